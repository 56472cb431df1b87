//! Why a step ended.

use super::StepName;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    /// It has done its part, and the next step may go on.
    Finished,
    /// The best line breaks no rule, and costs no more than the lower bound.
    MetBound,
    /// The step of this name has shown that no line is better.
    Proved(StepName),
    Limit(Limit),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Limit {
    Work,
    Time,
    /// The caller asked for the best order so far.
    Stop,
}
