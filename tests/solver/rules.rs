//! Rules on a line, against the rulebook.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use deconflict::model::{Attribute, Objective, Problem, Rule, Span, Spec};
use deconflict::search::{Algorithm, Observer, Options, Progress, Solution, Status, solve};
use proptest::prelude::*;

use crate::oracle::{close, given_order};
use crate::problems::{Dice, by, seeded, try_with, with_work};
use crate::rulebook::{Answer, Rulebook, is_as_good};
use crate::ruled::{KINDS, add_rule, answer, bare, ruled, seconds};

pub fn assert_reported_truly(spec: &Spec, solution: &Solution) {
    let book = Rulebook(spec);
    let answer = answer(solution);
    let explanation = &solution.explanation;
    let violations = book.violations(&answer);
    assert!(
        book.meets_hard_rules(&answer) && explanation.hard_violations == 0,
        "{answer:?} for {spec:?}"
    );
    assert_eq!(
        explanation.violations as usize,
        violations.len(),
        "{answer:?} for {spec:?}"
    );
    assert!(close(
        explanation.shortfall,
        violations.iter().map(|each| each.1).sum()
    ));
    assert!(
        close(explanation.cost, book.cost(&answer)) && explanation.lower_bound <= explanation.cost
    );
    assert!(spec.durations.is_empty() || solution.timetable.starts == book.starts(&answer));
}

