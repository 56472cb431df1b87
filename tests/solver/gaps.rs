//! The widest gap, tight gaps, and gaps that are far beyond reach.

use deconflict::model::{Attribute, Objective, Problem, Rule, RuleReport, Span, Spec};
use deconflict::search::{Solution, Status};
use proptest::prelude::*;

use crate::oracle::{close, given_order};
use crate::problems::{Dice, seeded, try_with, with_work};
use crate::rulebook::{Answer, Rulebook};
use crate::ruled::{bare, seconds, some};
use crate::rules::assert_reported_truly;

/// Its edges cost nothing.
fn graph(rows: usize, edges: &[(u32, u32)], rule: Rule) -> Spec {
    let mut spec = Spec::new(rows);
    spec.pairs = edges.iter().map(|&(a, b)| (a, b, 0.0)).collect();
    spec.rules.push(rule);
    spec
}

/// The same as a table, in which each edge is a value.
fn show(rows: usize, edges: &[(u32, u32)]) -> Spec {
    let mut spec = Spec::new(rows);
    let mut cast = Attribute::new("cast", 0.0);
    let ends = |(value, &(a, b)): (u32, &(u32, u32))| [(a, value), (b, value)];
    cast.members = (0..).zip(edges).flat_map(ends).collect();
    spec.attributes.push(cast);
    let attribute = "cast".to_owned();
    spec.rules.push(Rule::WidestGap { attribute });
    spec
}

fn mesh(long: usize, short: usize, dice: &mut Dice) -> Vec<(u32, u32)> {
    let names = dice.permutation(long * short);
    let across = (0..long * short)
        .filter(|at| at % short > 0)
        .map(|at| (at - 1, at));
    let along = (short..long * short).map(|at| (at - short, at));
    across
        .chain(along)
        .map(|(a, b)| (names[a], names[b]))
        .collect()
}

/// Edges between rows that are at least `gap` apart in a hidden order.
fn planted(rows: usize, gap: usize, cyclic: bool, dice: &mut Dice) -> Vec<(u32, u32)> {
    let names = dice.permutation(rows);
    let draws = std::iter::repeat_with(|| (dice.below(rows), dice.below(rows)));
    let is_far =
        |&(a, b): &(usize, usize)| a.abs_diff(b) >= gap && (!cyclic || rows - a.abs_diff(b) >= gap);
    draws
        .filter(is_far)
        .take(3 * rows)
        .map(|(a, b)| (names[a], names[b]))
        .collect()
}

fn least_distance(spec: &Spec, order: &[u32], edges: &[(u32, u32)]) -> u32 {
    let place = |row: u32| order.iter().position(|&other| other == row).unwrap();
    let distance = |&(a, b): &(u32, u32)| match place(a).abs_diff(place(b)) {
        direct if spec.cyclic => direct.min(order.len() - direct),
        direct => direct,
    };
    edges.iter().map(distance).min().unwrap() as u32
}

fn report(solution: &Solution) -> &RuleReport {
    &solution.explanation.rules[0]
}

#[test]
fn a_mesh_gets_its_known_widest_gap_as_a_graph_and_as_a_table() {
    let edges = mesh(12, 7, &mut Dice(1));
    for spec in [graph(84, &edges, Rule::WidestPairGap), show(84, &edges)] {
        let solution = with_work(&spec, 30_000);
        // Half of the short side times one less than the long one, rounded up.
        assert_eq!(least_distance(&spec, &solution.order, &edges), 39);
        assert_eq!(report(&solution).gap, Some(39));
        assert_eq!(solution.explanation.violations, 0);
    }
}

#[test]
fn a_gap_that_meets_its_bound_ends_the_search() {
    let names = Dice(2).permutation(300);
    let path: Vec<_> = names.windows(2).map(|two| (two[0], two[1])).collect();
    let mut spec = graph(300, &path, Rule::WidestPairGap);
    for penalty in [0.0, 1.0] {
        spec.pairs.iter_mut().for_each(|pair| pair.2 = penalty);
        let solution = with_work(&spec, 10_000_000);
        assert_eq!(
            (report(&solution).gap, report(&solution).gap_bound),
            (Some(150), Some(150))
        );
        assert_eq!(solution.status, Status::Optimal);
        assert!(solution.work_done < 100_000, "{}", solution.work_done);
    }

    spec.pairs[0].2 = 5.0;
    let weighted = with_work(&spec, 100_000);
    assert_eq!(report(&weighted).gap, Some(150));
    assert_eq!(weighted.status, Status::WorkLimit);
}

