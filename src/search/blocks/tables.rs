//! The field of each crowded group at every cell of a region, kept up to date as members move.

use std::ops::Range;

use super::outside::Source;
use crate::search::kernel::{Curve, LANES, Lanes, Row};
use crate::search::tasks::layout::MAX_PIECES;

/// A piece of the line, and the cells that stand for it. Each piece starts a new row of cells.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Piece {
    pub start: u32,
    pub len: usize,
    pub first_cell: usize,
}

impl Piece {
    pub fn lay_out(pieces: &[Range<u32>]) -> Vec<Self> {
        let mut cells = 0;
        let place = |piece: &Range<u32>| {
            let piece = Self {
                start: piece.start,
                len: piece.len(),
                first_cell: cells,
            };
            cells = piece.rows().end * LANES;
            piece
        };
        pieces.iter().map(place).collect()
    }

    pub fn rows(&self) -> Range<usize> {
        self.first_cell / LANES..(self.first_cell + self.len).div_ceil(LANES)
    }
}

#[derive(Debug, Default)]
pub(super) struct Tables {
    pieces: Vec<Piece>,
    rows_per_table: usize,
    rows: Vec<Row>,
    /// `[source piece][target piece]`: prices by the difference of the offsets in the two.
    prices: [[Vec<f32>; MAX_PIECES]; MAX_PIECES],
}

#[inline(always)]
fn ramp<V: Lanes>(start: f32) -> V {
    V::load(&std::array::from_fn(|lane| lane as f32)) + V::splat(start)
}

impl Tables {
    #[inline(always)]
    pub fn reset<V: Lanes>(&mut self, curve: Curve, pieces: &[Piece]) {
        self.pieces = pieces.to_vec();
        self.rows_per_table = pieces.last().map_or(0, |piece| piece.rows().end);
        self.rows.clear();
        for (source, prices) in pieces.iter().zip(&mut self.prices) {
            for (target, prices) in pieces.iter().zip(prices) {
                prices.resize(
                    source.len.next_multiple_of(LANES) + target.rows().len() * LANES,
                    0.0,
                );
                let last_source = (source.start as usize + source.len - 1) as f32;
                for (row, prices) in prices.as_chunks_mut().0.iter_mut().enumerate() {
                    curve
                        .field(
                            ramp::<V>((target.start as usize + row * LANES) as f32),
                            last_source,
                            1.0,
                        )
                        .store(prices);
                }
            }
        }
    }

    /// The prices from a cell to each row of cells in the `target` piece.
    #[inline(always)]
    fn prices_from<'a>(
        prices: &'a [[Vec<f32>; MAX_PIECES]; MAX_PIECES],
        pieces: &[Piece],
        cell: u32,
        target: usize,
    ) -> &'a [[f32; LANES]] {
        let source = usize::from(cell as usize >= pieces[0].len);
        let to_last = pieces[source].first_cell + pieces[source].len - 1 - cell as usize;
        prices[source][target][to_last..].as_chunks().0
    }

    /// Adds the table of a group that has members in `cells` and `near` the region.
    #[inline(always)]
    pub fn push<V: Lanes>(&mut self, curve: Curve, cells: &[u32], near: &[Source]) {
        let first = self.rows.len();
        self.rows
            .resize(first + self.rows_per_table, Row::default());
        for (target, piece) in self.pieces.iter().enumerate() {
            let rows = &mut self.rows[first..][piece.rows()];
            for (index, row) in rows.iter_mut().enumerate() {
                let slots = ramp::<V>((piece.start as usize + index * LANES) as f32);
                let mut sum = V::splat(0.0);
                for source in near {
                    sum = sum + curve.field(slots, source.at, source.weight);
                }
                sum.store(&mut row.0);
            }
            for &cell in cells {
                for (row, prices) in
                    rows.iter_mut()
                        .zip(Self::prices_from(&self.prices, &self.pieces, cell, target))
                {
                    V::load(prices).add_to(row);
                }
            }
        }
    }

    /// Moves one member of a table's group.
    #[inline(always)]
    pub fn shift<V: Lanes>(&mut self, table: usize, from: u32, to: u32) {
        for (target, piece) in self.pieces.iter().enumerate() {
            let rows = &mut self.rows[table * self.rows_per_table..][piece.rows()];
            let old = Self::prices_from(&self.prices, &self.pieces, from, target);
            let new = Self::prices_from(&self.prices, &self.pieces, to, target);
            for ((row, old), new) in rows.iter_mut().zip(old).zip(new) {
                (V::load(new) - V::load(old)).add_to(row);
            }
        }
    }

    #[inline(always)]
    pub fn read(&self, table: usize, cells: &[u32; LANES], values: &mut Row) {
        let rows = &self.rows[table * self.rows_per_table..][..self.rows_per_table];
        for (value, &cell) in values.0.iter_mut().zip(cells) {
            *value = rows[cell as usize / LANES].0[cell as usize % LANES];
        }
    }
}
