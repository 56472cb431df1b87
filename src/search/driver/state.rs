//! What a search carries from round to round, and across a restart.

use crate::model::Score;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Stage {
    #[default]
    Start,
    /// A first descent, whose result sets the temperatures.
    Descent,
    /// Meeting the rules, which comes before all else.
    Repair,
    Anneal,
    Tour,
    Refine,
}

/// All that changes between rounds. Under a work limit, the rest of a search follows from it.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct State {
    pub stage: Stage,
    pub line: Vec<u32>,
    pub best: Vec<u32>,
    pub best_score: Score,
    pub work: u64,
    pub round: u64,
    /// The fraction of the budget that is spent.
    pub done: f64,
    /// The fractions of the budget at which the current cooling begins and ends.
    pub cycle: (f64, f64),
    /// The cost above the bound for each object after the first descent: the unit of temperature.
    pub scale: f64,
    /// The work that went to the repair; while that goes on, the work at its last gain.
    pub repaired: u64,
    /// The fraction of the budget that went to it.
    pub repair_ended: f64,
    /// The gaps that the search chooses, and how much wider one is tried next; 0 before the first try.
    pub open_gaps: Vec<u32>,
    pub stride: u32,
}
