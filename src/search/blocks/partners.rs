//! What listed pairs make the objects of a block pay at its slots.

use super::block::Block;
use super::fields::add_source;
use super::tile::Tile;
use crate::search::kernel::{BLOCK, Curve, LANES, Lanes, Row};
use crate::search::tasks::{Snapshot, TaskProblem};

/// With more links in a block than so many for each object, it pays to price every object once.
const DENSE_LINKS: usize = 2;
/// A list is fetched in steps of so many entries. Only the head of a long list of partners is fetched ahead.
const FETCH_STEP: usize = 8;
const FETCHED_STEPS: usize = 3;
const FETCHED_PLACES: usize = 16;

type List<'a> = (&'a [u32], &'a [f32]);

/// Empty if the problem has no pairs.
#[derive(Debug, Default)]
pub(super) struct Partners {
    /// Each object's position, as this task knows it.
    pub places: Vec<f32>,
    /// For dense blocks: each object's prices to the slots, and its lane or else the last, idle one.
    prices: Vec<Row>,
    lanes: Vec<u8>,
}

impl Partners {
    pub const PREFETCH_STAGES: usize = 3;

    pub fn new(snapshot: &Snapshot) -> Self {
        let mut partners = Self::default();
        if !snapshot.task_problem.problem.pairs.is_empty() {
            partners.places = snapshot
                .placement()
                .position
                .iter()
                .map(|&position| position as f32)
                .collect();
        }
        partners
    }

    /// Starts to fetch what `fill` will read for an object. Each stage reads what the one before fetched.
    #[inline(always)]
    pub fn prefetch<V: Lanes>(&self, task_problem: &TaskProblem, object: u32, stage: usize) {
        let partners = &task_problem.problem.pairs.partners;
        let object = object as usize;
        match stage {
            0 => V::prefetch(partners.start(object)),
            1 => {
                for index in partners
                    .range(object)
                    .step_by(FETCH_STEP)
                    .take(FETCHED_STEPS)
                {
                    V::prefetch(&partners.items()[index]);
                    V::prefetch(&task_problem.pair_weights[index]);
                }
            }
            _ => partners[object]
                .iter()
                .take(FETCHED_PLACES)
                .for_each(|&partner| V::prefetch(&self.places[partner as usize])),
        }
    }

    /// Adds to the tile's fields and penalties, or with `fresh` sets them.
    #[inline(always)]
    pub fn fill<V: Lanes>(
        &mut self,
        task_problem: &TaskProblem,
        block: &Block,
        fresh: bool,
        tile: &mut Tile,
    ) {
        let partners = &task_problem.problem.pairs.partners;
        let curve = task_problem.layers[0].curve;
        let mut lists: [List; BLOCK] = [(&[], &[]); BLOCK];
        let mut links = 0;
        for (list, object) in lists.iter_mut().zip(block.objects()) {
            let range = partners.range(object as usize);
            links += range.len();
            *list = (
                &partners.items()[range.clone()],
                &task_problem.pair_weights[range],
            );
        }
        if fresh {
            tile.field[..block.size].fill(Row::default());
            tile.penalty[..block.size].fill(Row::default());
        }
        if links > DENSE_LINKS * self.places.len() {
            return self.fill_dense::<V>(curve, block, &lists[..block.size], tile);
        }
        let slots = V::load(&block.places.0);
        for (lane, (partners, weights)) in lists[..block.size].iter().enumerate() {
            let mut sums = (V::load(&tile.field[lane].0), V::load(&tile.penalty[lane].0));
            for (&partner, &weight) in partners.iter().zip(*weights) {
                add_source(
                    curve,
                    slots,
                    self.places[partner as usize],
                    weight,
                    &mut sums,
                );
            }
            sums.0.store(&mut tile.field[lane].0);
            sums.1.store(&mut tile.penalty[lane].0);
        }
    }

    /// Division is the slow step, so it is done once for each object and not for each pair.
    #[inline(always)]
    fn fill_dense<V: Lanes>(
        &mut self,
        curve: Curve,
        block: &Block,
        lists: &[List],
        tile: &mut Tile,
    ) {
        const IDLE: usize = LANES - 1;
        self.prices.resize(self.places.len(), Row::default());
        for (prices, &place) in self.prices.iter_mut().zip(&self.places) {
            curve
                .field(V::load(&block.places.0), place, 1.0)
                .store(&mut prices.0);
        }
        self.lanes.clear();
        self.lanes.resize(self.places.len(), IDLE as u8);
        for (lane, object) in (0..).zip(block.objects()) {
            self.lanes[object as usize] = lane;
        }
        for (lane, (partners, weights)) in lists.iter().enumerate() {
            let mut field = V::load(&tile.field[lane].0);
            let mut penalty = Row::default();
            for (&partner, &weight) in partners.iter().zip(*weights) {
                field = field + V::load(&self.prices[partner as usize].0) * V::splat(weight);
                penalty.0[usize::from(self.lanes[partner as usize]) % LANES] = weight;
            }
            field.store(&mut tile.field[lane].0);
            V::load(&penalty.0)
                .keep(!(1 << IDLE))
                .add_to(&mut tile.penalty[lane]);
        }
    }
}
