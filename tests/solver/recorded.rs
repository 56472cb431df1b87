//! The answers that fixed seeds and work limits give, as `recorded.txt` has them.
//!
//! A change that is meant to leave the search as it is must leave that file as it is. After any other,
//! `RECORD=1 cargo test --test solver recorded` rewrites it, and its diff gives the figures.

use std::collections::BTreeSet;
use std::time::Duration;

use deconflict::model::{Attribute, Break, Metric, Objective, Rule, Span, Spec};
use deconflict::search::{Algorithm, Solution};

use crate::cities::scattered;
use crate::problems::{Dice, band, cliques, mixed, table, try_with};
use crate::ruled::{ruled, seconds, with_breaks};

const FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/solver/recorded.txt");

/// How many problems of each size a family of random ones has.
const DRAWS: u64 = 12;

/// Every name that a route may have in it, but for those of the paper's algorithms.
const STEPS: [&str; 20] = [
    "fixed",
    "start",
    "shuffle",
    "spread",
    "weave",
    "interleave",
    "band-fill",
    "cuthill-mckee",
    "hubs-first",
    "shortest-edges",
    "exact (branch and bound)",
    "exact (dynamic programming)",
    "exact (every log)",
    "repair",
    "pack",
    "trade",
    "anneal",
    "refine",
    "mix",
    "lin-kernighan",
];

struct Case {
    name: String,
    spec: Spec,
    algorithm: Algorithm,
    /// `None` for the default.
    work: Option<u64>,
    partitions: usize,
    start: Option<Vec<u32>>,
}

fn case(name: &str, spec: Spec, work: Option<u64>) -> Case {
    Case {
        name: name.to_owned(),
        spec,
        algorithm: Algorithm::Auto,
        work,
        partitions: 2,
        start: None,
    }
}

fn changed(mut spec: Spec, change: impl FnOnce(&mut Spec)) -> Spec {
    change(&mut spec);
    spec
}

fn rows(count: usize) -> Spec {
    table(count, &mut Dice(1))
}

/// Each node has three links to earlier ones.
fn graph(nodes: usize) -> Spec {
    let mut dice = Dice(2);
    let links = (1..nodes as u32).flat_map(|node| [node; 3]);
    let mut spec = Spec::new(nodes);
    spec.pairs = links
        .map(|node| (node, dice.below(node as usize) as u32, 1.0))
        .collect();
    spec
}

/// Every two objects conflict as neighbours.
fn cities(count: usize) -> Spec {
    let mut dice = Dice(3);
    let mut spec = Spec::new(count);
    spec.objective = Objective::Adjacent;
    spec.matrix = (0..count * (count - 1) / 2)
        .map(|_| 1.0 + dice.below(1000) as f64 / 10.0)
        .collect();
    spec
}

fn genre_cap(most: u32, within: Span) -> Rule {
    Rule::Cap {
        attribute: "genre".to_owned(),
        most,
        within,
    }
}

fn capped(count: usize, objective: Objective) -> Spec {
    changed(rows(count), |spec| {
        spec.objective = objective;
        spec.rules.push(genre_cap(1, Span::Positions(3)));
        if matches!(objective, Objective::Closest | Objective::Random) {
            for each in spec.attributes.iter_mut() {
                each.penalty = 0.0;
            }
        }
    })
}

/// A little more is booked than the breaks hold.
fn station(count: usize) -> Spec {
    changed(rows(count), |spec| {
        spec.durations = (0..count)
            .map(|row| seconds([15, 30, 30, 45][row % 4]))
            .collect();
        spec.values = (0..count).map(|row| (10 + row % 7) as f64).collect();
        let nth_break = |index| Break::new(seconds(900 * index), seconds(90));
        spec.breaks = (0..count * 8 / 25).map(nth_break).collect();
        spec.rules.push(genre_cap(1, Span::Break));
        let gap = Span::Time(Duration::from_secs(1200));
        spec.rules.push(Rule::Gap {
            attribute: "artist".to_owned(),
            gap,
        });
    })
}

fn letters(text: &str, penalty: f64) -> Spec {
    let cells = text.chars().map(String::from);
    let mut spec = Spec::new(text.len());
    spec.attributes
        .push(Attribute::from_cells("genre", penalty, cells));
    spec
}

