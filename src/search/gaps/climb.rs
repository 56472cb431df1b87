//! Meets exact gaps by swaps. A bond that stays short weighs more and more, until others give way.

use super::bonds::{Bonds, LINKS_PER_TICK, Link};
use crate::model::inverse;
use crate::search::kernel::{Curve, LANES, Lanes, Row, Vectorised, bits};
use crate::search::rng::Rng;
use crate::search::tasks::Meter;

/// A swap is sought in up to so many runs of 32 positions.
const RUNS: usize = 32;
/// The meter is looked at once in so many steps.
const BATCH: u64 = 32;

#[derive(Clone, Copy)]
struct Source {
    position: f32,
    gap: f32,
    weight: f32,
}

pub(super) struct Climber<'a> {
    bonds: &'a Bonds,
    pub line: Vec<u32>,
    place: Vec<u32>,
    gaps: Vec<u32>,
    weights: Vec<f32>,
    /// By position: what its object's bonds lack, by their weights. It runs on to a whole run.
    paid: Vec<f32>,
    /// Every object that pays, and some that no longer do.
    suspects: Vec<u32>,
    is_suspect: Vec<bool>,
    links_read: u64,
    /// The most positions that a pair counts as lacking.
    pub deepest: u32,
    /// The partners of the object that seeks a swap.
    sources: Vec<Source>,
}

/// One try at some gaps. It gives the steps that it took, if it meets them.
pub(super) struct Climb<'a, 'b> {
    pub climber: &'a mut Climber<'b>,
    pub gaps: &'a [u32],
    pub most_steps: u64,
    pub rng: &'a mut Rng,
    pub meter: Meter<'a>,
    pub ticks: &'a mut u64,
}

impl<'a> Climber<'a> {
    pub fn new(bonds: &'a Bonds, line: Vec<u32>) -> Self {
        Self {
            bonds,
            place: inverse(&line),
            gaps: Vec::new(),
            weights: vec![1.0; bonds.count],
            paid: vec![0.0; line.len().next_multiple_of(LANES)],
            suspects: Vec::new(),
            is_suspect: vec![false; line.len()],
            links_read: 0,
            deepest: u32::MAX,
            sources: Vec::new(),
            line,
        }
    }

    pub fn forget_weights(&mut self) {
        self.weights.fill(1.0);
    }

    #[inline(always)]
    fn price(&self, link: Link, a: u32, b: u32) -> f32 {
        let lack = self.gaps[link.gap as usize].saturating_sub(self.bonds.distance(a, b));
        lack.min(self.deepest) as f32 * self.weights[link.bond as usize]
    }

    /// Works out anew what an object pays, so that rounding never adds up.
    #[inline(always)]
    fn review(&mut self, object: u32) {
        let at = self.place[object as usize];
        let mut paid = 0.0;
        self.links_read += self.bonds.each_link(
            object,
            #[inline(always)]
            |link| {
                paid += self.price(link, at, self.place[link.partner as usize]);
            },
        );
        self.paid[at as usize] = paid;
        if paid > 0.0 && !std::mem::replace(&mut self.is_suspect[object as usize], true) {
            self.suspects.push(object);
        }
    }

    #[inline(always)]
    fn paying_object(&mut self, rng: &mut Rng) -> Option<u32> {
        loop {
            let index = rng.below(self.suspects.len());
            let object = *self.suspects.get(index)?;
            if self.paid[self.place[object as usize] as usize] > 0.0 {
                return Some(object);
            }
            self.is_suspect[object as usize] = false;
            self.suspects.swap_remove(index);
        }
    }

    /// By how much less `object` and each of a run's objects would pay, if the latter vanished and
    /// it took that one's position. No swap gains more.
    #[inline(always)]
    fn hopes<V: Lanes>(&mut self, object: u32, first: usize) -> V {
        let slots = V::load(&std::array::from_fn(|lane| lane as f32)) + V::splat(first as f32);
        let curve = Curve {
            gap: None,
            loop_length: self.bonds.lap.map(|lap| lap as f32),
        };
        let mut field = V::splat(0.0);
        for source in &self.sources {
            let distance = curve.distance(slots, source.position);
            let lack = (V::splat(source.gap) - distance).max(V::splat(0.0));
            let price = lack.min(V::splat(self.deepest as f32)) * V::splat(source.weight);
            field = field + price.unless_zero(distance);
        }
        self.links_read += 2 + self.sources.len() as u64;
        let own = self.paid[self.place[object as usize] as usize];
        V::load(&self.paid.as_chunks().0[first / LANES]) + V::splat(own) - field
    }