#[test]
fn a_planted_gap_is_met_on_a_line_and_in_a_loop_whether_stated_or_not() {
    for (cyclic, gap) in [(false, 60), (true, 45)] {
        let edges = planted(200, gap, cyclic, &mut Dice(3));
        let stated = Rule::PairGap {
            gap: Span::Positions(gap as u32),
        };
        for rule in [stated, Rule::WidestPairGap] {
            let mut spec = graph(200, &edges, rule);
            spec.cyclic = cyclic;
            let solution = with_work(&spec, 60_000);
            let least = least_distance(&spec, &solution.order, &edges);
            assert!(least >= gap as u32, "{least} under {:?}", spec.rules);
        }
    }
}

#[test]
fn new_shapes_keep_pins_history_and_other_gaps_and_replay_on_any_threads() {
    let dice = &mut Dice(4);
    let mut spec = graph(90, &planted(100, 20, false, dice), Rule::WidestPairGap);
    spec.history = 10;
    spec.pins = vec![(5, 1), (6, -1), (7, 40)];
    let kinds = (0..100).map(|row| (row % 10).to_string());
    spec.attributes
        .push(Attribute::from_cells("kind", 1.0, kinds));
    spec.attributes[0].min_gap = 4;
    let run = |threads| {
        let solved = try_with(&spec, |options| {
            options.work_limit = Some(8000);
            options.threads = Some(threads);
            options.partitions = Some(3);
        });
        solved.unwrap()
    };
    let solution = run(1);
    assert_eq!(solution.order, run(2).order);
    let gap = solution.explanation.rules[1].gap.unwrap();
    assert!(gap >= 10, "{gap}");
    spec.rules = vec![Rule::PairGap {
        gap: Span::Positions(gap),
    }];
    assert_reported_truly(&spec, &solution);
    assert_eq!(solution.explanation.violations, 0);
}

#[test]
fn long_chains_keep_a_gap_with_no_search() {
    let mut spec = Spec::new(10_000);
    let chains = (0..spec.rows).map(|row| (row / 2500).to_string());
    spec.attributes
        .push(Attribute::from_cells("chain", 0.0, chains));
    spec.attributes[0].min_gap = 2;
    let later = (0..10_000).filter(|row| row % 2500 > 0);
    spec.rules
        .push(Rule::After(later.map(|row| (row, row - 1)).collect()));
    let explanation = with_work(&spec, 0).explanation;
    assert_eq!(
        (explanation.violations, explanation.hard_violations),
        (0, 0)
    );
}

/// Listing its pairs would take minutes.
#[test]
fn a_hopeless_gap_in_time_is_counted_and_searched_on_a_long_line() {
    let mut spec = Spec::new(200_000);
    let kinds = (0..spec.rows).map(|row| (row % 2).to_string());
    spec.attributes
        .push(Attribute::from_cells("kind", 1.0, kinds));
    spec.durations = vec![seconds(60); spec.rows];
    spec.rules.push(Rule::Gap {
        attribute: "kind".to_owned(),
        gap: Span::Time(seconds(10_000 * 3600)),
    });
    let explanation = with_work(&spec, 2000).explanation;
    assert_eq!(explanation.violations, 100_000 * 99_999);
    assert_eq!(explanation.broken.len(), 1000);
}

