//! The paper's lemmas, its theorem and its figures.

use deconflict::model::{Objective, Spec};
use deconflict::search::{Algorithm, Status};
use proptest::prelude::*;

use crate::oracle::{Oracle, close, is_valid};
use crate::problems::{Dice, any_problem, band, by, cliques, seeded, table, try_with, with_work};

fn cost(algorithm: Algorithm, spec: &Spec) -> Option<f64> {
    let order = by(algorithm, spec).ok()?.order;
    assert!(is_valid(spec, &order));
    Some(Oracle::new(spec).score(&order).cost)
}

fn in_turn(length: usize) -> Vec<u32> {
    (0..length as u32).collect()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn lemma_1_components_interleave_if_none_is_over_half(sizes in prop::collection::vec(1..12usize, 1..6), seed: u64) {
        let mut spec = cliques(&sizes.iter().map(|&size| (size, 1.0)).collect::<Vec<_>>(), &mut Dice(seed));
        spec.objective = Objective::Adjacent;
        let applies = *sizes.iter().max().unwrap() <= spec.rows.div_ceil(2);
        prop_assert_eq!(cost(Algorithm::Interleave, &spec), applies.then_some(0.0));
    }

    #[test]
    fn lemmas_2_and_3_a_narrow_band_has_an_order_of_no_cost(length in 4..60usize, half_width in 1..32usize) {
        let spec = band(&in_turn(length), half_width);
        prop_assert_eq!(cost(Algorithm::BandSwap, &spec), (half_width < length / 2).then_some(0.0));
        prop_assert_eq!(cost(Algorithm::BandFill, &spec), (half_width <= length / 2).then_some(0.0));
    }

    #[test]
    fn cuthill_mckee_finds_a_shuffled_band(length in 4..60usize, half_width in 1..32usize, seed: u64) {
        let spec = band(&Dice(seed).permutation(length), half_width);
        for algorithm in [Algorithm::CuthillMckee, Algorithm::ReverseCuthillMckee] {
            prop_assert_eq!(cost(algorithm, &spec), (half_width <= length / 2).then_some(0.0));
        }
    }

    #[test]
    fn a_paper_algorithm_honours_every_rule_or_refuses((spec, mut dice) in any_problem(0..=70)) {
        let names = ["paper", "interleave", "band-swap", "band-fill", "cuthill-mckee", "near-blocks", "near-band",
            "large-small", "greedy", "look-ahead", "blocks", "polish-first", "polish-best"];
        let algorithm = names[dice.below(names.len())].parse().unwrap();
        let block_size = 2 + dice.below(29);
        match try_with(&spec, |options| (options.algorithm, options.look_ahead, options.block_size) = (algorithm, 4, block_size)) {
            Ok(solution) => {
                prop_assert!(is_valid(&spec, &solution.order) && spec.attributes.iter().all(|rule| rule.min_gap < 2));
                prop_assert!(close(solution.explanation.cost, Oracle::new(&spec).score(&solution.order).cost));
            }
            Err(refusal) => prop_assert_eq!(refusal.field, "algorithm"),
        }
    }
}

#[test]
fn theorem_1_a_full_band_has_an_order_of_no_cost_exactly_up_to_half_its_length() {
    for length in 4..=13 {
        for half_width in 2..=length {
            let spec = band(&Dice(length as u64).permutation(length), half_width);
            let least = by(Algorithm::Exact, &spec).unwrap().explanation.cost;
            assert_eq!(
                least == 0.0,
                half_width <= length / 2,
                "{half_width} of {length}"
            );
        }
    }
}

#[test]
fn algorithm_3_gives_the_printed_order() {
    assert_eq!(
        by(Algorithm::BandFill, &band(&in_turn(8), 4))
            .unwrap()
            .order,
        [4, 0, 5, 1, 6, 2, 7, 3]
    );
}

#[test]
fn the_near_routes_overlook_small_penalties() {
    let mut dice = Dice(1);
    for (algorithm, mut spec) in [
        (
            Algorithm::NearBlocks,
            cliques(&[(10, 10.0), (7, 10.0), (3, 10.0)], &mut dice),
        ),
        (Algorithm::NearBand, band(&in_turn(20), 8)),
        (Algorithm::LargeSmall, band(&dice.permutation(20), 8)),
    ] {
        spec.objective = Objective::Adjacent;
        spec.matrix = vec![0.125; 190];
        assert_eq!(cost(algorithm, &spec), Some(19.0 * 0.125), "{algorithm}");
    }
}

#[test]
fn greedy_solves_the_papers_four_by_four_example() {
    let mut spec = Spec::new(4);
    spec.matrix = vec![1.0, 2.0, 3.0, 2.0, 3.0, 1.0];
    assert!(close(cost(Algorithm::Greedy, &spec).unwrap(), 7.5));
}

#[test]
fn the_small_examples_have_their_exhaustive_values() {
    for (sizes, least) in [
        (&[3, 3, 1][..], 31.0 / 15.0),
        (&[3, 2, 2, 1], 103.0 / 84.0),
        (&[4, 3, 2], 111.0 / 40.0),
        (&[4, 3, 2, 1], 2987.0 / 1260.0),
    ] {
        let spec = cliques(
            &sizes.iter().map(|&size| (size, 1.0)).collect::<Vec<_>>(),
            &mut Dice(1),
        );
        assert!(close(cost(Algorithm::Exact, &spec).unwrap(), least));
        assert!(spec.rows > 7 || close(cost(Algorithm::LookAhead, &spec).unwrap(), least));
    }
}

#[test]
fn tests_1_to_4_come_out_as_printed_or_better() {
    for (sets, printed, best) in [
        (vec![(50, 1.0); 2], 175.86, 174.96027),
        (vec![(20, 1.0); 5], 52.76, 51.95479),
        (vec![(12, 10.0), (22, 2.0)], 188.0, 167.29076),
        (vec![(30, 1.0); 3], 90.38, 89.84961),
    ] {
        for seed in 0..3 {
            let found = cost(Algorithm::Paper, &cliques(&sets, &mut Dice(seed))).unwrap();
            assert!(found <= 1.02 * printed, "{found} against {printed}");
        }
        let found = with_work(&cliques(&sets, &mut Dice(1)), 15_000)
            .explanation
            .cost;
        assert!(found <= best * (1.0 + 1e-6), "{found} against {best}");
    }
}

#[test]
fn polishing_ends_where_no_swap_gains() {
    let spec = table(40, &mut Dice(5));
    let oracle = Oracle::new(&spec);
    for algorithm in [Algorithm::PolishFirst, Algorithm::PolishBest] {
        let solution = by(algorithm, &spec).unwrap();
        assert_eq!(solution.status, Status::Converged);
        for (a, b) in (0..40).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let mut swapped = solution.order.clone();
            swapped.swap(a, b);
            assert!(oracle.score(&swapped).cost > solution.explanation.cost - 1e-9);
        }
    }
}

#[test]
fn the_pipeline_gives_one_order_on_any_threads() {
    let spec = table(1200, &mut Dice(6));
    let on = |threads| {
        try_with(&spec, |options| {
            options.algorithm = Algorithm::Paper;
            options.look_ahead = 4;
            options.threads = Some(threads);
        })
    };
    assert_eq!(on(1).unwrap().order, on(2).unwrap().order);
}
