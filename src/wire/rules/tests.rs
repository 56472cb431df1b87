//! Rules survive an upload, and malformed ones are refused.

use super::*;
use crate::model::rules::terms::kinds;
use crate::model::{Attribute, Audience, Cities, Edge, Goal, Metric, Point, Rule};
use crate::wire::pb::RuleKind;
use crate::wire::{Assembler, Part, Upload};

fn every_rule(rows: u32) -> Upload {
    let attribute = || "kind".to_owned();
    let time = |row: u32| Duration::from_millis(row.into());
    let span = |row: u32| {
        [
            Span::Positions(row),
            Span::Time(time(row)),
            Span::Page,
            Span::Break,
            Span::CalendarHour,
            Span::CalendarDay,
            Span::CalendarWeek,
        ][row as usize % 7]
    };
    let points = || {
        (0..rows)
            .map(|row| {
                (
                    row,
                    [Point::Position(-i64::from(row)), Point::Time(time(row))][row as usize % 2],
                )
            })
            .collect()
    };
    let numbers = || (0..rows).map(|row| (row, row / 2)).collect();
    let rules = vec![
        Rule::Gap {
            attribute: attribute(),
            gap: span(1),
        },
        Rule::OwnGaps {
            attribute: attribute(),
            gaps: (0..rows).map(|row| (row, span(row))).collect(),
        },
        Rule::WidestGap {
            attribute: attribute(),
        },
        Rule::PairGap { gap: span(7) },
        Rule::WidestPairGap,
        Rule::Cap {
            attribute: attribute(),
            most: 2,
            within: span(2),
        },
        Rule::OwnCaps {
            attribute: attribute(),
            caps: (0..rows).map(|row| (row, row + 1, span(row))).collect(),
        },
        Rule::KeepOrder {
            attribute: attribute(),
        },
        Rule::After(numbers()),
        Rule::After(Vec::new()),
        Rule::Earliest(points()),
        Rule::Latest(points()),
        Rule::MaxMove(0),
        Rule::InBreak(
            (0..rows)
                .map(|row| (row, [Edge::First, Edge::Last][row as usize % 2]))
                .collect(),
        ),
        Rule::FixedBreak(numbers()),
        Rule::Stay(numbers()),
        Rule::At((0..rows).map(|row| (row, 5 - i64::from(row))).collect()),
        Rule::Aired {
            now: time(3),
            spots: (0..rows).map(|row| (row, row / 2, time(row))).collect(),
        },
        Rule::Take(Span::Positions(rows)),
        Rule::KeepPlaced((0..rows).map(|row| (row, row.checked_sub(1))).collect()),
        Rule::Each {
            attribute: attribute(),
        },
        Rule::NotNext {
            attribute: attribute(),
            first: "a:b".to_owned(),
            second: "c".to_owned(),
        },
        Rule::MaxGap {
            attribute: attribute(),
            gap: span(1),
        },
        Rule::TimeCap {
            attribute: attribute(),
            most: time(7),
            within: Span::CalendarWeek,
        },
        Rule::Rotate {
            attribute: attribute(),
            margin: time(9),
        },
        Rule::Together {
            attribute: attribute(),
        },
        Rule::Days((0..rows).map(|row| (row, 1 + (row % 127) as u8)).collect()),
        Rule::Dayparts(
            (0..rows)
                .map(|row| (row, time(row), time(2 * row)))
                .collect(),
        ),
        Rule::Match {
            attribute: attribute(),
            label: "programme".to_owned(),
        },
        Rule::Avoid {
            attribute: attribute(),
            label: attribute(),
        },
        Rule::Channel {
            attribute: attribute(),
            label: "station".to_owned(),
        },
        Rule::Places(
            (0..rows)
                .map(|row| (row, [2, -3][row as usize % 2]))
                .collect(),
        ),
    ];
    let mut spec = Spec {
        attributes: vec![Attribute {
            priority: -2,
            ..Attribute::new("kind", 1.0)
        }],
        rules,
        page: 3,
        durations: (0..rows).map(time).collect(),
        begin: time(5),
        first_day: Some(0),
        utc_offsets: vec![crate::model::UtcOffset::new(-7, -3600)],
        breaks: (0..rows)
            .map(|row| Break {
                max: row.checked_sub(1),
                labels: vec![("programme".to_owned(), row.to_string())],
                ..Break::new(time(row), time(1))
            })
            .collect(),
        values: (0..rows).map(f64::from).collect(),
        day_starts: time(6),
        fillers: 1,
        audiences: vec![Audience::new(
            (0..rows).collect(),
            (0..rows).map(f64::from).collect(),
        )],
        goals: vec![Goal::new(
            "kind",
            (0..rows).map(|row| (row, f64::from(row))).collect(),
        )],
        ..Spec::new(rows as usize)
    };
    let options = Options {
        start: Some(vec![1]),
        start_breaks: Some(vec![0]),
        ..Options::default()
    };
    let points = (0..rows).map(|row| [row.into(), 0.5]).collect();
    spec.cities = Some(Cities::new(Metric::Att, points));
    Upload {
        spec,
        options,
        ..Upload::default()
    }
}

