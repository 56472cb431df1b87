//! The rows that may go next in a weave, and how urgent each is.

use std::ops::Range;

use crate::search::kernel::{LANES, Lanes, Row};
use crate::search::tasks::{Column, MOST_COLUMNS};

/// How hard a value is pulled back to its schedule, against the push of its last row.
const PULL: f64 = 0.3;
/// Keeps a row that nothing pulls from waiting for ever.
const PATIENCE: f32 = 1e-8;
/// Positions are counted from here, so that 0 is long ago.
pub(super) const FIRST_POSITION: usize = 1 << 20;

/// What is known of one set.
#[derive(Debug, Clone, Copy, Default)]
struct Schedule {
    /// The usual distance between its members.
    spacing: f32,
    /// Where its last member went, and where the next is due; 0 until one is seen.
    last: f32,
    due: f64,
}

/// The waiting rows of one row of lanes, for one column.
#[derive(Debug, Clone, Copy, Default)]
struct Waiting {
    sets: Row,
    last: Row,
}

/// What placing a row changed in one column.
#[derive(Debug, Clone, Copy)]
struct Change {
    set: f32,
    relief: f32,
    penalty: f32,
}

/// The rows that have yet to become candidates, by their indices in the piece.
pub(super) struct Queue {
    /// The last goes first.
    returned: Vec<u32>,
    fresh: Range<u32>,
    /// By column: each row's set.
    sets: Vec<Vec<u32>>,
}

/// The candidate with the least reluctance goes next.
pub(super) struct Candidates {
    /// By slot: where the piece has the row, unless the slot is empty.
    homes: Vec<Option<u32>>,
    /// Less the push of each value's last row, which is worked out anew in every step.
    reluctance: Vec<Row>,
    /// How much that falls with each position.
    haste: Vec<Row>,
    /// By row of lanes, then by column.
    waiting: Vec<Waiting>,
    totals: Vec<Row>,
    schedules: Vec<Vec<Schedule>>,
    changes: Vec<Change>,
}

impl Queue {
    pub fn new(line: &[u32], columns: &[Column]) -> Self {
        let sets = columns
            .iter()
            .map(|column| column.of(line).set_of)
            .collect();
        Self {
            returned: Vec::new(),
            fresh: 0..line.len() as u32,
            sets,
        }
    }

    pub fn into_rest(self) -> impl Iterator<Item = u32> {
        self.returned.into_iter().rev().chain(self.fresh)
    }
}

impl Schedule {
    fn of_each_set(column: &Column) -> Vec<Self> {
        let mut sizes = vec![0u32; column.sets()];
        for &set in &column.set_of {
            sizes[set as usize] += 1;
        }
        let of_size = |size: u32| Self {
            spacing: column.set_of.len() as f32 / size.max(1) as f32,
            ..Self::default()
        };
        sizes.into_iter().map(of_size).collect()
    }

    fn pull(&self, column: &Column) -> f32 {
        PULL as f32 * column.penalty / (self.spacing * self.spacing * self.spacing)
    }
}

impl Candidates {
    const EMPTY: f32 = 1e30;

    pub fn new(columns: &[Column]) -> Self {
        Self {
            homes: Vec::new(),
            reluctance: Vec::new(),
            haste: Vec::new(),
            waiting: Vec::new(),
            totals: Vec::new(),
            schedules: columns.iter().map(Schedule::of_each_set).collect(),
            changes: columns
                .iter()
                .map(|column| Change {
                    set: -1.0,
                    relief: 0.0,
                    penalty: column.penalty,
                })
                .collect(),
        }
    }

    /// New slots are empty. The rows that lose theirs go back to the `queue`.
    pub fn resize(&mut self, size: usize, queue: &mut Queue) {
        let rows = size / LANES;
        queue
            .returned
            .extend(self.homes.iter().skip(rows * LANES).flatten());
        queue.returned.sort_unstable_by(|a, b| b.cmp(a));
        self.homes.resize(rows * LANES, None);
        self.reluctance.resize(rows, Row([Self::EMPTY; LANES]));
        self.haste.resize(rows, Row::default());
        self.totals.resize(rows, Row::default());
        self.waiting
            .resize(rows * self.changes.len(), Waiting::default());
    }

    /// Gives every empty slot a row, once position `now` is filled.
    #[inline(always)]
    pub fn fill_up(&mut self, queue: &mut Queue, columns: &[Column], now: usize) {
        for slot in 0..self.homes.len() {
            if self.homes[slot].is_none() {
                self.admit(slot, queue, columns, now);
            }
        }
    }

