//! Taking some of the rows, against the rulebook and against a plain greedy.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use deconflict::model::{Attribute, Objective, Problem, Rule, Span, Spec};
use deconflict::search::{Algorithm, Options, Solution, Status, solve};
use proptest::prelude::*;

use crate::breaks::Fuse;
use crate::oracle::close;
use crate::problems::{Dice, by, seeded, try_with, with_work};
use crate::rulebook::{Answer, Rulebook, is_as_good};
use crate::ruled::{answer, ruled, seconds};

fn take(count: usize) -> Rule {
    Rule::Take(Span::Positions(count as u32))
}

fn with_no_time(spec: &Spec) -> Solution {
    try_with(spec, |options| {
        options.time_limit = Some(Duration::from_nanos(1))
    })
    .unwrap()
}

fn column(
    name: &str,
    penalty: f64,
    rows: usize,
    mut value: impl FnMut(usize) -> usize,
) -> Attribute {
    Attribute::from_cells(name, penalty, (0..rows).map(|row| value(row).to_string()))
}

/// Any rules, of which some rows or some time is taken, with or without values.
fn any_choice(objects: usize, dice: &mut Dice) -> Spec {
    let mut spec = ruled(objects, dice);
    let count = 1 + dice.below(objects + 1);
    if spec.durations.is_empty() || dice.one_in(2) {
        spec.pins.retain(|pin| pin.1.unsigned_abs() <= count as u64);
        spec.pins.truncate(1);
        spec.rules.push(take(count));
    } else {
        spec.rules.push(Rule::Take(Span::Time(seconds(
            10 + dice.below(35 * objects),
        ))));
        if dice.one_in(3) && !matches!(spec.objective, Objective::Closest | Objective::Random) {
            spec.objective = Objective::Time;
        }
    }
    if dice.one_in(5) && spec.counts.is_empty() {
        let mut group = Attribute::new("group", 0.0);
        group.members = (0..spec.rows as u32)
            .map(|row| (row, dice.below(objects) as u32))
            .collect();
        spec.attributes.push(group);
        spec.rules.push(Rule::Together {
            attribute: "group".to_owned(),
        });
    }
    if !dice.one_in(3) {
        let spread = [3, 50][dice.below(2)];
        spec.values = (0..spec.rows)
            .map(|_| dice.below(spread) as f64 / 2.0 - 0.5)
            .collect();
    }
    spec
}

fn assert_is_told_truly(spec: &Spec, solution: &Solution) {
    let book = Rulebook(spec);
    let own = answer(solution);
    let explanation = &solution.explanation;
    assert!(book.meets_hard_rules(&own), "{own:?} for {spec:?}");
    assert_eq!(
        explanation.hard_violations + explanation.unmet_pins,
        0,
        "{own:?} for {spec:?}"
    );
    assert_eq!(
        explanation.violations as usize,
        book.violations(&own).len(),
        "{own:?} for {spec:?}"
    );
    assert!(
        close(explanation.cost, book.cost(&own)),
        "{own:?} for {spec:?}"
    );
    assert_eq!(explanation.worth.is_some(), !spec.values.is_empty());
    assert!((explanation.worth.unwrap_or(0.0) - book.worth(&own)).abs() < 1e-9);
    assert_eq!(
        explanation.not_taken,
        Some(book.left_out(&own).len() as u64)
    );
    assert_eq!(
        explanation.unfilled.unwrap_or_default().as_millis() as i64,
        book.room(&own)
    );
    assert!(solution.timetable.unplaced.is_empty());
}

/// Posts with scores in any order, an author once in 4 and a topic twice in 5.
fn feed(rows: usize, count: usize, authors: usize, dice: &mut Dice) -> Spec {
    let mut spec = Spec::new(rows);
    spec.history = dice.below(4);
    let all = rows + spec.history;
    let mut skewed = |kinds: usize| dice.below(kinds).min(dice.below(kinds));
    spec.attributes = vec![
        column("author", 0.0, all, |_| skewed(authors)),
        column("topic", 0.0, all, |_| skewed(6)),
    ];
    spec.attributes[0].min_gap = 4;
    spec.values = (0..rows)
        .map(|_| dice.below(1_000_000) as f64 / 1000.0)
        .collect();
    let attribute = "topic".to_owned();
    spec.rules = vec![
        Rule::Cap {
            attribute,
            most: 2,
            within: Span::Positions(5),
        },
        take(count),
    ];
    spec
}

