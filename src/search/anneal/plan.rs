//! How a round divides the line among its tasks.

use std::ops::Range;

use super::Landscape;
use crate::search::rng::Rng;

/// Up to this length, tasks that each search the whole line do better than tasks that share it.
const WHOLE: usize = 600;
/// Without groups a region needs no tables, so it can take pieces from all over the line.
const UNTABLED_PIECES: usize = 16;
/// The part of the rounds in which a tabled region's two pieces come from anywhere on the line.
const FAR_ROUNDS: f64 = 0.75;
/// No region is cut smaller than this, however many partitions there are.
const SMALLEST_REGION: usize = 256;
/// Larger tables see more of the line, and cost more for each move.
const TABLED_REGION: usize = 2048;
/// Long gaps ask for long regions, but their tables must stay affordable.
const LARGEST_TABLED_REGION: usize = 8192;

#[derive(Debug, Clone)]
pub(super) struct Layout {
    line: Range<usize>,
    cyclic: bool,
    pub tasks: usize,
    regions_per_task: usize,
    pieces_per_region: usize,
    /// Positions after each cut that stay still, so that two tasks cannot break a gap between them.
    margin: usize,
}

impl Layout {
    /// `None` for a line that is better searched whole.
    pub fn new(landscape: &Landscape, partitions: usize) -> Option<Self> {
        let problem = &landscape.problem;
        let (length, reach) = (problem.len(), landscape.reach());
        let smallest = (8 * reach).clamp(SMALLEST_REGION, LARGEST_TABLED_REGION / 2);
        if length <= WHOLE.max(2 * smallest) {
            return None;
        }
        let tasks = partitions.min(length / smallest);
        let (regions_per_task, pieces_per_region) = if problem.groups.is_empty() {
            (1, UNTABLED_PIECES)
        } else {
            let region = (8 * reach).clamp(TABLED_REGION, LARGEST_TABLED_REGION);
            (length.div_ceil(region * tasks), super::outside::MAX_PIECES)
        };
        let piece = length / (tasks * regions_per_task * pieces_per_region);
        let margin = if tasks * regions_per_task == 1 { 0 } else { reach.max(2).min(piece / 3) };
        Some(Self {
            line: problem.history..problem.objects(),
            cyclic: problem.cyclic,
            tasks,
            regions_per_task,
            pieces_per_region,
            margin,
        })
    }

    /// The regions of each task. Rounds come in pairs: the second shifts the first one's cuts by
    /// half a piece, which makes it the pass across the first one's boundaries.
    pub fn deal(&self, seed: u64, round: u64) -> Vec<Vec<Vec<Range<u32>>>> {
        let count = self.tasks * self.regions_per_task * self.pieces_per_region;
        let shift = (Rng::new(seed, !(round / 2)).unit() + 0.5 * (round % 2) as f64).fract() - 0.5;
        let cut = |index: usize| match index {
            0 => self.line.start,
            _ if index == count => self.line.end,
            _ => self.line.start + ((index as f64 + shift) * self.line.len() as f64 / count as f64) as usize,
        };
        // The seam of a loop is a cut too; its two sides take turns to stay still.
        let seam = |side: u64| if self.cyclic && round % 2 == side { self.margin } else { 0 };
        let piece = |index: usize| {
            let start = cut(index) + if index == 0 { seam(0) } else { self.margin };
            let end = cut(index + 1) - if index + 1 == count { seam(1) } else { 0 };
            start as u32..end.max(start + 1) as u32
        };
        let mut pieces: Vec<Range<u32>> = (0..count).map(piece).collect();
        let mut rng = Rng::new(!seed, round);
        if rng.unit() < FAR_ROUNDS || self.pieces_per_region > 2 {
            rng.shuffle(&mut pieces);
        }
        let region = |pieces: &mut [Range<u32>]| {
            pieces.sort_by_key(|piece| piece.start);
            pieces.to_vec()
        };
        let mut regions: Vec<_> = pieces.chunks_mut(self.pieces_per_region).map(region).collect();
        regions.sort_by_key(|pieces| pieces[0].start);
        regions.chunks(self.regions_per_task).map(<[_]>::to_vec).collect()
    }
}