    /// Returns the row that goes to position `now`, by its index in the piece. Another takes its slot.
    #[inline(always)]
    pub fn place_next<V: Lanes>(
        &mut self,
        queue: &mut Queue,
        columns: &[Column],
        now: usize,
    ) -> Option<u32> {
        let slot = self.choose::<V>(now);
        let index = self.homes[slot];
        let sets = self.vacate(slot);
        self.advance(sets, columns, now);
        self.admit(slot, queue, columns, now);
        index
    }

    /// Takes in the next row, once position `now` is filled.
    #[inline(always)]
    fn admit(&mut self, slot: usize, queue: &mut Queue, columns: &[Column], now: usize) {
        self.homes[slot] = queue.returned.pop().or_else(|| queue.fresh.next());
        let Some(index) = self.homes[slot].map(|index| index as usize) else {
            return;
        };
        let home = FIRST_POSITION + index;
        let sets = queue.sets.iter().map(|sets| sets[index]);
        let row = slot / LANES;
        let lane = slot % LANES;
        let mut reluctance = PATIENCE * (home as f32 - now as f32);
        let mut haste = PATIENCE;
        for (index, (column, set)) in columns.iter().zip(sets).enumerate() {
            let schedule = &mut self.schedules[index][set as usize];
            let waiting = &mut self.waiting[row * columns.len() + index];
            waiting.sets.0[lane] = set as f32;
            waiting.last.0[lane] = schedule.last;
            if set > 0 {
                schedule.due = if schedule.due == 0.0 {
                    home as f64
                } else {
                    schedule.due
                };
                let spacing = schedule.spacing;
                let pull = schedule.pull(column);
                reluctance += pull * (schedule.due - now as f64) as f32
                    - column.penalty / (spacing * spacing);
                haste += pull;
                // The schedule has this change already, and the next step will apply it again.
                reluctance -= if self.changes[index].set == set as f32 {
                    self.changes[index].relief
                } else {
                    0.0
                };
            }
        }
        self.reluctance[row].0[lane] = reluctance;
        self.haste[row].0[lane] = haste;
    }

    /// Returns the sets of the row that was in `slot`.
    #[inline(always)]
    fn vacate(&mut self, slot: usize) -> [u32; MOST_COLUMNS] {
        let row = slot / LANES;
        let lane = slot % LANES;
        let mut sets = [0; MOST_COLUMNS];
        self.reluctance[row].0[lane] = Self::EMPTY;
        for (set, waiting) in sets
            .iter_mut()
            .zip(&self.waiting[row * self.changes.len()..][..self.changes.len()])
        {
            *set = waiting.sets.0[lane] as u32;
        }
        sets
    }

    /// Moves the schedules of the row that went to `now` on.
    #[inline(always)]
    fn advance(&mut self, sets: [u32; MOST_COLUMNS], columns: &[Column], now: usize) {
        // A value that the candidates cannot supply in time must not build up a debt.
        let slack = self.homes.len() as f64 * 0.5;
        for (index, (column, set)) in columns.iter().zip(sets).enumerate() {
            let schedule = &mut self.schedules[index][set as usize];
            let change = &mut self.changes[index];
            if set == 0 {
                continue;
            }
            let due = schedule.due.clamp(now as f64 - slack, now as f64 + slack)
                + f64::from(schedule.spacing);
            change.set = set as f32;
            change.relief = schedule.pull(column) * (due - schedule.due) as f32;
            schedule.last = now as f32;
            schedule.due = due;
        }
    }

    /// Applies the last change, and returns the slot of the row that should go to `now`.
    #[inline(always)]
    fn choose<V: Lanes>(&mut self, now: usize) -> usize {
        let here = V::splat(now as f32);
        let before = V::splat(now as f32 - 1.0);
        let mut least = V::splat(f32::MAX);
        for (row, waiting) in self
            .waiting
            .chunks_exact_mut(self.changes.len())
            .enumerate()
        {
            let mut reluctance = V::load(&self.reluctance[row].0) - V::load(&self.haste[row].0);
            let mut push = V::splat(0.0);
            for (waiting, change) in waiting.iter_mut().zip(&self.changes) {
                let other = V::load(&waiting.sets.0) - V::splat(change.set);
                reluctance = reluctance + V::splat(change.relief).where_zero(other);
                let last = V::load(&waiting.last.0).max(before.where_zero(other));
                last.store(&mut waiting.last.0);
                push = push + V::splat(change.penalty) / ((here - last) * (here - last));
            }
            reluctance.store(&mut self.reluctance[row].0);
            (reluctance + push).store(&mut self.totals[row].0);
            least = least.min(reluctance + push);
        }
        for change in self.changes.iter_mut() {
            change.set = -1.0;
        }
        let least = V::splat(least.least());
        for (row, totals) in self.totals.iter().enumerate() {
            let lanes = V::load(&totals.0).equal(least);
            if lanes != 0 {
                return row * LANES + lanes.trailing_zeros() as usize;
            }
        }
        unreachable!("one of the totals is the least")
    }
}
