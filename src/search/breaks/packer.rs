//! Gets rows out of the pool by pushing others into it.
//!
//! A row is forced into a break, whatever stands in its way is ejected, and those look for room
//! elsewhere. Rows that keep coming back to the pool grow more insistent, so the pool comes to hold
//! the ones that are easy to place.

use super::Draft;
use crate::model::breaks::{Fault, Obstacle};
use crate::search::tasks::Meter;

const MOST_EJECTED: usize = 4;
/// The meter is looked at once in this many ticks of the search.
const BATCH: usize = 16;

/// How much an urge grows each time that its row is tried, and how far.
const URGE: (f32, f32) = (0.02, 4.0);
/// In shares of the weight of the row that is being placed.
const TEMPERATURE: f64 = 0.1;
/// So many places are tried for a row that is ejected.
const TRIES: usize = 4;

/// Ends on the best log that it met.
pub(super) fn pack(draft: &mut Draft, meter: Meter) {
    let wishes = &draft.log.breaks.wishes;
    let weight = |object: &u32| wishes[*object as usize].weight;
    let first = meter.part(draft.log.ticks, 0.8);
    draft.first_fit(16, |ticks| !first.is_spent(ticks));
    let hopeful = draft
        .pool
        .iter()
        .filter(|&&object| !draft.breaks_for(object).is_empty());
    let light = hopeful.map(weight).fold(0.0, f64::max) / 2.0;
    let given: Vec<Vec<u32>> = draft
        .span
        .clone()
        .map(|index| draft.log.rows(index).to_vec())
        .collect();
    if draft.rng.below(2) == 0 || given.iter().flatten().all(|object| weight(object) >= light) {
        return Packer::new(draft).run(meter);
    }
    // Fillers take up the room that weightier rows need to move about in, so they step aside for a while.
    let given_pool = draft.pool.clone();
    let before = draft.losses();
    let mut aside: Vec<u32> = draft
        .pool
        .extract_if(.., |object| weight(object) < light)
        .collect();
    for object in given
        .iter()
        .flatten()
        .filter(|object| weight(object) < light)
    {
        aside.extend(draft.try_remove(*object).then_some(object));
    }
    let weighty = meter.part(draft.log.ticks, 0.7);
    Packer::new(draft).run(weighty);
    draft.pool.extend(aside);
    draft.first_fit(16, |ticks| !meter.is_spent(ticks));
    Packer::new(draft).run(meter);
    if draft.losses() > before {
        draft.restore(&given, given_pool);
    }
}

struct Packer<'a, 'b> {
    draft: &'a mut Draft<'b>,
    /// For each object, what its weight is multiplied by.
    urges: Vec<f32>,
    most_urge: f32,
    /// The change since the start in the weight left out, and in the rows moved.
    now: (f64, i64),
    best: (f64, i64),
    ejected: Vec<u32>,
    heaviest: f64,
}

impl<'a, 'b> Packer<'a, 'b> {
    fn new(draft: &'a mut Draft<'b>) -> Self {
        let urges = vec![1.0; draft.log.problem.objects()];
        draft.log.ticks += urges.len() as u64 / 64;
        // Urges solve a tight puzzle, and mislead where the task is to choose what to leave out.
        let is_choosing = draft.pool.len() > 8 && draft.rng.below(2) == 0;
        let most_urge = if is_choosing { 1.0 } else { URGE.1 };
        Self {
            draft,
            urges,
            most_urge,
            now: (0.0, 0),
            best: (0.0, 0),
            ejected: Vec::new(),
            heaviest: 0.0,
        }
    }

