//! The unit of work that travels to a thread or a node.

use std::ops::Range;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::cooling::Cooling;
use super::scoring::score_share;
use super::task_problem::TaskProblem;
use crate::model::{Placement, Positions, Score};

/// Stands in for the measured rate until the first round is over.
pub(crate) const VISITS_PER_SECOND: f64 = 80_000.0;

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
    AnnealLog,
    /// Turns an even spread into a good order.
    Weave,
    /// Anneals each region by itself, for several rounds.
    Stretches,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    Visits(u64),
    Time(Duration),
}

impl Effort {
    /// For a time, an estimate.
    pub(crate) fn visits(self) -> f64 {
        match self {
            Self::Visits(visits) => visits as f64,
            Self::Time(time) => VISITS_PER_SECOND * time.as_secs_f64(),
        }
    }

    /// For part `index` of `count` that run in turn, of which the first `began` then.
    pub(crate) fn part(self, index: u64, count: u64, began: Instant) -> Self {
        match self {
            Self::Visits(visits) => Self::Visits((visits + index) / count),
            Self::Time(time) => {
                Self::Time(time.saturating_sub(began.elapsed()) / (count - index) as u32)
            }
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
    pub task_problem: Arc<TaskProblem>,
    pub line: Vec<u32>,
    positions: OnceLock<Positions>,
}

impl Snapshot {
    pub fn new(task_problem: Arc<TaskProblem>, line: Vec<u32>) -> Self {
        Self {
            task_problem,
            line,
            positions: OnceLock::new(),
        }
    }

    /// Works out now what the first of a method's tasks would.
    pub fn prepare_for(&self, method: Method) {
        if method == Method::Blocks {
            self.placement();
            self.task_problem.classes();
        }
    }

    pub(crate) fn placement(&self) -> Placement<'_> {
        let problem = &self.task_problem.problem;
        self.positions
            .get_or_init(|| Positions::new(problem, &self.line))
            .with(problem, &self.line)
    }
}

impl Task {
    /// A task that has no regions yet.
    pub fn new(method: Method, effort: Effort, cooling: Cooling) -> Self {
        Self {
            method,
            seed: 0,
            regions: Vec::new(),
            effort,
            cooling,
            scoring: None,
        }
    }

    pub fn pieces(&self) -> impl Iterator<Item = Range<usize>> {
        self.regions
            .iter()
            .flatten()
            .map(|piece| piece.start as usize..piece.end as usize)
    }

    /// How many positions its pieces have.
    pub fn size(&self) -> usize {
        self.pieces().map(|piece| piece.len()).sum()
    }

    /// What stands in its pieces, one after another. An object's place in this list is its *rank*.
    pub fn objects_in(&self, line: &[u32]) -> Vec<u32> {
        let mut objects = Vec::with_capacity(self.size());
        self.pieces().for_each(|piece| objects.extend(&line[piece]));
        objects
    }

    /// The ranks of some of those objects.
    pub fn ranks_of(&self, objects: &[u32], line: &[u32]) -> Vec<u32> {
        let mut ranks = vec![0; line.len()];
        for (rank, object) in (0..).zip(self.objects_in(line)) {
            ranks[object as usize] = rank;
        }
        objects
            .iter()
            .map(|&object| ranks[object as usize])
            .collect()
    }

    /// The share of the snapshot's score that it asks for.
    pub fn score(&self, snapshot: &Snapshot) -> Score {
        let of_share = |(share, shares): (u32, u32)| {
            score_share(snapshot.placement(), share as usize, shares as usize)
        };
        self.scoring.map(of_share).unwrap_or_default()
    }

    /// Puts an outcome in its place in a line.
    pub fn write(&self, outcome: &Outcome, line: &mut [u32]) {
        let mut objects = outcome.objects.as_slice();
        for piece in self.pieces() {
            let new = objects
                .split_off(..piece.len())
                .expect("an outcome fills its task's pieces");
            line[piece].copy_from_slice(new);
        }
    }
}
