//! Seeded order books, and lines on the calendar.

use std::time::Duration;

use deconflict::model::{Attribute, Audience, Goal, Objective, Rule, Span, Spec};

use crate::problems::Dice;
use crate::ruled::{KINDS, add_rule, bare, seconds, some, with_breaks};

/// The kinds of rule that `add_book_rule` knows. Those below `LINE_KINDS` need no breaks.
pub const LINE_KINDS: usize = 6;
pub const BOOK_KINDS: usize = 13;
const HOUR: usize = 3600;

/// One of so many values for each row and history row, or none for about one in `blanks`.
fn column(spec: &mut Spec, name: &str, values: usize, blanks: usize, dice: &mut Dice) -> String {
    let cell = |_| {
        if dice.one_in(blanks) {
            String::new()
        } else {
            format!("v{}", dice.below(values))
        }
    };
    let cells: Vec<String> = (0..spec.rows + spec.history).map(cell).collect();
    spec.attributes
        .push(Attribute::from_cells(name, 0.0, cells));
    name.to_owned()
}

fn label(spec: &mut Spec, name: &str, dice: &mut Dice) -> String {
    for each in &mut spec.breaks {
        each.labels
            .extend((0..dice.below(3)).map(|_| (name.to_owned(), format!("v{}", dice.below(3)))));
    }
    name.to_owned()
}

fn period(spec: &Spec, dice: &mut Dice) -> Span {
    let spans = [
        Span::CalendarHour,
        Span::CalendarDay,
        Span::CalendarWeek,
        Span::Break,
    ];
    spans[dice.below(if spec.breaks.is_empty() { 3 } else { 4 })]
}

/// Rows that go together have as many copies, and on a long line they are given together.
fn add_ties(spec: &mut Spec, objects: usize, dice: &mut Dice) {
    let copies = |row: usize| spec.counts.get(row).copied().unwrap_or(1);
    let mut cell = |row: usize| match objects {
        ..9 if !dice.one_in(3) => format!("{} of {}", dice.below(2), copies(row)),
        9.. if dice.one_in(2) => format!("{} of {}", row / 3, copies(row)),
        _ => String::new(),
    };
    let cells: Vec<String> = (0..spec.rows).map(&mut cell).collect();
    spec.attributes
        .push(Attribute::from_cells("tie", 0.0, cells));
    spec.rules.push(Rule::Together {
        attribute: "tie".to_owned(),
    });
}

fn add_channels(spec: &mut Spec, dice: &mut Dice) {
    let attribute = column(spec, "channel", 3, 2, dice);
    let mut own = spec.attributes.pop().unwrap();
    // History aired on one.
    own.members.retain(|member| (member.0 as usize) < spec.rows);
    own.values = ["v0", "v1", "v2"].map(String::from).into();
    own.members.extend(
        (spec.rows..spec.rows + spec.history).map(|row| (row as u32, dice.below(2) as u32)),
    );
    spec.attributes.push(own);
    let shift = seconds(dice.below(2) * 45);
    for each in &mut spec.breaks {
        let channel = dice.below(2);
        each.start += shift * channel as u32;
        each.labels
            .push(("station".to_owned(), format!("v{channel}")));
    }
    spec.rules.push(Rule::Channel {
        attribute,
        label: "station".to_owned(),
    });
}

fn add_goals(spec: &mut Spec, objects: usize, dice: &mut Dice) {
    let values = 2 + objects / 8;
    let attribute = column(spec, "campaign", values, 4, dice);
    let mut rows = [Vec::new(), Vec::new(), Vec::new()];
    (0..spec.rows as u32).for_each(|row| rows[dice.below(5) / 2].push(row));
    for rows in rows.into_iter().take(2) {
        let points = spec
            .breaks
            .iter()
            .map(|_| dice.below(40) as f64 / 10.0)
            .collect();
        spec.audiences.push(Audience::new(rows, points));
    }
    let wanted: Vec<f64> = (0..values)
        .map(|_| dice.below(3 * objects / values + 2) as f64)
        .collect();
    let members = &spec.attributes.last().unwrap().members;
    let own = members
        .iter()
        .filter(|member| (member.0 as usize) < spec.rows && !dice.one_in(3));
    let points = own
        .map(|&(row, value)| (row, wanted[value as usize]))
        .collect();
    spec.goals.push(Goal::new(attribute, points));
}

