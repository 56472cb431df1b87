//! The hard rules as they bear on a line that grows row by row. Only a pin makes a row be taken.

use std::ops::Range;

use super::Amount;
use crate::model::rules::Hard;
use crate::model::{Lists, Problem, Rule};

const ANYWHERE: (i64, i64) = (i64::MIN, i64::MAX);

#[derive(Debug, Default)]
pub(super) struct Demands {
    /// Each object's first and last position, from 1. Empty if there are no such limits.
    windows: Vec<(i64, i64)>,
    /// The same where -1 is last, while the length of the line is open.
    end_windows: Vec<(i64, i64)>,
    /// The row that is pinned at each 0-based position, up to the last pin.
    pub pinned: Vec<Option<u32>>,
    /// `(row, place)` for the pins that count from an open end, the farthest from it first.
    pub end_pins: Vec<(u32, i64)>,
    /// For each row, those that must come after it. No lists without such a rule.
    followers: Lists<u32>,
    /// The groups whose rows keep their order.
    pub kept: Vec<Range<usize>>,
}

impl Demands {
    pub fn new(problem: &Problem) -> Self {
        let mut demands = Self::default();
        let from_start = |place: i64| match problem.amount() {
            _ if place > 0 => Some(place),
            Amount::Rows(count) => Some(count as i64 + 1 + place),
            Amount::Time(_) => None,
        };
        Hard::stated_limits(problem, |limit| {
            let (windows, place) = match from_start(limit.place) {
                Some(position) => (&mut demands.windows, position),
                None => (&mut demands.end_windows, limit.place),
            };
            windows.resize(problem.objects(), ANYWHERE);
            let (from, to) = &mut windows[limit.object as usize];
            if limit.is_earliest {
                *from = place.max(*from);
            } else {
                *to = place.min(*to);
            }
        });
        for &(object, place) in &problem.pins {
            let row = problem.row_of[object as usize];
            let Some(position) = from_start(place) else {
                demands.end_pins.push((row, place));
                continue;
            };
            let count = demands.pinned.len().max(position as usize);
            demands.pinned.resize(count, None);
            demands.pinned[position as usize - 1] = Some(row);
        }
        demands.end_pins.sort_by_key(|pin| pin.1);
        let mut pairs = Vec::new();
        for rule in &problem.rules {
            if let Rule::After(own) = rule {
                pairs.extend(own.iter().map(|&(later, earlier)| (earlier, later)));
            } else if let Rule::KeepOrder { attribute } = rule {
                let index = problem.attribute_named(attribute);
                let groups = index.map(|index| problem.attributes[index].groups.clone());
                demands.kept.extend(groups);
            }
        }
        if !pairs.is_empty() {
            demands.followers = Lists::collect(problem.rows(), pairs.into_iter());
        }
        demands
    }

    /// Whether they ask nothing of a row as it joins the line.
    pub fn are_idle(&self) -> bool {
        self.windows.is_empty() && self.pinned.is_empty() && !self.has_precedences()
    }

    pub fn has_precedences(&self) -> bool {
        self.followers.len() > 0 || !self.kept.is_empty()
    }

    pub fn counts_from_open_end(&self) -> bool {
        !self.end_windows.is_empty() || !self.end_pins.is_empty()
    }

    pub fn window_of(&self, object: u32) -> (i64, i64) {
        let window = self.windows.get(object as usize);
        window.copied().unwrap_or(ANYWHERE)
    }

    pub fn end_window_of(&self, object: u32) -> Option<(i64, i64)> {
        let window = self.end_windows.get(object as usize);
        window.copied().filter(|&window| window != ANYWHERE)
    }

    pub fn followers_of(&self, row: u32) -> &[u32] {
        match self.followers.len() {
            0 => &[],
            _ => &self.followers[row as usize],
        }
    }
}
