//! How a round divides the line among its tasks.

use std::ops::Range;
use std::sync::Arc;

use crate::model::{Falloff, Problem};
use crate::search::construct::weave::is_woven;
use crate::search::rng::Rng;

/// Up to this length, tasks that each search the whole line do better than tasks that share it.
const WHOLE: usize = 600;
/// A region with groups has at most this many pieces.
pub(crate) const MAX_PIECES: usize = 2;
/// Without groups a region needs no tables, so it can take pieces from all over the line.
const UNTABLED_PIECES: usize = 16;
/// A small region must reach as many parts of the line, so it takes up to so many pieces of this length.
const SCATTERED: (usize, usize) = (128, 12);
/// The part of the rounds in which a tabled region's two pieces come from anywhere on the line.
const FAR_ROUNDS: f64 = 0.75;
/// No region is cut smaller than this, however many partitions there are.
const SMALLEST_REGION: usize = 256;
/// Larger tables see more of the line, and cost more for each move.
const TABLED_REGION: usize = 2048;
/// Without rules to span, small tables make moves cheap, and pieces from afar make up for the view.
const WOVEN_REGION: usize = 512;
/// Long gaps ask for long regions, but their tables must stay affordable.
const LARGEST_TABLED_REGION: usize = 8192;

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

/// The longest distance at which a rule in positions, or the `adjacent` objective, is felt.
fn reach(problem: &Problem) -> usize {
    let of_cost = problem
        .cost()
        .falloff()
        .and_then(Falloff::free_from)
        .unwrap_or(1);
    problem.soft.reach.positions.max(of_cost.into()) as usize - 1
}

/// The same, with rules in time taken at the rows' mean length.
fn usual_reach(problem: &Problem) -> usize {
    reach(problem).max((problem.soft.reach.time as f64 / problem.clock.mean) as usize)
}

/// How far a round's cuts are moved, from -0.5 to 0.5 of a piece. Rounds come in pairs: the second
/// shifts the first one's cuts by half a piece, which makes it the pass across the first one's boundaries.
pub(crate) fn shift(seed: u64, round: u64) -> f64 {
    (Rng::new(seed, !(round / 2)).unit() + 0.5 * (round % 2) as f64).fract() - 0.5
}

impl Layout {
    /// For annealing in blocks. `None` for a line that is better searched whole.
    pub fn new(problem: &Arc<Problem>, partitions: usize) -> Option<Self> {
        let length = problem.len();
        let reach = usual_reach(problem);
        let smallest = (8 * reach).clamp(SMALLEST_REGION, LARGEST_TABLED_REGION / 2);
        if length <= WHOLE.max(2 * smallest) {
            return None;
        }
        let tasks = partitions.min(length / smallest);
        let (regions_per_task, pieces_per_region) = if problem.groups.is_empty() {
            let scattered = (2 * tasks)
                .min(SCATTERED.0)
                .min(length / tasks / SCATTERED.1);
            (
                1,
                if problem.has_rules() {
                    UNTABLED_PIECES
                } else {
                    UNTABLED_PIECES.max(scattered)
                },
            )
        } else {
            let region = (8 * reach).clamp(
                if is_woven(problem) {
                    WOVEN_REGION
                } else {
                    TABLED_REGION
                },
                LARGEST_TABLED_REGION,
            );
            (length.div_ceil(region * tasks), MAX_PIECES)
        };
        // A row that jumped another task's piece could pass a row that it must follow, or move that piece in time.
        let is_contiguous = problem.hard.has_precedences() || problem.soft.time_windows().is_some();
        Some(Self::of(
            problem,
            tasks,
            regions_per_task,
            if is_contiguous { 1 } else { pieces_per_region },
        ))
    }

    /// Contiguous pieces of at least `smallest` rows. `None` if there would be only one.
    pub fn strips(problem: &Arc<Problem>, partitions: usize, smallest: usize) -> Option<Self> {
        let tasks = partitions.min(problem.len() / smallest.max(8 * usual_reach(problem)));
        // The first and the last piece vary in length, which matters less among several.
        (tasks > 1).then(|| {
            Self::of(
                problem,
                tasks,
                (problem.len() / tasks / LARGEST_TABLED_REGION).clamp(1, 8),
                1,
            )
        })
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
            reach(problem).max(2).min(piece / 3)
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
        let clock = &self.problem.clock;
        let mut time = if self.margin == 0 {
            0
        } else {
            self.problem.soft.reach.time
        };
        self.margin.max(
            objects
                .take_while(|&&object| (time > 0, time -= clock.duration(object)).0)
                .count(),
        )
    }

    /// The regions of each task.
    pub fn deal(&self, seed: u64, round: u64, line: &[u32]) -> Vec<Vec<Vec<Range<u32>>>> {
        let span = self.problem.history..line.len();
        let count = self.tasks * self.regions_per_task * self.pieces_per_region;
        let shift = shift(seed, round);
        let cut = |index: usize| match index {
            0 => span.start,
            _ if index == count => span.end,
            _ => span.start + ((index as f64 + shift) * span.len() as f64 / count as f64) as usize,
        };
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
        let mut pieces: Vec<Range<u32>> = (0..count).map(piece).collect();
        let mut rng = Rng::new(!seed, round);
        if rng.unit() < FAR_ROUNDS || self.pieces_per_region > 2 || is_woven(&self.problem) {
            rng.shuffle(&mut pieces);
        }
        let region = |pieces: &mut [Range<u32>]| {
            pieces.sort_by_key(|piece| piece.start);
            pieces.to_vec()
        };
        let mut regions: Vec<_> = pieces
            .chunks_mut(self.pieces_per_region)
            .map(region)
            .collect();
        regions.sort_by_key(|pieces| pieces[0].start);
        regions
            .chunks(self.regions_per_task)
            .map(<[_]>::to_vec)
            .collect()
    }
}
