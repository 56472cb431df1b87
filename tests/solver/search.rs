//! The automatic and the exact search.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use deconflict::model::{Attribute, Objective, Problem, Rule, Span, Spec};
use deconflict::search::{Algorithm, Observer, Options, Progress, Status, solve};
use proptest::prelude::*;

use crate::oracle::{Oracle, close, is_valid};
use crate::problems::{Dice, any_problem, by, seeded, table, try_with, with_work};

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn exact_and_auto_find_what_brute_force_does((spec, _) in any_problem(0..=8)) {
        let oracle = Oracle::new(&spec);
        let best = oracle.best();
        for solution in [by(Algorithm::Exact, &spec).unwrap(), by(Algorithm::Auto, &spec).unwrap()] {
            let score = oracle.score(&solution.order);
            prop_assert!(is_valid(&spec, &solution.order));
            prop_assert!(score.shortfall == best.shortfall && close(score.cost, best.cost), "{score:?} against {best:?}");
            prop_assert_eq!(solution.status, Status::Optimal);
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn any_search_keeps_the_rules_reports_the_true_cost_and_replays(
        (spec, mut dice) in prop_oneof![2 => any_problem(8..=90), 1 => any_problem(610..=800)],
    ) {
        let seed = dice.below(1000) as u64;
        let work = dice.below(1500) as u64;
        let partitions = 1 + dice.below(4);
        let run = |threads, start: Option<Vec<u32>>| {
            try_with(&spec, |options| {
                options.seed = seed;
                options.work_limit = Some(work);
                options.start = start;
                options.threads = Some(threads);
                options.partitions = Some(partitions);
            })
            .unwrap()
        };
        let first = run(1, None);
        let oracle = Oracle::new(&spec);
        let score = oracle.score(&first.order);
        prop_assert!(is_valid(&spec, &first.order));
        prop_assert!(close(score.cost, first.explanation.cost) && score.violations == first.explanation.violations);
        prop_assert!(Problem::new(spec.clone()).unwrap().lower_bound() <= score.cost * (1.0 + 1e-12));
        prop_assert_eq!(&run(2, None).order, &first.order);
        let again = oracle.score(&run(1, Some(first.order)).order);
        prop_assert!((again.shortfall, again.cost) <= (score.shortfall, score.cost * (1.0 + 1e-10)));
    }

}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn annealing_reaches_the_proved_optimum((mut spec, mut dice) in any_problem(11..=11)) {
        // With eleven rows free, the automatic search tries for a proof only where rules stay broken.
        spec.pins = Vec::new();
        spec.objective = Objective::Distance;
        let mut casts = Attribute::new("cast", 1.0);
        casts.members = (0..2 * spec.rows as u32).map(|entry| (entry / 2, dice.below(14) as u32)).collect();
        casts.min_gap = dice.below(4) as u32;
        spec.attributes.push(casts);
        let annealed = with_work(&spec, 3000);
        prop_assume!(annealed.route.contains("anneal") && !annealed.route.contains("exact"));
        let proved = by(Algorithm::Exact, &spec).unwrap().explanation;
        let annealed = annealed.explanation;
        prop_assert_eq!(annealed.shortfall, proved.shortfall);
        prop_assert!(annealed.cost <= proved.cost * 1.01, "{} against {}", annealed.cost, proved.cost);
    }
}

#[test]
fn a_large_table_comes_near_its_bound_and_replays_from_its_record() {
    let spec = table(25_000, &mut Dice(1));
    let first = with_work(&spec, 12_000);
    assert!(first.explanation.cost < 1.05 * first.explanation.lower_bound);
    assert_eq!((first.status, first.work_done), (Status::WorkLimit, 12_000));
    let replay = try_with(&spec, |options| {
        options.seed = first.seed;
        options.work_limit = first.work;
        options.partitions = Some(first.partitions);
        options.threads = Some(2);
    });
    assert_eq!(replay.unwrap().order, first.order);
}

#[test]
fn a_large_table_is_near_its_bound_before_any_annealing() {
    let mut spec = table(40_000, &mut Dice(1));
    spec.pins = vec![(5, 1), (6, 20_000)];
    let solution = try_with(&spec, |options| {
        options.work_limit = Some(0);
        options.partitions = Some(2);
    })
    .unwrap();
    assert!(is_valid(&spec, &solution.order));
    assert!(
        solution.explanation.cost < 1.04 * solution.explanation.lower_bound,
        "{:?}",
        solution.explanation.cost / solution.explanation.lower_bound
    );
}

