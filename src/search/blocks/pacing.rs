//! What kind of rounds a problem gets, and how long they are. `total` is the visits of the whole budget.

use std::sync::Arc;

use super::stretches::Stretches;
use crate::model::Problem;
use crate::search::kernel::BLOCK;
use crate::search::tasks::TRAVELS_FROM;
use crate::search::tasks::layout::Layout;

/// With fewer sweeps than this, there is no time to set up tables twice.
const HURRIED_SWEEPS: f64 = 30.0;
/// With more sweeps than this, the polish gets rounds of its own.
const POLISHED_SWEEPS: f64 = 300.0;
/// Setting up a round's tables takes about as long as this many sweeps.
const TABLE_SWEEPS: f64 = 3.0;

/// A line that is searched whole gets one more rival task for every so many sweeps.
const SWEEPS_FOR_A_RIVAL: f64 = 2000.0;
/// The visits of each task in such a round.
const WHOLE_ROUND: f64 = 2000.0;

/// A line that is split has about so many rounds, within the limits below.
const USUAL_ROUNDS: f64 = 60.0;
/// With fewer rounds, tasks learn too little of each other's moves. Many tasks make do with the second.
const FEWEST_ROUNDS: f64 = 20.0;
const FEWEST_ROUNDS_OF_MANY: f64 = 12.0;
/// The sweeps of a round, which is longer where it is dear to set up: with tables, or on other nodes.
const FEWEST_TABLED_SWEEPS: f64 = 4.0 * TABLE_SWEEPS;
const MOST_SWEEPS: f64 = 8.0;
const MOST_DEAR_SWEEPS: f64 = 32.0;
/// A round of this many visits takes about a second, which is as long as watchers should wait.
const LONG_ROUND: f64 = 300_000.0;
/// The visits that make a round trip to another node cheap; for a table, also so many scorings' worth.
const TRAVELLING_TASK: f64 = 4000.0;
const SCORINGS_IN_A_TRAVELLING_TASK: f64 = 8.0;
/// Scoring a table takes about as long as one visit for so many rows.
const ROWS_SCORED_IN_A_VISIT: f64 = 125.0;

/// So many tasks lose little by each waiting for the whole line; and any number, if it is shorter than this.
const FEW_TASKS: usize = 4;
const LONG_LINE: usize = 100_000;
/// Above so many, their blindness to each other's moves shows.
const MANY_TASKS: usize = 2 * FEW_TASKS;
/// The rounds in which common values can move along the line to its ends.
const WHOLE_LINE_ROUNDS: f64 = 8.0;
/// A task keeps its stretches for so many visits, since cutting them out takes a pass over the line.
const STRETCH_TASK: f64 = 250_000.0;
/// In a cluster one node scores the line for them, so a task must last so many scorings not to wait.
const SCORINGS_IN_A_STRETCH_TASK: f64 = 5.0;

/// How a round divides the line.
#[derive(Debug, Clone, Copy)]
pub(super) enum Division<'a> {
    /// So many rival tasks each search all of it.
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
        Self {
            is_tabled: layout.is_some() && !problem.groups.is_empty(),
            layout,
            stretches: Stretches::new(problem, partitions),
            sweep: (problem.len() as f64 / BLOCK as f64).max(1.0),
            rows: problem.len(),
            partitions,
        }
    }

    pub fn division(&self, total: f64) -> Division<'_> {
        // Tasks that see the whole line find a little more, if there is the work for enough such rounds.
        let is_short =
            |tasks: usize| total < WHOLE_LINE_ROUNDS * self.travelling_task() * tasks as f64;
        let is_worth_it =
            |tasks: usize| self.rows >= LONG_LINE && tasks > FEW_TASKS && is_short(tasks);
        match (self.stretches, &self.layout) {
            (Some(stretches), _) if is_worth_it(stretches.tasks) => {
                Division::InStretches(stretches)
            }
            (_, Some(layout)) => Division::Split(layout),
            (_, None) => {
                let rivals = (total / (self.sweep * SWEEPS_FOR_A_RIVAL)) as usize;
                Division::Whole(rivals.clamp(1, self.partitions))
            }
        }
    }

    /// On a short line several quick coolings beat a slow one; how quick depends on the length,
    /// and a little on the budget.
    pub fn cooling_work(&self, total: f64) -> f64 {
        let sweep_for_each_row = self.rows as f64 * self.sweep;
        let by_length = sweep_for_each_row * self.sweep * self.sweep;
        let by_budget = 0.5 * (sweep_for_each_row * total).sqrt();
        let rivals = if let Division::Whole(rivals) = self.division(total) {
            rivals
        } else {
            1
        };
        by_length.max(by_budget) * rivals as f64
    }

    /// Longer rounds spread the cost of setting up; shorter ones keep tasks' views fresh.
    pub fn round_work(&self, total: f64) -> f64 {
        match self.division(total) {
            Division::Whole(rivals) => WHOLE_ROUND * rivals as f64,
            Division::InStretches(Stretches { tasks, .. }) => {
                // A second round mends the cuts of the first.
                let fewest_rounds = if self.is_hurried(total) { 1.0 } else { 2.0 };
                (STRETCH_TASK * tasks as f64).min(total / fewest_rounds)
            }
            Division::Split(layout) => {
                let is_dear = self.is_tabled || self.rows >= TRAVELS_FROM;
                let fewest = if self.is_tabled {
                    FEWEST_TABLED_SWEEPS
                } else {
                    1.0
                };
                let most = if is_dear {
                    MOST_DEAR_SWEEPS
                } else {
                    MOST_SWEEPS
                };
                let usual = (total / USUAL_ROUNDS)
                    .min(most * self.sweep)
                    .min(LONG_ROUND)
                    .max(fewest * self.sweep);
                let rounds = if self.has_many_tasks() {
                    FEWEST_ROUNDS_OF_MANY
                } else {
                    FEWEST_ROUNDS
                };
                usual.max((self.travelling_task() * layout.tasks as f64).min(total / rounds))
            }
        }
    }

    /// The tasks of a large problem may go to other nodes, and must be worth the journey. With a
    /// table, each node also finds the places of every group.
    fn travelling_task(&self) -> f64 {
        if self.rows < TRAVELS_FROM {
            0.0
        } else if self.is_tabled {
            TRAVELLING_TASK.max(SCORINGS_IN_A_TRAVELLING_TASK * self.scoring())
        } else {
            TRAVELLING_TASK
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
            .is_some_and(|layout| layout.tasks > MANY_TASKS)
    }

    pub fn is_hurried(&self, total: f64) -> bool {
        self.is_tabled && total < HURRIED_SWEEPS * self.sweep
    }

    /// A stretch needs no rounds for that: its own cover its boundaries.
    pub fn polishes_apart(&self, total: f64) -> bool {
        matches!(self.division(total), Division::Split(_)) && total > POLISHED_SWEEPS * self.sweep
    }

    /// Whether a round scores the line that it begins with. It `is_due` by the search's own lights.
    pub fn scores(&self, total: f64, is_due: bool) -> bool {
        match self.division(total) {
            Division::InStretches(Stretches { tasks, .. }) => {
                self.round_work(total) > SCORINGS_IN_A_STRETCH_TASK * self.scoring() * tasks as f64
            }
            Division::Whole(_) | Division::Split(_) => {
                is_due || self.round_work(total) >= LONG_ROUND
            }
        }
    }
}
