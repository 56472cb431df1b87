//! Solutions and progress, to messages and back.

use std::time::Duration;

use super::{Gathered, pb};
use crate::model::Timetable;
use crate::search::{Phase, Progress, Solution, Status};

const STATUSES: [(Status, pb::Status); 6] = [
    (Status::Optimal, pb::Status::Optimal),
    (Status::Converged, pb::Status::Converged),
    (Status::TimeLimit, pb::Status::TimeLimit),
    (Status::WorkLimit, pb::Status::WorkLimit),
    (Status::Stopped, pb::Status::Stopped),
    (Status::Running, pb::Status::Running),
];
const PHASES: [(Phase, pb::Phase); 6] = [
    (Phase::Start, pb::Phase::Start),
    (Phase::Gaps, pb::Phase::Gaps),
    (Phase::Blocks, pb::Phase::Blocks),
    (Phase::Boundaries, pb::Phase::Boundaries),
    (Phase::Tour, pb::Phase::Tour),
    (Phase::Polish, pb::Phase::Polish),
];

pub(super) fn number_of<T: PartialEq, M: Into<i32> + Copy>(table: &[(T, M)], own: T) -> i32 {
    table
        .iter()
        .find(|entry| entry.0 == own)
        .map_or(0, |entry| entry.1.into())
}

pub(super) fn from_number<T: Copy, M: Into<i32> + Copy>(
    table: &[(T, M)],
    number: i32,
) -> Option<T> {
    table
        .iter()
        .find(|entry| entry.1.into() == number)
        .map(|entry| entry.0)
}

impl Status {
    pub(crate) fn from_wire(number: i32) -> Option<Self> {
        from_number(&STATUSES, number)
    }
}

pub(super) fn cut(text: &str, chars: usize) -> String {
    text.chars().take(chars).collect()
}

pub(super) fn duration_of(message: Option<prost_types::Duration>) -> Duration {
    message
        .and_then(|duration| duration.try_into().ok())
        .unwrap_or_default()
}

impl From<&Solution> for pb::Summary {
    fn from(solution: &Solution) -> Self {
        Self {
            status: number_of(&STATUSES, solution.status),
            explanation: Some((&solution.explanation).into()),
            initial_cost: solution.initial_cost,
            route: solution.route.clone(),
            seed: solution.seed,
            work: solution.work,
            partitions: solution.partitions as u32,
            work_done: solution.work_done,
            elapsed: solution.elapsed.try_into().ok(),
            first_day: solution.timetable.first_day,
            utc_offsets: Vec::from_iter(solution.timetable.utc_offsets.iter().map(Into::into)),
            changes: solution
                .timetable
                .changes
                .as_ref()
                .map(|all| all.len() as u64),
            notes: Vec::new(),
            rules_met: Some(solution.explanation.rules_met()),
        }
    }
}

impl pb::Summary {
    pub(crate) fn with_order(
        self,
        Gathered {
            order,
            timetable,
            changes,
        }: Gathered,
    ) -> Solution {
        Solution {
            order,
            timetable: Timetable {
                first_day: self.first_day,
                utc_offsets: Vec::from_iter(
                    self.utc_offsets.into_iter().map(pb::UtcOffset::into_own),
                ),
                changes: self.changes.map(|_| changes),
                ..timetable
            },
            explanation: self.explanation.unwrap_or_default().into_own(),
            initial_cost: self.initial_cost,
            status: Status::from_wire(self.status).unwrap_or(Status::Converged),
            route: self.route,
            seed: self.seed,
            work: self.work,
            partitions: self.partitions as usize,
            work_done: self.work_done,
            elapsed: duration_of(self.elapsed),
        }
    }
}

impl From<&Progress> for pb::Progress {
    fn from(
        &Progress {
            phase,
            round,
            work_done,
            fraction,
            cost,
            shortfall,
            lower_bound,
            elapsed,
        }: &Progress,
    ) -> Self {
        Self {
            phase: number_of(&PHASES, phase),
            round,
            work_done,
            fraction,
            cost,
            shortfall,
            lower_bound,
            elapsed: elapsed.try_into().ok(),
        }
    }
}

impl pb::Progress {
    pub(crate) fn into_own(self) -> Progress {
        let Self {
            phase,
            round,
            work_done,
            fraction,
            cost,
            shortfall,
            lower_bound,
            elapsed,
        } = self;
        let phase = from_number(&PHASES, phase).unwrap_or(Phase::Blocks);
        Progress {
            phase,
            round,
            work_done,
            fraction,
            cost,
            shortfall,
            lower_bound,
            elapsed: duration_of(elapsed),
        }
    }
}
