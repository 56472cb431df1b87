//! A log with its pool, and edits that can be taken back.

use std::ops::Range;

use crate::interrupt;
use crate::model::breaks::{Log, Loss};
use crate::search::rng::Rng;

/// Seeing whether so many breaks have room takes about a tick.
pub(super) const BREAKS_PER_TICK: usize = 8;

#[derive(Debug, Clone, Copy)]
pub(super) struct Edit {
    pub index: usize,
    place: usize,
    pub object: u32,
    pub is_insertion: bool,
    /// Whether the object comes home by it, or leaves home.
    is_at_home: bool,
}

/// Some breaks and the pool, as they once were.
pub(super) struct Saved {
    rows: Vec<(usize, Vec<u32>)>,
    pool: Vec<u32>,
}

pub(super) struct Draft<'a> {
    pub log: Log<'a>,
    /// The breaks that may change, and the rows that may go into them.
    pub span: Range<usize>,
    pub pool: Vec<u32>,
    pub edits: Vec<Edit>,
    pub rng: Rng,
}

impl<'a> Draft<'a> {
    /// As a count of tries.
    pub const EVERY_PLACE: usize = usize::MAX;

    pub fn new(log: Log<'a>, rng: Rng) -> Self {
        Self {
            span: 0..log.breaks.len(),
            log,
            pool: Vec::new(),
            edits: Vec::new(),
            rng,
        }
    }

    /// Leaves the pool as it is.
    #[inline]
    pub fn insert(&mut self, index: usize, place: usize, object: u32) {
        self.log.insert(index, place, object);
        self.log.ticks += 1;
        self.edits.push(Edit {
            index,
            place,
            object,
            is_insertion: true,
            is_at_home: self.log.stays(object, index),
        });
    }

    #[inline]
    pub fn remove(&mut self, index: usize, place: usize) -> u32 {
        let object = self.log.remove(index, place);
        self.log.ticks += 1;
        self.edits.push(Edit {
            index,
            place,
            object,
            is_insertion: false,
            is_at_home: self.log.stays(object, index),
        });
        object
    }

    /// Takes back all edits but the first `kept`.
    #[inline]
    pub fn undo(&mut self, kept: usize) {
        for Edit {
            index,
            place,
            object,
            is_insertion,
            ..
        } in self.edits.drain(kept..).rev()
        {
            if is_insertion {
                self.log.remove(index, place);
            } else {
                self.log.insert(index, place, object);
            }
        }
    }

    /// Keeps the edits from `kept` on, which changed the break `index`, if the log is still valid.
    fn keep_if_valid(&mut self, index: usize, kept: usize) -> bool {
        let from = self.edits[kept..].iter().map(|edit| edit.place).min();
        let is_valid = self.log.obstacle_from(index, from.unwrap_or(0)).is_none();
        if !is_valid {
            self.undo(kept);
        }
        is_valid
    }

    /// Puts an object at a place, along with its mates.
    pub fn try_insert(&mut self, index: usize, place: usize, object: u32) -> bool {
        let kept = self.edits.len();
        self.insert_unit(index, place, object) && self.keep_if_valid(index, kept)
    }

    /// The same, whatever the rules say. Rows with places of their own take those; false if they cannot.
    pub fn insert_unit(&mut self, index: usize, place: usize, object: u32) -> bool {
        let Log {
            problem, breaks, ..
        } = self.log;
        if !problem.ties.is_tied(object) && breaks.wishes[object as usize].place.is_none() {
            self.insert(index, place, object);
            return true;
        }
        let places = breaks.places_of_unit(
            problem.ties.unit(&object),
            self.log.rows(index).len(),
            place,
        );
        for &(place, mate) in places.iter().flatten() {
            interrupt::heed(self.log.rows(index).len());
            self.insert(index, place, mate);
        }
        places.is_some()
    }

    /// Takes an object and its mates out of their break, and returns that. One that has aired stays.
    pub fn remove_unit(&mut self, object: u32) -> Option<usize> {
        let problem = self.log.problem;
        let index = self
            .log
            .break_of(object)
            .filter(|_| !problem.has_aired(object))? as usize;
        for &mate in problem.ties.unit(&object) {
            if let Some((index, place)) = self.log.place_of(mate) {
                self.remove(index, place);
            }
        }
        Some(index)
    }

    /// Rows that close up may break a rule, so not every row can be taken out.
    pub fn try_remove(&mut self, object: u32) -> bool {
        let kept = self.edits.len();
        self.remove_unit(object)
            .is_some_and(|index| self.keep_if_valid(index, kept))
    }

    #[inline]
    pub fn weight(&self, object: u32) -> f64 {
        self.log.breaks.wishes[object as usize].weight
    }

    #[inline]
    pub fn weight_with_mates(&self, object: u32) -> f64 {
        let unit = self.log.problem.ties.unit(&object);
        unit.iter().map(|&mate| self.weight(mate)).sum()
    }

    /// The rows in the breaks of the span.
    pub fn placed(&self) -> impl Iterator<Item = u32> {
        self.span
            .clone()
            .flat_map(|index| self.log.rows(index))
            .copied()
    }

    /// What the edits from `kept` on add to the rows moved.
    pub fn moves_since(&self, kept: usize) -> i64 {
        let at_home = self.edits[kept..].iter().filter(|edit| edit.is_at_home);
        at_home
            .map(|edit| if edit.is_insertion { -1 } else { 1 })
            .sum()
    }

    /// What they add to the loss.
    pub fn loss_since(&self, kept: usize) -> Loss {
        let moves = Loss::of_moves(self.moves_since(kept));
        self.edits[kept..].iter().fold(moves, |sum, edit| {
            let loss = self.log.breaks.wishes[edit.object as usize].loss();
            if edit.is_insertion {
                sum - loss
            } else {
                sum + loss
            }
        })
    }

