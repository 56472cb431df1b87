//! A search's checkpoint as stored bytes, which every release both reads and writes.

use std::time::Duration;

use prost::Message;

use super::{Error, Result};
use crate::model::{LISTED_VIOLATIONS, Problem};
use crate::search::driver::{
    Annealing, Checkpoint, Cycle, RouteTaken, Spent, Stage, StepState, Widening,
};
use crate::search::{self, Options, Solution, Status};
use crate::wire::Upload;
use crate::wire::internal::{self, StoredResult};

pub(super) struct Saved {
    pub checkpoint: Checkpoint<'static>,
    pub elapsed: Duration,
    pub partitions: usize,
    /// Of the best line's pool, by which earlier releases rank a log.
    weight_left_out: f64,
}

impl Saved {
    pub fn new(
        checkpoint: Checkpoint,
        problem: &Problem,
        elapsed: Duration,
        partitions: usize,
    ) -> Self {
        let weight_left_out = problem.breaks.as_ref().map_or(0.0, |breaks| {
            let pool = problem.pool_of(&checkpoint.best).iter();
            pool.fold(0.0, |sum, &object| {
                sum + breaks.wishes[object as usize].weight
            })
        });
        Self {
            checkpoint: checkpoint.into_owned(),
            elapsed,
            partitions,
            weight_left_out,
        }
    }

    pub fn encode(self) -> Vec<u8> {
        let Checkpoint {
            step,
            best_score,
            spent,
            ..
        } = self.checkpoint;
        let is_meeting_rules = step.is_meeting_rules();
        let stored = internal::Checkpoint {
            line: self.checkpoint.line.into_owned(),
            best: self.checkpoint.best.into_owned(),
            cost: best_score.cost,
            shortfall: best_score.shortfall(),
            levels: [self.weight_left_out, best_score.loss.moved as f64]
                .into_iter()
                .chain(best_score.levels)
                .collect(),
            best_loses_ties: self.checkpoint.best_loses_ties,
            round: self.checkpoint.round,
            work: spent.work,
            done: spent.fraction,
            repaired: if is_meeting_rules {
                spent.last_gain
            } else {
                spent.rules_work
            },
            repair_ended: spent.rules_fraction,
            open_gaps: self.checkpoint.open_gaps,
            are_gaps_widest: self.checkpoint.are_gaps_widest,
            route: self.checkpoint.route.worked,
            built_by: self.checkpoint.route.built_by,
            seconds: self.elapsed.as_secs_f64(),
            partitions: self.partitions as u32,
            ..fields_of(step)
        };
        stored.encode_to_vec()
    }

    pub fn decode(bytes: &[u8], problem: &Problem) -> Result<Self> {
        let stored = internal::Checkpoint::decode(bytes).map_err(Error::damaged)?;
        let has_its_gaps = stored.open_gaps.len() == problem.open_gaps().len();
        if !problem.is_line(&stored.line) || !problem.is_line(&stored.best) || !has_its_gaps {
            return Err(Error::damaged(
                "its checkpoint is not an order of its problem",
            ));
        }
        let step = step_of(&stored, problem);
        let is_meeting_rules = step.is_meeting_rules();
        let spent = Spent {
            work: stored.work,
            fraction: stored.done,
            last_gain: stored.repaired,
            rules_work: if is_meeting_rules { 0 } else { stored.repaired },
            rules_fraction: stored.repair_ended,
        };
        let route = if stored.built_by.is_empty() {
            search::route_before(problem, step, spent)
        } else {
            RouteTaken {
                worked: stored.route,
                built_by: stored.built_by,
            }
        };
        let checkpoint = Checkpoint {
            step,
            line: stored.line.into(),
            best: stored.best.into(),
            best_loses_ties: stored.best_loses_ties,
            round: stored.round,
            spent,
            open_gaps: stored.open_gaps,
            are_gaps_widest: stored.are_gaps_widest,
            route,
            ..Checkpoint::default()
        };
        Ok(Self {
            checkpoint,
            elapsed: Duration::try_from_secs_f64(stored.seconds).map_err(Error::damaged)?,
            partitions: stored.partitions as usize,
            weight_left_out: stored.levels.first().copied().unwrap_or(0.0),
        })
    }
}

