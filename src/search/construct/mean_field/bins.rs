//! Each object's chance to be in each bin, and how one update changes it.

use std::array::from_fn;

use super::per_bin::PerBin;
use crate::model::{Falloff, Problem};
use crate::search::kernel::Lanes;
use crate::search::rng::Rng;

/// What a pair pays in one bin, against 1 in neighbouring ones.
const SAME_BIN: f32 = 2.0;
/// The first chances are even but for noise of this part each way, which breaks the symmetry.
const FIRST_NOISE: f32 = 0.1;
/// How fast a bin's rent follows its excess, against the temperature.
const RENT_RATE: f32 = 0.7;
/// A large graph is swept as it is stored, in runs of so many objects. Each is shuffled, or a mesh forms stripes.
pub(super) const RUN: usize = 64;
/// How many links ahead its chances are fetched: about a run.
const AHEAD: usize = 8 * RUN;

#[inline(always)]
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

pub(super) struct Bins<'a, const BINS: usize> {
    problem: &'a Problem,
    weights: &'a [f32],
    /// By bin: what a partner there makes an object pay in each.
    prices: [PerBin<BINS>; BINS],
    /// By object: its chance to be in each bin.
    chances: Vec<PerBin<BINS>>,
    /// How far each bin is over its capacity, as a part of that.
    excess: PerBin<BINS>,
    /// What it has come to cost to be in each bin, which keeps the excess at zero.
    rents: PerBin<BINS>,
}

impl<'a, const BINS: usize> Bins<'a, BINS> {
    pub fn new(problem: &'a Problem, weights: &'a [f32], rng: &mut Rng) -> Self {
        let price = |a: usize, b: usize| match a.abs_diff(b) {
            0 => SAME_BIN,
            apart if problem.cost_wraps() => Falloff::Inverse.price(apart.min(BINS - apart) as f32),
            apart => Falloff::Inverse.price(apart as f32),
        };
        let anywhere = |_| {
            let noise: [u64; 4] = from_fn(|_| rng.next());
            PerBin(from_fn(|bin| {
                (1.0 - FIRST_NOISE
                    + 2.0 * FIRST_NOISE / 256.0
                        * f32::from((noise[bin / 8] >> (bin % 8 * 8)) as u8))
                    / BINS as f32
            }))
        };
        let mut chances: Vec<PerBin<BINS>> = (0..problem.objects()).map(anywhere).collect();
        for &(position, object) in &problem.fixed {
            chances[object as usize] = PerBin(from_fn(|bin| {
                f32::from(bin == position as usize * BINS / problem.objects())
            }));
        }
        let share = BINS as f32 / chances.len() as f32;
        let excess = chances
            .iter()
            .fold(PerBin([-1.0; BINS]), |excess, chances| {
                excess.plus(chances, share)
            });
        let prices = from_fn(|a| PerBin(from_fn(|b| price(a, b))));
        Self {
            problem,
            weights,
            prices,
            chances,
            excess,
            rents: PerBin::ZERO,
        }
    }

    /// Moves a `share` of each object's chances to its bin in `line`.
    pub fn lean_towards(&mut self, line: &[u32], share: f32) {
        for (position, &object) in line.iter().enumerate() {
            let chances = &mut self.chances[object as usize];
            *chances = chances.plus(chances, -share);
            chances.0[position * BINS / line.len()] += share;
        }
    }

    /// What the object would pay in each bin.
    #[inline(always)]
    fn repulsion<V: Lanes>(&self, object: usize) -> PerBin<BINS> {
        let partners = &self.problem.pairs.partners;
        let mut crowd = PerBin::<BINS>::ZERO;
        let links = partners.range(object);
        let chances = &self.chances[..];
        let later = if BINS < 32 {
            (links.start + AHEAD).min(partners.items().len() - links.len())
        } else {
            links.start
        };
        let own = partners.items()[links.clone()]
            .iter()
            .zip(&self.weights[links]);
        for ((&partner, &weight), &later) in own.zip(&partners.items()[later..]) {
            if BINS < 32 {
                V::prefetch(&chances[later as usize]);
            }
            crowd = crowd.plus(&chances[partner as usize], weight);
        }
        crowd.stored().times(&self.prices)
    }

    /// The processor cannot foresee a shuffled run, though it lies next in memory.
    #[inline(always)]
    fn fetch_ahead<V: Lanes>(&self, object: usize) {
        let partners = &self.problem.pairs.partners;
        let Some(chances) = self.chances.get(object) else {
            return;
        };
        let link = (*partners.start(object) as usize + AHEAD).min(self.weights.len() - 1);
        V::prefetch(chances);
        V::prefetch(&self.weights[link]);
        V::prefetch(&partners.items()[link]);
    }

    /// They all see the excess as it was, so that none waits for the one before.
    #[inline(always)]
    pub fn update<V: Lanes>(&mut self, objects: &[u32], temperature: f32, overshoot: f32) {
        let share = BINS as f32 / self.chances.len() as f32;
        let coldness = 1.0 / temperature;
        let pressure = self.excess.plus(&self.rents, coldness);
        let mut change = PerBin::ZERO;
        for &object in objects {
            if objects.len() > 1 {
                self.fetch_ahead::<V>(object as usize + RUN);
            }
            let repulsion = self.repulsion::<V>(object as usize);
            let before = self.chances[object as usize];
            let energy = pressure
                .plus(&before, -share)
                .plus(&repulsion, coldness)
                .stored();
            let least = energy.fold(|a, b| if a < b { a } else { b });
            // (1 - x/16)^16 stands in for exp(-x).
            let mut odds = energy.zip(&energy, |energy, _| {
                larger(1.0 - (energy - least) * (1.0 / 16.0), 0.1)
            });
            for _ in 0..4 {
                odds = odds.zip(&odds, |a, b| a * b);
            }
            let scale = 1.0 / odds.stored().fold(|a, b| a + b);
            let after = before.zip(&odds, |before, odds| {
                larger(before + (odds * scale - before) * overshoot, 0.0)
            });
            change = change.plus(&after.plus(&before, -1.0), 1.0);
            self.chances[object as usize] = after;
        }
        self.excess = self.excess.plus(&change, share);
    }

    /// After each sweep.
    #[inline(always)]
    pub fn raise_rents(&mut self, temperature: f32) {
        self.rents = self.rents.plus(&self.excess, RENT_RATE * temperature);
    }

    #[inline(always)]
    pub fn expected_cost<V: Lanes>(&self, object: usize) -> PerBin<BINS> {
        self.repulsion::<V>(object)
            .zip(&self.chances[object], |a, b| a * b)
    }

    /// The mean of the object's bins near its likeliest; it may have a second home at the other end.
    #[inline(always)]
    pub fn place(&self, object: usize) -> f32 {
        let chances = &self.chances[object].0;
        let most = self.chances[object].fold(larger);
        let likeliest = (0..BINS)
            .fold(0u32, |bins, bin| {
                bins | u32::from(chances[bin] == most) << bin
            })
            .trailing_zeros();
        let likeliest = (likeliest as usize).min(BINS - 1);
        let near = likeliest.saturating_sub(BINS / 8)..BINS.min(likeliest + BINS / 8 + 1);
        near.clone()
            .map(|bin| bin as f32 * chances[bin])
            .sum::<f32>()
            / chances[near].iter().sum::<f32>()
    }
}
