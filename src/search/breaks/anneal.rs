//! The rounds that lower the cost of a log: a first descent, and one cooling.

use super::exchange::Exchanger;
use super::rounds;
use crate::search::Phase;
use crate::search::driver::{End, Engine, Round, Search, StepState, run_rounds};
use crate::search::tasks::{Cooling, Heat, Outcome, Snapshot, Task, TaskKind};

/// The visits of each task in a round.
const ROUND: u64 = 4000;
/// The last round of a stage may be so much longer, so that no sliver is left.
const LONGEST_LAST_ROUND: f64 = 1.5;
/// The part of the step for the descent, whose result sets the temperatures.
const DESCENT: f64 = 0.04;
/// The unit of temperature is a row's excess over the bound. The bound is for a log that leaves
/// nothing out and may be too high, so the excess is taken to be at least this part of the cost.
const LEAST_EXCESS: f64 = 0.02;
/// Where the cooling begins and ends, in that unit.
const HOT: f64 = 1.0;
const COLD: f64 = 0.03;

pub(crate) fn anneal(search: &mut Search, share: f64, state: StepState) -> End {
    let began = search.budget().spent().rules_fraction;
    let until = search.budget().end_of(share);
    let mut annealer = LogAnnealer {
        descended: began + DESCENT * (until - began),
        until,
        temperature_unit: match state {
            StepState::AnnealLog { temperature_unit } => temperature_unit,
            _ => None,
        },
    };
    run_rounds(search, &mut annealer, |search| {
        search.budget().fraction() >= until
    })
}

struct LogAnnealer {
    /// The fractions of the budget at which the descent and the cooling end.
    descended: f64,
    until: f64,
    temperature_unit: Option<f64>,
}

fn temperature_unit(search: &Search) -> f64 {
    let excess = search.excess().max(LEAST_EXCESS * search.best_score().cost);
    excess / search.task_problem().unit / search.problem().len() as f64
}

impl LogAnnealer {
    fn cooling(&mut self, search: &Search, done: f64, next: f64) -> Cooling {
        let unit = *self
            .temperature_unit
            .get_or_insert_with(|| temperature_unit(search));
        let heat = |factor: f64| Heat {
            temperature: (factor * unit) as f32,
            gap_weight: 1.0,
        };
        let in_cooling =
            |fraction: f64| (fraction - self.descended) / (self.until - self.descended);
        Cooling {
            hot: heat(HOT),
            cold: heat(COLD),
            span: (in_cooling(done), in_cooling(next)),
        }
    }
}

impl Engine for LogAnnealer {
    type Round = Round;
    type Outcome = Outcome;

    fn cut(&mut self, search: &mut Search) -> Round {
        let done = search.budget().fraction();
        let is_descending = done < self.descended;
        let end = if is_descending {
            self.descended
        } else {
            self.until
        };
        let visits = (ROUND * search.partitions() as u64).max(search.problem().len() as u64);
        let length = visits as f64 / search.total_work();
        let next = if end - done > LONGEST_LAST_ROUND * length {
            done + length
        } else {
            end
        };
        let cooling = if is_descending {
            Cooling::QUENCH
        } else {
            self.cooling(search, done, next)
        };
        rounds::cut(
            search,
            &Task::new(
                TaskKind::AnnealLog,
                search.budget().effort_until(next),
                cooling,
            ),
        )
    }

    fn run(&self, search: &Search, round: &Round) -> Option<Vec<Outcome>> {
        round.run(search)
    }

    fn merge(&mut self, search: &mut Search, round: Round, outcomes: Vec<Outcome>) -> u64 {
        rounds::merge(search, &round, &outcomes)
    }

    fn phase(&self) -> Phase {
        Phase::Blocks
    }

    fn state(&self) -> Option<StepState> {
        Some(StepState::AnnealLog {
            temperature_unit: self.temperature_unit,
        })
    }
}

pub(crate) fn run_anneal(task: &Task, snapshot: &Snapshot, halted: &dyn Fn() -> bool) -> Outcome {
    let load = |in_breaks, _| in_breaks as f64;
    rounds::run_regions(task, snapshot, halted, load, |draft, meter| {
        Exchanger::new(draft, snapshot.task_problem.unit).run(task.cooling, meter);
    })
}
