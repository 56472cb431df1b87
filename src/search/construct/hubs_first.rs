//! A first order for a graph, in one pass: each object goes to the part of the line where the
//! partners that are placed repel it least. Those with most partners choose first.

use std::array::from_fn;

use crate::model::{Falloff, Lists, Problem};
use crate::search::kernel::{LANES, Lanes, Path, Row, Vectorised};
use crate::search::rng::Rng;
use crate::search::tasks::TaskProblem;

/// The line has a bin for each lane. This stands for none.
const UNPLACED: u8 = LANES as u8;
/// What a pair pays in one bin, against 1 in neighbouring ones.
const SAME_BIN: f32 = 3.0;
/// What a bin costs for each capacity that it is ahead of the others, against an object's usual penalties.
const CROWDING: f32 = 0.3;
/// Each bin is cut into so many parts, for the objects that are pushed to one side or the other.
const PARTS: usize = 16;
/// An object's links are fetched so many turns ahead.
const AHEAD: usize = 8;

pub(crate) fn line(task_problem: &TaskProblem, rng: Rng) -> Vec<u32> {
    let problem = &task_problem.problem;
    let dealing = Dealing {
        problem,
        weights: &task_problem.pair_weights,
        rng,
    };
    problem.honour_pins(Path::chosen().run(dealing))
}

struct Dealing<'a> {
    problem: &'a Problem,
    /// Parallel to the problem's pair penalties.
    weights: &'a [f32],
    rng: Rng,
}

impl Dealing<'_> {
    /// By a partner's bin: what it makes an object pay in each.
    fn prices(&self) -> [Row; LANES + 1] {
        let price = |a: usize, b: usize| match a.abs_diff(b) {
            _ if a == LANES => 0.0,
            0 => SAME_BIN,
            apart if self.problem.cost_wraps() => {
                Falloff::Inverse.price(apart.min(LANES - apart) as f32)
            }
            apart => Falloff::Inverse.price(apart as f32),
        };
        from_fn(|a| Row(from_fn(|b| price(a, b))))
    }

    /// Objects with about as many partners stay in the sequence in which they are stored.
    fn turns(&self) -> Lists<u32> {
        let partners = &self.problem.pairs.partners;
        let rank = |object: usize| (partners.range(object).len() as u32).leading_zeros();
        let ranked = (0..partners.len()).map(|object| (rank(object), object as u32));
        Lists::collect(u32::BITS as usize + 1, ranked)
    }
}

/// The part of its bin in which an object pays least, by how much less it would pay in either neighbour.
#[inline(always)]
fn part_of(field: &Row, bin: usize) -> usize {
    if bin == 0 || bin == LANES - 1 {
        return if bin == 0 { 0 } else { PARTS - 1 };
    }
    let [before, after] = [field.0[bin - 1], field.0[bin + 1]];
    // Far partners change the price by about a tenth from bin to bin.
    let lean = 4.0 * (before - after) / (before + after).max(f32::MIN_POSITIVE);
    (((0.5 + lean) * PARTS as f32) as usize).min(PARTS - 1)
}

impl Vectorised for Dealing<'_> {
    type Output = Vec<u32>;

    #[inline(always)]
    fn run<V: Lanes>(mut self) -> Vec<u32> {
        let count = self.problem.objects();
        let partners = &self.problem.pairs.partners;
        let prices = self.prices();
        let mut bins = vec![UNPLACED; count];
        for &(position, object) in &self.problem.fixed {
            bins[object as usize] = (position as usize * LANES / count) as u8;
        }
        let sample = self.weights.iter().step_by(1 + self.weights.len() / 1024);
        let mean_square =
            sample.clone().map(|weight| weight * weight).sum::<f32>() / sample.count() as f32;
        let unit = (mean_square * self.weights.len() as f32 / count as f32).sqrt();
        let rent_step = CROWDING * unit * LANES as f32 / count as f32;

        let turns = self.turns();
        let turns = turns.items();
        let mut rents = Row::default();
        let mut placed = Vec::with_capacity(count);
        for (turn, &object) in turns.iter().enumerate() {
            if let Some(&later) = turns.get(turn + AHEAD) {
                let link = (*partners.start(later as usize) as usize).min(self.weights.len() - 1);
                V::prefetch(&self.weights[link]);
                V::prefetch(&partners.items()[link]);
            }
            let links = partners.range(object as usize);
            let mut field = V::splat(0.0);
            for (&partner, &weight) in partners.items()[links.clone()]
                .iter()
                .zip(&self.weights[links])
            {
                let price = &prices[usize::from(bins[partner as usize])];
                field = field + V::load(&price.0) * V::splat(weight);
            }
            let own = &mut bins[object as usize];
            if *own == UNPLACED {
                let paid = field + V::load(&rents.0);
                let first = self.rng.below(LANES) as u32;
                let cheapest = paid.equal(V::splat(paid.least())).rotate_right(first);
                *own = ((cheapest.trailing_zeros() + first) % LANES as u32) as u8;
            }
            let bin = usize::from(*own);
            (V::splat(rent_step).keep(1 << bin)).add_to(&mut rents);
            let mut stored = Row::default();
            field.store(&mut stored.0);
            placed.push(((bin * PARTS + part_of(&stored, bin)) as u32, object));
        }
        Lists::collect(LANES * PARTS, placed.iter().copied())
            .items()
            .to_vec()
    }
}