    fn run(mut self, meter: Meter) {
        self.draft.edits.clear();
        let mut pool = std::mem::take(&mut self.draft.pool);
        let outside: Vec<u32> = pool
            .extract_if(.., |&mut object| self.draft.breaks_for(object).is_empty())
            .collect();
        self.draft.pool = pool;
        let mut staying: Vec<u32> = self
            .draft
            .span
            .clone()
            .flat_map(|index| self.draft.log.rows(index))
            .chain(&self.draft.pool)
            .copied()
            .collect();
        staying.retain(|&object| self.home_of(object).is_some());
        let mut best_pool = self.draft.pool.clone();
        while !meter.is_spent(self.draft.log.ticks) {
            let strays: Vec<u32> = staying
                .iter()
                .copied()
                .filter(|&object| self.is_astray(object))
                .collect();
            self.draft.log.ticks += (staying.len() + self.draft.pool.len()) as u64 / 8;
            if self.draft.pool.is_empty() && strays.is_empty() {
                break;
            }
            self.heaviest = self
                .draft
                .pool
                .iter()
                .map(|&object| self.weight(object))
                .fold(0.0, f64::max);
            for _ in 0..BATCH.max(self.draft.pool.len() / 8).max(staying.len() / 8) {
                self.step(&strays);
                let tolerance = 1e-9 * self.heaviest;
                if self.now.0 < self.best.0 - tolerance
                    || (self.now.0 <= self.best.0 + tolerance && self.now.1 <= self.best.1)
                {
                    self.best = (self.now.0.min(self.best.0), self.now.1);
                    if !self.draft.edits.is_empty() {
                        best_pool.clone_from(&self.draft.pool);
                        self.draft.edits.clear();
                    }
                }
            }
        }
        self.draft.undo(0);
        self.draft.pool = [best_pool, outside].concat();
    }

    fn weight(&self, object: u32) -> f64 {
        self.draft.log.breaks.wishes[object as usize].weight
    }

    fn urgency(&self, object: u32) -> f64 {
        self.weight(object) * f64::from(self.urges[object as usize])
    }

    /// The break in which an object should stay, if it can be there.
    fn home_of(&self, object: u32) -> Option<usize> {
        let home = self.draft.log.breaks.wishes[object as usize].home? as usize;
        self.draft
            .breaks_for(object)
            .contains(&home)
            .then_some(home)
    }

    fn is_astray(&self, object: u32) -> bool {
        self.draft
            .log
            .break_of(object)
            .is_some_and(|index| Some(index as usize) != self.home_of(object))
    }

    /// A row of the pool, the weightier the likelier.
    fn draw_from_pool(&mut self) -> Option<u32> {
        let mut chosen = None;
        for _ in 0..16 {
            let index = self.draft.draw(0..self.draft.pool.len())?;
            let object = self.draft.pool[index];
            chosen = chosen
                .filter(|&other| self.weight(other) >= self.weight(object))
                .or(Some(object));
            if self.draft.rng.unit() * self.heaviest <= self.weight(object) {
                return Some(object);
            }
        }
        chosen
    }

    fn step(&mut self, strays: &[u32]) -> Option<()> {
        self.draft.log.ticks += 2;
        let kept = self.draft.edits.len();
        let kind = self.draft.rng.below(8);
        if !strays.is_empty() && (kind < 2 || self.draft.pool.is_empty()) {
            let stray = strays[self.draft.rng.below(strays.len())];
            let (index, place) = self.draft.log.place_of(stray)?;
            self.draft.remove(index, place);
            return self.attempt(
                kept,
                stray,
                self.home_of(stray).unwrap_or(index),
                Some(index),
            );
        }
        let object = self.draw_from_pool()?;
        let index = self.draft.draw(self.draft.breaks_for(object))?;
        if kind == 7 {
            // Stirs the breaks that it could go in, so that their free time moves about.
            let place = self.draft.draw(0..self.draft.log.rows(index).len())?;
            let other = self.draft.remove(index, place);
            let target = self
                .draft
                .draw(self.draft.breaks_for(other))
                .unwrap_or(index);
            return self.attempt(kept, other, target, Some(index));
        }
        let urge = &mut self.urges[object as usize];
        *urge = (*urge + URGE.0).min(self.most_urge);
        if kind == 6 && self.draft.settle(object, TRIES) {
            self.accept(kept);
            return Some(());
        }
        self.attempt(kept, object, index, None)
    }

