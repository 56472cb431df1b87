//! Seeded problems, and short ways to solve them.

use std::ops::RangeInclusive;
use std::sync::Arc;

use deconflict::model::{Attribute, InputError, Objective, Problem, Spec};
use deconflict::search::{Algorithm, Options, Solution, solve};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::oracle::given_order;

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

#[derive(Debug, Clone)]
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn shuffled(&mut self, mut items: Vec<u32>) -> Vec<u32> {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
        items
    }

    pub fn permutation(&mut self, length: usize) -> Vec<u32> {
        self.shuffled((0..length as u32).collect())
    }
}

/// A problem of `objects` objects, in which any rules may come together.
pub fn mixed(objects: usize, dice: &mut Dice) -> Spec {
    let mut spec = Spec::new(objects);
    if dice.one_in(3) {
        while spec.counts.iter().sum::<u32>() < objects as u32 {
            spec.counts
                .push((dice.below(4) as u32).min(objects as u32 - spec.counts.iter().sum::<u32>()));
        }
        spec.rows = spec.counts.len();
    }
    spec.objective = if dice.one_in(3) {
        Objective::Adjacent
    } else {
        Objective::Distance
    };
    spec.cyclic = dice.one_in(4);
    spec.history = if !spec.cyclic && dice.one_in(3) {
        1 + dice.below(3 + objects / 10)
    } else {
        0
    };
    let rows = spec.rows + spec.history;
    for name in 0..dice.below(4) {
        let mut attribute = Attribute::new(name.to_string(), dice.below(9) as f64 / 2.0);
        attribute.min_gap = if dice.one_in(3) {
            dice.below(7) as u32
        } else {
            0
        };
        let kinds = if dice.one_in(2) { 2 } else { 2 + objects / 4 };
        let several = dice.one_in(3);
        for row in 0..rows as u32 {
            for _ in 0..if several { dice.below(3) } else { 1 } {
                attribute.members.push((row, dice.below(kinds) as u32));
            }
        }
        spec.attributes.push(attribute);
    }
    for _ in 0..if dice.one_in(2) { 2 * rows } else { 0 } {
        spec.pairs.push((
            dice.below(rows) as u32,
            dice.below(rows) as u32,
            dice.below(20) as f64 / 4.0,
        ));
    }
    if objects < 50 && dice.one_in(4) {
        spec.matrix = (0..spec.rows * spec.rows.saturating_sub(1) / 2)
            .map(|_| dice.below(9) as f64)
            .collect();
    }
    if dice.one_in(3) {
        for (place, row) in (1..).zip(dice.shuffled(given_order(&spec))) {
            if dice.one_in(3 + objects / 8) {
                spec.pins.push((
                    row,
                    if dice.one_in(2) {
                        place
                    } else {
                        place - 1 - objects as i64
                    },
                ));
            }
        }
    }
    spec
}

/// A mixed problem, and dice for what else a test needs.
pub fn any_problem(objects: RangeInclusive<usize>) -> impl Strategy<Value = (Spec, Dice)> {
    (objects, any::<u64>()).prop_map(|(objects, seed)| {
        let mut dice = Dice(seed);
        (mixed(objects, &mut dice), dice)
    })
}

/// Sets of the given sizes and penalties, in which all objects conflict, numbered at random.
pub fn cliques(sets: &[(usize, f64)], dice: &mut Dice) -> Spec {
    let mut spec = Spec::new(sets.iter().map(|set| set.0).sum());
    let mut names = dice.permutation(spec.rows);
    for &(size, penalty) in sets {
        let members = names.split_off(names.len() - size);
        for (index, &a) in members.iter().enumerate() {
            spec.pairs
                .extend(members[..index].iter().map(|&b| (a, b, penalty)));
        }
    }
    spec
}

/// A full band: `names` less than `half_width` apart conflict.
pub fn band(names: &[u32], half_width: usize) -> Spec {
    let mut spec = Spec::new(names.len());
    spec.objective = Objective::Adjacent;
    for (index, &a) in names.iter().enumerate() {
        spec.pairs.extend(
            names[(index + 1).saturating_sub(half_width)..index]
                .iter()
                .map(|&b| (a, b, 10.0)),
        );
    }
    spec
}

pub fn table(rows: usize, dice: &mut Dice) -> Spec {
    let mut spec = Spec::new(rows);
    for (name, penalty, kinds) in [("artist", 10.0, rows / 10), ("genre", 1.0, 7)] {
        let cells: Vec<String> = (0..rows)
            .map(|_| dice.below(kinds).min(dice.below(kinds)).to_string())
            .collect();
        spec.attributes
            .push(Attribute::from_cells(name, penalty, cells));
    }
    spec
}

pub fn try_with(spec: &Spec, set: impl FnOnce(&mut Options)) -> Result<Solution, InputError> {
    let mut options = Options::default();
    options.threads = Some(1);
    options.partitions = Some(2);
    set(&mut options);
    solve(&Arc::new(Problem::new(spec.clone())?), &options, &())
}

pub fn by(algorithm: Algorithm, spec: &Spec) -> Result<Solution, InputError> {
    try_with(spec, |options| options.algorithm = algorithm)
}

pub fn with_work(spec: &Spec, work: u64) -> Solution {
    try_with(spec, |options| options.work_limit = Some(work)).unwrap()
}
