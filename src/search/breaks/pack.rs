//! The rounds that get rows out of the pool and into breaks.

use super::rounds::{self, Run};
use super::scattered::Markets;
use super::{contiguous, packer};
use crate::model::{Problem, Score};
use crate::search::Phase;
use crate::search::driver::{Engine, Round, Search, StepState};
use crate::search::route::has_endless_breaks;
use crate::search::tasks::{Cooling, Effort, Outcome, Snapshot, TICKS_PER_VISIT, Task, TaskKind};

/// The first round has time for first-fit: so many ticks for each row, and at least so many visits.
const FIRST_TICKS_PER_ROW: u64 = 200;
const FIRST_VISITS: u64 = 20;
/// Rounds double up to so many visits for each task. A task's rows grow insistent only within one.
const LONGEST_ROUND: u64 = 12_000;
/// Squeezing takes longer to learn which breaks are the hard ones.
const LONGEST_SQUEEZE: u64 = 80_000;
/// Of a time limit, lest the last round take what is meant for the goals and the cost.
const LONGEST_SHARE: f64 = 0.12;
/// For so many rounds, any rule on positions makes it worth building a log from its start.
const EARLY_ROUNDS: u64 = 8;

/// The effort goes to rows in the pool, but a region without any may have rows to move back.
const LOAD_OF_EMPTY_POOL: f64 = 0.1;

/// Whether only the cost is left to gain.
pub(crate) fn is_least_loss(problem: &Problem, score: Score) -> bool {
    score.loss <= problem.log_breaks().least_loss(problem)
}

pub(crate) struct Packing {
    /// The work by which it must end.
    work_end: u64,
    markets: Option<Markets>,
}

impl Packing {
    pub fn new(work_end: u64) -> Self {
        Self {
            work_end,
            markets: None,
        }
    }
}

/// Squeezing solves a book that can be placed in full. Where counting shows that it cannot, the
/// packer has to choose what to leave out. Rebooking moves fewest rows of a booked log.
fn kind_of_round(search: &Search) -> TaskKind {
    use TaskKind::{Pack, Rebook, Sequence, Squeeze};
    let problem = search.problem();
    let breaks = problem.log_breaks();
    let least = breaks.least_loss(problem);
    let loss = search.best_score().loss;
    // Under a few pins, or rules on order alone, a log is soon built or never.
    let is_confined =
        problem.hard.limits.len() >= problem.len() / 2 || search.round() < EARLY_ROUNDS;
    let turns: &[TaskKind] = if has_endless_breaks(problem) {
        &[Pack]
    } else if breaks.is_replanned && loss.left_out() <= least.left_out() {
        &[Rebook, Rebook, Pack]
    } else if problem.is_small_change() {
        &[Rebook, Pack, Squeeze]
    } else if breaks.is_replanned {
        &[Pack, Squeeze, Rebook, Squeeze]
    } else if loss.left_out() <= least {
        &[Pack]
    } else if !least.is_none() {
        &[Pack, Squeeze]
    } else if !problem.hard.is_empty()
        && is_confined
        && breaks.channels.len() == 1
        && problem.aired.is_empty()
    {
        &[Pack, Sequence, Squeeze, Sequence, Squeeze]
    } else {
        &[Pack, Squeeze, Squeeze, Squeeze, Squeeze]
    };

    turns[search.round() as usize % turns.len()]
}

impl Engine for Packing {
    type Round = Round;
    type Outcome = Outcome;

    fn cut(&mut self, search: &mut Search) -> Round {
        let spent = search.budget().work();
        let least = (FIRST_TICKS_PER_ROW * search.problem().len() as u64 / TICKS_PER_VISIT)
            .max(FIRST_VISITS);
        let kind = kind_of_round(search);
        let partitions = search.partitions() as u64;
        let each = if kind == TaskKind::Squeeze {
            LONGEST_SQUEEZE
        } else {
            LONGEST_ROUND
        };
        let mut longest = (2 * least).max(each * partitions);
        if search.budget().is_paced_by_clock() {
            longest = longest
                .min((LONGEST_SHARE * search.total_work()) as u64)
                .max(least);
        }
        let visits = spent.clamp(least, longest).min(self.work_end - spent);
        let template = Task::new(kind, Effort::Visits(visits), Cooling::QUENCH);
        if !matches!(kind, TaskKind::Squeeze | TaskKind::Rebook) {
            return contiguous::cut(search, &template);
        }
        // Each row gets about as much again as it has had.
        let per_row = (spent as f64 / search.problem().len() as f64).max(1.0);
        let capacity = (visits / partitions) as f64 / per_row;
        let markets = self
            .markets
            .get_or_insert_with(|| Markets::new(search.problem()));
        markets.cut(search, &template, capacity as usize + 1)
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
    Run::new(task, snapshot, halted).each_region(load, |draft, _, meter| packer::pack(draft, meter))
}
