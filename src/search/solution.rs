//! What a search reports, while it runs and when it ends.

use std::time::Duration;

use super::Options;
use crate::model::{Change, Explanation, Problem, Timetable};

/// Why a search ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// No order is better; that is proved. For the widest gap of an unweighted graph: none has a wider.
    Optimal,
    /// The algorithm ran to its end.
    Converged,
    /// The time was used up.
    TimeLimit,
    /// The work was used up.
    WorkLimit,
    /// The caller asked for the best order so far.
    Stopped,
    /// It has not ended: this is a job's best order so far.
    Running,
}

/// An order, its exact cost, and what it takes to find it again.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The 0-based row at each position. With breaks, it holds only the rows that are placed.
    pub order: Vec<u32>,
    /// When each starts and in which break, and the rows that are left out.
    pub timetable: Timetable,
    /// The cost, the lower bound, the violations and their causes.
    pub explanation: Explanation,
    /// The cost of the start order if there was one, and otherwise of the rows as given.
    pub initial_cost: f64,
    /// Why the search ended.
    pub status: Status,
    /// The methods that were used, such as `interleave` or `anneal`.
    pub route: String,
    /// The seed used.
    pub seed: u64,
    /// The work limit in force; `None` if there was only a time limit.
    pub work: Option<u64>,
    /// The partition count used.
    pub partitions: usize,
    /// The work that was done.
    pub work_done: u64,
    /// The time that it took.
    pub elapsed: Duration,
}

impl Solution {
    /// With how it differs from the start, if it is a log that had one.
    pub(crate) fn with_changes(mut self, problem: &Problem, options: &Options) -> Self {
        let has_start = options.start.is_some() || !options.start_lost.is_empty();
        if has_start && self.explanation.fill.is_some() {
            let rows = options.start.iter().flatten();
            let listed = rows.zip(options.start_breaks.iter().flatten());
            let listed = listed.map(|(&row, &number)| Change::booked(Some(row), Some(number)));
            let booked = options.start_lost.iter().cloned().chain(listed);
            problem.compare_logs(booked, &self.order, &mut self.timetable);
        }
        self
    }
}

/// What a search is busy with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Building the first order.
    Start,
    /// Meeting the rules; with breaks, placing rows.
    Gaps,
    /// Optimising blocks.
    Blocks,
    /// Optimising across the boundaries of the round before.
    Boundaries,
    /// Improving the chain of neighbours, for the `adjacent` objective.
    Tour,
    /// Taking the last swaps that gain.
    Polish,
}

/// The state of a search after a round.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What the round did.
    pub phase: Phase,
    /// How many rounds are over.
    pub round: u64,
    /// How many blocks have been visited.
    pub work_done: u64,
    /// How much of the budget is spent, from 0 to 1.
    pub fraction: f64,
    /// The cost of the best order so far.
    pub cost: f64,
    /// Its shortfall under the soft rules.
    pub shortfall: f64,
    /// A cost that no order goes below.
    pub lower_bound: f64,
    /// The time spent so far.
    pub elapsed: Duration,
}

/// Follows a search, and may end it. `()` does neither.
pub trait Observer: Sync {
    /// Called after each round.
    fn progress(&self, _progress: &Progress) {}

    /// Asked often and from several threads. Once it is true, the best order so far is returned.
    fn should_stop(&self) -> bool {
        false
    }
}

impl Observer for () {}