/// The fields that hold a step's own state.
fn fields_of(step: StepState) -> internal::Checkpoint {
    let mut stored = internal::Checkpoint::default();
    let stage = match step {
        StepState::Fresh => internal::Stage::Unspecified,
        StepState::Repair => internal::Stage::Repair,
        StepState::Widen(Widening { stride, widest }) => {
            stored.widest_gaps = widest;
            stored.stride = stride;
            internal::Stage::Repair
        }
        StepState::Anneal(Annealing {
            cycle,
            temperature_unit,
        }) => {
            stored.cycle_start = cycle.from;
            stored.cycle_end = cycle.to;
            stored.scale = temperature_unit;
            match cycle.stage {
                Stage::Descent => internal::Stage::Descent,
                Stage::Cooling => internal::Stage::Anneal,
            }
        }
        StepState::Tour => internal::Stage::Tour,
        StepState::Refine | StepState::Mix => internal::Stage::Refine,
        StepState::AnnealLog {
            temperature_unit: None,
        } => internal::Stage::Descent,
        StepState::AnnealLog {
            temperature_unit: Some(unit),
        } => {
            stored.scale = unit;
            internal::Stage::Anneal
        }
        StepState::Trade {
            temperature_unit: None,
        } => internal::Stage::TradeDescent,
        StepState::Trade {
            temperature_unit: Some(unit),
        } => {
            stored.scale = unit;
            internal::Stage::Trade
        }
    };
    stored.set_stage(stage);
    stored
}

fn step_of(stored: &internal::Checkpoint, problem: &Problem) -> StepState {
    let annealing = |stage: Stage| {
        if problem.breaks.is_some() {
            let temperature_unit = (stage == Stage::Cooling).then_some(stored.scale);
            return StepState::AnnealLog { temperature_unit };
        }
        let cycle = Cycle {
            stage,
            from: stored.cycle_start,
            to: stored.cycle_end,
        };
        StepState::Anneal(Annealing {
            cycle,
            temperature_unit: stored.scale,
        })
    };
    match stored.stage() {
        internal::Stage::Unspecified => StepState::Fresh,
        internal::Stage::Repair if stored.stride > 0 => StepState::Widen(Widening {
            stride: stored.stride,
            widest: stored.widest_gaps,
        }),
        internal::Stage::Repair => StepState::Repair,
        internal::Stage::Descent => annealing(Stage::Descent),
        internal::Stage::Anneal => annealing(Stage::Cooling),
        internal::Stage::Tour => StepState::Tour,
        internal::Stage::TradeDescent => StepState::Trade {
            temperature_unit: None,
        },
        internal::Stage::Trade => StepState::Trade {
            temperature_unit: Some(stored.scale),
        },
        internal::Stage::Refine if problem.cost().is_chance() => StepState::Mix,
        internal::Stage::Refine => StepState::Refine,
    }
}

/// The best order of a checkpoint, scored and explained like a final one.
pub(super) fn best_so_far(
    Upload { spec, options, .. }: Upload,
    bytes: &[u8],
) -> Result<StoredResult> {
    let mut problem = Problem::new(spec)?;
    let Saved {
        checkpoint,
        elapsed,
        partitions,
        ..
    } = Saved::decode(bytes, &problem)?;
    if problem.has_open_gaps() {
        problem = problem.with_open_gaps(&checkpoint.open_gaps);
    }
    let given = search::checked_start(&problem, &options)?;
    let options = Options {
        partitions: Some(partitions),
        ..options
    };
    let solution = Solution {
        order: problem.order_of(&checkpoint.best),
        timetable: problem.timetable(&checkpoint.best),
        explanation: problem.explain_line(
            &checkpoint.best,
            problem.lower_bound(),
            LISTED_VIOLATIONS,
        ),
        initial_cost: match problem.each {
            Some(_) => problem.explain_line(&given, 0.0, 0).cost,
            None => problem.score(&given).cost,
        },
        status: Status::Running,
        route: "checkpoint".to_owned(),
        seed: options.seed,
        work: search::work_in_force(&problem, &options),
        partitions,
        work_done: checkpoint.spent.work,
        elapsed,
    };
    Ok(solution.with_changes(&problem, &options).into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::tests::assert_resumes;

    fn stored(checkpoint: Checkpoint<'static>, problem: &Problem) -> Vec<u8> {
        Saved::new(checkpoint, problem, Duration::ZERO, 1).encode()
    }

    #[test]
    fn a_search_resumes_from_its_stored_checkpoints() {
        assert_resumes(|checkpoint, problem| {
            Saved::decode(&stored(checkpoint, problem), problem)
                .unwrap()
                .checkpoint
        });
    }

    #[test]
    fn a_search_resumes_without_the_route_and_flags_that_an_earlier_release_drops() {
        assert_resumes(|checkpoint, problem| {
            // It drops `widest_gaps` too, and a gap that is tried again shifts the later rounds' seeds.
            let earlier = internal::Checkpoint {
                route: Vec::new(),
                built_by: String::new(),
                best_loses_ties: false,
                are_gaps_widest: false,
                ..Message::decode(stored(checkpoint, problem).as_slice()).unwrap()
            };
            Saved::decode(&earlier.encode_to_vec(), problem)
                .unwrap()
                .checkpoint
        });
    }
}
