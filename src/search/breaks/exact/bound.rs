//! The most weight that the items from one on can add in so much time.
//!
//! A table solves that knapsack exactly, with the one rule whose rivals are sorted together. The other
//! limits are sold at a price instead: any prices give a bound, and good ones a tight one.

use super::market::Market;
use crate::model::common_divisor;

/// The prices get so many corrections at most. Their size halves after so many that gain nothing.
const CORRECTIONS: usize = 120;
const PATIENCE: usize = 6;
/// Cells of the table in one tick.
const CELLS_PER_TICK: u64 = 128;

pub(super) struct Bound {
    /// Lengths count in these milliseconds, rounded down.
    unit: i64,
    cells: usize,
    /// Each item's length in them.
    pub lengths: Vec<usize>,
    /// For each item and one more, a row of `cells`.
    table: Vec<f64>,
    /// What each item pays for its limits, and what all limits are worth.
    pub charges: Vec<f64>,
    pub credit: f64,
}

impl Bound {
    /// With no prices, and at most about so many `cells` for each item.
    pub fn new(market: &Market, cells: i64) -> Self {
        let room: i64 = market.rooms.iter().sum();
        let lengths = market.items.iter().map(|item| item.length);
        let room = room.min(lengths.clone().sum());
        let exact = lengths.fold(0, common_divisor).max(1);
        let unit = exact * (room / exact / cells + 1);
        let cells = (room / unit) as usize + 1;
        let mut bound = Self {
            unit,
            cells,
            lengths: Vec::from_iter(
                market
                    .items
                    .iter()
                    .map(|item| (item.length / unit) as usize),
            ),
            table: vec![0.0; cells * (market.items.len() + 1)],
            charges: vec![0.0; market.items.len()],
            credit: 0.0,
        };
        bound.fill(market);
        bound
    }

    /// For one filling of the table.
    pub fn ticks(&self) -> u64 {
        self.table.len() as u64 / CELLS_PER_TICK + self.charges.len() as u64 / 4
    }

    fn fill(&mut self, market: &Market) {
        let cells = self.cells;
        for (index, item) in market.items.iter().enumerate().rev() {
            let (own, later) = self.table[index * cells..].split_at_mut(cells);
            let length = self.lengths[index].min(cells);
            let gain = item.weight - self.charges[index];
            let with_it = &later[(item.next - index - 1) * cells..];
            own[..length].copy_from_slice(&later[..length]);
            let rivals = later[length..cells].iter().zip(with_it);
            for (best, (&without, &rest)) in own[length..].iter_mut().zip(rivals) {
                // Unlike `max`, this is one vector instruction.
                *best = if rest + gain > without {
                    rest + gain
                } else {
                    without
                };
            }
        }
    }

    #[inline]
    pub fn cell_of(&self, room: i64) -> usize {
        ((room / self.unit) as usize).min(self.cells - 1)
    }

    /// Less the charges of the items, and without the credit.
    #[inline]
    pub fn from(&self, index: usize, cell: usize) -> f64 {
        self.table[index * self.cells + cell]
    }

    fn set_prices(&mut self, market: &Market, limits: &[i64], prices: &[f64]) {
        let worth = |(limit, amount): (usize, i64)| prices[limit] * amount as f64;
        for (charge, uses) in self.charges.iter_mut().zip(market.uses.iter()) {
            *charge = uses
                .iter()
                .map(|&(limit, amount)| worth((limit as usize, amount)))
                .sum();
        }
        self.credit = limits.iter().copied().enumerate().map(worth).sum();
        self.fill(market);
    }

    /// How far the table's best set is over each limit, as a share of it.
    fn excesses(&self, market: &Market, limits: &[i64]) -> Vec<f64> {
        let mut excesses = vec![-1.0; limits.len()];
        let mut cell = self.cells - 1;
        let mut index = 0;
        while let Some(item) = market.items.get(index) {
            if self.from(index, cell) == self.from(index + 1, cell) {
                index += 1;
                continue;
            }
            for &(limit, amount) in &market.uses[index] {
                excesses[limit as usize] += amount as f64 / limits[limit as usize].max(1) as f64;
            }
            cell -= self.lengths[index];
            index = item.next;
        }
        excesses
    }

    /// Raises the prices of the limits that are overdrawn, and lowers the others: the subgradient
    /// method. `reached` is the weight of a valid set. `is_spent` is told the ticks of each correction.
    pub fn tighten(
        &mut self,
        market: &Market,
        reached: f64,
        mut is_spent: impl FnMut(u64) -> bool,
    ) {
        let limits = market.total_limits();
        let mut prices = vec![0.0; limits.len()];
        let mut best = (f64::INFINITY, prices.clone());
        let mut size = 1.0;
        let mut idle = 0;
        for _ in 0..CORRECTIONS {
            let bound = self.from(0, self.cells - 1) + self.credit;
            idle += 1;
            if bound < best.0 {
                best = (bound, prices.clone());
                idle = 0;
            } else if idle % PATIENCE == 0 {
                size /= 2.0;
            }
            let mut excesses = self.excesses(market, &limits);
            for (excess, &price) in excesses.iter_mut().zip(&prices) {
                *excess = if price > 0.0 {
                    *excess
                } else {
                    excess.max(0.0)
                };
            }
            let norm: f64 = excesses.iter().map(|excess| excess * excess).sum();
            if norm < 1e-12 || bound < reached + market.step || is_spent(self.ticks()) {
                break;
            }
            let stride = size * (bound - reached) / norm;
            for ((price, excess), &limit) in prices.iter_mut().zip(excesses).zip(&limits) {
                *price = (*price + stride * excess / limit.max(1) as f64).max(0.0);
            }
            self.set_prices(market, &limits, &prices);
        }
        self.set_prices(market, &limits, &best.1);
    }
}
