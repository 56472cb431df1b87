//! Under `fewest-moves`: puts the rows that stay in a break back in their old order, as far as rules allow.

use super::Draft;
use crate::model::breaks::Loss;

/// A longer break is only tried in its old order as a whole.
const LONGEST_SHUFFLED: usize = 40;

impl Draft<'_> {
    /// Those of the `breaks` that the cost may still change.
    pub fn unsettled(&self, breaks: impl Iterator<Item = usize>) -> Vec<usize> {
        let log = &self.log;
        let is_unsettled =
            |&index: &usize| log.breaks.is_unsettled(log.problem, index, log.rows(index));
        breaks.filter(is_unsettled).collect()
    }

    pub fn reordered(&self, index: usize, rows: &[u32]) -> i64 {
        self.log
            .breaks
            .count_reordered(self.log.problem, index, rows)
    }

    /// Gives a break its rows in another sequence, if the log stays valid.
    fn try_sequence(&mut self, index: usize, mut rows: Vec<u32>) -> bool {
        self.log.swap_rows(index, &mut rows);
        let is_valid = self.log.obstacle(index).is_none();
        if !is_valid {
            self.log.swap_rows(index, &mut rows);
        }
        is_valid
    }

    /// A break's rows, with those that stay exchanged among themselves.
    fn in_old_order(&self, index: usize) -> Vec<u32> {
        let rows = self.log.rows(index);
        let places = self.log.breaks.old_places(self.log.problem, index, rows);
        let places = places.into_iter().zip(rows);
        let mut staying = Vec::from_iter(places.clone().filter(|each| each.0.is_some()));
        staying.sort_by_key(|each| std::cmp::Reverse(each.0));
        let in_turn = |(place, &row): (Option<u32>, &u32)| {
            place
                .and_then(|_| staying.pop())
                .map_or(row, |next| *next.1)
        };
        places.map(in_turn).collect()
    }

    /// Whatever the rules say.
    pub fn sort_as_before(&mut self, index: usize) {
        self.log.set_rows(index, &self.in_old_order(index));
    }

    /// `relative_loss` of a valid log, once the `breaks` are as near their old order as can be.
    pub fn loss_in_old_order(&mut self, breaks: &[usize]) -> Loss {
        let mut loss = self.relative_loss(breaks);
        for &index in breaks.iter().filter(|_| self.log.breaks.is_replanned) {
            self.restore_old_order(index);
            loss.reordered += self.reordered(index, self.log.rows(index));
        }
        loss
    }

    pub fn restore_old_order(&mut self, index: usize) {
        if self.reordered(index, self.log.rows(index)) == 0 {
            return;
        }
        let sorted = self.in_old_order(index);
        if self.try_sequence(index, sorted.clone()) || sorted.len() > LONGEST_SHUFFLED {
            return;
        }
        self.improve_order(index, &sorted);
        while self.improve_order(index, &Vec::from(self.log.rows(index))) {}
    }

    /// Takes the valid sequence nearest to the old one, of those that one row's move makes of `rows`.
    fn improve_order(&mut self, index: usize, rows: &[u32]) -> bool {
        let now = self.reordered(index, self.log.rows(index));
        let mut better = Vec::new();
        for from in 0..rows.len() {
            for to in (0..rows.len()).filter(|&to| to != from && now > 0) {
                let mut moved = rows.to_vec();
                let row = moved.remove(from);
                moved.insert(to, row);
                better.push((self.reordered(index, &moved), moved));
            }
        }
        self.log.ticks += better.len() as u64;
        better.retain(|each| each.0 < now);
        better.sort_by_key(|each| each.0);
        better
            .into_iter()
            .any(|each| self.try_sequence(index, each.1))
    }
}
