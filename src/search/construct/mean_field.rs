//! Finds the overall shape of a graph's order before any object has a place.
//!
//! The line is cut into bins, and each object is spread over them by chance. As the temperature
//! falls, each settles where its partners' chances repel it least. The whole graph takes sides at
//! once, so no rival domains form, which swaps would take long to dissolve.

use std::array::from_fn;

use crate::model::{Falloff, Problem};
use crate::search::driver::run::Run;
use crate::search::kernel::{Lanes, Path, Vectorised};
use crate::search::rng::Rng;
use crate::search::tasks::meter::{Meter, TICKS_PER_VISIT};
use crate::search::tasks::scoring::LARGE;
use crate::search::tasks::task::Effort;

/// With fewer objects, the bins are no coarser than the line.
const FEWEST_OBJECTS: usize = 64;
/// Enough sweeps over more would outlast `LONGEST`.
pub(crate) const MOST_OBJECTS: usize = 2_000_000;
/// What a pair pays in one bin, against 1 in neighbouring ones.
const SAME_BIN: f32 = 2.0;
/// An update of 32 bins takes about one step of a meter, and another for so many partners.
const PARTNERS_A_TICK: f64 = 40.0;
/// Fewer sweeps than this find no shape, and more than that no better one.
const SWEEPS: (f64, f64) = (12.0, 3000.0);
/// A large graph gets one try, for which all partitions wait.
const WAITED_SWEEPS: f64 = 24.0;
/// Nothing is reported or saved meanwhile, so it takes no more visits than this on each thread.
const LONGEST: f64 = 150_000.0;
const MOST_TRIES: usize = 4;
/// A large graph is swept as it is stored, in runs of so many objects. Each is shuffled, or a mesh forms stripes.
const RUN: usize = 64;
/// How many links ahead its chances are fetched: about a run.
const AHEAD: usize = 8 * RUN;
/// The stop signal is looked at once in so many updates.
const BATCH: usize = 256;
/// The part of the budget that it may take.
const SHARE: f64 = 0.4;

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
/// For a large graph, which has half the bins, so that an object's chances are one cache line.
const COARSE: Schedule = Schedule {
    hot: 0.75,
    cold: 0.08,
    overshoot: 1.7,
};

pub(crate) fn suits(problem: &Problem) -> bool {
    problem.cost().is_inverse_distance()
        && (FEWEST_OBJECTS..=MOST_OBJECTS).contains(&problem.len())
        && problem.groups.is_empty()
        && !problem.pairs.is_empty()
        && !problem.has_rules()
}

/// The best of its tries. Neighbours in it are not yet sorted out.
pub(crate) fn shape(run: &Run) -> Option<Vec<u32>> {
    let problem = &*run.problem;
    let sweep = ticks_of_a_sweep(problem) / TICKS_PER_VISIT as f64;
    let (tries, sweeps) = if problem.len() < LARGE {
        (run.partitions.min(MOST_TRIES), SWEEPS.1)
    } else {
        (1, WAITED_SWEEPS)
    };
    let effort = run.start_effort(
        SHARE,
        tries,
        run.threads.count(),
        (sweeps * sweep).min(LONGEST),
    );
    if effort.visits() < SWEEPS.0 * sweep {
        return None;
    }
    let halted = run.halt();
    let weights = &run.task_problem().pair_weights;
    let one_try = |&stream: &u64| {
        Path::chosen().run(Settling {
            problem,
            weights,
            effort,
            rng: Rng::new(run.seed, stream << 32),
            halted: &halted,
        })
    };
    let shapes = run.threads.map(&Vec::from_iter(1..=tries as u64), one_try);
    shapes
        .into_iter()
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|shape| problem.honour_pins(shape.1))
}

fn ticks_of_a_sweep(problem: &Problem) -> f64 {
    let ticks = problem.objects() as f64 + problem.pairs.penalties.len() as f64 / PARTNERS_A_TICK;
    if problem.len() < LARGE {
        ticks
    } else {
        ticks / 2.0
    }
}