pub fn add_book_rule(spec: &mut Spec, kind: usize, objects: usize, dice: &mut Dice) {
    let attribute = "kind".to_owned();
    let hours = |count: usize| seconds(count * HOUR);
    let usual = spec.durations[0];
    let rule = match kind {
        0 => return spec.objective = Objective::Time,
        1 => return add_ties(spec, objects, dice),
        2 => Rule::Cap {
            attribute,
            most: 1 + dice.below(2) as u32,
            within: period(spec, dice),
        },
        3 => Rule::OwnCaps {
            attribute,
            caps: some(spec.rows, 2, dice, |row, dice| (row, 1, period(spec, dice))),
        },
        4 => Rule::TimeCap {
            attribute,
            most: usual * (1 + dice.below(4) as u32) / 2,
            within: period(spec, dice),
        },
        5 => Rule::Rotate {
            attribute,
            margin: hours(dice.below(8)),
        },
        6 => Rule::Days(some(spec.rows, 2, dice, |row, dice| {
            (row, dice.below(128) as u8)
        })),
        7 => {
            let mut stretches = || {
                some(spec.rows, 2, dice, |row, dice| {
                    (row, hours(dice.below(27)), hours(4 + dice.below(23)))
                })
            };
            Rule::Dayparts([stretches(), stretches()].concat())
        }
        8 => Rule::Match {
            attribute: column(spec, "wants", 3, 2, dice),
            label: label(spec, "show", dice),
        },
        9 => Rule::Avoid {
            attribute: column(spec, "shuns", 3, 2, dice),
            label: label(spec, "genre", dice),
        },
        10 => return add_channels(spec, dice),
        11 => return add_goals(spec, objects, dice),
        _ => {
            spec.rules.retain(|rule| !matches!(rule, Rule::InBreak(_)));
            Rule::Places(some(spec.rows, 3, dice, |row, dice| {
                (row, [1, 2, 3, -1, -2][dice.below(5)])
            }))
        }
    };
    spec.rules.push(rule);
}

fn add_book_rules(
    spec: &mut Spec,
    kinds: Option<usize>,
    among: usize,
    objects: usize,
    dice: &mut Dice,
) {
    spec.first_day = Some(20_000 + dice.below(7) as i32);
    spec.day_starts = seconds(dice.below(3) * 2 * HOUR);
    for kind in 0..among {
        if kinds.map_or_else(|| dice.one_in(3), |only| only == kind) {
            add_book_rule(spec, kind, objects, dice);
        }
    }
}

/// With one `kind` of an order book's rules alone, or any of them and of the others.
pub fn book(objects: usize, count: usize, kind: Option<usize>, dice: &mut Dice) -> Spec {
    let mut spec = with_breaks(objects, count, dice);
    if kind.is_some() {
        spec.rules.clear();
        spec.attributes.iter_mut().for_each(|each| each.min_gap = 0);
    }
    // Later breaks move on by up to some days, often to just before an hour ends.
    let mut by_time: Vec<_> = spec.breaks.iter_mut().collect();
    by_time.sort_by_key(|each| each.start);
    let mut shift = Duration::ZERO;
    for each in by_time {
        shift += seconds([0, 0, HOUR - 20, 5 * HOUR, 24 * HOUR, 50 * HOUR][dice.below(6)]);
        each.start += shift;
    }
    spec.rules
        .retain(|rule| !matches!(rule, Rule::Latest(_)) || dice.one_in(3));
    add_book_rules(&mut spec, kind, BOOK_KINDS, objects, dice);
    spec
}

/// The same without breaks. Rows are so long that a few of them take days.
pub fn calendar_line(objects: usize, kind: Option<usize>, dice: &mut Dice) -> Spec {
    let mut spec = bare(objects, dice);
    let unit = [20, 20 * 60, 4 * HOUR][dice.below(3)];
    spec.durations = (0..spec.rows + spec.history)
        .map(|_| seconds(unit * [1, 2, 2, 3][dice.below(4)]))
        .collect();
    spec.begin = seconds(dice.below(48) * HOUR / 2);
    if kind.is_some() {
        spec.attributes.iter_mut().for_each(|each| each.min_gap = 0);
    } else {
        // Only gaps and caps are sure to agree with the ties of a long line.
        add_rule(
            &mut spec,
            dice.below(if objects > 8 { 5 } else { KINDS }),
            objects,
            dice,
        );
    }
    spec.cyclic &= kind.is_none_or(|kind| kind < 2);
    let among = if spec.cyclic { 2 } else { LINE_KINDS };
    add_book_rules(&mut spec, kind, among, objects, dice);
    spec
}