    /// The log's loss, but for a part that no edit of these `breaks` and the pool changes.
    pub fn relative_loss(&self, breaks: &[usize]) -> Loss {
        let log = &self.log;
        let staying = breaks.iter().map(|&index| {
            log.breaks
                .count_staying(log.problem, index, log.rows(index))
        });
        log.breaks.loss_of(&self.pool) - Loss::of_moves(staying.sum())
    }

    pub fn save(&self, breaks: &[usize]) -> Saved {
        Saved {
            rows: breaks
                .iter()
                .map(|&index| (index, self.log.rows(index).to_vec()))
                .collect(),
            pool: self.pool.clone(),
        }
    }

    pub fn restore(&mut self, saved: &Saved) {
        for (index, rows) in &saved.rows {
            self.log.set_rows(*index, rows);
        }
        self.edits.clear();
        self.pool.clone_from(&saved.pool);
    }

    /// The breaks of the span that an object may go in.
    #[inline]
    pub fn breaks_for(&self, object: u32) -> &'a [u32] {
        self.log.breaks.choices_in(object, self.span.clone())
    }

    #[inline]
    pub fn draw_break(&mut self, breaks: &[u32]) -> Option<usize> {
        Some(breaks[self.draw(0..breaks.len())?] as usize)
    }

    #[inline]
    pub fn draw(&mut self, range: Range<usize>) -> Option<usize> {
        (!range.is_empty()).then(|| range.start + self.rng.below(range.len()))
    }

    /// Puts an object in a break that has room for it, trying up to `tries` places.
    pub fn settle(&mut self, object: u32, tries: usize) -> bool {
        self.settle_in(object, self.breaks_for(object), tries)
    }

    /// The same among some of its breaks. One that has been placed along with a mate is left there.
    pub fn settle_in(&mut self, object: u32, breaks: &[u32], mut tries: usize) -> bool {
        if self.log.break_of(object).is_some() {
            return true;
        }
        let home = self
            .log
            .home_of(object)
            .and_then(|home| breaks.binary_search(&(home as u32)).ok());
        let Some(first) = home.or_else(|| self.draw(0..breaks.len())) else {
            return false;
        };
        let is_thorough = tries == Self::EVERY_PLACE;
        let unit = self.log.problem.ties.unit(&object);
        for (seen, &index) in breaks[first..].iter().chain(&breaks[..first]).enumerate() {
            let index = index as usize;
            self.log.ticks += u64::from(seen % BREAKS_PER_TICK == 0);
            if !self.log.has_room_for_all(index, unit) {
                continue;
            }
            let places = self.log.rows(index).len() + 1;
            let offset = self.rng.below(places);
            // The ends of a break are where a rule is most likely to relent.
            let is_long = self.log.is_long(index);
            let ends = [places - 1, 0].into_iter().filter(|_| !is_long);
            let others = (0..if is_thorough && !is_long { places } else { 0 })
                .map(|place| (place + offset) % places);
            let last_few = self.log.places_from_end(index).take_while(|_| is_long);
            for place in ends.chain(others).chain(last_few) {
                if self.try_insert(index, place, object) {
                    return true;
                }
                tries = tries.saturating_sub(1);
            }
            if tries == 0 {
                break;
            }
        }
        false
    }

    /// Rows that weigh most come first, and then those with least choice.
    pub fn sort_pool(&mut self) {
        let clock = &self.log.problem.clock;
        let breaks = self.log.breaks;
        let key = |&object: &u32| {
            let wish = &breaks.wishes[object as usize];
            (
                -wish.weight,
                !wish.has_home(),
                breaks.choices(object).len(),
                -clock.duration(object),
            )
        };
        self.rng.shuffle(&mut self.pool);
        self.pool.sort_by(|a, b| {
            key(a)
                .partial_cmp(&key(b))
                .unwrap_or(std::cmp::Ordering::Equal)
        });
        self.log.ticks += self.pool.len() as u64;
    }

    /// Calls `settle` for each object that is short enough for one of `breaks`. In an oversold book
    /// most are not, and each would look at them all.
    pub fn settle_each(
        &mut self,
        objects: &[u32],
        breaks: &[usize],
        settle: impl Fn(&mut Self, u32) -> bool,
    ) {
        let mut most_room = i64::MAX;
        let mut is_stale = true;
        let mut next_review = self.log.ticks;
        for &object in objects {
            if self.log.problem.clock.duration(object) > most_room {
                continue;
            }
            if settle(self, object) {
                is_stale = true;
            } else if is_stale && self.log.ticks >= next_review {
                most_room = self.log.most_room(breaks.iter().copied());
                is_stale = false;
                // So that reviews take no longer than the looks that they spare.
                next_review = self.log.ticks + (breaks.len() / BREAKS_PER_TICK) as u64;
            }
        }
    }

    /// Settles each row of the pool in turn, while `goes_on` with the ticks so far. Returns whether any was placed.
    pub fn first_fit(&mut self, tries: usize, goes_on: impl Fn(u64) -> bool) -> bool {
        self.sort_pool();
        let waiting = std::mem::take(&mut self.pool);
        let span = Vec::from_iter(self.span.clone());
        self.settle_each(&waiting, &span, |draft, object| {
            goes_on(draft.log.ticks) && draft.settle(object, tries)
        });
        self.pool.extend(
            waiting
                .iter()
                .filter(|&&object| self.log.break_of(object).is_none()),
        );
        self.pool.len() < waiting.len()
    }
}
