//! Problems too large for brute force, each made round an answer that the search has to match.

use deconflict::model::{Attribute, Break, Objective, Point, Rule, Span, Spec};
use deconflict::search::{Algorithm, Status};
use proptest::prelude::*;

use crate::breaks::assert_is_sound;
use crate::oracle::given_order;
use crate::problems::{Dice, by, seeded, with_work};
use crate::rulebook::{Answer, Rulebook, is_as_good};
use crate::ruled::{answer, seconds};
use crate::rules::assert_reported_truly;
use crate::values::millionths;

/// A problem, and an answer that breaks no rule and leaves nothing out.
type Planted = (Spec, Answer);

fn any_penalty(dice: &mut Dice) -> f64 {
    10f64.powi(dice.below(41) as i32 - 20)
}

fn line(order: Vec<u32>) -> Answer {
    Answer {
        order,
        breaks: Vec::new(),
    }
}

/// Gives each row of `order` one of so many `kinds`, which at most `most` of any `within` rows have.
fn column(
    name: &str,
    order: &[u32],
    kinds: usize,
    (most, within): (usize, usize),
    dice: &mut Dice,
) -> Attribute {
    let mut values: Vec<u32> = Vec::new();
    while values.len() < order.len() {
        let value = dice.below(kinds) as u32;
        let before = values.iter().rev().take(within - 1);
        if before.filter(|&&other| other == value).count() < most {
            values.push(value);
        }
    }
    let mut attribute = Attribute::new(name, 0.0);
    attribute.members = order.iter().copied().zip(values).collect();
    attribute
}

/// A gap and a cap with little room to spare, and some pins, deadlines and precedences.
fn ruled_line(rows: usize, dice: &mut Dice) -> Planted {
    let mut spec = Spec::new(rows);
    let order = dice.permutation(rows);
    let gap = 3 + dice.below(4);
    spec.attributes
        .push(column("artist", &order, 2 * gap, (1, gap), dice));
    spec.attributes[0].min_gap = gap as u32;
    spec.attributes[0].penalty = any_penalty(dice);
    spec.attributes
        .push(column("genre", &order, 4, (2, 5), dice));
    spec.rules.push(Rule::Cap {
        attribute: "genre".to_owned(),
        most: 2,
        within: Span::Positions(5),
    });
    let mut deadlines = Vec::new();
    let mut precedences = Vec::new();
    for (index, &row) in order.iter().enumerate() {
        let position = index as i64 + 1;
        match dice.below(30) {
            0 => spec.pins.push((row, position)),
            1 | 2 => deadlines.push((row, Point::Position((position + 10).min(rows as i64)))),
            3 | 4 if index > 0 => precedences.push((row, order[dice.below(index)])),
            _ => {}
        }
    }
    spec.rules
        .extend([Rule::Latest(deadlines), Rule::After(precedences)]);
    (spec, line(order))
}

/// Each row conflicts with all but its planted neighbours and about eight others.
fn hidden_path(rows: usize, dice: &mut Dice) -> Planted {
    let mut spec = Spec::new(rows);
    spec.objective = Objective::Adjacent;
    let order = dice.permutation(rows);
    let penalty = any_penalty(dice);
    for later in 2..rows {
        for earlier in 0..later - 1 {
            if !dice.one_in(3 + rows / 8) {
                spec.pairs.push((order[earlier], order[later], penalty));
            }
        }
    }
    (spec, line(order))
}

/// The values of one column take turns, and those of a second, as listed pairs, do too.
fn rotation(rows: usize, dice: &mut Dice) -> Planted {
    let mut spec = Spec::new(rows);
    let order = dice.permutation(rows);
    let penalty = any_penalty(dice);
    let kinds = 3 + dice.below(3);
    let mut attribute = Attribute::new("kind", penalty);
    attribute.members = (0..rows)
        .map(|index| (order[index], (index % kinds) as u32))
        .collect();
    spec.attributes.push(attribute);
    let half = rows / 2;
    spec.pairs = (0..half)
        .map(|index| (order[index], order[index + half], penalty))
        .collect();
    (spec, line(order))
}