/// A grid has two colours, and its best orders keep them apart; swaps alone leave patches of each way round.
#[test]
fn a_grid_takes_one_shape_throughout() {
    let side = 40;
    let mut spec = Spec::new(1600);
    let cells = (0..side * side).flat_map(|cell| {
        [
            (cell, cell + 1, (cell + 1) % side > 0),
            (cell, cell + side, cell / side < side - 1),
        ]
    });
    spec.pairs = cells
        .filter(|pair| pair.2)
        .map(|(a, b, _)| (a, b, 1.0))
        .collect();
    let has_patches = |&seed: &u64| {
        let budget = |options: &mut Options| {
            options.seed = seed;
            options.work_limit = Some(30_000);
            options.partitions = Some(1);
        };
        let order = try_with(&spec, budget).unwrap().order;
        let dark = order[..800]
            .iter()
            .filter(|&&cell| (cell / side + cell % side) % 2 == 0)
            .count();
        dark.min(800 - dark) >= 8
    };
    // A single try keeps a seam about one time in six.
    assert_eq!((0..6).filter(|seed| !has_patches(seed)).take(3).count(), 3);
}

/// Tasks see each other's rows as the round found them, so they must begin from a shape that holds.
#[test]
fn many_partitions_order_a_large_graph_as_well_as_two() {
    let mut dice = Dice(1);
    let mut spec = Spec::new(24_000);
    let links = (1..24_000).flat_map(|node| [node; 3]);
    spec.pairs = links
        .map(|node| (node, dice.below(node as usize) as u32, 1.0))
        .collect();
    let cost = |partitions| {
        let budget = |options: &mut Options| {
            options.work_limit = Some(60_000);
            options.partitions = Some(partitions);
        };
        try_with(&spec, budget).unwrap().explanation.cost
    };
    let few = cost(2);
    let many = cost(64);
    assert!(many < 1.015 * few, "{many} against {few}");
}

#[test]
fn many_partitions_order_a_long_table_as_well_as_two_and_keep_its_pins() {
    let mut dice = Dice(1);
    let mut spec = Spec::new(100_000);
    for (name, kinds) in [("few", 6), ("more", 80)] {
        let cells = (0..100_000).map(|_| dice.below(kinds).min(dice.below(kinds)).to_string());
        spec.attributes
            .push(Attribute::from_cells(name, kinds as f64, cells));
    }
    spec.pins = vec![(7, 1), (8, 20_000), (9, -1)];
    let order = |partitions, work| {
        try_with(&spec, |options| {
            options.work_limit = Some(work);
            options.partitions = Some(partitions);
        })
        .unwrap()
    };
    let few = order(2, 30_000);
    let many = order(10, 30_000);
    let woven = order(10, 1);
    assert!(
        many.explanation.cost < 1.002 * few.explanation.cost,
        "{} {}",
        many.explanation.cost,
        few.explanation.cost
    );
    assert!(many.explanation.cost < woven.explanation.cost);
    assert_eq!(
        [many.order[0], many.order[19_999], many.order[99_999]],
        [7, 8, 9]
    );

    // A start that beats the weave is not given up for it.
    let start = |options: &mut Options| {
        options.work_limit = Some(100);
        options.partitions = Some(10);
        options.start = Some(few.order.clone());
    };
    assert!(try_with(&spec, start).unwrap().explanation.cost <= few.explanation.cost);
}

#[test]
fn a_large_table_with_no_time_still_gets_true_costs() {
    let table = table(200_000, &mut Dice(1));
    let attribute = table.attributes[0].name.clone();
    let cap = Rule::Cap {
        attribute: attribute.clone(),
        most: 1,
        within: Span::Positions(3),
    };
    for rules in [vec![], vec![cap], vec![Rule::KeepOrder { attribute }]] {
        let mut spec = table.clone();
        spec.rules = rules;
        let solution = try_with(&spec, |options| {
            options.time_limit = Some(std::time::Duration::from_nanos(1))
        })
        .unwrap();
        let problem = Problem::new(spec).unwrap();
        assert_eq!(
            (solution.status, solution.work_done),
            (Status::TimeLimit, 0)
        );
        assert!(close(
            solution.initial_cost,
            problem.explain(&problem.given_order()).unwrap().cost
        ));
        assert_eq!(
            solution.explanation,
            problem.explain(&solution.order).unwrap()
        );
    }
}