#[test]
fn every_rule_survives_an_upload_and_a_store_in_parts_of_bounded_size() {
    for upload in [every_rule(4), every_rule(2 * ENTRIES as u32 + 1)] {
        assert!(Upload::decode(&upload.encode()).unwrap() == upload);
        let mut assembler = None;
        for part in upload.parts() {
            match part {
                Part::Header(header) => assembler = Some(Assembler::new(header).unwrap()),
                Part::Chunk(chunk) => assembler.as_mut().unwrap().add(*chunk).unwrap(),
                Part::Rules(rules) => {
                    assert!(prost::Message::encoded_len(&*rules) < 2 << 20);
                    assembler.as_mut().unwrap().add_rules(*rules).unwrap();
                }
                Part::Cities(cities) => assembler.as_mut().unwrap().add_cities(cities).unwrap(),
                Part::Commit(commit) => {
                    assert!(assembler.take().unwrap().commit(commit).unwrap() == upload)
                }
                Part::Stop | Part::Command(_) => panic!("an upload holds neither"),
            }
        }
        assert!(assembler.is_none());
    }
}

#[test]
fn that_upload_has_every_kind_and_the_protocol_has_no_other() {
    let rules = every_rule(4).spec.rules;
    for (number, kind) in (1..).zip(kinds()) {
        assert!(rules.iter().any(|rule| rule.terms().kind == kind), "{kind}");
        assert_eq!(number_of_kind(kind), number);
    }
    assert!(RuleKind::try_from(kinds().count() as i32 + 1).is_err());
}

#[test]
fn every_objective_survives_an_upload() {
    for objective in crate::model::Objective::ALL {
        let spec = Spec {
            objective,
            ..Spec::new(2)
        };
        let upload = Upload {
            spec,
            ..Upload::default()
        };
        assert_eq!(
            Upload::decode(&upload.encode()).unwrap().spec.objective,
            objective
        );
    }
}

#[test]
fn an_unknown_kind_or_a_field_of_no_use_is_refused() {
    let refusal = |message: pb::Rule| rule_of(&message).unwrap_err();
    assert_eq!(
        refusal(pb::Rule {
            kind: 99,
            ..Default::default()
        }),
        "the kind 99 is not known to this server"
    );
    assert!(
        refusal(pb::Rule {
            kind: RuleKind::KeepOrder.into(),
            most: 2,
            ..Default::default()
        })
        .contains("no use for most")
    );
    assert!(
        refusal(pb::Rule {
            kind: RuleKind::After.into(),
            rows: vec![1],
            ..Default::default()
        })
        .contains("differ in length")
    );
}
