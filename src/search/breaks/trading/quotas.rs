//! Running totals for the caps on each break and each period of the calendar.

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::{CLASH, HEAVIEST, MEAN_SECONDS, weight_of_excess};
use crate::model::rules::Quota;
use crate::model::{Lists, Problem};

/// An object's break and its start.
pub(super) type Slot = (usize, i64);
/// The number of a rule, a group, a channel, and a break or a period.
type Cell = (u32, u32, u32, i64);

/// The cells that are not zero, in a small table for each break or period, so that a region fits the cache.
struct Totals(Vec<HashMap<Cell, i64>>);

impl Totals {
    #[inline]
    fn table_of(&self, cell: &Cell) -> usize {
        cell.3 as usize & (self.0.len() - 1)
    }

    #[inline]
    fn get(&self, cell: &Cell) -> i64 {
        self.0[self.table_of(cell)].get(cell).copied().unwrap_or(0)
    }

    /// Returns the new total.
    #[inline]
    fn add(&mut self, cell: Cell, amount: i64) -> i64 {
        let table = self.table_of(&cell);
        match self.0[table].entry(cell) {
            Entry::Vacant(entry) => *entry.insert(amount),
            Entry::Occupied(entry) if entry.get() + amount == 0 => entry.remove() + amount,
            Entry::Occupied(mut entry) => {
                *entry.get_mut() += amount;
                *entry.get()
            }
        }
    }
}

pub(super) struct Quotas<'a> {
    problem: &'a Problem,
    rules: Vec<Quota>,
    /// For each object, the `(rule, group)` entries under which it counts.
    entries: Lists<(u32, u32)>,
    totals: Totals,
    /// For the cells that have stayed over their caps.
    weights: HashMap<Cell, f32>,
}

impl<'a> Quotas<'a> {
    /// With only the history counted.
    pub fn new(problem: &'a Problem) -> Self {
        let softs: Vec<_> = problem
            .soft
            .list
            .iter()
            .filter_map(|soft| Some((soft, soft.quota()?)))
            .collect();
        let mut entries = Vec::new();
        for (rule, (soft, _)) in (0..).zip(&softs) {
            for group in soft.groups(problem) {
                let counted = problem.members[group]
                    .iter()
                    .filter(|&&member| soft.counts(problem, member, group as u32));
                entries.extend(counted.map(|&member| (member, (rule, group as u32))));
            }
        }
        let tables = problem.log_breaks().len().next_power_of_two();
        let mut quotas = Self {
            problem,
            rules: softs.into_iter().map(|entry| entry.1).collect(),
            entries: Lists::collect(problem.objects(), entries.into_iter()),
            totals: Totals(vec![HashMap::default(); tables]),
            weights: HashMap::default(),
        };
        for channel in &problem.log_breaks().channels {
            for past in &channel.history {
                quotas.count_past(past.object, (channel.breaks.start, past.start));
            }
        }
        quotas
    }

    /// What has aired may fill a period, but breaks no rule.
    pub fn count_past(&mut self, object: u32, slot: Slot) {
        for &entry in &self.entries[object as usize] {
            let quota = self.rules[entry.0 as usize];
            if quota.period.is_some() {
                let amount = self.amount(quota, object);
                let cell = self.cell(entry, slot);
                let room = quota.most - self.totals.get(&cell);
                self.totals.add(cell, amount.min(room));
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }

    pub fn forget_weights(&mut self) {
        self.weights.clear();
    }

    #[inline]
    fn cell(&self, (rule, group): (u32, u32), (index, start): Slot) -> Cell {
        let timed_break = &self.problem.log_breaks().timed[index];
        let period = self.rules[rule as usize].period;
        let within = period.map_or(index as i64, |period| {
            self.problem.clock.period(period, start)
        });
        (rule, group, timed_break.channel, within)
    }

    #[inline]
    fn amount(&self, quota: Quota, object: u32) -> i64 {
        if quota.is_time {
            self.problem.clock.duration(object)
        } else {
            1
        }
    }

    #[inline]
    fn weigh(&self, cell: &Cell, total: i64) -> f32 {
        let quota = self.rules[cell.0 as usize];
        let excess = total - quota.most;
        if excess <= 0 {
            return 0.0;
        }
        let weight = self.weights.get(cell).copied().unwrap_or(1.0);
        weight
            * match quota.is_time {
                true => weight_of_excess(excess, MEAN_SECONDS / self.problem.clock.mean as f32),
                false => CLASH * excess as f32,
            }
    }

    /// Moves an object, or leaves it out. Returns the change in what the excesses weigh, and in how
    /// many cells have one.
    #[inline]
    pub fn shift(&mut self, object: u32, from: Option<Slot>, to: Option<Slot>) -> (f32, i64) {
        let mut change = (0.0, 0);
        for index in self.entries.range(object as usize) {
            let entry = self.entries.items()[index];
            let [from, to] = [from, to].map(|slot| Some(self.cell(entry, slot?)));
            let amount = self.amount(self.rules[entry.0 as usize], object);
            for (cell, amount) in [(from, -amount), (to, amount)]
                .into_iter()
                .filter(|_| from != to)
            {
                let Some(cell) = cell else { continue };
                let total = self.totals.add(cell, amount);
                let [before, after] = [total - amount, total].map(|total| self.weigh(&cell, total));
                change.0 += after - before;
                change.1 += i64::from(after > 0.0) - i64::from(before > 0.0);
            }
        }
        change
    }

    /// What the excesses weigh of which an object is a part. They then weigh `growth` times more.
    pub fn review(&mut self, object: u32, slot: Slot, growth: f32) -> f32 {
        let mut sum = 0.0;
        for index in self.entries.range(object as usize) {
            let cell = self.cell(self.entries.items()[index], slot);
            let own = self.weigh(&cell, self.totals.get(&cell));
            if own > 0.0 {
                let weight = self.weights.entry(cell).or_insert(1.0);
                *weight = (*weight * growth).min(HEAVIEST);
            }
            sum += own;
        }
        sum
    }
}
