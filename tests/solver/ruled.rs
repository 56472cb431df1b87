//! Seeded problems in which any rules may come together.

use std::time::Duration;

use deconflict::model::{Attribute, Break, Edge, Objective, Point, Rule, Span, Spec};
use deconflict::search::Solution;

use crate::problems::{Dice, mixed};
use crate::rulebook::Answer;

pub const KINDS: usize = 12;

pub fn answer(solution: &Solution) -> Answer {
    Answer {
        order: solution.order.clone(),
        breaks: solution.timetable.breaks.clone(),
    }
}

pub fn seconds(count: usize) -> Duration {
    Duration::from_secs(count as u64)
}

fn gap(spec: &Spec, dice: &mut Dice) -> Span {
    if spec.durations.is_empty() || dice.one_in(2) {
        Span::Positions(dice.below(6) as u32)
    } else {
        Span::Time(seconds(dice.below(90)))
    }
}

fn window(spec: &Spec, dice: &mut Dice) -> Span {
    match dice.below(4) {
        0 => Span::Page,
        1 if !spec.durations.is_empty() => Span::Time(seconds(1 + dice.below(150))),
        2 if !spec.breaks.is_empty() => Span::Break,
        _ => Span::Positions(1 + dice.below(6) as u32),
    }
}

fn some_value(spec: &Spec, name: &str, dice: &mut Dice) -> String {
    let attribute = spec
        .attributes
        .iter()
        .find(|each| each.name == name)
        .unwrap();
    let member = attribute
        .members
        .get(dice.below(attribute.members.len().max(1)));
    let value = member.map_or(0, |member| member.1);
    attribute
        .values
        .get(value as usize)
        .cloned()
        .unwrap_or(value.to_string())
}

/// An entry for some of the first `rows`: about one in `odds`.
pub fn some<T>(
    rows: usize,
    odds: usize,
    dice: &mut Dice,
    mut entry: impl FnMut(u32, &mut Dice) -> T,
) -> Vec<T> {
    (0..rows as u32)
        .filter_map(|row| {
            if dice.one_in(odds) {
                Some(entry(row, dice))
            } else {
                None
            }
        })
        .collect()
}

/// A hard rule of a long line follows the order given, so that such rules can all hold.
pub fn add_rule(spec: &mut Spec, kind: usize, objects: usize, dice: &mut Dice) {
    let attribute = spec.attributes[dice.below(spec.attributes.len())]
        .name
        .clone();
    let all = spec.rows + spec.history;
    let is_long = objects > 8;
    let sparse = 3 + objects / 20;
    let span = spec
        .breaks
        .iter()
        .map(|each| each.start + each.length)
        .max()
        .map_or(30 * objects, |end| end.as_secs() as usize);
    let point = |is_earliest: bool, row: u32, dice: &mut Dice| match dice.below(3) {
        0 | 1 if !spec.durations.is_empty() => Point::Time(
            spec.begin + seconds(dice.below(span / 2 + 1) + if is_earliest { 0 } else { span / 2 }),
        ),
        _ if is_long && spec.counts.is_empty() => Point::Position(if is_earliest {
            1 + dice.below(row as usize + 1) as i64
        } else {
            -1 - dice.below(objects - row as usize) as i64
        }),
        _ if is_long => Point::Position(if is_earliest { 1 } else { -1 }),
        _ => Point::Position([1, -1][dice.below(2)] * (1 + dice.below(objects.max(1)) as i64)),
    };
    let rule = match kind {
        0 => Rule::Gap {
            attribute,
            gap: gap(spec, dice),
        },
        1 => Rule::OwnGaps {
            attribute,
            gaps: some(all, 2, dice, |row, dice| (row, gap(spec, dice))),
        },
        2 => Rule::Cap {
            attribute,
            most: 1 + dice.below(3) as u32,
            within: window(spec, dice),
        },
        3 => Rule::OwnCaps {
            attribute,
            caps: some(all, 2, dice, |row, dice| {
                (row, 1 + dice.below(2) as u32, window(spec, dice))
            }),
        },
        4 => Rule::PairGap {
            gap: gap(spec, dice),
        },
        5 => Rule::KeepOrder { attribute },
        6 => Rule::After(some(spec.rows, sparse, dice, |row, dice| {
            (
                row,
                dice.below(if is_long {
                    row.max(1) as usize
                } else {
                    spec.rows
                }) as u32,
            )
        })),
        7 => Rule::Earliest(some(spec.rows, 3, dice, |row, dice| {
            (row, point(true, row, dice))
        })),
        8 => Rule::Latest(some(spec.rows, 3, dice, |row, dice| {
            (row, point(false, row, dice))
        })),
        9 => Rule::MaxMove(dice.below(4 + objects / 10) as u32),
        10 => Rule::NotNext {
            first: some_value(spec, &attribute, dice),
            second: some_value(spec, &attribute, dice),
            attribute,
        },
        _ => Rule::MaxGap {
            attribute,
            gap: match gap(spec, dice) {
                Span::Positions(gap) => Span::Positions(gap + 1),
                time => time,
            },
        },
    };
    let rule = match rule {
        Rule::After(pairs) => {
            Rule::After(pairs.into_iter().filter(|pair| pair.0 != pair.1).collect())
        }
        other => other,
    };
    if kind == 4 {
        spec.pairs.extend(some(all, 2, dice, |row, dice| {
            (row, dice.below(all) as u32, dice.below(2) as f64)
        }));
        spec.pairs.push((0, all as u32 - 1, 0.0));
    }
    spec.rules.push(rule);
}

