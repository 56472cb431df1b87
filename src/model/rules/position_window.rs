//! The positions that a row may take, by the rules and by the pins.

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
            if object < problem.first_filler() && !problem.has_aired(object) {
                each(Limit {
                    object,
                    place: place.clamp(-FAR, FAR),
                    is_earliest,
                    rule: Some(index),
                });
            }
        };
        rule.meaning().limits(problem, &mut limit);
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
