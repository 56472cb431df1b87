//! Prices a move against the nearest holders of each value, which are all of them on a short line.

use std::ops::Range;

use super::{Move, TaskLine};
use crate::model::Placement;
use crate::search::route::SINGLE_MOVES_UP_TO;
use crate::search::tasks::Snapshot;

/// So many holders on either side of a row are priced. A short move hardly tells on the others.
const NEAREST: usize = 32;
/// On a long line, a move may shift at most so many rows.
const MOST_SHIFTED: usize = 32;

pub(in crate::search) struct Nearby<'a> {
    /// As the task found the line, which is good enough to tell who is near.
    placement: Placement<'a>,
    unit: f64,
    /// For the move in hand, if it shifts times: when each position of its span will start.
    starts: Vec<i64>,
}

impl<'a> Nearby<'a> {
    pub fn new(snapshot: &'a Snapshot) -> Self {
        Self {
            placement: snapshot.placement(),
            unit: snapshot.task_problem.unit,
            starts: Vec::new(),
        }
    }

    pub fn is_long_line(&self) -> bool {
        self.placement.line.len() > SINGLE_MOVES_UP_TO
    }

    /// The change in cost, and how many pairs were priced; `None` if too many rows would shift.
    pub(super) fn change(&mut self, task_line: &TaskLine, change: Move) -> Option<(f64, u64)> {
        let problem = task_line.problem;
        let span = change.span();
        let shifts_times = task_line.shifts_times(change) && problem.cost().is_in_time();
        let is_plain_swap = matches!(change, Move::Swap(..)) && !shifts_times;
        if !is_plain_swap && span.len() > MOST_SHIFTED && self.is_long_line() {
            return None;
        }
        self.starts.clear();
        if shifts_times {
            let mut start = task_line.start(span.start);
            for position in span.clone() {
                self.starts.push(start);
                start += problem
                    .clock
                    .duration(task_line.line[change.inverse().target(position)]);
            }
        }
        let stride = if is_plain_swap { span.len() - 1 } else { 1 };
        let is_changed = |position: usize| match is_plain_swap {
            true => change.target(position) != position,
            false => span.contains(&position),
        };
        let mut sum = 0.0;
        let mut terms = 0;
        for position in span.clone().step_by(stride) {
            let object = task_line.line[position];
            let mut add = |other: u32, penalty: f64| {
                let theirs = task_line.place[other as usize] as usize;
                // A pair of which both change is met twice.
                let share = if is_changed(theirs) { 0.5 } else { 1.0 };
                sum += share * penalty * self.pair_change(task_line, change, [position, theirs]);
                terms += 1;
            };
            for &group in &problem.groups_of[object as usize] {
                let penalty = problem.attribute_of(group as usize).penalty;
                if penalty > 0.0 {
                    let others = self
                        .holders_near(group as usize, &span)
                        .filter(|&other| other != object);
                    others.for_each(|other| add(other, penalty));
                }
            }
            problem
                .pairs
                .of(object)
                .for_each(|(other, penalty)| add(other, penalty));
        }
        Some((sum / self.unit, terms))
    }

    /// Those in a span and on either side of it, round the seam of a loop too.
    fn holders_near(&self, group: usize, span: &Range<usize>) -> impl Iterator<Item = u32> {
        let sorted = self.placement.positions(group);
        let [first, end] =
            [span.start, span.end].map(|at| sorted.partition_point(|&each| (each as usize) < at));
        let count = sorted.len();
        let [near, across_seam] = if end - first + 2 * NEAREST >= count {
            [0..count, 0..0]
        } else if !self.placement.problem.cost_wraps() {
            [
                first.saturating_sub(NEAREST)..count.min(end + NEAREST),
                0..0,
            ]
        } else if first < NEAREST {
            [0..end + NEAREST, count + first - NEAREST..count]
        } else {
            [
                first - NEAREST..count.min(end + NEAREST),
                0..(end + NEAREST).saturating_sub(count),
            ]
        };
        let positions = sorted[near].iter().chain(&sorted[across_seam]);
        positions.map(|&position| self.placement.line[position as usize])
    }

    /// What a move adds to the price between the rows at two positions.
    #[inline]
    fn pair_change(&self, task_line: &TaskLine, change: Move, positions: [usize; 2]) -> f64 {
        let problem = task_line.problem;
        let targets = positions.map(|position| change.target(position));
        if !problem.cost().is_in_time() {
            let price =
                |[a, b]: [usize; 2]| problem.price(problem.cost_distance(a as u32, b as u32));
            return price(targets) - price(positions);
        }
        let before = positions.map(|position| task_line.time(position));
        let after = [0, 1].map(|side| {
            let shifted = self
                .starts
                .get(targets[side].wrapping_sub(change.span().start));
            let start = shifted
                .copied()
                .unwrap_or_else(|| task_line.start(targets[side]));
            start..start + before[side].end - before[side].start
        });
        let price = |[a, b]: [Range<i64>; 2], at: [usize; 2]| {
            if at[0] < at[1] {
                problem.rest_price(a, b)
            } else {
                problem.rest_price(b, a)
            }
        };
        price(after, targets) - price(before, positions)
    }
}