/// Has attributes and perhaps a clock, but no rule beyond their gaps. `objects` is at least 1.
pub fn bare(objects: usize, dice: &mut Dice) -> Spec {
    let mut spec = mixed(objects, dice);
    spec.matrix.clear();
    spec.pins.truncate(if objects > 8 { 0 } else { 2 });
    let all = spec.rows + spec.history;
    spec.attributes.push(Attribute::from_cells(
        "kind",
        1.0,
        (0..all).map(|_| dice.below(2 + objects / 6).to_string()),
    ));
    for each in spec.attributes.iter_mut() {
        each.priority = if dice.one_in(3) {
            dice.below(3) as i32 - 1
        } else {
            0
        }
    }
    spec.page = 1 + dice.below(4) as u32;
    if !dice.one_in(3) {
        spec.durations = (0..all)
            .map(|_| Duration::from_millis([10_000, 30_000, 30_000, 61_001][dice.below(4)]))
            .collect();
        spec.begin = seconds(dice.below(2) * 3600);
    }
    spec
}

pub fn ruled(objects: usize, dice: &mut Dice) -> Spec {
    let mut spec = bare(objects, dice);
    for _ in 0..1 + dice.below(3) {
        add_rule(&mut spec, dice.below(KINDS), objects, dice);
    }
    spec.objective = [
        spec.objective,
        spec.objective,
        Objective::Even,
        Objective::Closest,
        Objective::Random,
    ][dice.below(5)];
    if matches!(spec.objective, Objective::Closest | Objective::Random) {
        for each in spec.attributes.iter_mut() {
            each.penalty = 0.0;
        }
        let has_gap = spec
            .rules
            .iter()
            .any(|rule| matches!(rule, Rule::PairGap { .. }));
        spec.pairs.retain(|_| has_gap);
    }
    spec
}

/// Rows with values, in about as many seconds of breaks as they last.
pub fn with_breaks(objects: usize, count: usize, dice: &mut Dice) -> Spec {
    let mut spec = bare(objects, dice);
    spec.cyclic = false;
    spec.pins = Vec::new();
    spec.begin = Duration::ZERO;
    spec.durations = (0..spec.rows + spec.history)
        .map(|_| seconds([15, 30, 30, 60][dice.below(4)]))
        .collect();
    let mut start = 0;
    let usual = 36 * objects / count;
    for _ in 0..count {
        let length = 15 + dice.below(2 * usual) / 15 * 15;
        spec.breaks
            .push(Break::new(seconds(start), seconds(length)));
        spec.breaks.last_mut().unwrap().max = dice.one_in(4).then(|| dice.below(4) as u32);
        start += length + dice.below(3) * 30;
    }
    spec.breaks.rotate_left(dice.below(count));
    spec.values = (0..if dice.one_in(2) { spec.rows } else { 0 })
        .map(|_| 1.0 + dice.below(9) as f64 / 2.0)
        .collect();
    for _ in 0..dice.below(4) {
        // The rulebook cannot say how far a row has moved once others are left out.
        add_rule(
            &mut spec,
            [0, 1, 2, 2, 3, 4, 5, 7, 8, 10, 6][dice.below(10 + usize::from(objects > 8))],
            objects,
            dice,
        );
    }
    if dice.one_in(4) {
        spec.rules
            .push(Rule::InBreak(some(spec.rows, 4, dice, |row, dice| {
                (row, [Edge::First, Edge::Last][dice.below(2)])
            })));
    }
    if dice.one_in(4) {
        spec.rules
            .push(Rule::FixedBreak(some(spec.rows, 5, dice, |row, dice| {
                (row, dice.below(count) as u32)
            })));
    }
    if dice.one_in(4) && spec.counts.is_empty() {
        spec.rules
            .push(Rule::Stay(some(spec.rows, 2, dice, |row, dice| {
                (row, dice.below(count) as u32)
            })));
    }
    spec
}