fn constructions() -> Vec<Case> {
    let in_order: Vec<u32> = (0..200).collect();
    let adjacent = |spec: &mut Spec| spec.objective = Objective::Adjacent;
    let parts = cliques(&[(20, 1.0), (15, 2.0), (9, 1.0)], &mut Dice(4));
    let valid = changed(letters("AABAABAABAABAA", 0.0), |spec| {
        spec.rules.push(genre_cap(2, Span::Positions(3)))
    });
    let shuffled = changed(letters("ABCDEFGHAB", 0.0), |spec| {
        spec.objective = Objective::Random;
        spec.attributes[0].min_gap = 2;
    });
    vec![
        case("one row", Spec::new(1), None),
        Case {
            start: Some(vec![0, 2, 1]),
            ..case("a best start", letters("AAB", 1.0), None)
        },
        case("a valid file", valid, None),
        case("no conflict", letters("ABCDEFGHIJKLMNOP", 1.0), None),
        case("a plain shuffle", shuffled, None),
        case("components", changed(parts, adjacent), None),
        case("a band", band(&in_order, 100), None),
        case("a hidden band", band(&Dice(5).permutation(200), 100), None),
        case("a weave alone", rows(25_000), Some(0)),
        case("a graph's first order", graph(21_000), Some(0)),
        case("a first tour", scattered(3000, Metric::Rounded), Some(0)),
    ]
}

fn searches() -> Vec<Case> {
    let widest = Rule::WidestGap {
        attribute: "artist".to_owned(),
    };
    let lists = Rule::Each {
        attribute: "genre".to_owned(),
    };
    let common_values = changed(Spec::new(100_000), |spec| {
        let mut dice = Dice(6);
        for kinds in [6, 80] {
            let cells = (0..spec.rows).map(|_| dice.below(kinds).to_string());
            spec.attributes
                .push(Attribute::from_cells(kinds.to_string(), 1.0, cells));
        }
    });
    vec![
        case("a short table", rows(200), Some(3000)),
        case("a table cooled several times", rows(40), Some(9000)),
        case("a woven table", rows(3000), Some(6000)),
        case("a large table", rows(25_000), Some(9000)),
        Case {
            partitions: 10,
            ..case("a table in stretches", common_values, Some(9000))
        },
        case(
            "an even table",
            changed(rows(900), |spec| spec.objective = Objective::Even),
            Some(3000),
        ),
        case(
            "a table with gaps",
            changed(rows(3000), |spec| spec.attributes[0].min_gap = 60),
            Some(4000),
        ),
        case("a graph", graph(900), Some(5000)),
        Case {
            partitions: 16,
            ..case("a large graph", graph(21_000), Some(12_000))
        },
        case(
            "a dense matrix",
            changed(cities(120), |spec| spec.objective = Objective::Distance),
            Some(1000),
        ),
        case("a tour of twelve", cities(12), Some(50_000)),
        case("a tour", cities(150), Some(20_000)),
        case(
            "a pinned tour",
            changed(cities(150), |spec| spec.pins = vec![(3, 70)]),
            Some(4000),
        ),
        case(
            "a short capped line",
            capped(50, Objective::Distance),
            Some(3000),
        ),
        case(
            "a capped line",
            capped(2500, Objective::Distance),
            Some(5000),
        ),
        case(
            "a long capped line",
            capped(21_000, Objective::Distance),
            Some(15_000),
        ),
        case(
            "the closest order",
            capped(400, Objective::Closest),
            Some(5000),
        ),
        case("a random order", capped(300, Objective::Random), None),
        case(
            "a long random order",
            capped(2500, Objective::Random),
            Some(9000),
        ),
        case(
            "the widest gap",
            changed(rows(200), |spec| spec.rules.push(widest)),
            Some(20_000),
        ),
        case(
            "the widest gap of a graph",
            changed(graph(150), |spec| spec.rules.push(Rule::WidestPairGap)),
            Some(20_000),
        ),
        case("many cities", scattered(3000, Metric::Att), Some(60_000)),
        case("a day's log", station(150), Some(5000)),
        case("a week's log", station(900), Some(9000)),
        case(
            "a week's log in time",
            changed(station(900), |spec| spec.objective = Objective::Time),
            Some(9000),
        ),
        case(
            "lists",
            changed(rows(300), |spec| spec.rules.push(lists.clone())),
            Some(500),
        ),
        case(
            "lists by default",
            changed(rows(150), |spec| spec.rules.push(lists)),
            None,
        ),
    ]
}

