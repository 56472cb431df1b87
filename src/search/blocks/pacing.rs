//! What kind of rounds a problem gets, and how long they are. `total` is the visits of the whole budget.

use std::sync::Arc;

use super::stretches::Stretches;
use crate::model::Problem;
use crate::search::kernel::BLOCK;
use crate::search::tasks::layout::Layout;
use crate::search::tasks::scoring::LARGE;

/// With fewer sweeps than this, there is no time to set up tables twice.
const HURRIED_SWEEPS: f64 = 30.0;
/// With more sweeps than this, the polish gets rounds of its own.
const POLISHED_SWEEPS: f64 = 300.0;
/// Setting up a round's tables takes about as long as this many sweeps.
const TABLE_SWEEPS: f64 = 3.0;
/// The visits of each task in a round over the whole line.
const WHOLE_ROUND: f64 = 2000.0;
/// The visits that make a round trip to another node cheap.
const TRAVELLING_TASK: f64 = 4000.0;
/// A task keeps its stretches for so many visits, since cutting them out takes a pass over the line.
const STRETCH_TASK: f64 = 250_000.0;
/// A round of this many visits takes about a second, which is as long as watchers should wait.
const LONG_ROUND: f64 = 300_000.0;
/// So many tasks lose little by each waiting for the whole line; and any number, if it is shorter than this.
const FEW_TASKS: usize = 4;
const LONG_LINE: usize = 100_000;
/// With fewer rounds, tasks learn too little of each other's moves. Many tasks make do with the second.
const FEWEST_ROUNDS: (f64, f64) = (20.0, 12.0);
/// The rounds in which common values can move along the line to its ends.
const WHOLE_LINE_ROUNDS: f64 = 8.0;
/// Scoring a table takes about as long as one visit for so many rows.
const ROWS_SCORED_IN_A_VISIT: f64 = 125.0;

#[derive(Debug, Clone, Copy)]
pub(super) enum Round<'a> {
    /// So many tasks each search the whole line.
    Whole(usize),
    Split(&'a Layout),
    InStretches(Stretches),
}

#[derive(Debug)]
pub(super) struct Pacing {
    layout: Option<Layout>,
    /// Set if they suit the problem, though a long search does not use them.
    pub stretches: Option<Stretches>,
    /// The visits that it takes to see every object about once.
    pub sweep: f64,
    rows: usize,
    partitions: usize,
    /// Whether rounds build field tables, which makes them dear to set up.
    is_tabled: bool,
}

impl Pacing {
    pub fn new(problem: &Arc<Problem>, partitions: usize) -> Self {
        let layout = Layout::new(problem, partitions);
        let stretches = Stretches::new(problem, partitions);
        let rows = problem.len();
        let is_tabled = layout.is_some() && !problem.groups.is_empty();
        Self {
            layout,
            stretches,
            sweep: (rows as f64 / BLOCK as f64).max(1.0),
            rows,
            partitions,
            is_tabled,
        }
    }

    pub fn round(&self, total: f64) -> Round<'_> {
        // Tasks that see the whole line find a little more, if there is the work for enough such rounds.
        let is_short =
            |tasks: usize| total < WHOLE_LINE_ROUNDS * self.travelling_task() * tasks as f64;
        let is_worth_it =
            |tasks: usize| self.rows >= LONG_LINE && tasks > FEW_TASKS && is_short(tasks);
        match (self.stretches, &self.layout) {
            (Some(stretches), _) if is_worth_it(stretches.tasks) => Round::InStretches(stretches),
            (_, Some(layout)) => Round::Split(layout),
            (_, None) => {
                Round::Whole(((total / (self.sweep * 2000.0)) as usize).clamp(1, self.partitions))
            }
        }
    }

    /// Longer rounds spread the cost of setting up; shorter ones keep tasks' views fresh.
    pub fn round_work(&self, total: f64) -> f64 {
        match self.round(total) {
            Round::Whole(replicas) => WHOLE_ROUND * replicas as f64,
            // A second round mends the cuts of the first.
            Round::InStretches(Stretches { tasks, .. }) => {
                (STRETCH_TASK * tasks as f64).min(if self.is_hurried(total) {
                    total
                } else {
                    total / 2.0
                })
            }
            Round::Split(layout) => {
                let fewest = if self.is_tabled {
                    4.0 * TABLE_SWEEPS
                } else {
                    1.0
                };
                let most = if self.is_tabled || self.rows >= LARGE {
                    32.0
                } else {
                    8.0
                };
                let usual = (total / 60.0)
                    .min(most * self.sweep)
                    .min(LONG_ROUND)
                    .max(fewest * self.sweep);
                let rounds = if self.has_many_tasks() {
                    FEWEST_ROUNDS.1
                } else {
                    FEWEST_ROUNDS.0
                };
                usual.max((self.travelling_task() * layout.tasks as f64).min(total / rounds))
            }
        }
    }

    /// The tasks of a large problem may go to other nodes, and must be worth the journey. With a
    /// table, each node also finds the places of every group.
    fn travelling_task(&self) -> f64 {
        match self.rows {
            ..LARGE => 0.0,
            _ if self.is_tabled => TRAVELLING_TASK.max(8.0 * self.scoring()),
            _ => TRAVELLING_TASK,
        }
    }

    fn scoring(&self) -> f64 {
        self.rows as f64 / ROWS_SCORED_IN_A_VISIT
    }

    /// The visits that would fit in the time that it takes to set up a round.
    pub fn overhead(&self) -> f64 {
        if self.is_tabled {
            TABLE_SWEEPS * self.sweep
        } else {
            0.0
        }
    }

    pub fn has_many_tasks(&self) -> bool {
        self.layout
            .as_ref()
            .is_some_and(|layout| layout.tasks > 2 * FEW_TASKS)
    }

    pub fn is_hurried(&self, total: f64) -> bool {
        self.is_tabled && total < HURRIED_SWEEPS * self.sweep
    }

    /// A stretch needs no rounds for that: its own cover its boundaries.
    pub fn polishes_apart(&self, total: f64) -> bool {
        matches!(self.round(total), Round::Split(_)) && total > POLISHED_SWEEPS * self.sweep
    }

    /// Whether a round scores the line that it begins with. It `is_due` by the search's own lights.
    pub fn scores(&self, total: f64, is_due: bool) -> bool {
        match self.round(total) {
            // In a cluster one node does it, and must not keep the others waiting.
            Round::InStretches(Stretches { tasks, .. }) => {
                self.round_work(total) > 5.0 * self.scoring() * tasks as f64
            }
            _ => is_due || self.round_work(total) >= LONG_ROUND,
        }
    }
}
