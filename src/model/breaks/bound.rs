//! A value that every valid log leaves out.
//!
//! Rows that fit in no break are lost outright. Then, for a run of breaks, the rows that can go
//! nowhere else compete for its time, for its places, and for what a cap allows in each break.
//! Runs that do not overlap have no such rows in common, so their losses add up.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Breaks, Loss};
use crate::interrupt;
use crate::model::Problem;
use crate::model::rules::{Axis, Kind};

/// So many rows are looked at, over all runs. Runs that are passed over only weaken the bound.
const EFFORT: usize = 2_000_000;
/// The bound is lowered by this share, lest rounding lift it above the truth.
const ROUNDING: f64 = 1e-9;

/// The least value lost when `(value, size)` items share `room`, and may be cut.
fn knapsack_loss(mut items: Vec<(f64, f64)>, room: f64) -> f64 {
    let mut excess = items.iter().map(|item| item.1).sum::<f64>() - room;
    if excess <= 0.0 {
        return 0.0;
    }
    items.retain(|item| item.1 > 0.0);
    items.sort_by(|a, b| (a.0 / a.1).total_cmp(&(b.0 / b.1)));
    let lose = |(value, size): (f64, f64)| {
        let cut = excess.min(size);
        excess -= cut;
        value * cut / size
    };
    items.into_iter().map(lose).sum()
}

/// The bound in the values' own terms, and as a loss.
#[derive(Debug, Clone, Copy)]
pub(super) struct LeastLeftOut {
    value: f64,
    loss: Loss,
}

impl Breaks {
    pub(super) fn least_value_left_out(&self, problem: &Problem) -> f64 {
        self.least_left_out(problem).value
    }

    /// Whether counting leaves it open that a log places every row.
    pub(crate) fn may_hold_all(&self, problem: &Problem) -> bool {
        let is_oversold = problem.clock.total > self.time_available
            && problem.aired.is_empty()
            && self.wishes.iter().all(|wish| wish.value > 0.0);
        !is_oversold && self.least_loss(problem).is_none()
    }

    /// A loss that no valid log is below.
    pub(crate) fn least_loss(&self, problem: &Problem) -> Loss {
        self.least_left_out(problem).loss
    }

    fn least_left_out(&self, problem: &Problem) -> LeastLeftOut {
        *self.least_left_out.get_or_init(|| {
            let objects = problem.open_objects();
            let (mut fitting, too_long): (Vec<u32>, Vec<u32>) =
                objects.partition(|&object| self.long_enough(problem, object).next().is_some());
            fitting.sort_by_key(|&object| self.run_of(object).start);
            let mut crowded = self.crowding_loss(problem, &fitting) * (1.0 - ROUNDING);
            if self.wishes.iter().all(|wish| wish.value.fract() == 0.0) {
                crowded = crowded.ceil();
            }
            let values = too_long
                .iter()
                .map(|&object| self.wishes[object as usize].value);
            let mut loss = self.loss_of(&too_long);
            loss.value += self.unit.count(crowded);
            loss.moved = self.count_driven_out(problem);
            LeastLeftOut {
                value: values.fold(crowded, |sum, value| sum + value),
                loss,
            }
        })
    }

    /// How many rows may no longer go in their homes.
    fn count_driven_out(&self, problem: &Problem) -> i64 {
        let is_out = |&object: &u32| {
            let home = self.wishes[object as usize].home;
            home.is_some_and(|home| !self.may_take(home as usize, object))
        };
        problem.open_objects().filter(is_out).count() as i64
    }

    fn run_of(&self, object: u32) -> Range<u32> {
        self.wishes[object as usize].breaks.clone()
    }

    /// `fitting` is sorted by first break.
    fn crowding_loss(&self, problem: &Problem, fitting: &[u32]) -> f64 {
        let mut runs: Vec<(u32, u32)> = fitting
            .iter()
            .map(|&object| (self.run_of(object).start, self.run_of(object).end))
            .collect();
        // Windows that overlap in a chain make one more run.
        let mut chains: Vec<(u32, u32)> = Vec::new();
        for &(start, end) in &runs {
            match chains.last_mut() {
                Some(chain) if start < chain.1 => chain.1 = chain.1.max(end),
                _ => chains.push((start, end)),
            }
        }
        runs.extend(&chains);
        runs.sort_unstable_by_key(|&(start, end)| (end, start));
        runs.dedup();
        // For each run so far: where it ends, and the largest loss of disjoint runs up to it.
        let mut best: Vec<(u32, f64)> = vec![(0, 0.0)];
        let mut effort = 0;
        for (start, end) in runs {
            if effort > EFFORT && chains.binary_search(&(start, end)).is_err() {
                continue;
            }
            let [from, to] = [start, end]
                .map(|index| fitting.partition_point(|&object| self.run_of(object).start < index));
            effort += to - from + (end - start) as usize;
            let inside: Vec<u32> = fitting[from..to]
                .iter()
                .copied()
                .filter(|&object| self.run_of(object).end <= end)
                .collect();
            let earlier = best[best.partition_point(|entry| entry.0 <= start) - 1].1;
            let loss = earlier + self.loss_in(problem, start as usize..end as usize, &inside);
            best.push((end, loss.max(best[best.len() - 1].1)));
        }
        best[best.len() - 1].1
    }

    fn loss_in(&self, problem: &Problem, run: Range<usize>, objects: &[u32]) -> f64 {
        interrupt::look();
        let timed = Vec::from_iter(self.timed[run].iter().filter(|each| !each.is_over));
        let value = |object: u32| self.wishes[object as usize].value;
        let by_count = |objects: &[u32], room: f64| {
            knapsack_loss(
                objects.iter().map(|&object| (value(object), 1.0)).collect(),
                room,
            )
        };
        let by_time = objects
            .iter()
            .map(|&object| (value(object), problem.clock.duration(object) as f64))
            .collect();
        let mut loss = knapsack_loss(
            by_time,
            timed
                .iter()
                .map(|timed_break| (timed_break.end - timed_break.start) as f64)
                .sum(),
        )
        .max(by_count(
            objects,
            timed
                .iter()
                .map(|timed_break| timed_break.most as f64)
                .sum(),
        ));
        for soft in &problem.soft.list {
            let (Kind::Cap(cap), Some(attribute)) = (&soft.kind, soft.attribute) else {
                continue;
            };
            if cap.axis != Axis::Breaks || !cap.is_uniform() {
                continue;
            }
            let groups = &problem.attributes[attribute].groups;
            let mut holders = BTreeMap::<u32, Vec<u32>>::new();
            for &object in objects {
                // Counted under one of its values only, so that no row is lost twice.
                let group = problem.groups_of[object as usize]
                    .iter()
                    .find(|&&group| groups.contains(&(group as usize)));
                if let Some(&group) = group {
                    holders.entry(group).or_default().push(object);
                }
            }
            let room = cap.most as f64 * timed.len() as f64;
            loss = loss.max(
                holders
                    .values()
                    .map(|objects| by_count(objects, room))
                    .sum(),
            );
        }
        loss
    }
}
