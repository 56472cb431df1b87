//! How a round divides the line among its tasks.

use std::ops::Range;
use std::sync::Arc;

use super::Regions;
use crate::model::{Falloff, Problem};
use crate::search::rng::Rng;
use crate::search::route::is_woven;

/// Up to this length, tasks that each search the whole line do better than tasks that share it.
const WHOLE: usize = 600;
/// A region with groups has at most this many pieces.
pub(crate) const MAX_PIECES: usize = 2;
/// Without groups a region needs no tables, so it can take pieces from all over the line.
const UNTABLED_PIECES: usize = 16;
/// A small region must reach as many parts of the line, so it takes up to so many short pieces.
const MOST_SCATTERED_PIECES: usize = 128;
const SHORTEST_SCATTERED_PIECE: usize = 12;
/// The part of the rounds in which a tabled region's two pieces come from anywhere on the line.
const FAR_ROUNDS: f64 = 0.75;
/// No region is cut smaller than this, however many partitions there are.
const SMALLEST_REGION: usize = 256;
/// A region is so many times the rules' reach, so that its margins are a small part of it.
const REACHES_IN_A_REGION: usize = 8;
/// Larger tables see more of the line, and cost more for each move.
const TABLED_REGION: usize = 2048;
/// Without rules to span, small tables make moves cheap, and pieces from afar make up for the view.
const WOVEN_REGION: usize = 512;
/// Long gaps ask for long regions, but their tables must stay affordable.
const LARGEST_TABLED_REGION: usize = 8192;
/// The first and the last strip vary in length, which matters less if a task has up to so many.
const MOST_STRIPS_OF_A_TASK: usize = 8;
/// Rows that are close pay most, so a margin is at least this long; but at most a third of its piece.
const LEAST_MARGIN: usize = 2;
const MARGINS_IN_A_PIECE: usize = 3;

#[derive(Debug, Clone)]
pub(crate) struct Layout {
    problem: Arc<Problem>,
    pub tasks: usize,
    regions_per_task: usize,
    pieces_per_region: usize,
    /// So many positions after each cut stay still, and at least the rules' reach in time, so that
    /// two tasks cannot break a rule between them.
    margin: usize,
}

/// The longest distance at which a rule in positions, or a cost that ends somewhere, is felt.
fn reach(problem: &Problem) -> usize {
    let of_cost = problem
        .cost()
        .falloff()
        .and_then(Falloff::free_from)
        .unwrap_or(1);
    problem.soft.reach.positions.max(of_cost.into()) as usize - 1
}

/// The shortest region that the rules allow, with those in time taken at the rows' mean length.
fn region_for_rules(problem: &Problem) -> usize {
    let in_time = (problem.soft.reach.time as f64 / problem.clock.mean) as usize;
    REACHES_IN_A_REGION * reach(problem).max(in_time)
}

/// How far a round's cuts are moved, from -0.5 to 0.5 of a piece. Rounds come in pairs: the second
/// shifts the first one's cuts by half a piece, which makes it the pass across the first one's boundaries.
pub(crate) fn shift(seed: u64, round: u64) -> f64 {
    (Rng::new(seed, !(round / 2)).unit() + 0.5 * (round % 2) as f64).fract() - 0.5
}

/// The whole line, for each of so many tasks.
pub(crate) fn whole(problem: &Problem, tasks: usize) -> Vec<Regions> {
    let line = problem.history as u32..problem.objects() as u32;
    vec![vec![vec![line]]; tasks]
}

impl Layout {
    /// For annealing in blocks. `None` for a line that is better searched whole.
    pub fn new(problem: &Arc<Problem>, partitions: usize) -> Option<Self> {
        let length = problem.len();
        let smallest = region_for_rules(problem).clamp(SMALLEST_REGION, LARGEST_TABLED_REGION / 2);
        if length <= WHOLE.max(2 * smallest) {
            return None;
        }
        let tasks = partitions.min(length / smallest);
        let regions_per_task = if problem.groups.is_empty() {
            1
        } else {
            let usual = if is_woven(problem) {
                WOVEN_REGION
            } else {
                TABLED_REGION
            };
            let region = region_for_rules(problem).clamp(usual, LARGEST_TABLED_REGION);
            length.div_ceil(region * tasks)
        };
        Some(Self::of(
            problem,
            tasks,
            regions_per_task,
            Self::pieces_per_region(problem, tasks),
        ))
    }

