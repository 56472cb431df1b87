//! A pin on a repeated row may be met by any of its copies.

use deconflict::model::{Attribute, Break, Objective, Rule, Spec};
use deconflict::search::Algorithm;
use proptest::prelude::*;

use crate::breaks::assert_is_sound;
use crate::oracle::given_order;
use crate::problems::{Dice, by, seeded, try_with};
use crate::rulebook::{Answer, Rulebook, is_as_good};
use crate::ruled::{answer, seconds};
use crate::rules::assert_as_brute_force;

/// Up to six objects, and an order of them that meets the pins. Row 0 has copies, and a pin.
fn pinned_copies(dice: &mut Dice) -> (Spec, Vec<u32>) {
    let mut spec = Spec::new(3);
    spec.counts = vec![2 + dice.below(2) as u32, 1, 1 + dice.below(2) as u32];
    let cells = [0; 3].map(|_| ["", "a", "b"][dice.below(3)]);
    spec.attributes
        .push(Attribute::from_cells("kind", 0.0, cells));
    spec.attributes
        .push(Attribute::from_cells("id", 0.0, ["A", "B", "C"]));
    let order = dice.shuffled(given_order(&spec));
    let surely = order.iter().rposition(|&row| row == 0).unwrap();
    for (index, &row) in order.iter().enumerate() {
        let place = [index as i64 + 1, index as i64 - order.len() as i64][dice.below(2)];
        if index == surely || dice.one_in(5) {
            spec.pins.push((row, place));
        }
    }
    (spec, order)
}

/// The same in two breaks that hold them all, and a valid log whose rows are to stay where they are.
fn pinned_log(dice: &mut Dice) -> (Spec, Answer) {
    let (mut spec, order) = pinned_copies(dice);
    let first = 1 + dice.below(order.len() - 1);
    let breaks: Vec<u32> = (0..order.len())
        .map(|index| u32::from(index >= first))
        .collect();
    spec.durations = vec![seconds(30); 3];
    spec.breaks = [0, 1000]
        .map(|start| Break::new(seconds(start), seconds(180)))
        .to_vec();
    spec.attributes[1].penalty = 1.0;
    spec.rules.push(Rule::Stay(
        order.iter().copied().zip(breaks.iter().copied()).collect(),
    ));
    (spec, Answer { order, breaks })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_line_is_solved_as_by_brute_force(seed: u64) {
        let dice = &mut Dice(seed);
        let mut spec = pinned_copies(dice).0;
        spec.attributes[1].min_gap = dice.below(4) as u32;
        spec.objective = [Objective::Distance, Objective::Closest, Objective::Random][dice.below(3)];
        if spec.objective == Objective::Distance {
            spec.attributes[1].penalty = 1.0;
        }
        if dice.one_in(2) {
            spec.rules.push(Rule::MaxMove(1 + dice.below(4) as u32));
        }
        if dice.one_in(2) {
            spec.rules.push(Rule::KeepOrder { attribute: "kind".to_owned() });
        }
        assert_as_brute_force(&spec);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_valid_start_moves_no_row_with_any_work(seed: u64, work in prop_oneof![Just(1u64), 2..5000u64]) {
        let (spec, start) = pinned_log(&mut Dice(seed));
        let solution = try_with(&spec, |options| {
            options.start = Some(start.order.clone());
            options.start_breaks = Some(start.breaks.clone());
            options.work_limit = Some(work);
        });
        let book = Rulebook(&spec);
        let log = answer(&solution.unwrap());
        prop_assert!(book.meets_hard_rules(&log));
        prop_assert!(is_as_good(&book.rank(&log), &book.rank(&start)), "{log:?} from {start:?}");
    }

    #[test]
    fn a_log_is_solved_as_by_brute_force(seed: u64) {
        let dice = &mut Dice(seed);
        let mut spec = pinned_log(dice).0;
        spec.breaks[dice.below(2)].length = seconds(30 + 30 * dice.below(4));
        let solution = by(Algorithm::Auto, &spec).unwrap();
        assert_is_sound(&spec, &solution, 0);
        let book = Rulebook(&spec);
        let rank = book.rank(&answer(&solution));
        let best = book.best().unwrap();
        prop_assert!(is_as_good(&rank, &best), "{rank:?} against {best:?} for {spec:?}");
    }
}

#[test]
fn a_random_order_keeps_the_pin_and_the_gap() {
    let mut spec = Spec::new(3);
    spec.counts = vec![1, 2, 1];
    spec.attributes
        .push(Attribute::from_cells("a", 0.0, ["y", "x", "y"]));
    spec.attributes
        .push(Attribute::from_cells("k", 0.0, ["", "k", ""]));
    spec.attributes[0].min_gap = 2;
    spec.pins.push((1, -1));
    spec.rules.push(Rule::KeepOrder {
        attribute: "k".to_owned(),
    });
    spec.objective = Objective::Random;
    for seed in 0..20 {
        let order = try_with(&spec, |options| options.seed = seed)
            .unwrap()
            .order;
        assert_eq!([order[1], order[3]], [1, 1], "seed {seed}");
    }
}

#[test]
fn pins_do_not_clash_if_the_farther_copy_can_take_one() {
    let mut spec = Spec::new(3);
    spec.counts = vec![2, 1, 1];
    spec.pins = vec![(1, 1), (2, 2), (0, 3)];
    spec.rules.push(Rule::MaxMove(2));
    assert_eq!(by(Algorithm::Auto, &spec).unwrap().order, [1, 2, 0, 0]);
}
