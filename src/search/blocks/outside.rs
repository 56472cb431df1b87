//! How the members of a group that stand outside a region act on it.
//!
//! Distant runs of members are lumped into two of their own members each. Sources near a piece stay
//! points. The others give a smooth field, which is kept as its values at a few nodes in each piece.

use std::ops::Range;

use crate::search::kernel::{Curve, Lanes, Row};
use crate::search::tasks::layout::MAX_PIECES;

const PIECE_NODES: usize = 8;
pub(super) const NODES: usize = MAX_PIECES * PIECE_NODES;
/// The zeros of the Chebyshev polynomial of degree 8.
const CHEBYSHEV: [f32; PIECE_NODES] = [
    -0.980_785_3,
    -0.831_469_6,
    -0.555_570_24,
    -0.195_090_32,
    0.195_090_32,
    0.555_570_24,
    0.831_469_6,
    0.980_785_3,
];
/// Sources at least this fraction of a piece's length away are smooth enough to interpolate.
const SMOOTH_BEYOND: f32 = 0.25;
/// So many of a group's members on each side of a piece are never lumped.
const NEAREST: usize = 8;
/// Each lump reaches this many times as far out, by rank, as the one before.
const LUMP_GROWTH: usize = 3;
/// A gap must come out as exactly zero where it holds, so only crowds that break it anyway are lumped.
const NEAREST_IN_GAP: usize = 256;
/// The lower point of the two-point Gauss rule on [0, 1].
const GAUSS_POINT: f32 = 0.211_324_87;
/// A search for a rank looks so far from its guess, and then so many times further.
const FIRST_REACH: usize = 4;
const REACH_GROWTH: usize = 8;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Source {
    pub at: f32,
    pub weight: f32,
}

/// A smooth field, as its values at the nodes.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Smooth(pub [f32; NODES]);

#[derive(Debug, Clone, Copy, Default)]
struct Span {
    centre: f32,
    radius: f32,
}

/// The geometry of a region's pieces.
#[derive(Debug, Default)]
pub(super) struct Outside {
    pieces: Vec<Range<u32>>,
    spans: Vec<Span>,
    nodes: Smooth,

    /// What the last call of `gather` found too near to interpolate.
    pub near: Vec<Source>,
    sources: Vec<Source>,
}

impl Outside {
    pub fn new(pieces: &[Range<u32>]) -> Self {
        let span = |piece: &Range<u32>| Span {
            centre: (piece.start + piece.len() as u32 / 2) as f32,
            radius: (piece.len() / 2) as f32 + 0.25,
        };
        let spans: Vec<Span> = pieces.iter().map(span).collect();
        // Nodes are relative to their piece's centre, since f32 has few digits to spare.
        let nodes = Smooth(std::array::from_fn(|node| {
            spans[node / PIECE_NODES % spans.len()].radius * CHEBYSHEV[node % PIECE_NODES]
        }));
        Self {
            pieces: pieces.to_vec(),
            spans,
            nodes,
            ..Self::default()
        }
    }

    /// Sorts the outside members of a group into `near` and the returned smooth field, if any.
    /// `length` is that of the line.
    #[inline(always)]
    pub fn gather(&mut self, curve: Curve, sorted: &[u32], length: usize) -> Option<Smooth> {
        self.sources.clear();
        self.near.clear();
        let mut from = 0;
        let wraps = curve.loop_length.is_some();
        for index in 0..self.pieces.len() {
            let piece = self.pieces[index].clone();
            let to = rank(sorted, piece.start, length).max(from);
            self.sample(curve, &sorted[from..to], [wraps || index > 0, true]);
            from = to
                + sorted[to..]
                    .iter()
                    .take_while(|&&position| position < piece.end)
                    .count();
        }
        self.sample(curve, &sorted[from..], [true, wraps]);

        let spans: [Span; MAX_PIECES] =
            std::array::from_fn(|piece| self.spans[piece % self.spans.len()]);
        let reach = spans.map(|span| curve.gap.unwrap_or(1.0 + 2.0 * SMOOTH_BEYOND * span.radius));
        let centres: [f32; NODES] = std::array::from_fn(|node| spans[node / PIECE_NODES].centre);
        let loop_length = curve.loop_length.unwrap_or(f32::MAX);
        let mut smooth = Smooth::default();
        for &source in &self.sources {
            if (0..MAX_PIECES).any(|piece| spans[piece].clearance(curve, source.at) < reach[piece])
            {
                self.near.push(source);
            } else if curve.gap.is_none() {
                for (node, value) in smooth.0.iter_mut().enumerate() {
                    let direct = (centres[node] - source.at + self.nodes.0[node]).abs();
                    *value += source.weight
                        / if direct < loop_length - direct {
                            direct
                        } else {
                            loop_length - direct
                        };
                }
            }
        }
        (curve.gap.is_none() && self.near.len() < self.sources.len()).then_some(smooth)
    }

