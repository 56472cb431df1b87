//! One try of the mean field: sweep after sweep as the temperature falls, and then a line.

use super::bins::{Bins, RUN};
use super::per_bin::PerBin;
use crate::model::Problem;
use crate::search::kernel::{Lanes, Vectorised};
use crate::search::rng::Rng;
use crate::search::tasks::{Effort, Meter};

/// From this many objects the chances outgrow the nearer caches. There are then half the bins, so
/// that an object's chances are one cache line.
const COARSE_FROM: usize = 20_000;
/// An update of 32 bins takes about one tick, and another for so many partners.
const PARTNERS_A_TICK: f64 = 40.0;
/// The stop signal is looked at once in so many updates.
const BATCH: usize = 256;
/// The low bits of a sort key, which hold the object.
const OBJECT_BITS: u32 = 24;

/// Temperatures are against the root of an object's mean sum of squared penalties. Each update
/// overshoots, which carries long-range order further in a sweep.
struct Schedule {
    hot: f32,
    cold: f32,
    overshoot: f32,
}

const FINE: Schedule = Schedule {
    hot: 0.5,
    cold: 0.04,
    overshoot: 1.6,
};
const COARSE: Schedule = Schedule {
    hot: 0.75,
    cold: 0.08,
    overshoot: 1.7,
};

/// It begins with this share of the chances as a start has them, and too cool to forget those.
const LEANING: f32 = 0.5;
const HURRIED: Schedule = Schedule { hot: 0.25, ..FINE };

pub(super) fn is_coarse(problem: &Problem) -> bool {
    problem.len() >= COARSE_FROM
}

pub(super) fn ticks_of_a_sweep(problem: &Problem) -> f64 {
    let ticks = problem.objects() as f64 + problem.pairs.penalties.len() as f64 / PARTNERS_A_TICK;
    if is_coarse(problem) {
        ticks / 2.0
    } else {
        ticks
    }
}

pub(crate) struct Settling<'a> {
    pub problem: &'a Problem,
    /// Parallel to the problem's pair penalties.
    pub weights: &'a [f32],
    pub effort: Effort,
    /// A line whose shape it begins with, if it has no time to find its own.
    pub start: Option<&'a [u32]>,
    pub rng: Rng,
    pub halted: &'a dyn Fn() -> bool,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Shape {
    /// What it is expected to be, in no particular unit; 0 for a coarse try, which is compared with none.
    pub cost: f32,
    pub line: Vec<u32>,
}

impl Settling<'_> {
    /// The objects that are not pinned, shuffled within runs of so many.
    fn free_objects(&mut self, run: usize) -> Vec<u32> {
        let mut is_free = vec![true; self.problem.objects()];
        for &(_, object) in &self.problem.fixed {
            is_free[object as usize] = false;
        }
        let mut free: Vec<u32> = (0..is_free.len() as u32)
            .filter(|&object| is_free[object as usize])
            .collect();
        for part in free.chunks_mut(run) {
            self.rng.shuffle(part);
        }
        free
    }

    #[inline(always)]
    fn settle<V: Lanes, const BINS: usize>(mut self, schedule: Schedule) -> Shape {
        let problem = self.problem;
        let meter = Meter::new(self.effort, self.halted);
        let mut bins = Bins::<BINS>::new(problem, self.weights, &mut self.rng);
        if let Some(start) = self.start {
            bins.lean_towards(start, LEANING);
        }
        let free = self.free_objects(if is_coarse(problem) {
            RUN
        } else {
            problem.objects()
        });
        let at_once = if is_coarse(problem) { RUN } else { 1 };
        let squares = self
            .weights
            .iter()
            .map(|&weight| f64::from(weight * weight))
            .sum::<f64>();
        let unit = (squares / problem.objects() as f64).sqrt() as f32;
        let mut ticks = 0;
        while let done @ ..1.0 = meter.done(ticks) {
            let temperature =
                unit * schedule.hot * libm::powf(schedule.cold / schedule.hot, done as f32);
            for batch in free.chunks(BATCH).take_while(|_| !(self.halted)()) {
                for objects in batch.chunks(at_once) {
                    bins.update::<V>(objects, temperature, schedule.overshoot);
                }
            }
            bins.raise_rents(temperature);
            ticks += ticks_of_a_sweep(problem) as u64;
        }

        let mut cost = PerBin::<BINS>::ZERO;
        let mut keys = Vec::with_capacity(problem.objects());
        for object in 0..problem.objects() {
            if !is_coarse(problem) {
                cost = cost.plus(&bins.expected_cost::<V>(object), 1.0);
            }
            // 24 bits of its place, 16 of chance to break ties, and the object.
            let place = u64::from(bins.place(object).to_bits() >> 8);
            let chance = self.rng.next() >> 48;
            keys.push((place << 16 | chance) << OBJECT_BITS | object as u64);
        }
        keys.sort_unstable();
        let line = keys
            .into_iter()
            .map(|key| key as u32 % (1 << OBJECT_BITS))
            .collect();
        Shape {
            cost: cost.fold(|a, b| a + b),
            line,
        }
    }
}

impl Vectorised for Settling<'_> {
    type Output = Shape;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Shape {
        if is_coarse(self.problem) {
            self.settle::<V, 16>(COARSE)
        } else if self.start.is_some() {
            self.settle::<V, 16>(HURRIED)
        } else {
            self.settle::<V, 32>(FINE)
        }
    }
}