/// At each position, the dearest row that lacks least.
fn greedy(spec: &Spec, count: usize) -> Answer {
    let book = Rulebook(spec);
    let mut page = Answer::default();
    let mut left = Vec::from_iter(0..spec.rows as u32);
    left.sort_by(|&a, &b| spec.values[b as usize].total_cmp(&spec.values[a as usize]));
    for _ in 0..count {
        let lack = |&index: &usize| {
            let mut longer = page.clone();
            longer.order.push(left[index]);
            book.violations(&longer)
                .iter()
                .map(|each| each.1)
                .sum::<f64>() as u64
        };
        let index = (0..left.len()).min_by_key(lack).unwrap();
        page.order.push(left.remove(index));
    }
    page
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn a_small_choice_is_as_good_as_brute_force(objects in 1..=6usize, seed: u64) {
        let spec = any_choice(objects, &mut Dice(seed));
        let book = Rulebook(&spec);
        let solution = match by(Algorithm::Auto, &spec) {
            Ok(solution) => solution,
            // Rules that go in a circle, and pins that meet, are refused whatever is taken.
            Err(error) if error.message.contains("circle") || error.field == "pins" => return Ok(()),
            Err(error) => {
                prop_assert!(error.message.contains("clash") && book.best().is_none(), "{error} for {spec:?}");
                return Ok(());
            }
        };
        assert_is_told_truly(&spec, &solution);
        let rank = book.rank(&answer(&solution));
        let best = book.best().unwrap();
        prop_assert!(is_as_good(&rank, &best), "{rank:?} against {best:?} for {spec:?}");
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn any_choice_keeps_the_hard_rules_is_told_truly_and_replays(objects in 13..=60usize, seed: u64) {
        let spec = any_choice(objects, &mut Dice(seed));
        let Ok(solution) = by(Algorithm::Auto, &spec) else {
            let is_confining = |rule: &Rule| matches!(rule, Rule::Earliest(_) | Rule::Latest(_) | Rule::Together { .. });
            prop_assert!(spec.rules.iter().any(is_confining), "{spec:?}");
            return Ok(());
        };
        assert_is_told_truly(&spec, &solution);
        prop_assert_eq!(&with_work(&spec, solution.work.unwrap()).order, &solution.order);
        let audit = Problem::new(spec).unwrap().explain(&solution.order).unwrap();
        prop_assert_eq!((audit.worth, audit.violations), (solution.explanation.worth, solution.explanation.violations));
    }

    #[test]
    fn a_page_is_never_worse_than_the_greedy_whatever_the_limit(authors in 2..=30usize, seed: u64) {
        let spec = feed(40, 10, authors, &mut Dice(seed));
        let book = Rulebook(&spec);
        let plain = book.rank(&greedy(&spec, 10));
        let problem = Arc::new(Problem::new(spec.clone()).unwrap());
        let solutions = [
            by(Algorithm::Auto, &spec).unwrap(),
            with_work(&spec, 0),
            with_work(&spec, 3),
            with_no_time(&spec),
            solve(&problem, &Options::default(), &Fuse(0.into())).unwrap(),
        ];
        for solution in solutions {
            assert_is_told_truly(&spec, &solution);
            prop_assert!(is_as_good(&book.rank(&answer(&solution)), &plain));
        }
    }
}

#[test]
fn an_hour_is_filled_to_the_second_from_a_large_library_with_no_artist_twice() {
    let mut dice = Dice(7);
    let mut spec = Spec::new(100_000);
    spec.attributes = vec![column("artist", 1.0, spec.rows, |_| dice.below(3000))];
    spec.durations = (0..spec.rows)
        .map(|_| seconds(120 + dice.below(300)))
        .collect();
    spec.rules = vec![Rule::Take(Span::Time(seconds(3600)))];
    let [first, second] =
        [1, 2].map(|seed| try_with(&spec, |options| options.seed = seed).unwrap());
    for solution in [&first, &second] {
        let explanation = &solution.explanation;
        assert_eq!(
            (solution.status, explanation.unfilled, explanation.cost),
            (Status::Optimal, Some(Duration::ZERO), 0.0)
        );
    }
    assert_ne!(first.order, second.order);
}

#[test]
fn the_widest_gap_comes_before_the_worth() {
    let mut spec = Spec::new(30);
    spec.attributes = vec![column("author", 0.0, 30, |row| row / 10)];
    spec.values = (0..30).map(|row| f64::from(30 - row)).collect();
    spec.rules = vec![
        Rule::WidestGap {
            attribute: "author".to_owned(),
        },
        take(6),
    ];
    let solution = by(Algorithm::Auto, &spec).unwrap();
    assert_eq!(solution.order, [0, 10, 20, 1, 11, 21]);
    assert_eq!(solution.explanation.attributes[0].min_gap, 3);
    let hurried = with_no_time(&spec);
    assert_eq!(
        (hurried.order, hurried.status),
        (solution.order, Status::TimeLimit)
    );
}

#[test]
fn a_hurried_greedy_still_looks_past_an_author_who_has_most_of_the_hits() {
    let mut spec = Spec::new(60_000);
    let author = |row: usize| {
        if row < 20_000 && !row.is_multiple_of(50) {
            0
        } else {
            row
        }
    };
    spec.attributes = vec![column("author", 0.0, spec.rows, author)];
    spec.attributes[0].min_gap = 5;
    spec.values = (0..spec.rows).map(|row| -(row as f64)).collect();
    spec.rules = vec![take(1000)];
    assert_eq!(with_no_time(&spec).order, with_work(&spec, 0).order);
}

#[test]
fn long_rows_fill_a_time_that_dear_short_ones_would_block() {
    let mut dice = Dice(3);
    let mut spec = Spec::new(3000);
    spec.attributes = vec![column("genre", 0.0, spec.rows, |row| row % 5)];
    spec.durations = (0..spec.rows)
        .map(|_| seconds(120 + dice.below(300)))
        .collect();
    spec.values = (0..spec.rows).map(|_| dice.below(100) as f64).collect();
    let attribute = "genre".to_owned();
    spec.rules = vec![
        Rule::Gap {
            attribute,
            gap: Span::Time(seconds(1200)),
        },
        Rule::Take(Span::Time(seconds(36_000))),
    ];
    let explanation = with_work(&spec, 0).explanation;
    assert!(explanation.violations == 0 && explanation.unfilled < Some(seconds(420)));
}

#[test]
fn a_random_choice_is_about_uniform() {
    let mut spec = Spec::new(4);
    spec.attributes = vec![column("author", 0.0, 4, |row| row / 3)];
    spec.attributes[0].min_gap = 2;
    spec.objective = Objective::Random;
    spec.rules = vec![take(2)];
    let mut counts = BTreeMap::<Vec<u32>, u32>::new();
    for seed in 0..1200 {
        *counts
            .entry(
                try_with(&spec, |options| options.seed = seed)
                    .unwrap()
                    .order,
            )
            .or_default() += 1;
    }
    assert!(
        counts.len() == 6 && counts.values().all(|count| (150..250).contains(count)),
        "{counts:?}"
    );
}

#[test]
fn an_audit_counts_too_many_rows_and_too_few() {
    let mut spec = Spec::new(4);
    spec.rules = vec![take(2)];
    let problem = Problem::new(spec).unwrap();
    let said = |order: &[u32]| {
        Vec::from_iter(
            problem
                .explain(order)
                .unwrap()
                .broken
                .into_iter()
                .map(|each| each.message),
        )
    };
    assert!(said(&[3, 1]).is_empty());
    assert_eq!(said(&[3, 1, 0]), ["take 2: the order has 1 row too many"]);
    assert_eq!(said(&[]), ["take 2: the order has 2 rows too few"]);
    assert!(
        problem
            .explain(&[1, 1])
            .unwrap_err()
            .message
            .contains("too often")
    );
}

#[test]
fn a_short_line_with_no_time_gets_what_a_greedy_gives() {
    let mut spec = Spec::new(10);
    spec.attributes = vec![
        column("artist", 0.0, 10, |row| row / 2),
        column("genre", 0.0, 10, |row| row / 5),
    ];
    spec.attributes[0].min_gap = 3;
    spec.rules = vec![Rule::Cap {
        attribute: "genre".to_owned(),
        most: 2,
        within: Span::Positions(3),
    }];
    let solution = with_no_time(&spec);
    assert_eq!(solution.explanation.violations, 0);
}
