//! A search's state as stored bytes.

use std::time::Duration;

use prost::Message;

use super::{Error, Result};
use crate::model::score::FIRST_PRIORITY;
use crate::model::{LISTED_VIOLATIONS, Problem, Score};
use crate::search::driver::default_work::work_in_force;
use crate::search::driver::state::{Stage, State};
use crate::search::{Solution, Status};
use crate::wire::Upload;
use crate::wire::internal::{self, Checkpoint, StoredResult};

const STAGES: [(Stage, internal::Stage); 6] = [
    (Stage::Start, internal::Stage::Unspecified),
    (Stage::Descent, internal::Stage::Descent),
    (Stage::Repair, internal::Stage::Repair),
    (Stage::Anneal, internal::Stage::Anneal),
    (Stage::Tour, internal::Stage::Tour),
    (Stage::Refine, internal::Stage::Refine),
];

pub(super) struct Saved {
    pub state: State,
    pub elapsed: Duration,
    pub partitions: usize,
}

impl Saved {
    pub fn encode(self) -> Vec<u8> {
        let State {
            stage,
            line,
            best,
            best_score,
            work,
            round,
            done,
            cycle,
            scale,
            repaired,
            repair_ended,
            open_gaps,
            stride,
        } = self.state;
        let stage = STAGES[stage as usize].1.into();
        let seconds = self.elapsed.as_secs_f64();
        let partitions = self.partitions as u32;
        Checkpoint {
            stage,
            line,
            best,
            cost: best_score.cost,
            shortfall: best_score.shortfall(),
            levels: best_score.levels.to_vec(),
            repaired,
            repair_ended,
            open_gaps,
            stride,
            work,
            round,
            done,
            cycle_start: cycle.0,
            cycle_end: cycle.1,
            scale,
            seconds,
            partitions,
        }
        .encode_to_vec()
    }

    pub fn decode(bytes: &[u8], problem: &Problem) -> Result<Self> {
        let stored = Checkpoint::decode(bytes).map_err(Error::damaged)?;
        let stage = STAGES
            .iter()
            .find(|stage| stage.1 == stored.stage())
            .map_or(Stage::Start, |stage| stage.0);
        let Checkpoint {
            line,
            best,
            cost,
            shortfall,
            work,
            round,
            done,
            cycle_start,
            cycle_end,
            scale,
            seconds,
            partitions,
            levels,
            repaired,
            repair_ended,
            open_gaps,
            stride,
            ..
        } = stored;
        let mut best_score = Score {
            cost,
            ..Score::default()
        };
        best_score.levels[FIRST_PRIORITY] = shortfall;
        best_score.levels = levels.try_into().unwrap_or(best_score.levels);
        if !problem.is_line(&line)
            || !problem.is_line(&best)
            || open_gaps.len() != problem.open_gaps().len()
        {
            return Err(Error::damaged(
                "its checkpoint is not an order of its problem",
            ));
        }
        let state = State {
            stage,
            line,
            best,
            best_score,
            repaired,
            repair_ended,
            open_gaps,
            stride,
            work,
            round,
            done,
            cycle: (cycle_start, cycle_end),
            scale,
        };
        Ok(Self {
            state,
            elapsed: Duration::try_from_secs_f64(seconds).map_err(Error::damaged)?,
            partitions: partitions as usize,
        })
    }
}

/// The best order of a checkpoint, scored and explained like a final one.
pub(super) fn best_so_far(
    Upload { spec, options, .. }: Upload,
    checkpoint: &[u8],
) -> Result<StoredResult> {
    let problem = Problem::new(spec)?;
    let Saved {
        state,
        elapsed,
        partitions,
    } = Saved::decode(checkpoint, &problem)?;
    let problem = if state.open_gaps.is_empty() {
        problem
    } else {
        problem.with_open_gaps(&state.open_gaps)
    };
    let given = crate::search::check(&problem, &options)?.unwrap_or_else(|| problem.given_line());
    let solution = Solution {
        order: problem.order_of(&state.best),
        timetable: problem.timetable(&state.best),
        explanation: problem.explain_line(&state.best, problem.lower_bound(), LISTED_VIOLATIONS),
        initial_cost: match problem.each {
            Some(_) => problem.explain_line(&given, 0.0, 0).cost,
            None => problem.score(&given).cost,
        },
        status: Status::Running,
        route: "checkpoint".to_owned(),
        seed: options.seed,
        work: if problem.each.is_some() {
            options.work_limit
        } else {
            work_in_force(&problem, &options)
        },
        partitions,
        work_done: state.work,
        elapsed,
    };
    Ok(solution.into())
}