    /// The position of the best swap that does no harm, and its gain.
    #[inline(always)]
    fn best_swap<V: Lanes>(&mut self, object: u32, rng: &mut Rng) -> Option<(usize, f32)> {
        let from = self.place[object as usize];
        self.sources.clear();
        self.bonds.each_link(object, |link| {
            self.sources.push(Source {
                position: self.place[link.partner as usize] as f32,
                gap: self.gaps[link.gap as usize] as f32,
                weight: self.weights[link.bond as usize],
            });
        });
        let runs = self.paid.len() / LANES;
        let start = rng.below(runs);
        let turn = rng.below(LANES);
        let mut best = None;
        // Gains are whole numbers.
        let mut to_beat = -0.5;
        for index in 0..runs.min(RUNS) {
            let run = match index {
                _ if runs <= RUNS => (start + index) % runs,
                ..3 => (from as usize / LANES + runs + index - 1) % runs,
                _ => rng.below(runs),
            };
            let mut hopes = Row::default();
            self.hopes::<V>(object, run * LANES).store(&mut hopes.0);
            let hopeful = V::splat(to_beat).less(V::load(&hopes.0));
            for bit in bits(hopeful.rotate_right(turn as u32)) {
                let lane = (bit + turn) % LANES;
                let to = run * LANES + lane;
                let is_open = self.bonds.is_free.get(to) == Some(&true) && to != from as usize;
                if !is_open || hopes.0[lane] <= to_beat {
                    continue;
                }
                let gain = hopes.0[lane] - self.price_of_return(to as u32, object);
                if gain > to_beat {
                    to_beat = gain;
                    best = Some((to, gain));
                }
            }
        }
        best
    }

    /// What the object at `to` would pay in place of `object`, with their own bond from both ends.
    #[inline(always)]
    fn price_of_return(&mut self, to: u32, object: u32) -> f32 {
        let from = self.place[object as usize];
        let mut price = 0.0;
        self.links_read += 2 + self.bonds.each_link(self.line[to as usize], |link| {
            price += if link.partner == object {
                2.0 * self.price(link, from, to)
            } else {
                self.price(link, from, self.place[link.partner as usize])
            };
        });
        price
    }

    #[inline(always)]
    fn swap(&mut self, a: u32, b: u32) {
        let bonds = self.bonds;
        self.line.swap(a as usize, b as usize);
        for position in [a, b] {
            self.place[self.line[position as usize] as usize] = position;
        }
        for position in [a, b] {
            let object = self.line[position as usize];
            self.review(object);
            bonds.each_link(
                object,
                #[inline(always)]
                |link| {
                    let at = self.place[link.partner as usize];
                    if self.price(link, a, at) != self.price(link, b, at) {
                        self.review(link.partner);
                    }
                },
            );
        }
    }

    #[inline(always)]
    fn weigh_short_bonds(&mut self, object: u32) {
        let bonds = self.bonds;
        let at = self.place[object as usize];
        bonds.each_link(object, |link| {
            if self.price(link, at, self.place[link.partner as usize]) > 0.0 {
                self.weights[link.bond as usize] += 1.0;
                self.review(link.partner);
            }
        });
        self.review(object);
    }

    #[inline(always)]
    fn step<V: Lanes>(&mut self, object: u32, rng: &mut Rng) {
        let from = self.place[object as usize];
        let mut has_gained = false;
        if self.bonds.is_free[from as usize]
            && let Some((to, gain)) = self.best_swap::<V>(object, rng)
        {
            self.swap(from, to as u32);
            has_gained = gain > 0.0;
        }
        if !has_gained {
            self.weigh_short_bonds(object);
        }
    }
}

impl Vectorised for Climb<'_, '_> {
    type Output = Option<u64>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Option<u64> {
        let climber = self.climber;
        self.gaps.clone_into(&mut climber.gaps);
        for object in 0..climber.line.len() as u32 {
            climber.review(object);
        }
        for step in 0..self.most_steps {
            if step % BATCH == 0 {
                *self.ticks += std::mem::take(&mut climber.links_read).div_ceil(LINKS_PER_TICK);
                if self.meter.is_spent(*self.ticks) {
                    break;
                }
            }
            match climber.paying_object(self.rng) {
                Some(object) => climber.step::<V>(object, self.rng),
                None => return Some(step),
            }
        }
        None
    }
}
