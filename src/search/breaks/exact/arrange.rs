//! Deals a set of items out to the breaks of a run, in every way that keeps each break's limits.

use std::ops::Range;

use super::Allowance;
use super::market::Market;
use super::order::Sequencer;
use crate::model::Problem;
use crate::model::breaks::Log;

pub(super) struct Arranger<'a, 'b> {
    /// Between calls, the run is empty.
    log: Log<'a>,
    market: &'b Market<'a>,
    run: Range<usize>,
    /// For each break of the run: its objects so far, and what they leave of its time and its limits.
    objects: Vec<Vec<u32>>,
    rooms: Vec<i64>,
    left: Vec<Vec<i64>>,
}

impl<'a, 'b> Arranger<'a, 'b> {
    pub fn new(log: Log<'a>, market: &'b Market<'a>, run: Range<usize>) -> Self {
        Self {
            log,
            market,
            objects: vec![Vec::new(); run.len()],
            rooms: market.rooms.clone(),
            left: market.limits.clone(),
            run,
        }
    }

    pub fn problem(&self) -> &'a Problem {
        self.log.problem
    }

    /// A valid log in which the run holds just these items. The cheapest can be asked of one break.
    pub fn arrange(
        &mut self,
        items: &[usize],
        wants_cheapest: bool,
        allowance: &mut Allowance,
    ) -> Option<Vec<u32>> {
        // The longest are the hardest to place.
        let mut items = items.to_vec();
        items.sort_by_key(|&index| -self.market.items[index].length);
        let lengths = items.iter().map(|&index| self.market.items[index].length);
        self.deal(&items, lengths.sum(), wants_cheapest, allowance)
    }

    /// `length` is that of all `items`.
    fn deal(
        &mut self,
        items: &[usize],
        length: i64,
        wants_cheapest: bool,
        allowance: &mut Allowance,
    ) -> Option<Vec<u32>> {
        let Some((&index, rest)) = items.split_first() else {
            let sequencer =
                Sequencer::new(&mut self.log, self.run.start, &self.objects, wants_cheapest);
            return sequencer?.search(allowance);
        };
        let Log {
            problem, breaks, ..
        } = self.log;
        let market = self.market;
        let item = &market.items[index];
        let unit = problem.ties.unit(&item.object);
        // Time that not even the shortest item fits in is lost.
        let shortest = market.items[items[items.len() - 1]].length;
        let usable: i64 = self.rooms.iter().filter(|&&room| room >= shortest).sum();
        if usable < length {
            return None;
        }
        for own in 0..self.run.len() {
            let is_left = |&(limit, amount): &(u32, i64)| self.left[own][limit as usize] >= amount;
            let fits = item.length <= self.rooms[own]
                && market.uses[index].iter().all(is_left)
                && unit
                    .iter()
                    .all(|&mate| breaks.may_take(self.run.start + own, mate));
            if !fits {
                continue;
            }
            self.draw(own, index, 1);
            self.objects[own].extend(unit);
            let found = self.deal(rest, length - item.length, wants_cheapest, allowance);
            let count = self.objects[own].len() - unit.len();
            self.objects[own].truncate(count);
            self.draw(own, index, -1);
            if found.is_some() || allowance.spend(1) {
                return found;
            }
        }
        None
    }

    fn draw(&mut self, own: usize, index: usize, times: i64) {
        self.rooms[own] -= times * self.market.items[index].length;
        for &(limit, amount) in &self.market.uses[index] {
            self.left[own][limit as usize] -= times * amount;
        }
    }
}