pub fn assert_as_brute_force(spec: &Spec) {
    let book = Rulebook(spec);
    let solved = by(Algorithm::Auto, spec);
    let Some(best) = book.best() else {
        return assert!(solved.unwrap_err().message.contains("the hard rules clash"));
    };
    let solution = solved.unwrap_or_else(|error| panic!("{error} for {spec:?}"));
    assert_reported_truly(spec, &solution);
    let rank = book.rank(&answer(&solution));
    assert!(
        is_as_good(&rank, &best),
        "{rank:?} against {best:?} for {spec:?}"
    );
    assert!(
        Problem::new(spec.clone()).unwrap().lower_bound() <= best[best.len() - 2] * (1.0 + 1e-9)
    );
    assert!(solution.explanation.impossible.is_empty() || solution.explanation.violations > 0);
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn each_rule_alone_is_solved_as_by_brute_force(objects in 1..=6usize, kind in 0..KINDS, seed: u64) {
        let dice = &mut Dice(seed);
        let mut spec = bare(objects, dice);
        spec.attributes.iter_mut().for_each(|each| each.min_gap = 0);
        add_rule(&mut spec, kind, objects, dice);
        assert_as_brute_force(&spec);
    }

    #[test]
    fn rules_together_are_solved_as_by_brute_force(objects in 1..=6usize, seed: u64) {
        assert_as_brute_force(&ruled(objects, &mut Dice(seed)));
    }

    #[test]
    fn any_order_is_audited_as_the_rulebook_does(objects in 1..=40usize, seed: u64) {
        let dice = &mut Dice(seed);
        let mut spec = ruled(objects, dice);
        spec.pins.clear();
        let Ok(problem) = Problem::new(spec.clone()) else { return Ok(()) };
        let book = Rulebook(&spec);
        let order = Answer { order: dice.shuffled(given_order(&spec)), breaks: Vec::new() };
        let explanation = problem.explain(&order.order).unwrap();
        let violations = book.violations(&order);
        prop_assert_eq!(explanation.violations as usize, violations.len(), "{:?} for {:?}", order, spec);
        prop_assert!(close(explanation.shortfall, violations.iter().map(|each| each.1).sum()));
        prop_assert!(close(explanation.cost, book.cost(&order)));
        prop_assert_eq!(explanation.hard_violations == 0, book.meets_hard_rules(&order));
        prop_assert_eq!(explanation.broken.len() as u64, (explanation.violations + explanation.hard_violations).min(1000));
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    /// In a debug build, each move on a line of up to 40 is also checked against a full rescore.
    #[test]
    fn any_search_keeps_the_hard_rules_reports_truly_and_replays(
        objects in prop_oneof![6 => 9..=36usize, 2 => 70..=150usize, 1 => 620..=700usize],
        seed: u64,
    ) {
        let dice = &mut Dice(seed);
        let spec = ruled(objects, dice);
        let work = dice.below(900) as u64;
        let partitions = 1 + dice.below(3);
        let run = |threads| {
            try_with(&spec, |options| {
                options.seed = seed >> 20;
                options.work_limit = Some(work);
                options.threads = Some(threads);
                options.partitions = Some(partitions);
            })
            .unwrap()
        };
        let first = run(1);
        assert_reported_truly(&spec, &first);
        prop_assert_eq!(run(2).order, first.order);
    }

    #[test]
    fn attributes_and_soft_rules_in_another_sequence_give_the_same_order(objects in 5..=90usize, seed: u64) {
        let mut spec = ruled(objects, &mut Dice(seed));
        let widest = |each: &Attribute| Rule::WidestGap { attribute: each.name.clone() };
        spec.rules.extend(spec.attributes.iter().filter(|_| seed.is_multiple_of(4)).map(widest));
        let is_soft = |rule: &Rule| ["min-gap", "max-gap", "at-most", "not-next"].iter().any(|name| rule.to_string().starts_with(name));
        let (soft, hard): (Vec<Rule>, Vec<Rule>) = spec.rules.iter().cloned().partition(is_soft);
        let mut turned = spec.clone();
        turned.attributes.reverse();
        turned.rules = soft.into_iter().rev().chain(hard).collect();
        let run = |spec: &Spec| try_with(spec, |options| options.work_limit = Some(400)).map(|solution| solution.order);
        prop_assert_eq!(run(&turned).ok(), run(&spec).ok());
    }
}

/// Each word is a row, and each letter one of its values.
fn casts(words: &[String], penalty: f64, min_gap: u32) -> Spec {
    let mut spec = Spec::new(words.len());
    let mut attribute = Attribute::new("cast", penalty);
    attribute.members = (0..)
        .zip(words)
        .flat_map(|(row, word)| word.chars().map(move |letter| (row, letter as u32)))
        .collect();
    attribute.min_gap = min_gap;
    spec.attributes.push(attribute);
    spec
}

fn words(text: &str) -> Vec<String> {
    text.split(' ').map(str::to_owned).collect()
}

#[test]
fn leagues_meet_their_tightest_gaps_by_default_and_replay_from_the_record() {
    for (teams, gap) in [(7, 3), (9, 4), (12, 5)] {
        let matches = (b'a'..b'a' + teams).flat_map(|home| {
            (b'a'..home).map(move |away| String::from_iter([home as char, away as char]))
        });
        let spec = casts(&matches.collect::<Vec<_>>(), 1.0, gap);
        for seed in 0..20 {
            let solution = try_with(&spec, |options| options.seed = seed).unwrap();
            assert_eq!(
                solution.explanation.violations, 0,
                "{teams} teams, seed {seed}"
            );
            let replay = try_with(&spec, |options| {
                options.seed = seed;
                options.work_limit = solution.work;
            });
            assert_eq!(
                replay.unwrap().order,
                solution.order,
                "{teams} teams, seed {seed}"
            );
        }
    }
}

#[test]
fn a_recital_gets_its_proved_best_order_from_every_seed() {
    let spec = casts(&words("a adf af b bcde bd ce ce f"), 1.0, 3);
    for seed in 0..20 {
        let explanation = try_with(&spec, |options| options.seed = seed)
            .unwrap()
            .explanation;
        assert!(
            explanation.violations == 0 && (explanation.cost - 4.5036).abs() < 1e-4,
            "seed {seed}"
        );
    }
}

#[test]
fn the_widest_gap_is_found_and_reported() {
    let widest = |mut spec: Spec| {
        spec.rules.push(Rule::WidestGap {
            attribute: "cast".to_owned(),
        });
        let explanation = with_work(&spec, 30_000).explanation;
        assert_eq!(explanation.violations, 0);
        explanation.attributes[0].min_gap
    };
    assert_eq!(widest(casts(&words("adgi afgh cj d di fhij"), 0.0, 0)), 2);
    // Ten rows of one value among a hundred can stand 11 apart, and no more.
    let rows: Vec<String> = (0..100)
        .map(|row| char::from(b'a' + (row % 10).min(1) * (1 + row / 5)).to_string())
        .collect();
    assert_eq!(widest(casts(&rows, 1.0, 0)), 11);
}

#[test]
fn a_million_rows_meet_two_gaps_and_a_pin_in_a_loop() {
    let rows = 1_000_000;
    let mut dice = Dice(5);
    let mut spec = Spec::new(rows);
    for (name, kinds, gap) in [("artist", 20_000, 50), ("genre", 12, 3)] {
        let mut attribute = Attribute::new(name, 1.0);
        attribute.members = (0..rows as u32)
            .map(|row| (row, dice.below(kinds).min(dice.below(kinds)) as u32))
            .collect();
        attribute.min_gap = gap;
        spec.attributes.push(attribute);
    }
    spec.cyclic = true;
    spec.pins = vec![(7, 1)];
    /// The cost is not what is tested.
    struct UntilClean(AtomicBool);
    impl Observer for UntilClean {
        fn progress(&self, progress: &Progress) {
            self.0.store(progress.shortfall == 0.0, Relaxed);
        }
        fn should_stop(&self) -> bool {
            self.0.load(Relaxed)
        }
    }
    let mut options = Options::default();
    options.work_limit = Some(1_500_000);
    options.partitions = Some(2);
    let solution = solve(
        &Problem::new(spec).unwrap().into(),
        &options,
        &UntilClean(false.into()),
    )
    .unwrap();
    assert_eq!((solution.explanation.violations, solution.order[0]), (0, 7));
}

#[test]
fn a_gap_in_time_tells_apart_orders_that_positions_cannot() {
    let mut spec = Spec::new(5);
    spec.attributes.push(Attribute::from_cells(
        "name",
        0.0,
        ["A", "A", "B", "C", "D"],
    ));
    spec.durations = [180, 180, 180, 180, 600].map(seconds).to_vec();
    spec.rules.push(Rule::Gap {
        attribute: "name".to_owned(),
        gap: Span::Time(seconds(720)),
    });
    let problem = Problem::new(spec).unwrap();
    assert_eq!(problem.explain(&[0, 4, 2, 1, 3]).unwrap().violations, 0);
    let broken = problem.explain(&[0, 2, 3, 1, 4]).unwrap().broken;
    assert_eq!(
        (broken[0].missing, &broken[0].starts[..]),
        (Span::Time(seconds(360)), &[0.0, 540.0][..])
    );
    assert_eq!(
        broken[0].message,
        r#"min-gap name=12m: "1" at 1 (0:00:00) and "2" at 4 (0:09:00) share "A" and are 6m too close"#
    );
}

#[test]
fn a_random_order_is_fair_even_where_no_shuffle_meets_the_rules() {
    // One order in about 10^9 has no two neighbours alike, and by symmetry each letter is as likely to come first.
    let mut spec = casts(&words(&["a b c"; 18].join(" ")), 0.0, 2);
    spec.objective = Objective::Random;
    let mut firsts = HashMap::new();
    for seed in 0..270 {
        let solution = try_with(&spec, |options| options.seed = seed).unwrap();
        assert_eq!(
            (solution.explanation.violations, solution.status),
            (0, Status::Optimal)
        );
        *firsts
            .entry([solution.order[0] % 3, solution.order[30] % 3])
            .or_insert(0.0) += 1.0;
    }
    let chi_square: f64 = firsts
        .values()
        .map(|count| (count - 30.0) * (count - 30.0) / 30.0)
        .sum();
    assert!(firsts.len() == 9 && chi_square < 26.0, "{firsts:?}");
}

/// Every sequence of five each of three letters that `is_allowed` at each length.
fn sequences(so_far: &mut Vec<u32>, is_allowed: &dyn Fn(&[u32]) -> bool, all: &mut Vec<Vec<u32>>) {
    if so_far.len() == 15 {
        all.push(so_far.clone());
    }
    for letter in 0..3 {
        let has_more = so_far.iter().filter(|&&other| other == letter).count() < 5;
        so_far.push(letter);
        if has_more && is_allowed(so_far) {
            sequences(so_far, is_allowed, all);
        }
        so_far.pop();
    }
}

#[test]
fn a_random_order_under_gaps_caps_successions_and_a_pin_is_as_a_draw_from_all() {
    let cast = || "cast".to_owned();
    let mut spec = Spec::new(15);
    let letters = ["a", "b", "c"].repeat(5);
    spec.attributes = vec![Attribute::from_cells(cast(), 0.0, letters)];
    spec.objective = Objective::Random;
    spec.rules = vec![
        Rule::Cap {
            attribute: cast(),
            most: 2,
            within: Span::Positions(5),
        },
        Rule::NotNext {
            attribute: cast(),
            first: "a".to_owned(),
            second: "b".to_owned(),
        },
    ];
    spec.pins = vec![(2, 8)];
    let is_allowed = |line: &[u32]| {
        let last = line[line.len() - 1];
        let holders = line.iter().rev().take(5).filter(|&&letter| letter == last);
        holders.count() <= 2 && !line.ends_with(&[0, 1]) && (line.len() != 8 || last == 2)
    };
    let mut all = Vec::new();
    sequences(&mut Vec::new(), &is_allowed, &mut all);
    let mut drawn = HashMap::<String, Vec<Vec<u32>>>::new();
    for seed in 0..1500 {
        let solution = try_with(&spec, |options| options.seed = seed).unwrap();
        let letters = Vec::from_iter(solution.order.iter().map(|row| row % 3));
        assert!(all.contains(&letters) && solution.order[7] == 2);
        let is_exact = solution.route == "shuffle";
        drawn
            .entry(format!("exact: {is_exact}"))
            .or_default()
            .push(letters);
    }
    assert_eq!(
        drawn.len(),
        2,
        "both a plain shuffle and mixing are to be tried"
    );
    for (route, lines) in drawn {
        for (position, letter) in (0..15).flat_map(|at| (0..3).map(move |letter| (at, letter))) {
            let share = |lines: &[Vec<u32>]| {
                let holding = lines.iter().filter(|line| line[position] == letter);
                holding.count() as f64 / lines.len() as f64
            };
            let deviation = (0.25 / lines.len() as f64).sqrt();
            let excess = (share(&lines) - share(&all)).abs();
            assert!(excess < 4.0 * deviation, "{route}: {letter} at {position}");
        }
    }
}

#[test]
fn a_clash_names_its_rows_and_rules() {
    let mut spec = casts(&words("a a b"), 1.0, 0);
    spec.ids = words("pilot finale other");
    spec.rules = vec![Rule::KeepOrder {
        attribute: "cast".to_owned(),
    }];
    spec.pins = vec![(1, 1)];
    let message = Problem::new(spec.clone()).unwrap_err().message;
    assert!(
        ["pilot", "finale", "keep-order cast", "pin"]
            .iter()
            .all(|part| message.contains(part)),
        "{message}"
    );
    spec.rules = [spec.rules, vec![Rule::After(vec![(0, 1)])]].concat();
    spec.pins = Vec::new();
    let message = Problem::new(spec).unwrap_err().message;
    assert!(
        message.contains(r#""finale" before "pilot" (after)"#)
            && message.contains("(keep-order cast)"),
        "{message}"
    );
}

#[test]
fn an_algorithm_refuses_by_name_what_it_cannot_honour() {
    let mut spec = casts(&words("a a b b"), 1.0, 0);
    spec.rules.push(Rule::Cap {
        attribute: "cast".to_owned(),
        most: 1,
        within: Span::Positions(2),
    });
    assert_eq!(
        by(Algorithm::Greedy, &spec).unwrap_err().message,
        "greedy cannot honour at-most cast=1/2; use auto"
    );
    assert_eq!(
        by(Algorithm::Exact, &spec).unwrap().explanation.violations,
        0
    );
    spec.rules = Vec::new();
    spec.objective = Objective::Even;
    assert_eq!(
        by(Algorithm::Paper, &spec).unwrap_err().message,
        "paper cannot honour the objective even; use auto"
    );
}

/// Eleven rows at one in any three need 31 positions. In 29, one pair can lack 2, or two pairs 1 each.
#[test]
fn of_orders_with_the_same_shortfall_the_one_with_fewer_violations_is_kept() {
    let mut spec = Spec::new(29);
    let mut attribute = Attribute::new("kind", 0.0);
    attribute.members = (0..11).map(|row| (row, 0)).collect();
    spec.rules.push(Rule::Cap {
        attribute: "kind".to_owned(),
        most: 1,
        within: Span::Positions(3),
    });
    spec.attributes.push(attribute);
    for seed in 0..3 {
        let budget = |options: &mut Options| {
            options.seed = seed;
            options.work_limit = Some(40_000);
            options.partitions = Some(2);
        };
        let explanation = try_with(&spec, budget).unwrap().explanation;
        assert_eq!((explanation.shortfall, explanation.violations), (2.0, 1));
    }
}

/// `a1 b c a2` and `a1 c b a2` both move rows by four positions, and calm rows keep such blocks apart.
#[test]
fn the_closest_order_swaps_no_rows_that_are_in_no_conflict() {
    for repeats in [1, 3, 40] {
        let letter = |number: u32| char::from_u32(0x100 + number).unwrap().to_string();
        let block = |index: u32| [0, 0, 1, 2, 3, 4].map(|own| letter(5 * index + own));
        let mut spec = casts(&Vec::from_iter((0..repeats).flat_map(block)), 0.0, 3);
        spec.objective = Objective::Closest;
        for seed in 0..6 {
            let solution = try_with(&spec, |options| options.seed = seed).unwrap();
            let explanation = &solution.explanation;
            assert_eq!(
                (explanation.violations, explanation.cost),
                (0, 4.0 * f64::from(repeats))
            );
            assert_eq!(
                Rulebook(&spec).inversions(&solution.order),
                2 * repeats as usize,
                "seed {seed}"
            );
        }
    }
}

/// Each actor's scenes come within ten of each other.
#[test]
fn many_values_all_come_back_in_time() {
    let dice = &mut Dice(3);
    let cells = (0..2000).map(|_| dice.below(200).to_string());
    let mut spec = Spec::new(2000);
    spec.attributes
        .push(Attribute::from_cells("actor", 0.0, cells));
    spec.rules.push(Rule::MaxGap {
        attribute: "actor".to_owned(),
        gap: Span::Positions(10),
    });
    for objective in [Objective::Distance, Objective::Closest, Objective::Random] {
        spec.objective = objective;
        let solution = with_work(&spec, 100);
        assert_reported_truly(&spec, &solution);
        assert!(solution.explanation.rules_met(), "{objective}");
    }
}

#[test]
fn no_swap_of_a_long_closest_order_undoes_an_inversion_for_nothing() {
    for (rows, seed) in [(100, 1), (100, 2), (100, 3), (450, 4)] {
        let dice = &mut Dice(seed);
        let cells =
            Vec::from_iter((0..rows).map(|_| ["a", "b", "", "", ""][dice.below(5)].to_owned()));
        let mut spec = casts(&cells, 0.0, 3);
        spec.objective = Objective::Closest;
        let mut blanks = with_work(&spec, 3000).order;
        blanks.retain(|&row| cells[row as usize].is_empty());
        assert!(blanks.is_sorted(), "{blanks:?}");
    }
}
