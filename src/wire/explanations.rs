//! Explanations, to messages and back.

use super::answers::{cut, duration_of};
use super::{CHUNK_BYTES, pb, span_of};
use crate::model::{
    AttributeReport, ClosePair, Explanation, Fill, GoalReport, GroupReport, PairReport, RuleReport,
    Span, Violation,
};

/// Keeps an explanation far below the message limit, whatever users call things.
const NAME_CHARS: usize = 200;

fn short(name: &str) -> String {
    cut(name, NAME_CHARS)
}

impl From<&PairReport> for pb::PairReport {
    fn from(pair: &PairReport) -> Self {
        let [first_position, second_position] = pair.positions;
        Self {
            first_id: short(&pair.ids[0]),
            second_id: short(&pair.ids[1]),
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

impl From<&Violation> for pb::Violation {
    fn from(own: &Violation) -> Self {
        let start = |seconds: &f64| {
            let milliseconds = (seconds * 1000.0).round() as i64;
            prost_types::Duration {
                seconds: milliseconds / 1000,
                nanos: (milliseconds % 1000) as i32 * 1_000_000,
            }
        };
        Self {
            rule: cut(&own.rule, 2 * NAME_CHARS),
            hard: own.hard,
            value: short(&own.value),
            ids: own.ids.iter().map(|id| short(id)).collect(),
            positions: own.positions.clone(),
            starts: own.starts.iter().map(start).collect(),
            missing: Some(own.missing.into()),
            message: cut(&own.message, 5 * NAME_CHARS),
        }
    }
}

impl pb::Violation {
    fn into_own(self) -> Violation {
        let Self {
            rule,
            hard,
            value,
            ids,
            positions,
            starts,
            missing,
            message,
        } = self;
        let starts = starts
            .iter()
            .map(|start| (start.seconds as f64 * 1000.0 + f64::from(start.nanos) / 1e6) / 1000.0)
            .collect();
        Violation {
            rule,
            hard,
            value,
            ids,
            positions,
            starts,
            missing: span_of(missing).unwrap_or(Span::Positions(0)),
            message,
        }
    }
}

impl From<&Fill> for pb::Fill {
    fn from(own: &Fill) -> Self {
        Self {
            placed: own.placed,
            left_out: own.left_out,
            lines: own.lines,
            value_placed: own.value_placed,
            value_left_out: own.value_left_out,
            value_bound: own.value_bound,
            time_used: own.time_used.try_into().ok(),
            time_available: own.time_available.try_into().ok(),
            points: own.points,
            fillers: own.fillers,
            time_filled: own.time_filled.try_into().ok(),
        }
    }
}

impl pb::Fill {
    fn into_own(self) -> Fill {
        Fill {
            placed: self.placed,
            left_out: self.left_out,
            lines: self.lines,
            value_placed: self.value_placed,
            value_left_out: self.value_left_out,
            value_bound: self.value_bound,
            time_used: duration_of(self.time_used),
            time_available: duration_of(self.time_available),
            points: self.points,
            fillers: self.fillers,
            time_filled: duration_of(self.time_filled),
        }
    }
}

/// As many as fit in a chunk. If that is not all, those that are missed come first.
fn goal_messages(goals: &[GoalReport]) -> Vec<pb::GoalReport> {
    let message = |own: &GoalReport| pb::GoalReport {
        attribute: own.attribute.clone(),
        value: short(&own.value),
        goal: own.goal,
        delivered: own.delivered,
        list: own.list.as_deref().map(short),
    };
    let fitting = |goals: &[&GoalReport]| {
        let mut bytes = 0;
        let messages = goals.iter().map(|own| message(own));
        Vec::from_iter(messages.take_while(|message| {
            bytes += prost::Message::encoded_len(message);
            bytes <= CHUNK_BYTES
        }))
    };
    let mut goals: Vec<&GoalReport> = goals.iter().collect();
    if fitting(&goals).len() < goals.len() {
        goals.sort_by_key(|goal| goal.is_met());
    }
    fitting(&goals)
}

impl From<&Explanation> for pb::Explanation {
    fn from(own: &Explanation) -> Self {
        let attribute = |AttributeReport {
                             name,
                             cost,
                             smallest_gap,
                             min_gap,
                             violations,
                         }| pb::AttributeReport {
            name,
            cost,
            smallest_gap,
            min_gap,
            violations,
        };
        let group = |group: &GroupReport| pb::GroupReport {
            attribute: group.attribute.clone(),
            value: short(&group.value),
            size: group.size,
            cost: group.cost,
        };
        let close = |close: &ClosePair| pb::ClosePair {
            attribute: close.attribute.clone(),
            value: short(&close.value),
            pair: Some((&close.pair).into()),
        };
        let rule = |RuleReport {
                        name,
                        hard,
                        violations,
                        shortfall,
                        gap,
                        gap_bound,
                    }| pb::RuleReport {
            name,
            hard,
            violations,
            shortfall,
            gap,
            gap_bound,
        };
        let mut broken = Vec::new();
        let mut bytes = 0;
        for violation in own.broken.iter().map(pb::Violation::from) {
            bytes += prost::Message::encoded_len(&violation);
            if bytes > CHUNK_BYTES / 2 {
                break;
            }
            broken.push(violation);
        }
        Self {
            rules: own.rules.iter().cloned().map(rule).collect(),
            hard_violations: own.hard_violations,
            unmet_pins: own.unmet_pins,
            broken,
            fill: own.fill.as_ref().map(Into::into),
            goals: goal_messages(&own.goals),
            goal_shortfall: own.goal_shortfall,
            not_taken: own.not_taken,
            worth: own.worth,
            unfilled: own.unfilled.and_then(|time| time.try_into().ok()),
            cost: own.cost,
            lower_bound: own.lower_bound,
            violations: own.violations,
            shortfall: own.shortfall,
            pair_cost: own.pair_cost,
            attributes: own.attributes.iter().cloned().map(attribute).collect(),
            worst_groups: own.worst_groups.iter().map(group).collect(),
            worst_pairs: own.worst_pairs.iter().map(Into::into).collect(),
            too_close: own.too_close.iter().map(close).collect(),
            impossible: own
                .impossible
                .iter()
                .map(|text| cut(text, 5 * NAME_CHARS))
                .collect(),
        }
    }
}

impl pb::Explanation {
    pub(crate) fn into_own(self) -> Explanation {
        let attribute = |pb::AttributeReport {
                             name,
                             cost,
                             smallest_gap,
                             min_gap,
                             violations,
                         }| AttributeReport {
            name,
            cost,
            smallest_gap,
            min_gap,
            violations,
        };
        let group = |pb::GroupReport {
                         attribute,
                         value,
                         size,
                         cost,
                     }| GroupReport {
            attribute,
            value,
            size,
            cost,
        };
        let close = |pb::ClosePair {
                         attribute,
                         value,
                         pair,
                     }| ClosePair {
            attribute,
            value,
            pair: pair.unwrap_or_default().into_own(),
        };
        let rule = |pb::RuleReport {
                        name,
                        hard,
                        violations,
                        shortfall,
                        gap,
                        gap_bound,
                    }| RuleReport {
            name,
            hard,
            violations,
            shortfall,
            gap,
            gap_bound,
        };
        let goal = |own: pb::GoalReport| GoalReport {
            attribute: own.attribute,
            value: own.value,
            goal: own.goal,
            delivered: own.delivered,
            list: own.list,
        };
        Explanation {
            goals: self.goals.into_iter().map(goal).collect(),
            goal_shortfall: self.goal_shortfall,
            not_taken: self.not_taken,
            worth: self.worth,
            unfilled: self.unfilled.and_then(|time| time.try_into().ok()),
            rules: self.rules.into_iter().map(rule).collect(),
            hard_violations: self.hard_violations,
            unmet_pins: self.unmet_pins,
            broken: self
                .broken
                .into_iter()
                .map(pb::Violation::into_own)
                .collect(),
            fill: self.fill.map(pb::Fill::into_own),
            cost: self.cost,
            lower_bound: self.lower_bound,
            violations: self.violations,
            shortfall: self.shortfall,
            pair_cost: self.pair_cost,
            attributes: self.attributes.into_iter().map(attribute).collect(),
            worst_groups: self.worst_groups.into_iter().map(group).collect(),
            worst_pairs: self
                .worst_pairs
                .into_iter()
                .map(pb::PairReport::into_own)
                .collect(),
            too_close: self.too_close.into_iter().map(close).collect(),
            impossible: self.impossible,
        }
    }
}