#[test]
fn a_gap_outranks_the_cost() {
    // Left to the cost alone, two of the 23 would stand side by side.
    let mut spec = Spec::new(45);
    spec.attributes.push(Attribute::from_cells(
        "kind",
        1.0,
        (0..45).map(|row| if row < 23 { "A" } else { "" }),
    ));
    assert!((with_work(&spec, 5000).explanation.cost - 31.4394).abs() < 1e-4);
    spec.attributes[0].min_gap = 2;
    let strict = with_work(&spec, 5000).explanation;
    assert!(strict.violations == 0 && (strict.cost - 31.4444).abs() < 1e-4);
}

#[test]
fn a_gap_that_is_barely_possible_holds_from_the_start() {
    let mut dice = Dice(7);
    for _ in 0..200 {
        // `crowded` values of `most` rows each leave not one position to spare.
        let gap = 2 + dice.below(9);
        let most = 2 + dice.below(60);
        let crowded = 1 + dice.below(gap);
        let rows = (most - 1) * gap + crowded;
        let lesser = 1 + dice.below(most - 1);
        let value = |row: usize| {
            if row < crowded * most {
                row % crowded
            } else {
                crowded + (row - crowded * most) / lesser
            }
        };
        let mut spec = Spec::new(rows);
        let cells = dice
            .permutation(rows)
            .into_iter()
            .map(|row| value(row as usize).to_string());
        spec.attributes
            .push(Attribute::from_cells("kind", 1.0, cells));
        spec.attributes[0].min_gap = gap as u32;
        assert_eq!(
            with_work(&spec, 0).explanation.violations,
            0,
            "{crowded} of {most}, others of {lesser}, gap {gap}"
        );
    }
}

#[test]
fn gaps_close_across_tasks_with_history_and_in_a_loop() {
    for cyclic in [false, true] {
        let mut spec = table(3000, &mut Dice(2));
        spec.attributes[0].min_gap = 30;
        spec.attributes[1].min_gap = 2;
        spec.cyclic = cyclic;
        if !cyclic {
            spec.rows = 2980;
            spec.history = 20;
        }
        assert_eq!(
            with_work(&spec, 15_000).explanation.violations,
            0,
            "cyclic: {cyclic}"
        );
    }
}

#[test]
fn seeds_give_different_orders_even_of_identical_rows() {
    for cells in [vec!["A"; 6], vec![""; 6], [["A"; 20], ["B"; 20]].concat()] {
        let mut spec = Spec::new(cells.len());
        spec.attributes
            .push(Attribute::from_cells("kind", 1.0, &cells));
        let orders: HashSet<_> = (0..10)
            .map(|seed| {
                try_with(&spec, |options| options.seed = seed)
                    .unwrap()
                    .order
            })
            .collect();
        assert!(orders.len() >= 8, "{cells:?} gave {}", orders.len());
    }
}

#[test]
fn a_stop_keeps_the_best_order_so_far() {
    struct Impatient(AtomicBool);
    impl Observer for Impatient {
        fn progress(&self, progress: &Progress) {
            self.0.store(progress.round >= 2, Relaxed);
        }
        fn should_stop(&self) -> bool {
            self.0.load(Relaxed)
        }
    }
    let spec = table(1000, &mut Dice(3));
    let mut options = Options::default();
    options.work_limit = Some(1 << 40);
    let solution = solve(
        &Arc::new(Problem::new(spec.clone()).unwrap()),
        &options,
        &Impatient(false.into()),
    )
    .unwrap();
    assert_eq!(solution.status, Status::Stopped);
    assert!(
        is_valid(&spec, &solution.order) && solution.explanation.cost < 0.9 * solution.initial_cost
    );
}

#[test]
fn exact_refuses_beyond_its_reach() {
    let refusal = by(Algorithm::Exact, &table(13, &mut Dice(4))).unwrap_err();
    assert!(
        refusal.message.contains("up to 12 unpinned objects"),
        "{refusal}"
    );
}

#[test]
fn a_large_graph_is_far_better_than_chance_with_no_work() {
    let dice = &mut Dice(9);
    let mut spec = Spec::new(30_000);
    let names = dice.permutation(spec.rows);
    for later in (1..spec.rows).flat_map(|later| [later; 4]) {
        let earlier = dice.below(later).min(dice.below(later));
        spec.pairs.push((names[later], names[earlier], 1.0));
    }
    spec.pins = vec![(5, 1), (6, 20_000)];
    let solution = with_work(&spec, 0);
    assert_eq!((solution.order[0], solution.order[19_999]), (5, 6));
    assert_eq!(solution.route, "hubs-first");
    assert!(solution.explanation.cost < solution.initial_cost / 5.0);
}
