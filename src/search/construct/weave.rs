//! Turns an even spread of a table into a good order in one pass, without trying a single swap.
//!
//! The line is filled from the left, each time with the most urgent of the next rows. A value is
//! urgent once its usual distance has passed, and more so the further it is behind its schedule.

use std::ops::Range;
use std::time::Instant;

use crate::model::Problem;
use crate::search::kernel::{LANES, Lanes, Path, Row, Vectorised};
use crate::search::tasks::columns::{Column, MOST_COLUMNS};
use crate::search::tasks::excerpt::Rows;
use crate::search::tasks::task::{Effort, Outcome};

/// How hard a value is pulled back to its schedule, against the push of its last row.
const PULL: f64 = 0.3;
/// Keeps a row that nothing pulls from waiting for ever.
const PATIENCE: f32 = 1e-8;
/// On a shorter line, annealing is as quick.
const FEWEST_OBJECTS: usize = 600;
/// How many rows wait at once. More choose better, and take longer.
const POOL: (usize, usize) = (128, 2048);
/// The rows left over at the end of a stretch fit badly, so it is at least so many pools long.
const POOLS_IN_A_STRETCH: usize = 16;
/// The clock and the stop signal are looked at once in so many positions.
const BATCH: usize = 1024;
/// Positions are counted from here, so that 0 is long ago; and up to where f32 is still exact.
const FIRST_POSITION: usize = 1 << 20;
const LONGEST_STRETCH: usize = 1 << 23;
/// Tasks share a line only in stretches of at least this.
const SHORTEST_STRETCH: usize = 15_000;
/// Weighing so many rows against one attribute takes about as long as a block visit.
const WEIGHINGS_PER_VISIT: f64 = 40_000.0;

pub(crate) fn suits(problem: &Problem) -> bool {
    problem.cost().is_inverse_distance()
        && problem.len() >= FEWEST_OBJECTS
        && problem.is_pairwise()
        && problem.priced_attributes().next().is_some()
}

/// Whether the weave sees all that counts, so that annealing only has to refine it.
pub(crate) fn is_woven(problem: &Problem) -> bool {
    suits(problem) && problem.pairs.is_empty() && !problem.has_rules()
}

/// One stretch for each task.
pub(crate) fn stretches(problem: &Problem, partitions: usize) -> Vec<Range<u32>> {
    let count = partitions
        .min(problem.len() / SHORTEST_STRETCH)
        .max(problem.len().div_ceil(LONGEST_STRETCH));
    let cut = |index: usize| (problem.history + problem.len() * index / count) as u32;
    (0..count).map(|index| cut(index)..cut(index + 1)).collect()
}

/// The visits beyond which a weave of so many rows gains nothing.
pub(crate) fn most_visits(rows: usize, columns: usize) -> f64 {
    (largest_pool(rows) * rows * columns) as f64 / WEIGHINGS_PER_VISIT
}

fn largest_pool(rows: usize) -> usize {
    (rows / POOLS_IN_A_STRETCH).clamp(POOL.0, POOL.1)
}

/// Weaves the rows that are not pinned. The outcome holds their ranks.
pub(crate) fn run(rows: &Rows, effort: Effort, path: Path, halted: &dyn Fn() -> bool) -> Outcome {
    let mut is_free = vec![true; rows.len()];
    for &rank in rows.pinned.iter() {
        is_free[rank as usize] = false;
    }
    let line: Vec<u32> = (0..rows.len() as u32)
        .filter(|&rank| is_free[rank as usize])
        .collect();
    let mut woven = path
        .run(Stretch {
            line: &line,
            columns: &rows.columns,
            effort,
            halted,
        })
        .into_iter();
    let ranks = (0..)
        .zip(is_free)
        .filter_map(|(rank, is_free)| if is_free { woven.next() } else { Some(rank) });
    let visits = if let Effort::Visits(visits) = effort {
        visits
    } else {
        0
    };
    Outcome {
        objects: ranks.collect(),
        visits,
        ..Outcome::default()
    }
}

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

struct Stretch<'a> {
    line: &'a [u32],
    columns: &'a [Column],
    effort: Effort,
    halted: &'a dyn Fn() -> bool,
}

/// The rows that have yet to enter the pool, by their indices in the stretch.
struct Queue {
    /// The last goes first.
    returned: Vec<u32>,
    fresh: Range<u32>,
    /// By column: each row's set.
    sets: Vec<Vec<u32>>,
}

/// The rows that wait. The one with the least reluctance goes next.
struct Pool {
    /// By slot: where the stretch has the row, unless the slot is empty.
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

impl Schedule {
    fn of_each_set(column: &Column) -> Vec<Self> {
        let mut sizes = vec![0u32; column.sets()];
        for &set in column.set_of.iter() {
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

impl Pool {
    const EMPTY: f32 = 1e30;

    fn new(columns: &[Column]) -> Self {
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
    fn resize(&mut self, size: usize, queue: &mut Queue) {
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
        // A value that the pool cannot supply in time must not build up a debt.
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

impl Vectorised for Stretch<'_> {
    type Output = Vec<u32>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Vec<u32> {
        let Self {
            line,
            columns,
            effort,
            halted,
        } = self;
        let began = Instant::now();
        let sets = columns.iter().map(|column| {
            line.iter()
                .map(|&rank| column.set_of[rank as usize])
                .collect()
        });
        let mut queue = Queue {
            returned: Vec::new(),
            fresh: 0..line.len() as u32,
            sets: sets.collect(),
        };
        let mut pool = Pool::new(columns);
        let mut woven = Vec::with_capacity(line.len());
        let mut size = effort.visits() * WEIGHINGS_PER_VISIT / (line.len() * columns.len()) as f64;
        while woven.len() < line.len() && !halted() {
            let batch_began = Instant::now();
            let first = FIRST_POSITION + woven.len();
            size = size.max(POOL.0 as f64).min(largest_pool(line.len()) as f64);
            pool.resize(size as usize, &mut queue);
            for slot in 0..pool.homes.len() {
                if pool.homes[slot].is_none() {
                    pool.admit(slot, &mut queue, columns, first - 1);
                }
            }
            for now in first..(first + BATCH).min(FIRST_POSITION + line.len()) {
                let slot = pool.choose::<V>(now);
                woven.extend(pool.homes[slot].map(|index| line[index as usize]));
                let sets = pool.vacate(slot);
                pool.advance(sets, columns, now);
                pool.admit(slot, &mut queue, columns, now);
            }
            if let Effort::Time(limit) = effort {
                let batches = (line.len() - woven.len()).div_ceil(BATCH) as f64;
                let pace = limit.saturating_sub(began.elapsed()).as_secs_f64()
                    / (batches * batch_began.elapsed().as_secs_f64());
                size *= pace.clamp(0.9, 1.1);
            }
        }
        pool.resize(0, &mut queue);
        woven.extend(
            queue
                .returned
                .into_iter()
                .rev()
                .chain(queue.fresh)
                .map(|index| line[index as usize]),
        );
        woven
    }
}
