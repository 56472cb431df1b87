//! How the members of a group that stand outside a region act on it.
//!
//! Distant runs of members are lumped into two point sources each. Sources near a piece stay
//! points. The others give a smooth field, which is kept as its values at a few nodes in each piece.

use std::ops::Range;

use crate::search::kernel::{Lanes, Law};

/// A region with groups has at most this many pieces.
pub(super) const MAX_PIECES: usize = 2;
const PIECE_NODES: usize = 8;
pub(super) const NODES: usize = MAX_PIECES * PIECE_NODES;
/// The zeros of the Chebyshev polynomial of degree 8.
const CHEBYSHEV: [f32; PIECE_NODES] =
    [-0.980_785_3, -0.831_469_6, -0.555_570_24, -0.195_090_32, 0.195_090_32, 0.555_570_24, 0.831_469_6, 0.980_785_3];
/// Sources at least this fraction of a piece's length away are smooth enough to interpolate.
const SMOOTH_BEYOND: f32 = 0.25;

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
    runs: Vec<Range<usize>>,
    /// What the last call of `gather` found too near to interpolate.
    pub near: Vec<Source>,
    far: Vec<Source>,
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
        Self { pieces: pieces.to_vec(), spans, nodes, ..Self::default() }
    }

    /// Sorts the outside members of a group into `near` and the returned smooth field, if any.
    #[inline(always)]
    pub fn gather(&mut self, law: Law, sorted: &[u32], running_sums: &[u64]) -> Option<Smooth> {
        self.near.clear();
        self.far.clear();
        let mut from = 0;
        for piece in &self.pieces {
            let to = from + sorted[from..].partition_point(|&position| position < piece.start);
            self.runs.push(from..to);
            let inside = &sorted[to..sorted.len().min(to + piece.len())];
            from = to + inside.iter().take_while(|&&position| position < piece.end).count();
        }
        self.runs.push(from..sorted.len());
        while let Some(run) = self.runs.pop() {
            if run.len() <= 2 {
                sorted[run].iter().for_each(|&position| self.file(law, position as f32, 1.0));
                continue;
            }
            let (first, last) = (sorted[run.start] as f32, sorted[run.end - 1] as f32);
            let extent = last - first;
            let clearance =
                self.spans.iter().map(|span| span.clearance(law, first + extent / 2.0)).fold(f32::MAX, f32::min)
                    - extent / 2.0;
            if law.gap.is_some_and(|gap| clearance >= gap + 1.0) {
                continue;
            }
            // A gap must come out as exactly zero where it holds, so only long runs that break it
            // anyway are lumped.
            if extent <= clearance && (law.gap.is_none() || run.len() > 256) {
                let count = run.len() as f32;
                let centre = ((running_sums[run.end] - running_sums[run.start]) as f64 / run.len() as f64) as f32;
                let deviation = extent * ((count + 1.0) / (12.0 * (count - 1.0))).sqrt();
                self.file(law, centre - deviation, count / 2.0);
                self.file(law, centre + deviation, count / 2.0);
            } else {
                let middle = run.start + run.len() / 2;
                self.runs.extend([run.start..middle, middle..run.end]);
            }
        }
        if self.far.is_empty() {
            return None;
        }
        let centres: [f32; NODES] =
            std::array::from_fn(|node| self.spans[node / PIECE_NODES % self.spans.len()].centre);
        let lap = law.lap.unwrap_or(f32::MAX);
        let mut smooth = Smooth::default();
        for source in &self.far {
            for (node, value) in smooth.0.iter_mut().enumerate() {
                let direct = (centres[node] - source.at + self.nodes.0[node]).abs();
                *value += source.weight / if direct < lap - direct { direct } else { lap - direct };
            }
        }
        Some(smooth)
    }

    #[inline(always)]
    fn file(&mut self, law: Law, at: f32, weight: f32) {
        let within = |limit: &dyn Fn(&Span) -> f32| self.spans.iter().any(|span| span.clearance(law, at) < limit(span));
        match law.gap {
            Some(gap) if !within(&|_| gap) => {}
            None if !within(&|span| 1.0 + 2.0 * SMOOTH_BEYOND * span.radius) => self.far.push(Source { at, weight }),
            _ => self.near.push(Source { at, weight }),
        }
    }

    /// Adds each object's smooth field, interpolated at `slots`, to its row.
    #[inline(always)]
    pub fn interpolate<V: Lanes>(&self, slots: V, fields: &[&Smooth], rows: &mut [crate::search::kernel::Row]) {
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

impl Span {
    #[inline(always)]
    fn clearance(&self, law: Law, at: f32) -> f32 {
        let direct = (at - self.centre).abs();
        law.lap.map_or(direct, |lap| direct.min(lap - direct)) - self.radius
    }
}

/// For each node, the polynomial that is 1 there and 0 at the others.
#[inline(always)]
fn lagrange_basis<V: Lanes>(at: V, lanes: u32) -> [V; PIECE_NODES] {
    const SCALES: [f32; PIECE_NODES] = {
        let (mut scales, mut index) = ([1.0; PIECE_NODES], 0);
        while index < PIECE_NODES * PIECE_NODES {
            let (node, other) = (index / PIECE_NODES, index % PIECE_NODES);
            if node != other {
                scales[node] /= CHEBYSHEV[node] - CHEBYSHEV[other];
            }
            index += 1;
        }
        scales
    };
    let mut basis = [at; PIECE_NODES];
    let (mut below, mut above) = (V::splat(1.0).keep(lanes), V::splat(1.0));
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
