//! One task of a weave: it fills a piece of the line, with as many candidates as its effort allows.

use std::time::Instant;

use super::candidates::{Candidates, FIRST_POSITION, Queue};
use crate::search::kernel::{Lanes, Path, Vectorised};
use crate::search::tasks::{Column, Effort, Outcome, Rows};

/// Up to here, f32 holds every position exactly.
pub(super) const LONGEST_PIECE: usize = 1 << 23;
/// How many rows are candidates at once. More choose better, and take longer.
const FEWEST_CANDIDATES: usize = 128;
const MOST_CANDIDATES: usize = 2048;
/// The candidates left over at the end of a piece fit badly, so it has so many rows for each.
const ROWS_FOR_A_CANDIDATE: usize = 16;
/// Weighing so many rows against one column takes about as long as a block visit.
const WEIGHINGS_PER_VISIT: f64 = 40_000.0;
/// The clock and the stop signal are looked at once in so many positions.
const BATCH: usize = 1024;
/// To keep to the clock, the count of candidates changes by at most this part after each.
const MOST_CHANGE: f64 = 0.1;

/// The visits beyond which a weave of so many rows gains nothing.
pub(super) fn most_visits(rows: usize, columns: usize) -> f64 {
    (most_candidates(rows) * rows * columns) as f64 / WEIGHINGS_PER_VISIT
}

fn most_candidates(rows: usize) -> usize {
    (rows / ROWS_FOR_A_CANDIDATE).clamp(FEWEST_CANDIDATES, MOST_CANDIDATES)
}

/// Weaves the rows that are not pinned. The outcome holds their ranks.
pub(crate) fn run(rows: &Rows, effort: Effort, path: Path, halted: &dyn Fn() -> bool) -> Outcome {
    let mut is_free = vec![true; rows.len()];
    for &rank in &rows.pinned {
        is_free[rank as usize] = false;
    }
    let mut objects: Vec<u32> = (0..rows.len() as u32).collect();
    let line: Vec<u32> = objects
        .iter()
        .copied()
        .filter(|&rank| is_free[rank as usize])
        .collect();
    let woven = path.run(Weaving {
        line: &line,
        columns: &rows.columns,
        effort,
        halted,
    });
    for (&place, rank) in line.iter().zip(woven) {
        objects[place as usize] = rank;
    }
    let visits = match effort {
        Effort::Visits(visits) => visits,
        Effort::Time(_) => 0,
    };
    Outcome {
        objects,
        visits,
        ..Outcome::default()
    }
}

struct Weaving<'a> {
    line: &'a [u32],
    columns: &'a [Column],
    effort: Effort,
    halted: &'a dyn Fn() -> bool,
}

impl Vectorised for Weaving<'_> {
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
        let mut queue = Queue::new(line, columns);
        let mut candidates = Candidates::new(columns);
        let mut woven = Vec::with_capacity(line.len());
        let mut size = effort.visits() * WEIGHINGS_PER_VISIT / (line.len() * columns.len()) as f64;
        while woven.len() < line.len() && !halted() {
            let batch_began = Instant::now();
            let first = FIRST_POSITION + woven.len();
            size = size
                .max(FEWEST_CANDIDATES as f64)
                .min(most_candidates(line.len()) as f64);
            candidates.resize(size as usize, &mut queue);
            candidates.fill_up(&mut queue, columns, first - 1);
            for now in first..(first + BATCH).min(FIRST_POSITION + line.len()) {
                let index = candidates.place_next::<V>(&mut queue, columns, now);
                woven.extend(index.map(|index| line[index as usize]));
            }
            if let Effort::Time(limit) = effort {
                let batches = (line.len() - woven.len()).div_ceil(BATCH) as f64;
                let needed = batches * batch_began.elapsed().as_secs_f64();
                let left = limit.saturating_sub(began.elapsed()).as_secs_f64();
                size *= (left / needed).clamp(1.0 - MOST_CHANGE, 1.0 + MOST_CHANGE);
            }
        }
        candidates.resize(0, &mut queue);
        woven.extend(queue.into_rest().map(|index| line[index as usize]));
        woven
    }
}