pub(crate) struct Settling<'a> {
    pub problem: &'a Problem,
    /// Parallel to the problem's pair penalties.
    pub weights: &'a [f32],
    pub effort: Effort,
    pub rng: Rng,
    pub halted: &'a dyn Fn() -> bool,
}

/// A number for each bin. The compiler turns loops over them into vector operations.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Each<const BINS: usize>([f32; BINS]);

impl<const BINS: usize> Each<BINS> {
    const ZERO: Self = Self([0.0; BINS]);

    #[inline(always)]
    fn zip(mut self, other: &Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        for bin in 0..BINS {
            self.0[bin] = combine(self.0[bin], other.0[bin]);
        }
        self
    }

    #[inline(always)]
    fn plus(self, other: &Self, factor: f32) -> Self {
        self.zip(other, |own, other| own + other * factor)
    }

    /// Puts it in memory. Else the compiler, seeing single bins read, takes the vectors apart throughout.
    #[inline(always)]
    fn stored(mut self) -> Self {
        std::hint::black_box(&mut self);
        self
    }

    #[inline(always)]
    fn times(&self, matrix: &[Self; BINS]) -> Self {
        // Two sums, so that an addition need not wait for the last.
        let mut even = Self::ZERO;
        let mut odd = Self::ZERO;
        for bin in 0..BINS / 2 {
            even = even.plus(&matrix[2 * bin], self.0[2 * bin]);
            odd = odd.plus(&matrix[2 * bin + 1], self.0[2 * bin + 1]);
        }
        even.zip(&odd, |a, b| a + b)
    }

    /// In a fixed sequence, so that every path gives the same bits.
    #[inline(always)]
    fn fold(&self, combine: impl Fn(f32, f32) -> f32) -> f32 {
        let eights = self.0.as_chunks::<8>().0;
        let mut eight = [0.0; 8];
        for lane in 0..8 {
            eight[lane] = combine(eights[0][lane], eights[1][lane]);
        }
        for more in &eights[2..] {
            for lane in 0..8 {
                eight[lane] = combine(eight[lane], more[lane]);
            }
        }
        std::hint::black_box(&mut eight);
        let four = |lane: usize| combine(eight[lane], eight[lane + 4]);
        combine(combine(four(0), four(2)), combine(four(1), four(3)))
    }
}

#[inline(always)]
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

struct Bins<'a, const BINS: usize> {
    problem: &'a Problem,
    weights: &'a [f32],
    /// By bin: what a partner there makes an object pay in each.
    prices: [Each<BINS>; BINS],
    /// By object: its chance to be in each bin.
    chances: Vec<Each<BINS>>,
    /// How far each bin is over its capacity, as a part of that.
    excess: Each<BINS>,
    /// What it has come to cost to be in each bin, which keeps the excess at zero.
    rents: Each<BINS>,
}

impl<'a, const BINS: usize> Bins<'a, BINS> {
    fn new(problem: &'a Problem, weights: &'a [f32], rng: &mut Rng) -> Self {
        let price = |a: usize, b: usize| match a.abs_diff(b) {
            0 => SAME_BIN,
            apart if problem.cost_wraps() => Falloff::Inverse.price(apart.min(BINS - apart) as f32),
            apart => Falloff::Inverse.price(apart as f32),
        };
        let anywhere = |_| {
            let noise: [u64; 4] = from_fn(|_| rng.next());
            Each(from_fn(|bin| {
                (0.9 + 0.2 / 256.0 * f32::from((noise[bin / 8] >> (bin % 8 * 8)) as u8))
                    / BINS as f32
            }))
        };
        let mut chances: Vec<Each<BINS>> = (0..problem.objects()).map(anywhere).collect();
        for &(position, object) in &problem.fixed {
            chances[object as usize] = Each(from_fn(|bin| {
                f32::from(bin == position as usize * BINS / problem.objects())
            }));
        }
        let share = BINS as f32 / chances.len() as f32;
        let excess = chances.iter().fold(Each([-1.0; BINS]), |excess, chances| {
            excess.plus(chances, share)
        });
        let prices = from_fn(|a| Each(from_fn(|b| price(a, b))));
        Self {
            problem,
            weights,
            prices,
            chances,
            excess,
            rents: Each::ZERO,
        }
    }