/// Each row has two of four values, so it shares one with all but the rows that have the other two.
#[test]
fn a_hopeless_gap_is_counted_on_a_long_line_with_several_values_in_a_cell() {
    const CELLS: [[u32; 2]; 6] = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];
    const ROWS_OF_A_CELL: u64 = 20_000;
    let rows = 6 * ROWS_OF_A_CELL;
    for gap in [Span::Positions(200_000), Span::Time(seconds(200_000))] {
        let mut spec = Spec::new(rows as usize);
        let mut cast = Attribute::new("cast", 0.0);
        cast.values = ["a", "b", "c", "d"].map(str::to_owned).into();
        let cell_of = |row: u32| CELLS[row as usize % 6].map(|value| (row, value));
        cast.members = (0..rows as u32).flat_map(cell_of).collect();
        spec.attributes.push(cast);
        spec.durations = vec![seconds(1); spec.rows];
        let attribute = "cast".to_owned();
        spec.rules.push(Rule::Gap { attribute, gap });
        let order = given_order(&spec);
        let explanation = Problem::new(spec).unwrap().explain(&order).unwrap();
        let strangers = 3 * ROWS_OF_A_CELL.pow(2);
        assert_eq!(explanation.violations, rows * (rows - 1) / 2 - strangers);
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_gap_and_its_bound_are_those_of_brute_force(rows in 2..=7usize, cyclic: bool, is_table: bool, seed: u64) {
        let dice = &mut Dice(seed);
        let mut edges = vec![(0, 1)];
        edges.extend((0..dice.below(2 * rows)).map(|_| (dice.below(rows) as u32, dice.below(rows) as u32)));
        edges.retain(|edge| edge.0 != edge.1);
        let mut spec = if is_table { show(rows, &edges) } else { graph(rows, &edges, Rule::WidestPairGap) };
        spec.cyclic = cyclic;
        let all = Rulebook(&Spec::new(rows)).all_answers();
        let widest = all.iter().map(|each| least_distance(&spec, &each.order, &edges)).max();
        let audit = Problem::new(spec.clone()).unwrap().explain(&given_order(&spec)).unwrap();
        prop_assert!(audit.rules[0].gap_bound >= widest, "{:?}", spec);
        prop_assert_eq!(audit.rules[0].gap, Some(least_distance(&spec, &given_order(&spec), &edges)));
        let solution = with_work(&spec, 20_000);
        prop_assert_eq!((report(&solution).gap, report(&solution).gap_bound), (widest, widest), "{:?}", spec);
        prop_assert_eq!(solution.status, Status::Optimal);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn wide_gaps_are_counted_as_the_rulebook_lists_them(kind in 0..5usize, seed: u64) {
        let dice = &mut Dice(seed);
        let mut spec = bare(330, dice);
        spec.objective = Objective::Distance;
        let all = spec.rows + spec.history;
        spec.durations = (0..all).map(|_| seconds([0, 10, 30, 61][dice.below(4)])).collect();
        let mut common = Attribute::from_cells("common", 0.0, (0..all).map(|_| dice.below(2).to_string()));
        common.values.extend(["second", "third"].map(str::to_owned));
        for value in 2..2 + dice.below(3) as u32 {
            common.members.extend(some(all, 2, dice, |row, _| (row, value)));
        }
        spec.attributes = vec![common];
        let attribute = "common".to_owned();
        let in_time = |dice: &mut Dice| Span::Time(seconds(4000 + dice.below(6000)));
        let in_positions = |dice: &mut Dice| Span::Positions(130 + dice.below(220) as u32);
        spec.rules = vec![match kind {
            0 => Rule::Gap { attribute, gap: in_time(dice) },
            1 => Rule::OwnGaps { attribute, gaps: some(all, 2, dice, |row, dice| (row, in_time(dice))) },
            2 => Rule::OwnGaps { attribute, gaps: some(all, 2, dice, |row, dice| (row, in_positions(dice))) },
            _ => Rule::Gap { attribute, gap: in_positions(dice) },
        }];
        if kind == 3 && spec.counts.is_empty() {
            let couples = (0..spec.rows).map(|row| if row % 10 < 3 { (row / 10).to_string() } else { String::new() });
            spec.attributes.push(Attribute::from_cells("couple", 0.0, couples));
            spec.rules.push(Rule::Together { attribute: "couple".to_owned() });
        }
        let order = Answer { order: dice.shuffled(given_order(&spec)), breaks: Vec::new() };
        let explanation = Problem::new(spec.clone()).unwrap().explain(&order.order).unwrap();
        let violations = Rulebook(&spec).violations(&order);
        prop_assert_eq!(explanation.violations as usize, violations.len());
        prop_assert!(close(explanation.shortfall, violations.iter().map(|each| each.1).sum()));
        prop_assert_eq!(explanation.broken.len(), 1000);
    }
}
