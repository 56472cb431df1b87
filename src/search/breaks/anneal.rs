//! The rounds that serve a log's goals and its cost: a first descent, and one cooling.

use std::ops::Range;

use super::contiguous;
use super::exchange::Exchanger;

use super::points::Points;
use super::rounds::{self, Run};
use super::scattered::Markets;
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
/// The same for trades. The bound says little of rows that are confined to a few breaks.
const HOT_TRADES: f64 = 0.5;
const COLD_TRADES: f64 = 0.01;
/// In temperatures, what a usual change to the goals weighs at either end.
const HOT_GOALS: f32 = 100.0;
const COLD_GOALS: f32 = 100_000.0;
/// The last part of trading, which goes on from the best log and lets no goal slip.
const FINISH: f64 = 0.06;
/// In this part of the cooling, one round in so many reaches for the goals that are missed.
const REACHING: Range<f64> = 0.15..0.8;
const TURNS: u64 = 3;

/// `shares` are those of the budget at which it begins and ends.
pub(crate) fn anneal(search: &mut Search, shares: Range<f64>, state: StepState) -> End {
    cool(search, shares, state, None)
}

pub(crate) fn trade(search: &mut Search, share: f64, state: StepState) -> End {
    let markets = Markets::new(search.problem());
    cool(search, 0.0..share, state, Some(markets))
}

fn cool(
    search: &mut Search,
    shares: Range<f64>,
    state: StepState,
    markets: Option<Markets>,
) -> End {
    if search.problem().is_settled(search.line()) {
        return End::Finished;
    }
    let [began, until] = [shares.start, shares.end].map(|share| search.budget().end_of(share));
    let finish = if markets.is_some() { FINISH } else { 0.0 };
    let mut annealer = LogAnnealer {
        descended: began + DESCENT * (until - began),
        cooled: until - finish * (until - began),
        until,
        temperature_unit: match state {
            StepState::AnnealLog { temperature_unit } | StepState::Trade { temperature_unit } => {
                temperature_unit
            }
            _ => None,
        },
        markets,
    };
    run_rounds(search, &mut annealer, |search| {
        search.budget().fraction() >= until
    })
}

struct LogAnnealer {
    /// The fractions of the budget at which the descent, the cooling and the finish end.
    descended: f64,
    cooled: f64,
    until: f64,
    temperature_unit: Option<f64>,
    /// Set if it trades, and does not exchange rows by their positions.
    markets: Option<Markets>,
}

fn temperature_unit(search: &Search) -> f64 {
    let excess = search.excess().max(LEAST_EXCESS * search.best_score().cost);
    excess / search.task_problem().unit / search.problem().len() as f64
}

impl LogAnnealer {
    /// How much of the cooling is done at a fraction of the budget.
    fn in_cooling(&self, fraction: f64) -> f64 {
        (fraction - self.descended) / (self.cooled - self.descended)
    }

    fn cooling(&mut self, search: &Search, done: f64, next: f64) -> Cooling {
        let unit = *self
            .temperature_unit
            .get_or_insert_with(|| temperature_unit(search));
        let heat = |factor: f64, gap_weight: f32| Heat {
            temperature: (factor * unit) as f32,
            gap_weight,
        };
        let (hot, cold) = match self.markets {
            Some(_) => (heat(HOT_TRADES, HOT_GOALS), heat(COLD_TRADES, COLD_GOALS)),
            None => (heat(HOT, 1.0), heat(COLD, 1.0)),
        };
        Cooling {
            hot,
            cold,
            span: (self.in_cooling(done), self.in_cooling(next)),
        }
    }

    /// A row of an odd length may have no valid trade that takes it where its goal needs it.
    fn is_turn_to_reach(&self, search: &Search) -> bool {
        REACHING.contains(&self.in_cooling(search.budget().fraction()))
            && search.round().is_multiple_of(TURNS)
            && search.best_score().goal_shortfall > 0.0
    }

    /// With the cost frozen. Were the goals strict too, a log that meets them by luck could stay
    /// the best, whatever it costs.
    fn descent(&self) -> Cooling {
        match self.markets {
            Some(_) => Cooling::steady(Heat {
                temperature: 0.0,
                gap_weight: 0.0,
            }),
            None => Cooling::QUENCH,
        }
    }
}

impl Engine for LogAnnealer {
    type Round = Round;
    type Outcome = Outcome;

    fn cut(&mut self, search: &mut Search) -> Round {
        let done = search.budget().fraction();
        let stages = [self.descended, self.cooled];
        let end = stages
            .into_iter()
            .find(|&end| done < end)
            .unwrap_or(self.until);
        let visits = (ROUND * search.partitions() as u64).max(search.problem().len() as u64);
        let length = visits as f64 / search.total_work();
        let next = if end - done > LONGEST_LAST_ROUND * length {
            done + length
        } else {
            end
        };
        let cooling = if done < self.descended {
            self.descent()
        } else if done < self.cooled {
            self.cooling(search, done, next)
        } else {
            search.go_on_from_best();
            Cooling::QUENCH
        };

        let template = |kind| Task::new(kind, search.budget().effort_until(next), cooling);
        match &self.markets {
            Some(markets) if self.is_turn_to_reach(search) => {
                markets.cut(search, &template(TaskKind::Reach), usize::MAX)
            }
            Some(markets) => markets.cut(search, &template(TaskKind::Trade), usize::MAX),
            None => contiguous::cut(search, &template(TaskKind::AnnealLog)),
        }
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
        let temperature_unit = self.temperature_unit;
        Some(match self.markets {
            Some(_) => StepState::Trade { temperature_unit },
            None => StepState::AnnealLog { temperature_unit },
        })
    }
}

pub(crate) fn run_anneal(task: &Task, snapshot: &Snapshot, halted: &dyn Fn() -> bool) -> Outcome {
    let run = Run::new(task, snapshot, halted);
    let mut points = Points::new(task, snapshot);
    let load = |in_breaks, _| in_breaks as f64;
    run.each_region(load, |draft, breaks, meter| {
        let timed = &draft.log.breaks.timed;
        let mut left = breaks.len();
        for run in breaks.chunk_by(|&a, &b| timed[a].channel == timed[b].channel) {
            let own = meter.part(draft.log.ticks, run.len() as f64 / left as f64);
            left -= run.len();
            draft.span = run[0]..run[0] + run.len();
            Exchanger::new(draft, &mut points, snapshot.task_problem.unit).run(task.cooling, own);
        }
    })
}