    /// What the object would pay in each bin.
    #[inline(always)]
    fn repulsion<V: Lanes>(&self, object: usize) -> Each<BINS> {
        let partners = &self.problem.pairs.partners;
        let mut crowd = Each::<BINS>::ZERO;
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
        let (Some(chances), partners) = (self.chances.get(object), &self.problem.pairs.partners)
        else {
            return;
        };
        let link = (*partners.start(object) as usize + AHEAD).min(self.weights.len() - 1);
        V::prefetch(chances);
        V::prefetch(&self.weights[link]);
        V::prefetch(&partners.items()[link]);
    }

    /// They all see the excess as it was, so that none waits for the one before.
    #[inline(always)]
    fn update<V: Lanes>(&mut self, objects: &[u32], temperature: f32, overshoot: f32) {
        let share = BINS as f32 / self.chances.len() as f32;
        let coldness = 1.0 / temperature;
        let pressure = self.excess.plus(&self.rents, coldness);
        let mut change = Each::ZERO;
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

    /// The mean of the object's bins near its likeliest; it may have a second home at the other end.
    #[inline(always)]
    fn place(&self, object: usize) -> f32 {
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

impl Settling<'_> {
    #[inline(always)]
    fn settle<V: Lanes, const BINS: usize>(mut self, schedule: Schedule) -> (f32, Vec<u32>) {
        let problem = self.problem;
        let objects = self.problem.objects();
        let meter = Meter::new(self.effort, self.halted);
        let mut bins = Bins::<BINS>::new(problem, self.weights, &mut self.rng);
        let mut is_free = vec![true; objects];
        for &(_, object) in problem.fixed.iter() {
            is_free[object as usize] = false;
        }
        let mut free: Vec<u32> = (0..objects as u32)
            .filter(|&object| is_free[object as usize])
            .collect();
        let run = if problem.len() < LARGE { 1 } else { RUN };
        free.chunks_mut(if run == 1 { objects } else { run })
            .for_each(|part| self.rng.shuffle(part));
        let squares = self
            .weights
            .iter()
            .map(|&weight| f64::from(weight * weight))
            .sum::<f64>();
        let unit = (squares / objects as f64).sqrt() as f32;
        let mut ticks = 0;
        let ticks_of_a_sweep = ticks_of_a_sweep(problem) as u64;
        while let done @ ..1.0 = meter.done(ticks) {
            let temperature =
                unit * schedule.hot * libm::powf(schedule.cold / schedule.hot, done as f32);
            for batch in free.chunks(BATCH).take_while(|_| !(self.halted)()) {
                for objects in batch.chunks(run) {
                    bins.update::<V>(objects, temperature, schedule.overshoot);
                }
            }
            bins.rents = bins.rents.plus(&bins.excess, 0.7 * temperature);
            ticks += ticks_of_a_sweep;
        }
        let mut cost = Each::<BINS>::ZERO;
        let mut places = Vec::with_capacity(objects);
        for object in 0..objects {
            // A large graph's one try is compared with none.
            if problem.len() < LARGE {
                cost = cost.plus(
                    &bins
                        .repulsion::<V>(object)
                        .zip(&bins.chances[object], |a, b| a * b),
                    1.0,
                );
            }
            // Ties are broken by chance.
            places.push(
                (u64::from(bins.place(object).to_bits() >> 8) << 16 | self.rng.next() >> 48) << 24
                    | object as u64,
            );
        }
        places.sort_unstable();
        (
            cost.fold(|a, b| a + b),
            places
                .into_iter()
                .map(|place| place as u32 & 0xff_ffff)
                .collect(),
        )
    }
}

impl Vectorised for Settling<'_> {
    /// The expected cost, in no particular unit, and the objects by their places.
    type Output = (f32, Vec<u32>);

    #[inline(always)]
    fn run<V: Lanes>(self) -> Self::Output {
        if self.problem.len() < LARGE {
            self.settle::<V, 32>(FINE)
        } else {
            self.settle::<V, 16>(COARSE)
        }
    }
}