fn algorithms() -> Vec<Case> {
    let names = [
        "exact",
        "paper",
        "interleave",
        "band-swap",
        "band-fill",
        "cuthill-mckee",
        "reverse-cuthill-mckee",
        "near-blocks",
        "near-band",
        "large-small",
        "greedy",
        "look-ahead",
        "blocks",
        "polish-first",
        "polish-best",
    ];
    let in_order: Vec<u32> = (0..24).collect();
    let parts = cliques(&[(4, 1.0), (3, 2.0), (3, 1.0)], &mut Dice(4));
    let problems = [
        ("components", parts, None),
        ("a band", band(&in_order, 8), None),
        ("a table", rows(260), None),
        ("a table, cut short", rows(260), Some(5)),
    ];
    let mut cases = Vec::new();
    for name in names {
        for (kind, spec, work) in &problems {
            let case = case(&format!("{name} on {kind}"), spec.clone(), *work);
            cases.push(Case {
                algorithm: name.parse().unwrap(),
                ..case
            });
        }
    }
    cases
}

/// Small problems get the default budget every other time.
fn drawn(family: &str, sizes: &[usize], make: fn(usize, &mut Dice) -> Spec) -> Vec<Case> {
    let mut cases = Vec::new();
    for &size in sizes {
        for draw in 0..DRAWS {
            let mut dice = Dice(size as u64 * 7919 + draw);
            let spec = make(size, &mut dice);
            let is_default = size <= 7 && draw % 2 == 0;
            let work = (!is_default).then_some(dice.below(2500) as u64);
            let case = case(&format!("{family} {size}-{draw}"), spec, work);
            cases.push(Case {
                partitions: 1 + dice.below(3),
                ..case
            });
        }
    }
    cases
}

/// FNV-1a, since the standard hashers may change.
fn fingerprint(solution: &Solution) -> u32 {
    let numbers = solution.order.iter().chain(&solution.timetable.breaks);
    numbers.fold(0x811c_9dc5, |hash, number| {
        (hash ^ number).wrapping_mul(0x0100_0193)
    })
}

fn record(case: &Case) -> String {
    let solved = try_with(&case.spec, |options| {
        options.algorithm = case.algorithm;
        options.seed = 7;
        options.work_limit = case.work;
        options.partitions = Some(case.partitions);
        options.start = case.start.clone();
    });
    let name = &case.name;
    let Ok(solution) = solved else {
        return format!("{name} | refused");
    };
    let Solution {
        route,
        status,
        work_done,
        explanation,
        ..
    } = &solution;
    let order = fingerprint(&solution);
    let limit = solution
        .work
        .map_or("none".to_owned(), |work| work.to_string());
    let lost = explanation
        .fill
        .as_ref()
        .map_or(0.0, |fill| fill.value_left_out);
    let score = format!(
        "{lost} {:.4} {:.4}",
        explanation.shortfall, explanation.cost
    );
    format!("{name} | {route} | {status:?} {work_done}/{limit} | {score} | {order:08x}")
}

#[test]
fn seeds_and_work_limits_give_the_recorded_answers() {
    let log = |size: usize, dice: &mut Dice| with_breaks(size, 1 + size / 3, dice);
    let families = [
        constructions(),
        searches(),
        algorithms(),
        drawn("plain", &[6, 10, 30, 120, 650], mixed),
        drawn("ruled", &[4, 7, 10, 12, 30, 120, 650], ruled),
        drawn("log", &[4, 7, 20, 90], log),
    ];
    let mut lines = vec![
        "problem | route | status, work/limit | value left out, shortfall, cost | order".to_owned(),
    ];
    lines.extend(families.iter().flatten().map(record));
    if std::env::var_os("RECORD").is_some() {
        std::fs::write(FILE, lines.join("\n") + "\n").unwrap();
    }

    let recorded = std::fs::read_to_string(FILE).unwrap();
    let differing = recorded
        .lines()
        .zip(&lines)
        .filter(|(then, now)| then != now);
    let differing: Vec<String> = differing
        .map(|(then, now)| format!("- {then}\n+ {now}"))
        .collect();
    assert!(differing.is_empty(), "{}", differing.join("\n"));
    assert_eq!(recorded.lines().count(), lines.len());

    let routes = lines.iter().filter_map(|line| line.split(" | ").nth(1));
    let taken: BTreeSet<&str> = routes.flat_map(|route| route.split(" + ")).collect();
    for step in STEPS {
        assert!(taken.contains(step), "no problem takes the step {step}");
    }
}
