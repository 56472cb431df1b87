//! Gets rows out of the pool by pushing others into it.
//!
//! A row is forced into a break, whatever stands in its way is ejected, and those look for room
//! elsewhere. Rows that keep coming back to the pool grow more insistent, so the pool comes to hold
//! the ones that are easy to place.

use super::Draft;
use crate::model::breaks::{Fault, Loss, Obstacle};
use crate::search::tasks::Meter;

/// First-fit tries so many places for each row, in at most this part of the effort.
const FIRST_FIT_TRIES: usize = 16;
const FIRST_FIT_SHARE: f64 = 0.8;
/// A filler weighs less than this part of the weightiest row in the pool. Fillers step aside for this part of the effort.
const FILLER: f64 = 0.5;
const WITHOUT_FILLERS: f64 = 0.7;

/// The meter is looked at once in this many moves, or in one for so many of the rows that are listed anew,
/// but at least once in so many ticks.
const BATCH: usize = 16;
const LISTED_ROWS_PER_MOVE: usize = 8;
const TICKS_BETWEEN_LOOKS: u64 = 20_000;
const TICKS_PER_MOVE: u64 = 2;
/// A move that ejects more is given up. So many places are tried for each row that it ejects.
const MOST_EJECTED: usize = 4;
const TRIES: usize = 4;
/// The weightiest of so many draws from the pool is taken, if none was by its odds.
const MOST_DRAWS: usize = 16;
/// A break that is too full loses the best of so many rows.
const CANDIDATE_VICTIMS: usize = 3;

/// How much a row's insistence grows each time that it is tried, and how far.
const INSISTENCE_GROWTH: f32 = 0.02;
const MOST_INSISTENCE: f32 = 4.0;
/// With a larger pool, the task may well be to choose what to leave out.
const PUZZLE_POOL: usize = 8;
/// In shares of the weight of the row that is being placed: the noise, and what a row that is moved counts for.
const TEMPERATURE: f64 = 0.1;
const WEIGHT_OF_A_MOVE: f64 = 0.2;
/// Setting up for so many objects takes about a tick, and so does tidying so many rows of the pool.
const SET_UP_PER_TICK: u64 = 64;
const TIDIED_PER_TICK: u64 = 16;

/// Ends on the best log that it met.
pub(super) fn pack(draft: &mut Draft, meter: Meter) {
    let first = meter.part(draft.log.ticks, FIRST_FIT_SHARE);
    draft.first_fit(FIRST_FIT_TRIES, |ticks| !first.is_spent(ticks));
    let hopeful = draft
        .pool
        .iter()
        .filter(|&&object| !draft.breaks_for(object).is_empty());
    let lightest = FILLER
        * hopeful
            .map(|&object| draft.weight(object))
            .fold(0.0, f64::max);
    let keeps_fillers = draft.rng.below(2) == 0;
    if keeps_fillers
        || draft
            .placed()
            .all(|object| draft.weight(object) >= lightest)
    {
        Packer::new(draft).run(meter);
    } else {
        pack_weighty_first(draft, lightest, meter);
    }
}

