//! The positions that a row may take: `earliest`, `latest`, `max-move` and pins.

use super::{Point, Rule};
use crate::model::Problem;

/// An object stands at a position or later, or at a position or earlier.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limit {
    pub object: u32,
    /// 1 is first and -1 is last.
    pub place: i64,
    pub is_earliest: bool,
    /// The index of the rule that says so; `None` for a pin.
    pub rule: Option<usize>,
}

impl Limit {
    /// Its 1-based position among `length`.
    pub fn position(&self, length: usize) -> i64 {
        if self.place < 0 {
            length as i64 + 1 + self.place
        } else {
            self.place
        }
    }

    /// By how many positions the 1-based `position` misses it.
    pub fn miss(&self, position: i64, length: usize) -> i64 {
        let beyond = position - self.position(length);
        if self.is_earliest {
            beyond.saturating_neg()
        } else {
            beyond
        }
        .max(0)
    }

    pub fn rule_name(&self, problem: &Problem) -> String {
        self.rule
            .map_or_else(|| "pin".to_owned(), |rule| problem.rules[rule].to_string())
    }
}

/// Gives `each` the limits that the rules state. Pins are not among them.
pub(super) fn stated(problem: &Problem, mut each: impl FnMut(Limit)) {
    // Far enough to lie off any line, and near enough for sums not to overflow.
    const FAR: i64 = 1 << 40;
    for (index, rule) in problem.rules.iter().enumerate() {
        let mut limit = |object, place: i64, is_earliest| {
            each(Limit {
                object,
                place: place.clamp(-FAR, FAR),
                is_earliest,
                rule: Some(index),
            });
        };
        match rule {
            Rule::Earliest(points) | Rule::Latest(points) => {
                for &(row, point) in points {
                    let Point::Position(place) = point else {
                        continue;
                    };
                    for object in problem.objects_of(row) {
                        limit(object, place, matches!(rule, Rule::Earliest(_)));
                    }
                }
            }
            Rule::MaxMove(most) => {
                let pinned = problem.rows_pinned_by_a_copy();
                let home = |object: u32| i64::from(object) + 1 - problem.history as i64;
                for object in problem.history as u32..problem.objects() as u32 {
                    let row = problem.row_of[object as usize];
                    // Copies come from neighbouring positions. So if all are within reach of
                    // some of those, each is within reach of the one of its own rank.
                    let alike = match pinned.binary_search(&row) {
                        Ok(_) => problem.objects_of(row),
                        Err(_) => object..object + 1,
                    };
                    limit(object, (home(alike.start) - i64::from(*most)).max(1), true);
                    limit(object, home(alike.end - 1) + i64::from(*most), false);
                }
            }
            Rule::Gap { .. }
            | Rule::OwnGaps { .. }
            | Rule::WidestGap { .. }
            | Rule::PairGap { .. }
            | Rule::Cap { .. }
            | Rule::OwnCaps { .. }
            | Rule::KeepOrder { .. }
            | Rule::After(_)
            | Rule::InBreak(_)
            | Rule::FixedBreak(_)
            | Rule::Stay(_)
            | Rule::Each { .. } => {}
        }
    }
}

pub(super) fn of_pins(problem: &Problem) -> impl Iterator<Item = Limit> {
    let both = |&(object, place): &(u32, i64)| {
        [true, false].map(|is_earliest| Limit {
            object,
            place,
            is_earliest,
            rule: None,
        })
    };
    problem.pins.iter().flat_map(both)
}
