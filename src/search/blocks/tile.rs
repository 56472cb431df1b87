//! Annealing inside one block.
//!
//! Objects and slots are both numbered by lane, and object `k` starts in slot `k`. Rows are never
//! reordered: a swap changes the fields by a rank-1 update and two entries of `slot_of`.

use super::block_judge::{BlockJudge, Leeways};
use crate::lasting::Lasting;
use crate::search::kernel::{Indices, LANES, Lanes, Row, bits};
use crate::search::rng::Rng;

use crate::search::tasks::Heat;

/// The table of noise stays in the nearest cache.
const NOISE_VALUES: usize = 2048;
/// So many of an object's best swaps are put to a judge.
const TRIES: usize = 2;

/// Exponentially distributed numbers; a row of noise is a window at a random offset.
static NOISE: Lasting<Vec<f32>> = Lasting::new();

fn draw_noise() -> Vec<f32> {
    let count = NOISE_VALUES + LANES;
    let mut noise: Vec<f32> = (0..count)
        .map(|index| -libm::logf((index as f32 + 0.5) / count as f32))
        .collect();
    Rng::new(0, 0).shuffle(&mut noise);
    noise
}

/// One curve's view of a block.
#[derive(Debug, Clone, Default)]
pub(super) struct Tile {
    /// `[object][slot]`: what the object would pay there, with all others where they are.
    pub field: [Row; LANES],
    /// `[object][object]`, with a zero diagonal.
    pub penalty: [Row; LANES],
    /// `[slot][slot]`, with a zero diagonal.
    pub price: [Row; LANES],
    /// `field`, transposed.
    field_by_slot: [Row; LANES],
    /// `[object]`: what it pays where it is.
    paying: Row,
}

/// Which object stands in which slot of a block.
#[derive(Debug, Clone, Default)]
pub(super) struct Arrangement {
    pub size: usize,
    /// Objects of one class are interchangeable, so swapping them is wasted work.
    pub class: Row,
    pub slot_of: Indices,
}

impl Tile {
    #[inline(always)]
    fn prepare<V: Lanes>(&mut self) {
        V::transpose(&self.field, &mut self.field_by_slot);
        self.paying = Row(std::array::from_fn(|lane| self.field[lane].0[lane]));
    }

    /// The change in cost of swapping `object` with each other object.
    #[inline(always)]
    fn changes<V: Lanes>(&self, object: usize, slot_of: &Indices) -> V {
        let slot = slot_of.0[object] as usize % LANES;
        let mutual = V::load(&self.penalty[object].0) * V::permute(&self.price[slot], slot_of);
        let going = V::permute(&self.field[object], slot_of) - V::splat(self.paying.0[object]);
        let coming = V::load(&self.field_by_slot[slot].0) - V::load(&self.paying.0);
        going + coming + (mutual + mutual)
    }

    /// `slot_of` already shows the two objects in their new slots.
    #[inline(always)]
    fn swap<V: Lanes>(&mut self, a: usize, b: usize, slot_of: &Indices, size: usize) {
        let to_a = slot_of.0[a] as usize % LANES;
        let to_b = slot_of.0[b] as usize % LANES;
        let pull = V::load(&self.penalty[a].0) - V::load(&self.penalty[b].0);
        let affected = !pull.equal(V::splat(0.0));
        if affected != 0 {
            let shift = V::load(&self.price[to_a].0) - V::load(&self.price[to_b].0);
            let mut pulls = Row::default();
            let mut shifts = Row::default();
            pull.store(&mut pulls.0);
            shift.store(&mut shifts.0);
            for object in bits(affected) {
                (V::splat(pulls.0[object]) * shift).add_to(&mut self.field[object]);
            }
            for (row, &shift) in self.field_by_slot[..size].iter_mut().zip(&shifts.0) {
                (pull * V::splat(shift)).add_to(row);
            }
            (pull * V::permute(&shifts, slot_of)).add_to(&mut self.paying);
        }
        let moved = V::load(&self.field_by_slot[to_a].0).keep(1 << a)
            + V::load(&self.field_by_slot[to_b].0).keep(1 << b);
        (V::load(&self.paying.0).keep(!(1 << a | 1 << b)) + moved).store(&mut self.paying.0);
    }
}

impl Arrangement {
    /// Gives each object in turn its best swap under noise, for up to so many passes. The first
    /// tile holds the cost and the others hold gap rules; a judge has the last word.
    #[inline(always)]
    pub fn anneal<V: Lanes>(
        &mut self,
        tiles: &mut [Tile],
        heat: Heat,
        passes: usize,
        rng: &mut Rng,
        mut judge: Option<BlockJudge>,
    ) {
        self.slot_of = Indices(std::array::from_fn(|lane| lane as u32));
        for tile in tiles.iter_mut() {
            tile.prepare::<V>();
        }
        let noise = &NOISE.get_or_init(draw_noise)[..];
        let present = (1 << self.size) - 1;
        let class = V::load(&self.class.0);
        let leeways = judge.as_ref().and_then(|judge| judge.leeways(self.size));
        for _ in 0..passes {
            let mut has_swapped = false;
            for object in bits(present) {
                let mut change = tiles[0].changes::<V>(object, &self.slot_of);
                for rule in &tiles[1..] {
                    change = change
                        + rule.changes::<V>(object, &self.slot_of) * V::splat(heat.gap_weight);
                }
                let noise = noise[rng.below(NOISE_VALUES)..]
                    .first_chunk()
                    .expect("the table is padded by a row");
                let change = change - V::load(noise) * V::splat(heat.temperature);
                let mut partners = present & !class.equal(V::splat(self.class.0[object]));
                if let Some(leeways) = &leeways {
                    partners &= self.within::<V>(leeways, object);
                }
                for _ in 0..TRIES {
                    let change = change.keep(partners);
                    if change.less(V::splat(0.0)) == 0 {
                        break;
                    }
                    let best =
                        change.equal(V::splat(change.least())).trailing_zeros() as usize % LANES;
                    let is_allowed = match &mut judge {
                        Some(judge) => judge.try_swap(self.slot(object), self.slot(best)),
                        None => true,
                    };
                    if is_allowed {
                        self.swap::<V>(tiles, object, best);
                        has_swapped = true;
                        break;
                    }
                    partners &= !(1 << best);
                }
            }
            if !has_swapped {
                break;
            }
        }
    }