/// Fillers take up the room that weightier rows need to move about in, so they step aside for a while.
fn pack_weighty_first(draft: &mut Draft, lightest: f64, meter: Meter) {
    let wishes = &draft.log.breaks.wishes;
    let ties = &draft.log.problem.ties;
    let is_filler =
        |object: u32| wishes[object as usize].weight < lightest && !ties.is_tied(object);
    let span: Vec<usize> = draft.span.clone().collect();
    let given = draft.save(&span);
    let before = draft.relative_loss(&span);
    let mut aside: Vec<u32> = draft
        .pool
        .extract_if(.., |&mut object| is_filler(object))
        .collect();
    for object in Vec::from_iter(draft.placed().filter(|&object| is_filler(object))) {
        if draft.try_remove(object) {
            aside.push(object);
        }
    }
    let weighty = meter.part(draft.log.ticks, WITHOUT_FILLERS);
    Packer::new(draft).run(weighty);
    draft.pool.extend(aside);
    draft.first_fit(FIRST_FIT_TRIES, |ticks| !meter.is_spent(ticks));
    Packer::new(draft).run(meter);
    if draft.relative_loss(&span) > before {
        draft.restore(&given);
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// Sends a row that has left its break back to it.
    SendHome,
    /// Forces a row of the pool into a break.
    Force,
    /// The same, unless it fits somewhere as things stand.
    Settle,
    /// Moves another row out of a break that one of the pool could go in, so that free time moves about.
    Stir,
}

struct Packer<'a, 'b> {
    draft: &'a mut Draft<'b>,
    /// For each object, what its weight is multiplied by.
    insistence: Vec<f32>,
    most_insistence: f32,
    /// The change in the loss since the start.
    now: Loss,
    best: Loss,
    ejected: Vec<u32>,
    /// In the pool.
    heaviest: f64,
}

impl<'a, 'b> Packer<'a, 'b> {
    fn new(draft: &'a mut Draft<'b>) -> Self {
        let insistence = vec![1.0; draft.log.problem.objects()];
        draft.log.ticks += insistence.len() as u64 / SET_UP_PER_TICK;
        // Insistence solves a tight puzzle, and misleads where the task is to choose.
        let is_choosing = draft.pool.len() > PUZZLE_POOL && draft.rng.below(2) == 0;
        Self {
            draft,
            insistence,
            most_insistence: if is_choosing { 1.0 } else { MOST_INSISTENCE },
            now: Loss::default(),
            best: Loss::default(),
            ejected: Vec::new(),
            heaviest: 0.0,
        }
    }

    fn run(mut self, meter: Meter) {
        self.draft.edits.clear();
        let is_hopeful = |&object: &u32| !self.draft.breaks_for(object).is_empty();
        let (pool, hopeless): (Vec<u32>, Vec<u32>) =
            self.draft.pool.iter().copied().partition(is_hopeful);
        self.draft.pool = pool;
        let all = self.draft.placed().chain(self.draft.pool.iter().copied());
        let staying: Vec<u32> = all
            .filter(|&object| self.home_of(object).is_some())
            .collect();
        let mut best_pool = self.draft.pool.clone();
        while !meter.is_spent(self.draft.log.ticks) {
            let strays: Vec<u32> = staying
                .iter()
                .copied()
                .filter(|&object| self.is_astray(object))
                .collect();
            let pool = &self.draft.pool;
            self.draft.log.ticks += ((staying.len() + pool.len()) / LISTED_ROWS_PER_MOVE) as u64;
            if pool.is_empty() && strays.is_empty() {
                break;
            }
            self.heaviest = pool
                .iter()
                .map(|&object| self.draft.weight(object))
                .fold(0.0, f64::max);
            let moves = BATCH.max(pool.len().max(staying.len()) / LISTED_ROWS_PER_MOVE);
            let mut next_look = self.draft.log.ticks + TICKS_BETWEEN_LOOKS;
            for _ in 0..moves {
                if self.draft.log.ticks > next_look {
                    if meter.is_spent(self.draft.log.ticks) {
                        break;
                    }
                    next_look = self.draft.log.ticks + TICKS_BETWEEN_LOOKS;
                }
                self.try_a_move(&strays);

                // Edits are kept from the best log on, so that undoing them all leads back to it.
                if self.now <= self.best && !self.draft.edits.is_empty() {
                    self.best = self.now;
                    best_pool.clone_from(&self.draft.pool);
                    self.draft.edits.clear();
                }
            }
        }
        self.draft.undo(0);
        self.draft.pool = [best_pool, hopeless].concat();
    }

    fn urgency(&self, object: u32) -> f64 {
        self.draft.weight_with_mates(object) * f64::from(self.insistence[object as usize])
    }

    /// The break in which an object should stay, if it can be there.
    fn home_of(&self, object: u32) -> Option<usize> {
        let home = self.draft.log.home_of(object)?;
        self.draft
            .breaks_for(object)
            .binary_search(&(home as u32))
            .ok()
            .map(|_| home)
    }

    fn is_astray(&self, object: u32) -> bool {
        let places = self.draft.log.break_of(object).zip(self.home_of(object));
        places.is_some_and(|(index, home)| index as usize != home)
    }

    /// A row of the pool, the weightier the likelier.
    fn draw_from_pool(&mut self) -> Option<u32> {
        let mut weightiest = None;
        for _ in 0..MOST_DRAWS {
            let index = self.draft.draw(0..self.draft.pool.len())?;
            let object = self.draft.pool[index];
            let weight = self.draft.weight(object);
            if self.draft.rng.unit() * self.heaviest <= weight {
                return Some(object);
            }
            if weightiest.is_none_or(|other| self.draft.weight(other) < weight) {
                weightiest = Some(object);
            }
        }
        weightiest
    }

    fn draw_kind(&mut self, has_strays: bool) -> Kind {
        use Kind::*;
        const ODDS: [Kind; 8] = [SendHome, SendHome, Force, Force, Force, Force, Settle, Stir];
        let kind = ODDS[self.draft.rng.below(ODDS.len())];
        if has_strays && self.draft.pool.is_empty() {
            SendHome
        } else if kind == SendHome && !has_strays {
            Force
        } else {
            kind
        }
    }

    /// `None` if the move that was drawn does not exist.
    fn try_a_move(&mut self, strays: &[u32]) -> Option<()> {
        self.draft.log.ticks += TICKS_PER_MOVE;
        let kept = self.draft.edits.len();
        let kind = self.draw_kind(!strays.is_empty());
        if kind == Kind::SendHome {
            let stray = strays[self.draft.rng.below(strays.len())];
            let index = self.draft.remove_unit(stray)?;
            self.attempt(
                kept,
                stray,
                self.home_of(stray).unwrap_or(index),
                Some(index),
            );
            return Some(());
        }
        let object = self.draw_from_pool()?;
        let index = self.draft.draw_break(self.draft.breaks_for(object))?;
        if kind == Kind::Stir {
            let place = self.draft.draw(0..self.draft.log.rows(index).len())?;
            let other = self.draft.log.rows(index)[place];
            self.draft.remove_unit(other);
            let target = self
                .draft
                .draw_break(self.draft.breaks_for(other))
                .unwrap_or(index);
            self.attempt(kept, other, target, Some(index));
            return Some(());
        }
        let insistence = &mut self.insistence[object as usize];
        *insistence = (*insistence + INSISTENCE_GROWTH).min(self.most_insistence);
        if kind == Kind::Settle && self.draft.settle(object, TRIES) {
            self.accept(kept);
        } else {
            self.attempt(kept, object, index, None);
        }
        Some(())
    }

    /// Forces an object into a break, having perhaps taken it from one that is `left`, and keeps
    /// all edits from `kept` on if the pool is no worse for them.
    fn attempt(&mut self, kept: usize, object: u32, index: usize, left: Option<usize>) {
        let weight = self.draft.weight(object);
        let noise = TEMPERATURE * weight * f64::from(self.draft.rng.exponential());
        let gain = if left.is_some() {
            0.0
        } else {
            self.urgency(object)
        };
        let is_forced = self.force(object, index, left);
        let allowance = if is_forced {
            self.settle_ejected(noise + gain)
        } else {
            None
        };
        let pays_for_moves = |allowance: f64| {
            WEIGHT_OF_A_MOVE * weight * self.draft.moves_since(kept) as f64 <= allowance
        };
        if allowance.is_some_and(pays_for_moves) {
            self.accept(kept);
        } else {
            self.draft.undo(kept);
        }
    }

    /// What is left of `allowance` once the rows that find no room are paid for; `None` if it runs out.
    fn settle_ejected(&mut self, mut allowance: f64) -> Option<f64> {
        for index in 0..self.ejected.len() {
            let ejected = self.ejected[index];
            if !self.draft.settle(ejected, TRIES) {
                allowance -= self.urgency(ejected);
            }
            if allowance < 0.0 {
                return None;
            }
        }
        Some(allowance)
    }

    /// False if too much stands in the way.
    fn force(&mut self, object: u32, index: usize, left: Option<usize>) -> bool {
        let place = self.draft.rng.below(self.draft.log.rows(index).len() + 1);
        if !self.draft.insert_unit(index, place, object) {
            return false;
        }
        self.ejected.clear();
        let mut unchecked: Vec<usize> = left.into_iter().chain([index]).collect();
        while let Some(&index) = unchecked.last() {
            let log = &mut self.draft.log;
            let Some(obstacle) = log.rule_obstacle(index).or_else(|| log.own_obstacle(index))
            else {
                unchecked.pop();
                continue;
            };
            let victim = self.victim(obstacle, object, index);
            let Some((ejected, index)) =
                victim.and_then(|victim| Some((victim, self.draft.remove_unit(victim)?)))
            else {
                return false;
            };
            if self.ejected.len() == MOST_EJECTED || !self.draft.span.contains(&index) {
                return false;
            }
            self.ejected.push(ejected);
            if !unchecked.contains(&index) {
                unchecked.push(index);
            }
        }
        true
    }

    /// The row that is to make way for `object`, for an obstacle in or near the break `index`.
    fn victim(&mut self, obstacle: Obstacle, object: u32, index: usize) -> Option<u32> {
        let problem = self.draft.log.problem;
        let rows = match obstacle {
            Obstacle::Own(Fault::Overruns(_) | Fault::Overfills, _) => {
                return self.victim_for_room(object, index);
            }
            Obstacle::Own(_, row) => [row; 2],
            Obstacle::Soft(breach) => [breach.earlier.object, breach.later.object],
            Obstacle::Order(rows) => rows,
            Obstacle::Limit(limit) => [problem.hard.limits[limit].object; 2],
        };
        let first = self.draft.rng.below(2);
        [rows[first], rows[1 - first]].into_iter().find(|&row| {
            row != object
                && !problem.ties.are_tied(row, object)
                && row as usize >= problem.history
                && !problem.has_aired(row)
        })
    }

    /// Of a few rows, the least urgent that makes enough room.
    fn victim_for_room(&mut self, object: u32, index: usize) -> Option<u32> {
        let first = self.draft.rng.below(self.draft.log.rows(index).len());
        let log = &self.draft.log;
        let excess = -log.room(index);
        let rows = log.rows(index);
        let price = |row: u32| (log.problem.clock.duration(row) < excess, self.urgency(row));
        let few = (first..first + CANDIDATE_VICTIMS).map(|place| rows[place % rows.len()]);
        few.filter(|&row| row != object && !log.problem.ties.are_tied(row, object))
            .reduce(|best, row| if price(row) < price(best) { row } else { best })
    }

    fn accept(&mut self, kept: usize) {
        self.now = self.now + self.draft.loss_since(kept);
        let Draft {
            pool, edits, log, ..
        } = &mut *self.draft;
        log.ticks += pool.len() as u64 / TIDIED_PER_TICK;
        let is_out = |object: u32| log.break_of(object).is_none();
        pool.retain(|&object| is_out(object));
        let removed = edits[kept..].iter().filter(|edit| !edit.is_insertion);
        pool.extend(
            removed
                .map(|edit| edit.object)
                .filter(|&object| is_out(object)),
        );
    }
}