    /// Lists the sources that stand for a run of members, finest at the ends that face a piece.
    #[inline(always)]
    fn sample(&mut self, curve: Curve, run: &[u32], faces: [bool; 2]) {
        let (low, high) = run.split_at(match faces {
            [true, true] => run.len() / 2,
            [true, false] => run.len(),
            [false, _] => 0,
        });
        self.sample_outward(curve, low.len(), |rank| low[rank]);
        self.sample_outward(curve, high.len(), |rank| high[high.len() - 1 - rank]);
    }

    /// Which members are read follows from their ranks alone, so the cache misses overlap.
    #[inline(always)]
    fn sample_outward(&mut self, curve: Curve, mut count: usize, position: impl Fn(usize) -> u32) {
        if let Some(gap) = curve.gap {
            // Halves of a run split by rank, so the far end of one may be near the other piece.
            let felt = |rank: &usize| {
                self.spans
                    .iter()
                    .any(|span| span.clearance(curve, position(*rank) as f32) < gap)
            };
            if count == 0 || !felt(&(count - 1)) {
                count = (0..count).take_while(felt).count();
            }
        }
        let mut from = count.min(if curve.gap.is_some() {
            NEAREST_IN_GAP
        } else {
            NEAREST
        });
        self.sources.extend((0..from).map(|rank| Source {
            at: position(rank) as f32,
            weight: 1.0,
        }));
        while from < count {
            let to = count.min(from * LUMP_GROWTH);
            let size = (to - from) as f32;
            let inset = ((to - from) as f32 * GAUSS_POINT) as usize;
            self.sources
                .extend([from + inset, to - 1 - inset].map(|rank| Source {
                    at: position(rank) as f32,
                    weight: size / 2.0,
                }));
            from = to;
        }
    }

    /// Adds each object's smooth field, interpolated at `slots`, to its row.
    #[inline(always)]
    pub fn interpolate<V: Lanes>(&self, slots: V, fields: &[&Smooth], rows: &mut [Row]) {
        for (piece, span) in self.spans.iter().enumerate() {
            let offsets = slots - V::splat(span.centre);
            let inside = offsets.abs().less(V::splat(span.radius)) & ((1 << fields.len()) - 1);
            if inside == 0 {
                continue;
            }
            let basis = lagrange_basis((offsets / V::splat(span.radius)).keep(inside), inside);
            for (field, row) in fields.iter().zip(rows.iter_mut()) {
                let mut sum = V::splat(0.0);
                for (node, basis) in basis.iter().enumerate() {
                    sum = sum + *basis * V::splat(field.0[piece * PIECE_NODES + node]);
                }
                sum.add_to(row);
            }
        }
    }
}

/// How many of the `sorted` positions lie before `position`. It gallops from where an even spread
/// would put the answer.
#[inline(always)]
fn rank(sorted: &[u32], position: u32, length: usize) -> usize {
    let guess = (sorted.len() as u64 * u64::from(position) / length as u64) as usize;
    let mut reach = FIRST_REACH;
    loop {
        let low = guess.saturating_sub(reach);
        let high = sorted.len().min(guess + reach);
        if (low == 0 || sorted[low - 1] < position)
            && sorted.get(high).is_none_or(|&next| next >= position)
        {
            return low + sorted[low..high].partition_point(|&other| other < position);
        }
        reach *= REACH_GROWTH;
    }
}

impl Span {
    #[inline(always)]
    fn clearance(&self, curve: Curve, at: f32) -> f32 {
        let direct = (at - self.centre).abs();
        curve
            .loop_length
            .map_or(direct, |loop_length| direct.min(loop_length - direct))
            - self.radius
    }
}

/// For each node, the polynomial that is 1 there and 0 at the others.
#[inline(always)]
fn lagrange_basis<V: Lanes>(at: V, lanes: u32) -> [V; PIECE_NODES] {
    const SCALES: [f32; PIECE_NODES] = {
        let mut scales = [1.0; PIECE_NODES];
        let mut index = 0;
        while index < PIECE_NODES * PIECE_NODES {
            let node = index / PIECE_NODES;
            let other = index % PIECE_NODES;
            if node != other {
                scales[node] /= CHEBYSHEV[node] - CHEBYSHEV[other];
            }
            index += 1;
        }
        scales
    };
    let mut basis = [at; PIECE_NODES];
    let mut below = V::splat(1.0).keep(lanes);
    let mut above = V::splat(1.0);
    for node in 0..PIECE_NODES {
        basis[node] = below * V::splat(SCALES[node]);
        below = below * (at - V::splat(CHEBYSHEV[node]));
    }
    for node in (0..PIECE_NODES).rev() {
        basis[node] = basis[node] * above;
        above = above * (at - V::splat(CHEBYSHEV[node]));
    }
    basis
}
