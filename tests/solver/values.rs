//! Values and penalties of very different sizes.

use deconflict::model::{Attribute, Break, Spec};
use deconflict::search::{Algorithm, Status};
use proptest::prelude::*;

use crate::problems::{Dice, any_problem, by, seeded};
use crate::rulebook::{Answer, Rulebook};
use crate::ruled::{answer, seconds, with_breaks};

/// Nothing, or one digit anywhere from millionths to hundreds of trillions.
pub fn millionths(dice: &mut Dice) -> i128 {
    if dice.one_in(4) {
        0
    } else {
        (1 + dice.below(9) as i128) * 10i128.pow(dice.below(21) as u32)
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn no_value_vanishes_beside_a_larger_one(objects in 2..=5usize, count in 1..=3usize, seed: u64) {
        let dice = &mut Dice(seed);
        let mut spec = with_breaks(objects, count, dice);
        let exact: Vec<i128> = (0..spec.rows).map(|_| millionths(dice)).collect();
        spec.values = exact.iter().map(|&value| value as f64 / 1e6).collect();
        let book = Rulebook(&spec);
        let loss = |log: &Answer| {
            let rank = book.rank(log);
            let value: i128 = book.left_out(log).iter().map(|&row| exact[row as usize]).sum();
            (rank[0] as u64, value, rank[2] as u64, rank[3] as u64)
        };
        let least = book.all_answers().iter().map(loss).min().unwrap();
        prop_assert_eq!(loss(&answer(&by(Algorithm::Auto, &spec).unwrap())), least, "{:?}", spec);
    }

    #[test]
    fn the_best_cost_scales_with_the_penalties((spec, mut dice) in any_problem(2..=8)) {
        let scale = 10f64.powi(dice.below(161) as i32 - 80);
        let mut scaled = spec.clone();
        let in_attributes = scaled.attributes.iter_mut().map(|each| &mut each.penalty);
        let in_pairs = scaled.pairs.iter_mut().map(|pair| &mut pair.2);
        for penalty in in_attributes.chain(in_pairs).chain(&mut scaled.matrix) {
            *penalty *= scale;
        }
        let [usual, scaled] = [spec, scaled].map(|spec| by(Algorithm::Auto, &spec).unwrap().explanation.cost);
        prop_assert!((scaled / scale - usual).abs() <= 1e-9 * usual, "{scaled} at {scale} against {usual}");
    }
}

#[test]
fn a_free_spot_that_fits_is_placed_whatever_is_left_out() {
    for too_long in [1e-9, 1.0, 2e6, 1e15] {
        let mut spec = Spec::new(3);
        spec.durations = [90, 30, 30].map(seconds).to_vec();
        spec.values = vec![too_long, 100.0, 0.0];
        spec.attributes
            .push(Attribute::from_cells("advertiser", 1.0, ["X", "Y", "Y"]));
        spec.breaks.push(Break::new(seconds(0), seconds(60)));
        let solution = by(Algorithm::Auto, &spec).unwrap();
        assert_eq!(
            (solution.order.len(), solution.status),
            (2, Status::Optimal),
            "{too_long}"
        );
    }
}
