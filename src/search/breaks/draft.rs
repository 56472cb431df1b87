//! A log with its pool, and edits that can be taken back.

use std::ops::Range;

use crate::model::breaks::{Log, Loss};
use crate::search::rng::Rng;

/// Seeing whether so many breaks have room takes about a tick.
const BREAKS_PER_TICK: usize = 8;

#[derive(Debug, Clone, Copy)]
pub(super) struct Edit {
    pub index: usize,
    place: usize,
    pub object: u32,
    pub is_insertion: bool,
    /// Whether the object comes home by it, or leaves home.
    is_at_home: bool,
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

    /// Keeps the last edit, which changed the break `index`, if the log is still valid.
    fn keep_if_valid(&mut self, index: usize) -> bool {
        let is_valid = self.log.obstacle(index).is_none();
        if !is_valid {
            self.undo(self.edits.len() - 1);
        }
        is_valid
    }

    pub fn try_insert(&mut self, index: usize, place: usize, object: u32) -> bool {
        self.insert(index, place, object);
        self.keep_if_valid(index)
    }

    /// Rows that close up may break a rule, so not every row can be taken out.
    pub fn try_remove(&mut self, object: u32) -> bool {
        let Some((index, place)) = self.log.place_of(object) else {
            return false;
        };
        self.remove(index, place);
        self.keep_if_valid(index)
    }

    #[inline]
    pub fn weight(&self, object: u32) -> f64 {
        self.log.breaks.wishes[object as usize].weight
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

    /// The log's loss, but for a part that no edit of this draft changes.
    pub fn relative_loss(&self) -> Loss {
        let Log {
            problem, breaks, ..
        } = self.log;
        let staying = self
            .span
            .clone()
            .map(|index| breaks.count_staying(problem, index, self.log.rows(index)));
        breaks.loss_of(&self.pool) - Loss::of_moves(staying.sum())
    }

    /// Goes back to earlier `rows` for each break of the span.
    pub fn restore(&mut self, rows: &[Vec<u32>], pool: Vec<u32>) {
        for index in self.span.clone() {
            for place in (0..self.log.rows(index).len()).rev() {
                self.log.remove(index, place);
            }
        }
        for (index, rows) in self.span.clone().zip(rows) {
            for (place, &object) in rows.iter().enumerate() {
                self.log.insert(index, place, object);
            }
        }
        self.edits.clear();
        self.pool = pool;
    }

    /// The breaks of the span that an object's window touches.
    #[inline]
    pub fn breaks_for(&self, object: u32) -> Range<usize> {
        let breaks = &self.log.breaks.wishes[object as usize].breaks;
        self.span.start.max(breaks.start as usize)..self.span.end.min(breaks.end as usize)
    }

    #[inline]
    pub fn draw(&mut self, range: Range<usize>) -> Option<usize> {
        (!range.is_empty()).then(|| range.start + self.rng.below(range.len()))
    }

    /// Puts an object in a break that has room for it, trying up to `tries` places.
    pub fn settle(&mut self, object: u32, mut tries: usize) -> bool {
        let breaks = self.breaks_for(object);
        let home = self
            .log
            .home_of(object)
            .filter(|home| breaks.contains(home));
        let Some(first) = home.or_else(|| self.draw(breaks.clone())) else {
            return false;
        };
        let is_thorough = tries == Self::EVERY_PLACE;
        for (seen, index) in (first..breaks.end).chain(breaks.start..first).enumerate() {
            self.log.ticks += u64::from(seen % BREAKS_PER_TICK == 0);
            if !self.log.has_room(index, object) {
                continue;
            }
            let places = self.log.rows(index).len() + 1;
            let offset = self.rng.below(places);
            // The ends of a break are where a rule is most likely to relent.
            let ends = [places - 1, 0];
            let others =
                (0..if is_thorough { places } else { 0 }).map(|place| (place + offset) % places);
            for place in ends.into_iter().chain(others) {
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
    fn sort_pool(&mut self) {
        let clock = &self.log.problem.clock;
        let wishes = &self.log.breaks.wishes;
        let key = |&object: &u32| {
            let wish = &wishes[object as usize];
            (
                -wish.weight,
                !wish.has_home(),
                wish.breaks.len(),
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

    /// Settles each row of the pool in turn, while `goes_on` with the ticks so far. Returns whether any was placed.
    pub fn first_fit(&mut self, tries: usize, goes_on: impl Fn(u64) -> bool) -> bool {
        self.sort_pool();
        let waiting = std::mem::take(&mut self.pool);
        for &object in &waiting {
            let is_placed = goes_on(self.log.ticks) && self.settle(object, tries);
            if !is_placed {
                self.pool.push(object);
            }
        }
        self.pool.len() < waiting.len()
    }
}