    fn pieces_per_region(problem: &Problem, tasks: usize) -> usize {
        // A row that jumped another task's piece could pass a row that it must follow, or move that piece in time.
        if problem.hard.has_precedences() || problem.soft.reads_the_clock() {
            1
        } else if !problem.groups.is_empty() {
            MAX_PIECES
        } else if problem.has_rules() {
            UNTABLED_PIECES
        } else {
            let fitting = problem.len() / tasks / SHORTEST_SCATTERED_PIECE;
            (2 * tasks)
                .min(fitting)
                .clamp(UNTABLED_PIECES, MOST_SCATTERED_PIECES)
        }
    }

    /// Contiguous pieces of at least `smallest` rows. `None` if there would be only one.
    pub fn strips(problem: &Arc<Problem>, partitions: usize, smallest: usize) -> Option<Self> {
        let tasks = partitions.min(problem.len() / smallest.max(region_for_rules(problem)));
        if tasks < 2 {
            return None;
        }
        let strips =
            (problem.len() / tasks / LARGEST_TABLED_REGION).clamp(1, MOST_STRIPS_OF_A_TASK);
        Some(Self::of(problem, tasks, strips, 1))
    }

    fn of(
        problem: &Arc<Problem>,
        tasks: usize,
        regions_per_task: usize,
        pieces_per_region: usize,
    ) -> Self {
        let piece = problem.len() / (tasks * regions_per_task * pieces_per_region);
        let margin = if tasks * regions_per_task == 1 {
            0
        } else {
            reach(problem)
                .max(LEAST_MARGIN)
                .min(piece / MARGINS_IN_A_PIECE)
        };
        Self {
            problem: problem.clone(),
            tasks,
            regions_per_task,
            pieces_per_region,
            margin,
        }
    }

    /// How many of the `objects` next to a cut stay still.
    fn margin_of<'a>(&self, objects: impl Iterator<Item = &'a u32>) -> usize {
        if self.margin == 0 {
            return 0;
        }
        let mut time_left = self.problem.soft.reach.time;
        let mut in_time = 0;
        for &object in objects {
            if time_left <= 0 {
                break;
            }
            time_left -= self.problem.clock.duration(object);
            in_time += 1;
        }
        self.margin.max(in_time)
    }

    /// The regions of each task.
    pub fn deal(&self, seed: u64, round: u64, line: &[u32]) -> Vec<Regions> {
        let mut pieces = self.pieces(seed, round, line);
        let mut rng = Rng::new(!seed, round);
        let is_far_round = rng.unit() < FAR_ROUNDS;
        if is_far_round || self.pieces_per_region > MAX_PIECES || is_woven(&self.problem) {
            rng.shuffle(&mut pieces);
        }
        let mut regions: Regions = pieces
            .chunks(self.pieces_per_region)
            .map(<[_]>::to_vec)
            .collect();
        for region in &mut regions {
            region.sort_by_key(|piece| piece.start);
        }
        regions.sort_by_key(|pieces| pieces[0].start);
        regions
            .chunks(self.regions_per_task)
            .map(<[_]>::to_vec)
            .collect()
    }

    /// From first to last, less their margins.
    fn pieces(&self, seed: u64, round: u64, line: &[u32]) -> Vec<Range<u32>> {
        let span = self.problem.history..line.len();
        let count = self.tasks * self.regions_per_task * self.pieces_per_region;
        let shift = shift(seed, round);
        let cut = |index: usize| span.start + shifted_cut(span.len(), count, shift, index);
        // The seam of a loop is a cut too; its two sides take turns to stay still.
        let is_seam = |side: u64| self.problem.cyclic && round % 2 == side;
        let piece = |index: usize| {
            let objects = &line[cut(index)..cut(index + 1)];
            let before = if index > 0 || is_seam(0) {
                self.margin_of(objects.iter())
            } else {
                0
            };
            let after = if index + 1 == count && is_seam(1) {
                self.margin_of(objects.iter().rev())
            } else {
                0
            };
            let start = (cut(index) + before).min(cut(index + 1) - 1);
            start as u32..(cut(index + 1) - after).max(start + 1) as u32
        };
        (0..count).map(piece).collect()
    }
}

/// Where the part `index` begins, of `count` even parts of a `length`. The inner cuts lie `shift` parts further on.
pub(in crate::search) fn shifted_cut(
    length: usize,
    count: usize,
    shift: f64,
    index: usize,
) -> usize {
    if index == 0 {
        0
    } else if index == count {
        length
    } else {
        ((index as f64 + shift) * length as f64 / count as f64) as usize
    }
}
