//! Problems that the crate's own tests share.

use std::time::Duration;

use super::rng::Rng;
use crate::model::{Attribute, Audience, Break, Goal, Objective, Rule, Span, Spec};

/// Large and small groups, listed pairs and pins together.
pub(crate) fn sample(rows: usize, min_gap: u32) -> Spec {
    let mut spec = Spec::new(rows);
    let mut rng = Rng::new(1, 0);
    for (name, kinds) in [("few", 5), ("many", rows / 4)] {
        let cells: Vec<String> = (0..rows).map(|_| rng.below(kinds).to_string()).collect();
        spec.attributes.push(Attribute {
            min_gap,
            ..Attribute::from_cells(name, 2.0, cells)
        });
    }
    spec.pairs = (0..rows)
        .map(|_| (rng.below(rows) as u32, rng.below(rows) as u32, 3.0))
        .collect();
    spec.pins = vec![(5, 1), (7, 20), (9, -1)];
    spec
}

/// A table that is annealed in stretches, and a graph that travels in excerpts, on 16 partitions.
pub(crate) fn excerpted_variants() -> [Spec; 2] {
    let mut table = Spec {
        pairs: Vec::new(),
        attributes: Vec::new(),
        ..sample(100_000, 0)
    };
    let mut rng = Rng::new(3, 0);
    for (name, kinds) in [("few", 5), ("more", 60)] {
        table.attributes.push(Attribute::from_cells(
            name,
            kinds as f64,
            (0..100_050).map(|_| rng.below(kinds).to_string()),
        ));
    }
    [
        Spec {
            history: 50,
            ..table
        },
        Spec {
            attributes: Vec::new(),
            cyclic: true,
            ..sample(20_000, 0)
        },
    ]
}

pub(super) fn variants() -> Vec<Spec> {
    let mut rng = Rng::new(2, 0);
    vec![
        sample(900, 0),
        Spec {
            cyclic: true,
            ..sample(900, 0)
        },
        Spec {
            pairs: Vec::new(),
            ..sample(900, 0)
        },
        sample(900, 4),
        Spec {
            objective: Objective::Adjacent,
            ..sample(900, 0)
        },
        Spec {
            attributes: Vec::new(),
            ..sample(900, 0)
        },
        Spec {
            matrix: (0..200 * 199 / 2).map(|_| rng.below(9) as f64).collect(),
            ..Spec::new(200)
        },
    ]
}

/// One for each kind of round that rules bring.
pub(crate) fn ruled_variants(rows: usize) -> Vec<Spec> {
    let few = || "few".to_owned();
    let many = || "many".to_owned();
    let minutes = |count: usize| Duration::from_secs(60 * count as u64);
    let with = |objective: Objective, rules: Vec<Rule>| {
        let mut spec = Spec {
            objective,
            rules,
            pins: Vec::new(),
            pairs: Vec::new(),
            ..sample(rows, 0)
        };
        spec.durations = (0..rows).map(|row| minutes(1 + row % 3)).collect();
        for each in spec.attributes.iter_mut() {
            each.penalty *= f64::from(objective.counts_penalties());
        }
        spec
    };
    let cap = || Rule::Cap {
        attribute: few(),
        most: 1,
        within: Span::Positions(3),
    };
    let rest = || Rule::Gap {
        attribute: many(),
        gap: Span::Time(minutes(20)),
    };
    let breaks = (0..rows / 3)
        .map(|index| Break::new(minutes(15 * index), minutes(6)))
        .collect();
    vec![
        with(
            Objective::Even,
            vec![cap(), rest(), Rule::KeepOrder { attribute: many() }],
        ),
        with(Objective::Closest, vec![cap(), rest()]),
        with(
            Objective::Distance,
            vec![
                Rule::NotNext {
                    attribute: few(),
                    first: "0".to_owned(),
                    second: "1".to_owned(),
                },
                Rule::MaxGap {
                    attribute: few(),
                    gap: Span::Time(minutes(15)),
                },
            ],
        ),
        with(Objective::Random, vec![cap(), Rule::MaxMove(200)]),
        with(
            Objective::Distance,
            vec![Rule::WidestGap { attribute: few() }],
        ),
        Spec {
            breaks,
            ..with(
                Objective::Distance,
                vec![
                    rest(),
                    Rule::Cap {
                        attribute: few(),
                        most: 1,
                        within: Span::Break,
                    },
                ],
            )
        },
        with(
            Objective::Time,
            vec![
                rest(),
                Rule::Rotate {
                    attribute: many(),
                    margin: minutes(30),
                },
            ],
        ),
        order_book(rows, 140, Vec::new()),
        order_book(rows, 120, vec![Rule::KeepOrder { attribute: many() }]),
        order_book(rows, 130, on_the_air(rows as u32)),
    ]
}

/// Six rows are booked in each break, and the first break has aired.
fn on_the_air(rows: u32) -> Vec<Rule> {
    let booked = || (0..rows / 6 * 6).map(|row| (row, row / 6));
    let start = |row: u32| Duration::from_secs(30 * u64::from(row));
    vec![
        Rule::Aired {
            now: Duration::from_secs(1800),
            spots: (0..6).map(|row| (row, 0, start(row))).collect(),
        },
        Rule::Stay(booked().collect()),
        Rule::KeepPlaced(booked().map(|(row, number)| (row, Some(number))).collect()),
    ]
}

/// With weekdays, a cap for each day, and goals that cannot all be met. Breaks of 120 s are sold out.
fn order_book(rows: usize, break_seconds: usize, mut rules: Vec<Rule>) -> Spec {
    let seconds = |count: usize| Duration::from_secs(count as u64);
    let mut rng = Rng::new(4, 0);
    let breaks = rows / 6;
    let all_rows = || 0..rows as u32;
    rules.extend([
        Rule::Gap {
            attribute: "many".to_owned(),
            gap: Span::Time(seconds(7200)),
        },
        Rule::Cap {
            attribute: "many".to_owned(),
            most: 2,
            within: Span::CalendarDay,
        },
        Rule::Days(
            all_rows()
                .map(|row| (row, 1 | rng.below(128) as u8))
                .collect(),
        ),
    ]);
    Spec {
        objective: Objective::Time,
        rules,
        pins: Vec::new(),
        pairs: Vec::new(),
        first_day: Some(0),
        durations: (0..rows)
            .map(|row| seconds([10, 20, 30][row % 3]))
            .collect(),
        breaks: (0..breaks)
            .map(|index| Break::new(seconds(3600 * index), seconds(break_seconds)))
            .collect(),
        audiences: vec![Audience::new(
            all_rows().collect(),
            (0..breaks).map(|_| rng.unit()).collect(),
        )],
        goals: vec![Goal::new(
            "many",
            all_rows().map(|row| (row, 2.0)).collect(),
        )],
        ..sample(rows, 0)
    }
}
