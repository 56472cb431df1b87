//! Trades until nothing is wrong with a region.
//!
//! While every log on the way must be valid, a full one is stuck. Here a break may be overfull and
//! rules may be broken, and a break that stays wrong weighs more and more until its fault moves on.

use super::HEAVIEST;
use super::clashes::Clashes;
use super::offers::{Offers, Trade};
use crate::model::breaks::Log;
use crate::search::breaks::Draft;

use crate::search::breaks::points::Points;
use crate::search::tasks::Meter;

/// In seconds, as all weights are. The growing weights do the exploring, and more heat only hinders.
const HOT: f32 = 0.25;
const COLD: f32 = 0.06;
/// A row that leaves the break in which it should stay.
const MOVE: f32 = 2.0;
/// At each review, a break that is wrong weighs so much more, and any other less.
const GROWTH: f32 = 1.05;
const DECAY: f32 = 0.97;
/// There are so many tries for each break between two reviews.
const TRIES_PER_BREAK: usize = 16;
/// In a large region, only so many for each break that is wrong, though no fewer than so many in all.
const TRIES_PER_WRONG: usize = 64;
const FEWEST_TRIES: usize = 3200;

pub(super) struct Mender<'a> {
    pub offers: Offers<'a>,
    pub clashes: Clashes<'a>,
    /// If the goals count, with what a unit of their shortfall weighs.
    pub goals: Option<(Points<'a>, f64)>,
    /// The share of the tries that start from a break that is wrong.
    focus: f64,
    trade: Trade,
    has_homes: bool,
    /// For each break, about what its clashes weigh: no trade of its rows gains more.
    faults: Vec<f32>,
    /// The breaks that have been wrong since the last review.
    wrong: Vec<usize>,
    /// What the missed limits on positions weigh.
    limits: f32,
}

impl<'a> Mender<'a> {
    pub fn new(log: &mut Log<'a>, focus: f64) -> Self {
        Self {
            offers: Offers::new(log.problem),
            faults: vec![0.0; log.breaks.len()],
            has_homes: log.breaks.has_homes(),
            clashes: Clashes::new(log),
            goals: None,
            focus,
            trade: Trade::default(),
            wrong: Vec::new(),
            limits: 0.0,
        }
    }

    /// Appends rows to a break, whatever that breaks.
    pub fn force(&self, log: &mut Log, index: usize, unit: &[u32]) {
        let mut rows = [log.rows(index), unit].concat();
        self.offers.give_places(&mut rows);
        log.swap_rows(index, &mut rows);
    }

    /// Returns whether nothing is wrong. If something is, it ends where least was.
    pub fn mend(&mut self, draft: &mut Draft<'a>, breaks: &[usize], meter: Meter) -> bool {
        self.clashes.catch_up(&draft.log, breaks, &draft.pool);
        let mut best = (usize::MAX, draft.save(breaks));
        loop {
            self.review(draft, breaks);
            if self.wrong.is_empty() {
                return true;
            } else if self.wrong.len() < best.0 {
                best = (self.wrong.len(), draft.save(breaks));
                draft.log.ticks += breaks.len() as u64;
            }
            let done = meter.done(draft.log.ticks);
            if done >= 1.0 {
                draft.restore(&best.1);
                return false;
            }
            let temperature = HOT * libm::powf(COLD / HOT, done as f32);
            for _ in 0..self.tries_until_review(breaks.len()) {
                let among = if draft.rng.unit() < self.focus {
                    &self.wrong
                } else {
                    breaks
                };
                let from = among[draft.rng.below(among.len())];
                let allowance = temperature * draft.rng.exponential();
                let is_made = self.try_trade(draft, from, allowance).is_some();
                if let Some((points, _)) = &mut self.goals {
                    if is_made {
                        points.keep()
                    } else {
                        points.undo()
                    }
                }
            }
            draft.log.ticks += self.clashes.take_ticks();
        }
    }

    /// The last faults of a large region need as many reviews as those of a small one.
    fn tries_until_review(&self, breaks: usize) -> usize {
        let needed = (TRIES_PER_WRONG * self.wrong.len()).max(FEWEST_TRIES);
        needed.clamp(breaks, TRIES_PER_BREAK * breaks)
    }

    /// Finds the breaks that are wrong, and makes them weigh more.
    fn review(&mut self, draft: &mut Draft<'a>, breaks: &[usize]) {
        let log = &mut draft.log;
        let mut off_limits = Vec::new();
        self.clashes.of_limits(log, |index| off_limits.push(index));
        // A row of the region may push one beyond it out of its place.
        let is_all_suspect = off_limits.iter().any(|&index| !self.offers.is_open(index));
        self.wrong.clear();
        for &index in breaks {
            let faults = self.clashes.of_breaks(log, &[index])
                + self.clashes.review_quotas(log, index, GROWTH.sqrt());
            let is_overfull = self.offers.overfill(log, index, None) > 0.0;
            let is_wrong =
                faults > 0.0 || is_overfull || is_all_suspect || off_limits.contains(&index);
            self.faults[index] = faults * GROWTH;
            let weight = &mut self.clashes.weights[index];
            *weight = (*weight * if is_wrong { GROWTH } else { DECAY }).clamp(1.0, HEAVIEST);
            if is_wrong {
                self.wrong.push(index);
            }
        }
        // Weights that all reach their limit would tell nothing.
        let weights = &mut self.clashes.weights;
        if breaks.iter().any(|&index| weights[index] >= HEAVIEST) {
            for &index in breaks {
                weights[index] = weights[index].sqrt();
            }
        }
        self.limits = self.clashes.of_limits(log, |_| {});
        log.ticks += 1 + breaks.len() as u64 / 4;
    }

    /// Makes a trade from a break if it adds no more than `allowance` to what is wrong.
    #[inline]
    fn try_trade(&mut self, draft: &mut Draft<'a>, from: usize, mut allowance: f32) -> Option<()> {
        let Self {
            offers,
            clashes,
            trade,
            faults,
            ..
        } = self;
        draft.log.ticks += 1;
        allowance -= offers.propose(draft, from, &clashes.weights, trade)?;
        let mut known_faults = 0.0;
        for &index in trade.changed() {
            allowance += clashes.weights[index] * offers.overfill(&draft.log, index, None);
            known_faults += faults[index];
        }
        if let Some((points, weight)) = &mut self.goals {
            allowance -= (*weight * points.count_moves(trade.moves())) as f32;
        }
        let most_gained = known_faults + self.limits;
        if allowance + most_gained < 0.0 {
            return None;
        }
        offers.lay_out(draft, trade);
        let log = &mut draft.log;
        log.ticks += 1;
        if self.has_homes {
            allowance -= MOVE * trade.rows_moved(log) as f32;
        }
        if clashes.of_arrivals(log, trade) > allowance + most_gained {
            return None;
        }
        if known_faults > 0.0 {
            allowance += clashes.of_breaks(log, trade.changed());
        }
        let in_quotas = clashes.toggle(log, trade);
        let around = clashes.of_breaks(log, trade.changed());
        allowance += self.limits - in_quotas - around;
        let limits = if allowance >= 0.0 {
            clashes.of_limits(log, |_| {})
        } else {
            0.0
        };
        if allowance < limits {
            clashes.toggle(log, trade);
            return None;
        }
        self.limits = limits;
        for &index in trade.changed() {
            faults[index] = around + clashes.review_quotas(log, index, 1.0);
            let is_wrong = faults[index] > 0.0 || offers.overfill(log, index, None) > 0.0;
            if is_wrong && !self.wrong.contains(&index) {
                self.wrong.push(index);
            }
        }
        Some(())
    }
}