/// Spots that fill their breaks to the second, with no rivals in one break, and each in a window.
fn full_log(rows: usize, dice: &mut Dice) -> Planted {
    let mut spec = Spec::new(rows);
    let order = dice.permutation(rows);
    spec.attributes
        .push(column("product", &order, 12, (1, 5), dice));
    spec.attributes[0].penalty = any_penalty(dice);
    spec.rules.push(Rule::Cap {
        attribute: "product".to_owned(),
        most: 1,
        within: Span::Break,
    });
    spec.durations = (0..rows)
        .map(|_| seconds([15, 30, 30, 60][dice.below(4)]))
        .collect();
    let mut breaks = Vec::new();
    let mut earliest = Vec::new();
    for (number, spots) in order.chunks(3 + dice.below(3)).enumerate() {
        let length = spots.iter().map(|&row| spec.durations[row as usize]).sum();
        spec.breaks.push(Break::new(seconds(600 * number), length));
        for &row in spots {
            breaks.push(number as u32);
            let first = number.saturating_sub(5 + dice.below(40));
            earliest.push((row, Point::Time(seconds(600 * first))));
        }
    }
    spec.rules.push(Rule::Earliest(earliest));
    (spec, Answer { order, breaks })
}

/// The same with values of any size, and one more spot that is worth the most and fits nowhere.
fn valued_log(rows: usize, dice: &mut Dice) -> Planted {
    let (mut spec, planted) = full_log(rows, dice);
    spec.values = (0..rows).map(|_| millionths(dice) as f64 / 1e6).collect();
    spec.rows += 1;
    spec.values.push(1e15);
    spec.durations.push(seconds(500));
    for each in &mut spec.breaks {
        each.length += seconds(15);
    }
    (spec, planted)
}

fn any_size() -> impl Strategy<Value = usize> {
    prop_oneof![2 => 10..=30usize, 2 => 31..=120usize, 1 => 121..=400usize]
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn every_rule_of_a_line_is_met(rows in any_size(), seed: u64) {
        let (spec, planted) = ruled_line(rows, &mut Dice(seed));
        let book = Rulebook(&spec);
        prop_assert!(book.meets_hard_rules(&planted) && book.violations(&planted).is_empty());
        prop_assume!(!book.violations(&line(given_order(&spec))).is_empty());
        let solution = by(Algorithm::Auto, &spec).unwrap();
        assert_reported_truly(&spec, &solution);
        prop_assert_eq!(solution.explanation.violations, 0);
        prop_assert!(solution.explanation.cost <= book.cost(&planted) * (1.0 + 1e-9));
    }

    #[test]
    fn a_path_without_conflicts_is_found(rows in any_size(), seed: u64) {
        let spec = hidden_path(rows, &mut Dice(seed)).0;
        let solution = by(Algorithm::Auto, &spec).unwrap();
        prop_assume!(solution.initial_cost > 0.0);
        prop_assert_eq!((solution.explanation.cost, solution.status), (0.0, Status::Optimal));
    }

    #[test]
    fn a_rotation_is_matched_within_a_percent(rows in any_size(), seed: u64) {
        let (spec, planted) = rotation(rows, &mut Dice(seed));
        let goal = 1.01 * Rulebook(&spec).cost(&planted);
        let solution = by(Algorithm::Auto, &spec).unwrap();
        prop_assume!(solution.initial_cost > goal);
        prop_assert!(solution.explanation.cost <= goal, "{} against {goal}", solution.explanation.cost);
    }

    #[test]
    fn every_spot_of_a_full_log_is_placed(rows in any_size(), seed: u64) {
        let (spec, planted) = full_log(rows, &mut Dice(seed));
        prop_assert!(Rulebook(&spec).meets_hard_rules(&planted));
        let solution = by(Algorithm::Auto, &spec).unwrap();
        assert_is_sound(&spec, &solution, 0);
        prop_assert_eq!(solution.order.len(), rows);
    }

    #[test]
    fn every_spot_that_fits_is_placed_whatever_it_is_worth(rows in any_size(), seed: u64) {
        let spec = valued_log(rows, &mut Dice(seed)).0;
        prop_assert_eq!(by(Algorithm::Auto, &spec).unwrap().order.len(), rows);
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn no_planted_answer_beats_one_that_is_called_optimal(
        rows in prop_oneof![3 => 4..=12usize, 1 => 13..=100usize],
        kind in 0..5usize,
        work in prop_oneof![0..50u64, 50..6000u64],
        seed: u64,
    ) {
        let plant = [ruled_line, hidden_path, rotation, full_log, valued_log][kind];
        let (spec, planted) = plant(rows, &mut Dice(seed));
        let solution = with_work(&spec, work);
        let book = Rulebook(&spec);
        if solution.status == Status::Optimal {
            let [mut found, mut known] = [answer(&solution), planted].map(|each| book.rank(&each));
            // The cost comes last, and is compared at its own scale.
            let costs = [found.pop().unwrap(), known.pop().unwrap()];
            prop_assert!(is_as_good(&found, &known), "{found:?} against {known:?}");
            prop_assert!(found != known || costs[0] <= costs[1] * (1.0 + 1e-9), "{costs:?}");
        }
        prop_assert!(solution.explanation.lower_bound <= solution.explanation.cost);
    }
}
