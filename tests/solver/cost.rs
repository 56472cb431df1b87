//! Costs, bounds, explanations and refusals.

use deconflict::model::{Attribute, Problem, Spec};
use proptest::prelude::*;

use crate::oracle::{Oracle, close, given_order};
use crate::problems::{Dice, any_problem, seeded};

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn cost_and_gaps_match_the_naive_sums((spec, mut dice) in prop_oneof![3 => any_problem(0..=12), 1 => any_problem(150..=420)]) {
        let order = dice.shuffled(given_order(&spec));
        let found = Problem::new(spec.clone()).unwrap().explain(&order).unwrap();
        let naive = Oracle::new(&spec).score(&order);
        prop_assert!(close(found.cost, naive.cost), "{} against {}", found.cost, naive.cost);
        prop_assert_eq!((found.shortfall, found.violations), (naive.shortfall, naive.violations));
        prop_assert_eq!(found.too_close.len() as u64, naive.violations.min(100));
        prop_assert!(close(found.cost, found.pair_cost + found.attributes.iter().map(|part| part.cost).sum::<f64>()));
    }

    #[test]
    fn no_order_goes_below_the_bound_or_meets_an_impossible_gap((spec, _) in any_problem(0..=7)) {
        let problem = Problem::new(spec.clone()).unwrap();
        let scores = Oracle::new(&spec).all_scores();
        let bound = problem.lower_bound();
        let impossible = !problem.explain(&given_order(&spec)).unwrap().impossible.is_empty();
        prop_assert!(scores.iter().all(|score| bound <= score.cost * (1.0 + 1e-12)));
        prop_assert!(!impossible || scores.iter().all(|score| score.violations > 0));
    }
}

fn one_group(rows: usize, members: impl Iterator<Item = u32>) -> Problem {
    let mut spec = Spec::new(rows);
    let mut attribute = Attribute::new("kind", 1.0);
    attribute.members = members.map(|row| (row, 0)).collect();
    spec.attributes.push(attribute);
    Problem::new(spec).unwrap()
}

#[test]
fn a_huge_group_has_the_cost_of_its_closed_form() {
    let size = 100_000;
    let step = 3;
    let problem = one_group(size * step, (0..(size * step) as u32).step_by(step));
    let exact: f64 = (1..size)
        .rev()
        .map(|lag| (size - lag) as f64 / (lag * step) as f64)
        .sum();
    assert!(close(
        problem.explain(&problem.given_order()).unwrap().cost,
        exact
    ));
}

#[test]
fn the_bound_on_a_group_is_just_under_even_spacing() {
    for size in [3, 10, 64, 65, 1000] {
        let problem = one_group(
            50 * (size - 1) + 1,
            (0..size as u32).map(|member| 50 * member),
        );
        let ratio = problem.lower_bound() / problem.explain(&problem.given_order()).unwrap().cost;
        assert!((0.95..=1.0).contains(&ratio), "{size}: {ratio}");
    }
}

#[test]
fn values_are_equal_after_normalising_trimming_and_folding() {
    let attribute = Attribute::from_cells(
        "a",
        1.0,
        ["Café", " cafe\u{301} ", "STRASSE", "straße", "", " "],
    );
    assert_eq!(attribute.members, [(0, 0), (1, 0), (2, 1), (3, 1)]);
}

#[test]
fn an_impossible_gap_is_put_in_the_users_terms() {
    let mut spec = Spec::new(5);
    spec.attributes.push(Attribute::from_cells(
        "band",
        1.0,
        ["A", "A", "A", "B", "C"],
    ));
    spec.attributes[0].min_gap = 3;
    let explanation = Problem::new(spec)
        .unwrap()
        .explain(&[0, 3, 1, 4, 2])
        .unwrap();
    assert_eq!(
        explanation.impossible,
        ["band: A has 3 rows; a gap of 3 needs 7 positions and there are 5"]
    );
    assert_eq!(explanation.attributes[0].smallest_gap, Some(2));
    assert_eq!(explanation.too_close[0].pair.positions, [1, 3]);
}

#[test]
fn a_refusal_names_the_field() {
    type Spoil = fn(&mut Spec);
    let faults: [(&str, Spoil); 12] = [
        ("pairs[0]", |spec| spec.pairs.push((0, 1, f64::NAN))),
        ("pairs[0]", |spec| spec.pairs.push((0, 1, f64::INFINITY))),
        ("pairs[0]", |spec| spec.pairs.push((0, 3, 1.0))),
        ("matrix[1]", |spec| spec.matrix = vec![1.0, -1.0, 1.0]),
        ("matrix", |spec| spec.matrix = vec![1.0]),
        ("attributes[0].penalty", |spec| {
            spec.attributes.push(Attribute::new("a", -1.0))
        }),
        ("ids[2]", |spec| {
            spec.ids = ["a", "b", "a"].map(String::from).to_vec()
        }),
        ("pins", |spec| spec.pins = vec![(0, 3), (1, -1)]),
        ("pins", |spec| spec.pins = vec![(0, 0)]),
        ("pins", |spec| spec.pins = vec![(0, 1), (0, 2)]),
        ("counts", |spec| spec.counts = vec![u32::MAX; 3]),
        ("history", |spec| {
            spec.history = 1;
            spec.cyclic = true;
        }),
    ];
    for (field, spoil) in faults {
        let mut spec = Spec::new(3);
        spoil(&mut spec);
        assert_eq!(Problem::new(spec).unwrap_err().field, field);
    }
    let problem = Problem::new(Spec::new(3)).unwrap();
    for order in [&[0, 1][..], &[0, 1, 1], &[0, 1, 3], &[0, 1, 2, 0]] {
        assert_eq!(problem.explain(order).unwrap_err().field, "order");
    }
    assert!(problem.explain(&Dice(1).permutation(3)).is_ok());
}
