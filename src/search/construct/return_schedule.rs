//! A line in which values come back in time, for the rules that limit how long one may stay away.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use crate::model::rules::{Axis, Occurrence};
use crate::model::{Lists, Problem};

/// When each value of one rule is due.
struct Returns {
    groups: Range<usize>,
    axis: Axis,
    longest: i64,
    /// For each of `groups`: the last position or time at which its next holder may start.
    due: Vec<i64>,
    /// `(due, group)`, the soonest first. Those that `due` no longer has are passed over.
    soonest: BinaryHeap<Reverse<(i64, usize)>>,
}

impl Returns {
    fn end_of(&self, occurrence: &Occurrence) -> i64 {
        if self.axis == Axis::Time {
            occurrence.end
        } else {
            occurrence.position
        }
    }

    fn expect(&mut self, group: usize, last: &Occurrence) {
        let due = self.end_of(last) + self.longest;
        self.due[group - self.groups.start] = due;
        self.soonest.push(Reverse((due, group)));
    }

    /// The next holder of a value that would be late if it came after `wished`.
    fn urgent(
        &mut self,
        wished: &Occurrence,
        mut next_of: impl FnMut(usize) -> Option<u32>,
    ) -> Option<u32> {
        let next_start = self.end_of(wished) + i64::from(self.axis != Axis::Time);
        while let Some(&Reverse((due, group))) =
            self.soonest.peek().filter(|top| top.0.0 < next_start)
        {
            let is_current = self.due[group - self.groups.start] == due;
            if is_current && let Some(holder) = next_of(group) {
                return Some(holder);
            }
            self.soonest.pop();
        }
        None
    }
}

fn returns_of(problem: &Problem, share: f64) -> Vec<Returns> {
    let rules = problem.soft.list.iter().filter_map(|soft| {
        let groups = soft.groups(problem);
        Some(Returns {
            axis: soft.axis(),
            longest: (soft.longest_absence()? as f64 * share).ceil() as i64,
            due: vec![0; groups.len()],
            soonest: BinaryHeap::new(),
            groups,
        })
    });
    rules.collect()
}

/// Follows `wished`, but brings a value's next holder forward just before it would have stayed away for
/// over `share` of what its rule allows.
pub(super) fn schedule(problem: &Problem, wished: &[u32], share: f64) -> Vec<u32> {
    let (past, new) = wished.split_at(problem.history);
    let memberships = new.iter().flat_map(|&object| {
        problem.groups_of[object as usize]
            .iter()
            .map(move |&group| (group, object))
    });
    let holders = Lists::collect(problem.groups.len(), memberships);
    let mut waiting: Vec<&[u32]> = holders.iter().collect();
    let mut rules = returns_of(problem, share);
    let mut now = problem.clock.begin - problem.clock.length_of(past);
    if problem.cyclic {
        // Any value may have come just before the seam.
        let seam = Occurrence {
            position: -1,
            end: now,
            ..Occurrence::default()
        };
        for rule in &mut rules {
            for group in rule.groups.clone() {
                rule.expect(group, &seam);
            }
        }
    }
    let mut is_placed = vec![false; wished.len()];
    let mut line = Vec::with_capacity(wished.len());
    let mut rest = wished;
    while let Some(wish) = first_unplaced(&mut rest, &is_placed) {
        let position = line.len() as i64;
        let as_wished = Occurrence::new(problem, wish, position, now);
        let urgent = |rule: &mut Returns| {
            rule.urgent(&as_wished, |group| {
                first_unplaced(&mut waiting[group], &is_placed)
            })
        };
        let may_yield = line.len() >= past.len();
        let object = rules
            .iter_mut()
            .filter(|_| may_yield)
            .find_map(urgent)
            .unwrap_or(wish);
        let placed = Occurrence::new(problem, object, position, now);
        for &group in &problem.groups_of[object as usize] {
            for rule in rules
                .iter_mut()
                .filter(|rule| rule.groups.contains(&(group as usize)))
            {
                rule.expect(group as usize, &placed);
            }
        }
        is_placed[object as usize] = true;
        line.push(object);
        now = placed.end;
    }
    line
}

fn first_unplaced(objects: &mut &[u32], is_placed: &[bool]) -> Option<u32> {
    let placed = objects
        .iter()
        .take_while(|&&object| is_placed[object as usize])
        .count();
    *objects = &objects[placed..];
    objects.first().copied()
}
