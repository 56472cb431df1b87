//! Improves the best choice by small changes: rows move, and give way to others that are not taken.

use super::Chooser;
use crate::model::take::{Amount, Merit};

/// The row that is to fill a time is drawn from so many of the longest that fit.
const LONGEST_FITTING: usize = 4;

struct Exchange<'a, 'b> {
    chooser: &'b mut Chooser<'a>,
    /// The rows by rising length, if a time is taken.
    by_length: Vec<u32>,
    /// The choice that is tried.
    rows: Vec<u32>,
}

/// Takes each change that does no harm, until the work is spent.
pub(super) fn improve(chooser: &mut Chooser) {
    let Some(mut held) = chooser.best.clone() else {
        return;
    };
    chooser.clear();
    let mut exchange = Exchange {
        chooser,
        by_length: Vec::new(),
        rows: Vec::new(),
    };
    if exchange.chooser.is_timed() {
        let objects = exchange.chooser.ranking.iter();
        let mut rows = Vec::from_iter(objects.map(|&object| exchange.chooser.row_of(object)));
        rows.dedup();
        rows.sort_by_cached_key(|&row| exchange.length_of(row));
        exchange.by_length = rows;
    }
    while !exchange.chooser.is_spent() && !exchange.chooser.is_ideal() {
        exchange.rows.clone_from(&held.rows);
        exchange.change();
        let Some(merit) = exchange.merit_unless_below(&held.merit) else {
            continue;
        };
        held.merit = merit;
        std::mem::swap(&mut held.rows, &mut exchange.rows);
        if exchange.chooser.would_gain(&held.merit) {
            held.method = exchange.chooser.method;
            exchange.chooser.best = Some(held.clone());
        }
    }
}

impl Exchange<'_, '_> {
    fn length_of(&self, row: u32) -> i64 {
        let problem = self.chooser.problem;
        problem.clock.duration(problem.objects_of(row).start)
    }

    fn room(&self) -> i64 {
        match self.chooser.prefix.amount {
            Amount::Rows(_) => 0,
            Amount::Time(time) => {
                time - self
                    .rows
                    .iter()
                    .map(|&row| self.length_of(row))
                    .sum::<i64>()
            }
        }
    }

    fn merit_unless_below(&mut self, rival: &Merit) -> Option<Merit> {
        let prefix = &self.chooser.prefix;
        let worth = |(index, &row): (usize, &u32)| prefix.value_of(row) * prefix.discount(index);
        let at_best = Merit {
            worth: self.rows.iter().enumerate().map(worth).sum(),
            unfilled: self.room(),
            ..Merit::default()
        };
        self.chooser.prefix.effort += 3 + self.rows.len() as u64 / 8;
        if at_best.unfilled < 0 || rival.beats(&at_best) {
            return None;
        }
        let merit = self.chooser.judge(&self.rows, Some(rival))?;
        (!rival.beats(&merit)).then_some(merit)
    }

    fn change(&mut self) {
        let count = self.rows.len();
        let rng = &mut self.chooser.rng;
        let kind = rng.below(4);
        if kind < 2 && count >= 2 {
            let from = rng.below(count);
            // Most gains are nearby, as values fall along the line.
            let reach = [4, count][rng.below(2)];
            let to = (from + 1 + rng.below(reach)) % count;
            if kind == 0 {
                self.rows.swap(from, to);
            } else {
                let [from, to] = [[from, to], [to, from]][rng.below(2)];
                let row = self.rows.remove(from);
                self.rows.insert(to, row);
            }
        } else if self.chooser.is_timed() {
            self.refill();
        } else if count > 0 {
            let hole = self.remove_any();
            let row = self.draw_by_rank();
            self.insert(row, hole);
        }
    }

    /// Up to three rows go, and up to three come, of which the last may be chosen to fill the time.
    fn refill(&mut self) {
        let mut hole = self.rows.len();
        for _ in 0..self.chooser.rng.below(4).min(self.rows.len()) {
            hole = self.remove_any();
        }
        for _ in 0..self.chooser.rng.below(3) {
            let row = self.draw_by_rank();
            self.insert(row, hole);
        }
        let room = self.room();
        let fitting = self
            .by_length
            .partition_point(|&row| self.length_of(row) <= room);
        if fitting == 0 || self.chooser.rng.below(4) == 0 {
            return;
        }
        // All rows of the longest length that fits get their chance.
        let longest = self.length_of(self.by_length[fitting - 1]);
        let shorter = self
            .by_length
            .partition_point(|&row| self.length_of(row) < longest);
        let first = shorter.min(fitting.saturating_sub(LONGEST_FITTING));
        let row = self.by_length[first + self.chooser.rng.below(fitting - first)];
        self.insert(row, hole);
    }

    fn remove_any(&mut self) -> usize {
        let index = self.chooser.rng.below(self.rows.len());
        self.rows.remove(index);
        index
    }

    /// Any row may come, but mostly one of the best few.
    fn draw_by_rank(&mut self) -> u32 {
        let chooser = &mut *self.chooser;
        let all = chooser.ranking.len();
        let few = 2 * self.rows.len() + 4;
        let among = [few, 8 * few, all][chooser.rng.below(3)].min(all);
        let object = chooser.ranking[chooser.rng.below(among)];
        chooser.row_of(object)
    }

    /// In the `hole` that another has left, or where its value belongs, or anywhere.
    fn insert(&mut self, row: u32, hole: usize) {
        let Chooser { prefix, rng, .. } = &mut *self.chooser;
        let is_dearer = |other: &&u32| prefix.value_of(**other) >= prefix.value_of(row);
        let index = match rng.below(3) {
            0 => hole.min(self.rows.len()),
            1 => self.rows.iter().filter(is_dearer).count(),
            _ => rng.below(self.rows.len() + 1),
        };
        self.rows.insert(index, row);
    }
}