    /// The objects with which one can swap, so that both stay within their leeways.
    #[inline(always)]
    fn within<V: Lanes>(
        &self,
        Leeways {
            places,
            firsts,
            lasts,
        }: &Leeways,
        object: usize,
    ) -> u32 {
        let theirs = V::permute(places, &self.slot_of);
        let own = V::splat(places.0[self.slot(object)]);
        let bars_it =
            theirs.less(V::splat(firsts.0[object])) | V::splat(lasts.0[object]).less(theirs);
        let bars_them = own.less(V::load(&firsts.0)) | V::load(&lasts.0).less(own);
        !(bars_it | bars_them)
    }

    #[inline(always)]
    fn slot(&self, object: usize) -> usize {
        self.slot_of.0[object] as usize % LANES
    }

    #[inline(always)]
    fn swap<V: Lanes>(&mut self, tiles: &mut [Tile], a: usize, b: usize) {
        self.slot_of.0.swap(a, b);
        for tile in tiles {
            tile.swap::<V>(a, b, &self.slot_of, self.size);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::kernel::{Path, Vectorised};

    /// A random block, and its cost worked out the slow way in f64.
    #[derive(Clone)]
    struct Oracle {
        size: usize,
        outside: Vec<Vec<f64>>,
        penalty: Vec<Vec<f64>>,
        places: Vec<f64>,
    }

    impl Oracle {
        fn new(size: usize, rng: &mut Rng) -> Self {
            let mut square = || {
                (0..size)
                    .map(|_| (0..size).map(|_| rng.below(4) as f64).collect())
                    .collect()
            };
            let outside = square();
            let raw: Vec<Vec<f64>> = square();
            let penalty = (0..size).map(|a| {
                (0..size)
                    .map(|b| if a == b { 0.0 } else { raw[a.min(b)][a.max(b)] })
                    .collect()
            });
            Self {
                size,
                outside,
                penalty: penalty.collect(),
                places: (0..size)
                    .map(|slot| (3 * slot + rng.below(3)) as f64)
                    .collect(),
            }
        }

        fn price(&self, a: usize, b: usize) -> f64 {
            if a == b {
                0.0
            } else {
                1.0 / (self.places[a] - self.places[b]).abs()
            }
        }

        fn cost(&self, slot_of: &Indices) -> f64 {
            let slot = |object: usize| slot_of.0[object] as usize;
            let inner = |a: usize| {
                (0..a)
                    .map(|b| self.penalty[a][b] * self.price(slot(a), slot(b)))
                    .sum::<f64>()
            };
            (0..self.size)
                .map(|a| self.outside[a][slot(a)] + inner(a))
                .sum()
        }
    }

    impl Vectorised for Oracle {
        type Output = (Indices, [Row; LANES]);

        #[inline(always)]
        fn run<V: Lanes>(self) -> Self::Output {
            let mut tiles = [Tile::default()];
            for a in 0..self.size {
                for b in 0..self.size {
                    let inner: f64 = (0..self.size)
                        .map(|other| self.penalty[a][other] * self.price(b, other))
                        .sum();
                    tiles[0].field[a].0[b] = (self.outside[a][b] + inner) as f32;
                    tiles[0].penalty[a].0[b] = self.penalty[a][b] as f32;
                    tiles[0].price[a].0[b] = self.price(a, b) as f32;
                }
            }
            let mut block = Arrangement {
                size: self.size,
                class: Row(std::array::from_fn(|lane| lane as f32)),
                ..Default::default()
            };
            block.anneal::<V>(
                &mut tiles,
                Heat {
                    temperature: 0.5,
                    gap_weight: 0.0,
                },
                5,
                &mut Rng::new(1, 0),
                None,
            );
            for a in 0..self.size {
                let mut predicted = Row::default();
                tiles[0]
                    .changes::<V>(a, &block.slot_of)
                    .store(&mut predicted.0);
                for b in 0..self.size {
                    let mut swapped = block.slot_of;
                    swapped.0.swap(a, b);
                    let actual = self.cost(&swapped) - self.cost(&block.slot_of);
                    assert!(
                        (f64::from(predicted.0[b]) - actual).abs() < 1e-3,
                        "swap of {a} and {b}"
                    );
                }
            }
            (block.slot_of, tiles[0].field)
        }
    }

    #[test]
    fn every_path_predicts_the_oracles_changes_with_the_same_bits() {
        let mut rng = Rng::new(7, 0);
        for size in 1..=30 {
            let oracle = Oracle::new(size, &mut rng);
            let baseline = Path::Baseline.run(oracle.clone());
            assert!(
                size < 10 || bits((1 << size) - 1).any(|lane| baseline.0.0[lane] != lane as u32)
            );
            for path in Path::available() {
                assert_eq!(path.run(oracle.clone()), baseline, "{}", path.name());
            }
        }
    }
}
