//! The rounds that get rows out of the pool and into breaks.

use super::{packer, rounds};
use crate::model::{Problem, Score};
use crate::search::Phase;
use crate::search::driver::{Engine, Round, Search, StepState};
use crate::search::tasks::{Cooling, Effort, Outcome, Snapshot, TICKS_PER_VISIT, Task, TaskKind};

/// The first round has time for first-fit: so many ticks for each row, and at least so many visits.
const FIRST_TICKS_PER_ROW: u64 = 200;
const FIRST_VISITS: u64 = 20;
/// Rounds double up to so many visits for each task. A task's rows grow insistent only within one.
const LONGEST_ROUND: u64 = 12_000;
/// The effort goes to rows in the pool, but a region without any may have rows to move back.
const LOAD_OF_EMPTY_POOL: f64 = 0.1;

/// Whether only the cost is left to gain.
pub(crate) fn is_least_loss(problem: &Problem, score: Score) -> bool {
    score.loss <= problem.log_breaks().least_loss(problem)
}

pub(crate) struct Packing {
    /// The work by which it must end.
    pub work_end: u64,
}

impl Engine for Packing {
    type Round = Round;
    type Outcome = Outcome;

    fn cut(&mut self, search: &mut Search) -> Round {
        let spent = search.budget().work();
        let least = (FIRST_TICKS_PER_ROW * search.problem().len() as u64 / TICKS_PER_VISIT)
            .max(FIRST_VISITS);
        let longest = (2 * least).max(LONGEST_ROUND * search.partitions() as u64);
        let visits = spent.clamp(least, longest).min(self.work_end - spent);
        rounds::cut(
            search,
            &Task::new(TaskKind::Pack, Effort::Visits(visits), Cooling::QUENCH),
        )
    }

    fn run(&self, search: &Search, round: &Round) -> Option<Vec<Outcome>> {
        round.run(search)
    }

    fn merge(&mut self, search: &mut Search, round: Round, outcomes: Vec<Outcome>) -> u64 {
        rounds::merge(search, &round, &outcomes)
    }

    fn phase(&self) -> Phase {
        Phase::Gaps
    }

    fn state(&self) -> Option<StepState> {
        Some(StepState::Repair)
    }
}

pub(crate) fn run_pack(task: &Task, snapshot: &Snapshot, halted: &dyn Fn() -> bool) -> Outcome {
    let load = |_, in_pool| in_pool as f64 + LOAD_OF_EMPTY_POOL;
    rounds::run_regions(task, snapshot, halted, load, packer::pack)
}