    /// Forces an object into a break, having perhaps taken it from one that is `left`, and keeps
    /// all edits from `kept` on if the pool is no worse for them.
    fn attempt(
        &mut self,
        kept: usize,
        object: u32,
        index: usize,
        left: Option<usize>,
    ) -> Option<()> {
        let scale = self.weight(object);
        let noise = TEMPERATURE * scale * f64::from(self.draft.rng.exponential());
        let mut allowance = noise
            + if left.is_some() {
                0.0
            } else {
                self.urgency(object)
            };
        let mut holds = self.force(object, index, left);
        for ejected in 0..self.ejected.len() {
            let ejected = self.ejected[ejected];
            if holds && !self.draft.settle(ejected, TRIES) {
                allowance -= self.urgency(ejected);
                holds = allowance >= 0.0;
            }
        }
        // A row that is moved counts for a part of one that is left out.
        if holds && 0.2 * scale * self.change_since(kept).1 as f64 <= allowance {
            self.accept(kept);
            return Some(());
        }
        self.draft.undo(kept);
        None
    }

    /// False if too much stands in the way.
    fn force(&mut self, object: u32, index: usize, left: Option<usize>) -> bool {
        let place = self.draft.rng.below(self.draft.log.rows(index).len() + 1);
        self.draft.insert(index, place, object);
        self.ejected.clear();
        let mut unchecked: Vec<usize> = left.into_iter().chain([index]).collect();
        while let Some(&index) = unchecked.last() {
            let Some(obstacle) = self
                .draft
                .log
                .rule_obstacle(index)
                .or_else(|| self.draft.log.own_obstacle(index))
            else {
                unchecked.pop();
                continue;
            };
            let victim = self
                .victim(obstacle, object, index)
                .filter(|_| self.ejected.len() < MOST_EJECTED);
            let Some((index, place)) = victim.and_then(|victim| self.draft.log.place_of(victim))
            else {
                return false;
            };
            if !self.draft.span.contains(&index) {
                return false;
            }
            self.ejected.push(self.draft.remove(index, place));
            unchecked.extend((!unchecked.contains(&index)).then_some(index));
        }
        true
    }

    /// The row that is to make way for `object`, for an obstacle in or near the break `index`.
    fn victim(&mut self, obstacle: Obstacle, object: u32, index: usize) -> Option<u32> {
        let rows = match obstacle {
            Obstacle::Own(Fault::Overruns(_) | Fault::Overfills, _) => {
                let first = self.draft.rng.below(self.draft.log.rows(index).len());
                let log = &self.draft.log;
                let excess = -log.room(index);
                let rows = log.rows(index);
                // Of a few, the least insistent that makes enough room.
                let price =
                    |row: u32| (log.problem.clock.duration(row) < excess, self.urgency(row));
                let few = (first..first + 3)
                    .map(|place| rows[place % rows.len()])
                    .filter(|&row| row != object);
                return few.reduce(|best, row| if price(row) < price(best) { row } else { best });
            }
            Obstacle::Own(_, row) => [row; 2],
            Obstacle::Soft(breach) => [breach.earlier.object, breach.later.object],
            Obstacle::Order(rows) => rows,
            Obstacle::Limit(limit) => [self.draft.log.problem.hard.limits[limit].object; 2],
        };
        let first = self.draft.rng.below(2);
        [rows[first], rows[1 - first]]
            .into_iter()
            .find(|&row| row != object && row as usize >= self.draft.log.problem.history)
    }

    /// What the edits from `kept` on add to the weight left out, and to the rows moved.
    fn change_since(&self, kept: usize) -> (f64, i64) {
        let breaks = self.draft.log.breaks;
        self.draft.edits[kept..]
            .iter()
            .fold((0.0, 0), |(weight, moved), edit| {
                let sign = if edit.is_insertion { -1 } else { 1 };
                let leaving = breaks.moved(edit.object, None)
                    - breaks.moved(edit.object, Some(edit.index as u32));
                (
                    weight + sign as f64 * self.weight(edit.object),
                    moved + sign * leaving,
                )
            })
    }

    fn accept(&mut self, kept: usize) {
        let (weight, moved) = self.change_since(kept);
        self.now = (self.now.0 + weight, self.now.1 + moved);
        let Draft {
            pool, edits, log, ..
        } = &mut *self.draft;
        log.ticks += pool.len() as u64 / 16;
        pool.retain(|&object| log.break_of(object).is_none());
        pool.extend(
            edits[kept..]
                .iter()
                .filter(|edit| !edit.is_insertion && log.break_of(edit.object).is_none())
                .map(|edit| edit.object),
        );
    }
}
