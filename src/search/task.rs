//! The unit of work that travels to a thread or a node.

use std::ops::Range;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::cooling::Cooling;
use super::landscape::Landscape;
use crate::model::{Placement, Positions, Score};

/// Stands in for the measured rate until the first round is over.
pub(super) const VISITS_PER_SECOND: f64 = 80_000.0;

/// What a task does with its regions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    /// Anneals block after block.
    Blocks,
    /// Seeks an arrangement with no violation.
    Repair,
    /// Lowers the cost with single moves.
    Refine,
    /// Shuffles within the rules.
    Mix,
    /// Gets rows from the pool into breaks.
    Pack,
    /// Lowers the cost of a log.
    Spread,
    /// Turns an even spread into a good order.
    Weave,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    Visits(u64),
    Time(Duration),
}

impl Effort {
    /// For a time, an estimate.
    pub(super) fn visits(self) -> f64 {
        match self {
            Self::Visits(visits) => visits as f64,
            Self::Time(time) => VISITS_PER_SECOND * time.as_secs_f64(),
        }
    }
}

/// With a number of visits for its effort, a task's outcome depends only on it and the snapshot.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Task {
    pub method: Method,
    pub seed: u64,
    /// Each region is a rising list of pieces of the line; with breaks, some of them and a part of the pool.
    pub regions: Vec<Vec<Range<u32>>>,
    pub effort: Effort,
    pub cooling: Cooling,
    /// `(share, shares)`: the part of the snapshot's score to work out on the side.
    pub scoring: Option<(u32, u32)>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Outcome {
    /// The new occupants of the task's pieces, one piece after another.
    pub objects: Vec<u32>,
    pub visits: u64,
    /// The share of the snapshot's score that the task asked for.
    pub score: Score,
}

/// The line as a round found it. Its positions are worked out by the first task to need them.
#[derive(Debug)]
pub(crate) struct Snapshot {
    pub landscape: Arc<Landscape>,
    pub line: Vec<u32>,
    positions: OnceLock<Positions>,
}

impl Snapshot {
    pub fn new(landscape: Arc<Landscape>, line: Vec<u32>) -> Self {
        Self { landscape, line, positions: OnceLock::new() }
    }

    pub(super) fn placement(&self) -> Placement<'_> {
        let problem = &self.landscape.problem;
        self.positions.get_or_init(|| Positions::new(problem, &self.line)).with(problem, &self.line)
    }
}

impl Task {
    /// A task that has no regions yet.
    pub fn new(method: Method, effort: Effort, cooling: Cooling) -> Self {
        Self { method, seed: 0, regions: Vec::new(), effort, cooling, scoring: None }
    }

    pub fn pieces(&self) -> impl Iterator<Item = Range<usize>> {
        self.regions.iter().flatten().map(|piece| piece.start as usize..piece.end as usize)
    }

    /// Puts an outcome in its place in a line.
    pub fn write(&self, outcome: &Outcome, line: &mut [u32]) {
        let mut objects = outcome.objects.as_slice();
        for piece in self.pieces() {
            let new = objects.split_off(..piece.len()).expect("an outcome fills its task's pieces");
            line[piece].copy_from_slice(new);
        }
    }
}
