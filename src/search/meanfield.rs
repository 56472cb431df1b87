//! Finds the overall shape of a graph's order before any object has a place.
//!
//! The line is cut into 32 bins, and each object is spread over them by chance. As the temperature
//! falls, each settles where its partners' chances repel it least. The whole graph takes sides at
//! once, so no rival domains form, which swaps would take long to dissolve.

use std::array::from_fn;

use super::kernel::{LANES, Lanes, Path, Row, Vectorised, bits};
use super::meter::{Meter, STEPS_PER_VISIT};
use super::rng::Rng;
use super::run::{LARGE, Run};
use super::task::Effort;
use crate::model::{Objective, Problem};

/// With fewer objects, the bins are no coarser than the line.
const FEWEST_OBJECTS: usize = 2 * LANES;
/// Each object takes two rows of lanes, and a sweep over more would outlast most budgets.
pub(crate) const MOST_OBJECTS: usize = 250_000;
/// Where the cooling begins and ends, against the root of an object's mean sum of squared penalties.
const HOT: f32 = 0.5;
const COLD: f32 = 0.04;
/// What a pair pays in one bin, against 1 in neighbouring ones.
const SAME_BIN: f32 = 2.0;
/// Each update overshoots by this factor, which carries long-range order further in a sweep.
const OVERSHOOT: f32 = 1.6;
/// Smaller chances are not worth their part of a field.
const NEGLIGIBLE: f32 = 1e-3;
/// An update takes about one step of a meter, and another for so many partners.
const PARTNERS_A_STEP: f64 = 40.0;
/// Fewer sweeps than this find no shape, and more than that no better one.
const SWEEPS: (f64, f64) = (12.0, 3000.0);
/// A large graph gets one try, for which all partitions wait: about so many sweeps between them.
const WAITED_SWEEPS: f64 = 64.0;
/// Nothing is reported or saved meanwhile, so it takes no more visits than this on each thread.
const LONGEST: f64 = 150_000.0;
const MOST_TRIES: usize = 4;
/// The stop signal is looked at once in so many updates.
const BATCH: usize = 256;
/// The part of the budget that it may take.
const SHARE: f64 = 0.4;

pub(super) fn suits(problem: &Problem) -> bool {
    matches!(problem.objective, Objective::Distance | Objective::Even)
        && (FEWEST_OBJECTS..=MOST_OBJECTS).contains(&problem.len())
        && problem.groups.is_empty()
        && !problem.pairs.is_empty()
        && !problem.has_rules()
}

/// The best of its tries. Neighbours in it are not yet sorted out.
pub(super) fn shape(run: &Run) -> Option<Vec<u32>> {
    let problem = &*run.problem;
    let sweep = steps_of_a_sweep(problem) / STEPS_PER_VISIT as f64;
    let (tries, sweeps) = match run.partitions {
        partitions if problem.len() < LARGE => (partitions.min(MOST_TRIES), SWEEPS.1),
        partitions => (1, (WAITED_SWEEPS / partitions as f64).max(SWEEPS.0 + 2.0)),
    };
    let effort = run.start_effort(SHARE, tries, run.threads.count(), (sweeps * sweep).min(LONGEST));
    if effort.visits() < SWEEPS.0 * sweep {
        return None;
    }
    let (halted, weights) = (run.halt(), &run.landscape().pair_weights);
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
    shapes.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map(|shape| problem.honour_pins(shape.1))
}

fn steps_of_a_sweep(problem: &Problem) -> f64 {
    problem.objects() as f64 + problem.pairs.penalties.len() as f64 / PARTNERS_A_STEP
}

pub(super) struct Settling<'a> {
    pub problem: &'a Problem,
    /// Parallel to the problem's pair penalties.
    pub weights: &'a [f32],
    pub effort: Effort,
    pub rng: Rng,
    pub halted: &'a dyn Fn() -> bool,
}

struct Bins {
    /// `[bin][bin]`
    prices: [Row; LANES],
    /// By object: its chance to be in each bin, and the field of that.
    chances: Vec<Row>,
    fields: Vec<Row>,
    /// How far each bin is over its capacity, as a part of that.
    excess: Row,
    /// What it has come to cost to be in each bin, which keeps the excess at zero.
    rents: Row,
}

/// In a fixed sequence, so that every path gives the same bits.
#[inline(always)]
fn total<V: Lanes>(lanes: V) -> f32 {
    let mut row = Row::default();
    lanes.store(&mut row.0);
    let eight: [f32; 8] = from_fn(|lane| (row.0[lane] + row.0[lane + 8]) + (row.0[lane + 16] + row.0[lane + 24]));
    let four: [f32; 4] = from_fn(|lane| eight[lane] + eight[lane + 4]);
    (four[0] + four[2]) + (four[1] + four[3])
}

