//! What is left of an earlier log once the problem has changed, and the claim that its rows have.

use super::{Fault, Log, Obstacle};
use crate::interrupt;
use crate::model::{InputError, Problem, Rule};

/// Under `keep-placed`, a row is never left out for one with a lesser claim.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Claim {
    None,
    /// It was booked, and has lost its place.
    Displaced,
    /// It is booked, and can stay where it is.
    Standing,
}

impl Log<'_> {
    /// Of the rows that `may_go` and whose leaving helps against an obstacle, the one that is missed least.
    pub fn least_missed(
        &self,
        index: usize,
        obstacle: Obstacle,
        may_go: impl Fn(u32) -> bool,
    ) -> Option<u32> {
        let problem = self.problem;
        let (suspects, excess) = match obstacle {
            Obstacle::Own(Fault::Overruns(_) | Fault::Overfills, _) => {
                (self.rows(index).to_vec(), -self.room(index))
            }
            Obstacle::Own(_, row) => (vec![row], 0),
            Obstacle::Soft(breach) => (vec![breach.later.object, breach.earlier.object], 0),
            Obstacle::Order(rows) => (rows.to_vec(), 0),
            Obstacle::Limit(limit) => (vec![problem.hard.limits[limit].object], 0),
        };
        let price = |object: &u32| {
            let unit = problem.ties.unit(object);
            let weights = unit
                .iter()
                .map(|&mate| self.breaks.wishes[mate as usize].weight);
            let time = problem.clock.length_of(unit).max(1);
            // So many like it would have to go. Of equals, the shortest is the easiest to place again.
            let count = (excess as f64 / time as f64).ceil().max(1.0);
            (weights.sum::<f64>() * count, time)
        };
        let free = suspects.into_iter().filter(|&object| may_go(object));
        free.reduce(|best, other| {
            if price(&other) < price(&best) {
                other
            } else {
                best
            }
        })
    }

    fn leave_out(&mut self, object: u32) {
        for &mate in self.problem.ties.unit(&object) {
            if let Some((index, place)) = self.place_of(mate) {
                self.remove(index, place);
            }
        }
    }

    fn leave_out_what_clashes(&mut self, index: usize) -> bool {
        let mut has_changed = false;
        while let Some(object) = self.obstacle(index).and_then(|obstacle| {
            interrupt::heed(1);
            let may_go =
                |object| self.break_of(object).is_some() && !self.problem.has_aired(object);
            self.least_missed(index, obstacle, may_go)
        }) {
            self.leave_out(object);
            has_changed = true;
        }
        has_changed
    }
}

impl Problem {
    /// A log without the rows that break a rule in it. No other row leaves its break or its order.
    pub(crate) fn sound_part(&self, line: &[u32]) -> Vec<u32> {
        let mut log = Log::new(self, line);
        for object in self.open_objects() {
            let is_barred = |index: u32| !log.breaks.may_take(index as usize, object);
            if log.break_of(object).is_some_and(is_barred) {
                log.leave_out(object);
            }
        }
        // Rows that close up may break a rule that held.
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for index in 0..log.breaks.len() {
                interrupt::heed(1);
                has_changed |= log.leave_out_what_clashes(index);
            }
        }
        log.line()
    }

    /// The problem is complete but for these.
    pub(in crate::model) fn set_claims(&mut self) -> Result<(), InputError> {
        let is_keeping = |(index, rule): (usize, &Rule)| match rule {
            Rule::KeepPlaced(booked) => Some((index, booked.clone())),
            _ => None,
        };
        let Some((rule, mut booked)) = self.rules.iter().enumerate().find_map(is_keeping) else {
            return Ok(());
        };
        booked.retain(|&(row, _)| !self.is_filler(row));
        let in_breaks = booked
            .iter()
            .filter_map(|&(row, number)| Some((row, number?)));
        let (rows, numbers): (Vec<u32>, Vec<u32>) = in_breaks.unzip();
        let line = self.any_line_of(&rows, Some(&numbers), &format!("rules[{rule}]"))?;
        let line = self.sound_part(&line);
        let mut displaced = vec![0i64; self.rows()];
        for &(row, _) in &booked {
            displaced[row as usize] += 1;
        }
        let mut claims = vec![Claim::None; self.objects()];
        for &object in &self.placed(&line)[self.history..] {
            claims[object as usize] = Claim::Standing;
            displaced[self.row_of[object as usize] as usize] -= 1;
        }
        for &object in self.pool_of(&line) {
            let waiting = &mut displaced[self.row_of[object as usize] as usize];
            if *waiting > 0 {
                *waiting -= 1;
                claims[object as usize] = Claim::Displaced;
            }
        }
        let breaks = self.breaks.as_mut().expect("the rule was checked");
        for (wish, claim) in breaks.wishes.iter_mut().zip(claims) {
            wish.claim = claim;
        }
        breaks.weigh(self.history);
        Ok(())
    }
}
