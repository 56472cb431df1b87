//! Solutions, explanations and progress, to messages and back.

use std::time::Duration;

use super::{fitting, pb};
use crate::model::{AttributeReport, ClosePair, Explanation, GroupReport, PairReport};
use crate::search::{Phase, Progress, Solution, Status};

/// Keeps an explanation far below the message limit, whatever users call things.
const NAME_CHARS: usize = 200;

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

fn number_of<T: PartialEq, M: Into<i32> + Copy>(table: &[(T, M)], own: T) -> i32 {
    table.iter().find(|entry| entry.0 == own).map_or(0, |entry| entry.1.into())
}

fn from_number<T: Copy, M: Into<i32> + Copy>(table: &[(T, M)], number: i32) -> Option<T> {
    table.iter().find(|entry| entry.1.into() == number).map(|entry| entry.0)
}

impl Status {
    pub(crate) fn from_wire(number: i32) -> Option<Self> {
        from_number(&STATUSES, number)
    }
}

fn cut(name: &str) -> String {
    name.chars().take(NAME_CHARS).collect()
}

fn duration_of(message: Option<prost_types::Duration>) -> Duration {
    message.and_then(|duration| duration.try_into().ok()).unwrap_or_default()
}

/// `ids` may be empty, and then so are those of the chunks.
pub(crate) fn order_chunks<'a>(mut order: &'a [u32], ids: &'a [String]) -> impl Iterator<Item = pb::OrderChunk> {
    std::iter::from_fn(move || {
        let id = |&row: &u32| ids.get(row as usize);
        let rows = order.split_off(..fitting(order.iter().map(|row| id(row).map_or("", String::as_str))))?;
        Some(pb::OrderChunk { rows: rows.to_vec(), ids: rows.iter().filter_map(id).cloned().collect() })
    })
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
        }
    }
}

impl pb::Summary {
    pub(crate) fn with_order(self, order: Vec<u32>) -> Solution {
        Solution {
            order,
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
    fn from(&Progress { phase, round, work_done, fraction, cost, shortfall, lower_bound, elapsed }: &Progress) -> Self {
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
        let Self { phase, round, work_done, fraction, cost, shortfall, lower_bound, elapsed } = self;
        let phase = from_number(&PHASES, phase).unwrap_or(Phase::Blocks);
        Progress { phase, round, work_done, fraction, cost, shortfall, lower_bound, elapsed: duration_of(elapsed) }
    }
}

impl From<&PairReport> for pb::PairReport {
    fn from(pair: &PairReport) -> Self {
        let [first_position, second_position] = pair.positions;
        Self {
            first_id: cut(&pair.ids[0]),
            second_id: cut(&pair.ids[1]),
            first_position,
            second_position,
            distance: pair.distance,
            cost: pair.cost,
        }
    }
}

impl pb::PairReport {
    fn into_own(self) -> PairReport {
        PairReport {
            ids: [self.first_id, self.second_id],
            positions: [self.first_position, self.second_position],
            distance: self.distance,
            cost: self.cost,
        }
    }
}

impl From<&Explanation> for pb::Explanation {
    fn from(own: &Explanation) -> Self {
        let attribute = |AttributeReport { name, cost, smallest_gap, min_gap, violations }| pb::AttributeReport {
            name,
            cost,
            smallest_gap,
            min_gap,
            violations,
        };
        let group = |group: &GroupReport| pb::GroupReport {
            attribute: group.attribute.clone(),
            value: cut(&group.value),
            size: group.size,
            cost: group.cost,
        };
        let close = |close: &ClosePair| pb::ClosePair {
            attribute: close.attribute.clone(),
            value: cut(&close.value),
            pair: Some((&close.pair).into()),
        };
        Self {
            cost: own.cost,
            lower_bound: own.lower_bound,
            violations: own.violations,
            shortfall: own.shortfall,
            pair_cost: own.pair_cost,
            attributes: own.attributes.iter().cloned().map(attribute).collect(),
            worst_groups: own.worst_groups.iter().map(group).collect(),
            worst_pairs: own.worst_pairs.iter().map(Into::into).collect(),
            too_close: own.too_close.iter().map(close).collect(),
            impossible: own.impossible.iter().map(|text| text.chars().take(5 * NAME_CHARS).collect()).collect(),
        }
    }
}

impl pb::Explanation {
    pub(crate) fn into_own(self) -> Explanation {
        let attribute = |pb::AttributeReport { name, cost, smallest_gap, min_gap, violations }| AttributeReport {
            name,
            cost,
            smallest_gap,
            min_gap,
            violations,
        };
        let group = |pb::GroupReport { attribute, value, size, cost }| GroupReport { attribute, value, size, cost };
        let close = |pb::ClosePair { attribute, value, pair }| ClosePair {
            attribute,
            value,
            pair: pair.unwrap_or_default().into_own(),
        };
        Explanation {
            cost: self.cost,
            lower_bound: self.lower_bound,
            violations: self.violations,
            shortfall: self.shortfall,
            pair_cost: self.pair_cost,
            attributes: self.attributes.into_iter().map(attribute).collect(),
            worst_groups: self.worst_groups.into_iter().map(group).collect(),
            worst_pairs: self.worst_pairs.into_iter().map(pb::PairReport::into_own).collect(),
            too_close: self.too_close.into_iter().map(close).collect(),
            impossible: self.impossible,
        }
    }
}