impl Bins {
    fn new(problem: &Problem) -> Self {
        let price = |a: usize, b: usize| match a.abs_diff(b) {
            0 => SAME_BIN,
            apart if problem.cost_wraps() => 1.0 / apart.min(LANES - apart) as f32,
            apart => 1.0 / apart as f32,
        };
        let nothing = vec![Row::default(); problem.objects()];
        let (prices, excess) = (from_fn(|a| Row(from_fn(|b| price(a, b)))), Row([-1.0; LANES]));
        Self { prices, chances: nothing.clone(), fields: nothing, excess, rents: Row::default() }
    }

    #[inline(always)]
    fn set<V: Lanes>(&mut self, object: usize, chances: V) {
        let share = V::splat(LANES as f32 / self.chances.len() as f32);
        let (own, mut field) = (&mut self.chances[object], V::splat(0.0));
        ((chances - V::load(&own.0)) * share).add_to(&mut self.excess);
        chances.store(&mut own.0);
        for bin in bits(V::splat(NEGLIGIBLE).less(chances)) {
            field = field + V::load(&self.prices[bin].0) * V::splat(own.0[bin]);
        }
        field.store(&mut self.fields[object].0);
    }

    /// What the object would pay in each bin.
    #[inline(always)]
    fn repulsion<V: Lanes>(&self, problem: &Problem, weights: &[f32], object: usize) -> V {
        let (partners, mut sum) = (&problem.pairs.partners, V::splat(0.0));
        for (&partner, &weight) in partners[object].iter().zip(&weights[partners.range(object)]) {
            sum = sum + V::load(&self.fields[partner as usize].0) * V::splat(weight);
        }
        sum
    }

    #[inline(always)]
    fn update<V: Lanes>(&mut self, object: usize, repulsion: V, temperature: f32) {
        let before = V::load(&self.chances[object].0);
        let crowding = V::load(&self.excess.0) - before * V::splat(LANES as f32 / self.chances.len() as f32);
        let energy = (repulsion + V::load(&self.rents.0)) * V::splat(1.0 / temperature) + crowding;
        // (1 - x/16)^16 stands in for exp(-x).
        let mut odds = (V::splat(1.0) - (energy - V::splat(energy.least())) * V::splat(1.0 / 16.0)).max(V::splat(0.1));
        for _ in 0..4 {
            odds = odds * odds;
        }
        let chances = before + (odds * V::splat(1.0 / total(odds)) - before) * V::splat(OVERSHOOT);
        self.set(object, chances.max(V::splat(0.0)));
    }

    /// The mean of the object's bins near its likeliest; it may have a second home at the other end.
    fn place(&self, object: usize) -> f32 {
        let chances = &self.chances[object].0;
        let likeliest = (0..LANES).max_by(|&a, &b| chances[a].total_cmp(&chances[b])).unwrap_or(0);
        let near = likeliest.saturating_sub(LANES / 8)..LANES.min(likeliest + LANES / 8 + 1);
        near.clone().map(|bin| bin as f32 * chances[bin]).sum::<f32>() / chances[near].iter().sum::<f32>()
    }
}

impl Vectorised for Settling<'_> {
    /// The expected cost, in no particular unit, and the objects by their places.
    type Output = (f32, Vec<u32>);

    #[inline(always)]
    fn run<V: Lanes>(mut self) -> Self::Output {
        let (problem, weights, objects) = (self.problem, self.weights, self.problem.objects());
        let (meter, mut bins) = (Meter::new(self.effort, self.halted), Bins::new(problem));
        let mut homes = vec![None; objects];
        problem
            .fixed
            .iter()
            .for_each(|&(position, object)| homes[object as usize] = Some(position as usize * LANES / objects));
        for (object, home) in homes.iter().enumerate() {
            let anywhere = Row(from_fn(|_| (0.9 + 0.2 * self.rng.unit() as f32) / LANES as f32));
            bins.set(object, V::load(&home.map_or(anywhere, |home| Row(from_fn(|bin| f32::from(bin == home)))).0));
        }
        let mut free: Vec<usize> = (0..objects).filter(|&object| homes[object].is_none()).collect();
        self.rng.shuffle(&mut free);
        let unit =
            (weights.iter().map(|&weight| f64::from(weight * weight)).sum::<f64>() / objects as f64).sqrt() as f32;
        let (mut steps, steps_of_a_sweep) = (0, steps_of_a_sweep(problem) as u64);
        while let done @ ..1.0 = meter.done(steps) {
            let temperature = unit * HOT * libm::powf(COLD / HOT, done as f32);
            for &object in free.chunks(BATCH).take_while(|_| !(self.halted)()).flatten() {
                let repulsion: V = bins.repulsion(problem, weights, object);
                bins.update(object, repulsion, temperature);
            }
            (V::load(&bins.excess.0) * V::splat(0.7 * temperature)).add_to(&mut bins.rents);
            steps += steps_of_a_sweep;
        }
        let mut cost = V::splat(0.0);
        for object in 0..objects {
            cost = cost + bins.repulsion::<V>(problem, weights, object) * V::load(&bins.chances[object].0);
        }
        let mut line: Vec<u32> = (0..objects as u32).collect();
        self.rng.shuffle(&mut line);
        line.sort_by_cached_key(|&object| bins.place(object as usize).to_bits());
        (total(cost), line)
    }
}
