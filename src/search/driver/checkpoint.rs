//! A search between two rounds. Under a work limit, all the rest of it follows from this.

use std::borrow::Cow;

use super::{RouteTaken, Spent};
use crate::model::Score;

/// It borrows its lines, since most checkpoints are only looked at.
#[derive(Debug, Clone, Default)]
pub(crate) struct Checkpoint<'a> {
    pub step: StepState,
    /// Set if it only shows the best line, and the search could not resume from it.
    pub is_only_shown: bool,
    /// Where the next round begins.
    pub line: Cow<'a, [u32]>,
    pub best: Cow<'a, [u32]>,
    /// For whoever stores it. A search that resumes scores its line anew, so scores may gain levels.
    pub best_score: Score,
    /// Whether `best` is still the rows as given, which any line as good replaces.
    pub best_loses_ties: bool,
    pub round: u64,
    pub spent: Spent,
    /// The gaps that the search has chosen so far, and whether none can be wider.
    pub open_gaps: Vec<u32>,
    pub are_gaps_widest: bool,
    pub route: RouteTaken,
}

/// Which step is under way, and what it carries from round to round.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) enum StepState {
    /// None has begun.
    #[default]
    Fresh,
    /// On a line or in a log.
    Repair,
    Widen(Widening),
    Anneal(Annealing),
    Tour,
    Refine,
    Mix,
    /// The unit is `None` during the first descent, which sets it.
    AnnealLog {
        temperature_unit: Option<f64>,
    },
    /// Likewise.
    Trade {
        temperature_unit: Option<f64>,
    },
}

impl StepState {
    /// Whether the step comes before the cost, and takes its work from what the rules may have.
    pub fn is_meeting_rules(self) -> bool {
        match self {
            Self::Repair | Self::Widen(_) => true,
            Self::Fresh
            | Self::Anneal(_)
            | Self::Tour
            | Self::Refine
            | Self::Mix
            | Self::AnnealLog { .. }
            | Self::Trade { .. } => false,
        }
    }

    /// Whether a round of the step may end on a line that has not been offered.
    pub(super) fn leaves_line_unscored(self) -> bool {
        match self {
            Self::Anneal(_) => true,
            Self::Fresh
            | Self::Repair
            | Self::Widen(_)
            | Self::Tour
            | Self::Refine
            | Self::Mix
            | Self::AnnealLog { .. }
            | Self::Trade { .. } => false,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Widening {
    /// How much wider a gap is tried next.
    pub stride: u32,
    /// A bit for each gap that cannot be wider. Any beyond these are tried again after a restart.
    pub widest: u64,
}

impl Widening {
    pub const FIRST: Self = Self {
        stride: 1,
        widest: 0,
    };
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Annealing {
    pub cycle: Cycle,
    /// About the cost above the bound for each object, after the first descent.
    pub temperature_unit: f64,
}

/// One descent or one cooling, and the fractions of the budget between which it lies.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Cycle {
    pub stage: Stage,
    pub from: f64,
    pub to: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    /// Takes only swaps that gain. Its result sets the temperatures.
    Descent,
    Cooling,
}

impl Checkpoint<'_> {
    pub fn into_owned(self) -> Checkpoint<'static> {
        Checkpoint {
            line: self.line.into_owned().into(),
            best: self.best.into_owned().into(),
            ..self
        }
    }
}
