//! All that a problem says beyond attributes, pairs and pins, as `Rules` messages.

use std::time::Duration;

use super::{ENTRIES, pb};
use crate::model::clock::milliseconds;
use crate::model::{Break, Edge, InputError, Point, Rule, Span, Spec};
use crate::search::Options;
use pb::RuleKind;

type Parsed<T> = Result<T, String>;

pub(crate) fn duration_of(message: prost_types::Duration) -> Parsed<Duration> {
    message
        .try_into()
        .map_err(|_| "a time is negative or malformed; give one from zero up".to_owned())
}

impl From<Span> for pb::Span {
    fn from(span: Span) -> Self {
        let size = match span {
            Span::Positions(count) => pb::span::Size::Positions(count),
            Span::Time(time) => {
                pb::span::Size::Time(time.try_into().unwrap_or(prost_types::Duration {
                    seconds: i64::MAX,
                    nanos: 0,
                }))
            }
            Span::Page => pb::span::Size::Page(true),
            Span::Break => pb::span::Size::Break(true),
        };
        Self { size: Some(size) }
    }
}

pub(crate) fn span_of(message: Option<pb::Span>) -> Parsed<Span> {
    match message.and_then(|span| span.size) {
        Some(pb::span::Size::Positions(count)) => Ok(Span::Positions(count)),
        Some(pb::span::Size::Time(time)) => duration_of(time).map(Span::Time),
        Some(pb::span::Size::Page(true)) => Ok(Span::Page),
        Some(pb::span::Size::Break(true)) => Ok(Span::Break),
        _ => Err("its span is not set; give positions, time, page or break".to_owned()),
    }
}

/// One row's part in a rule: the row, a count, and an amount in a unit.
type Entry = (u32, u32, i64, pb::Unit);

fn measured(row: u32, count: u32, span: Span) -> Entry {
    match span {
        Span::Positions(positions) => (row, count, positions.into(), pb::Unit::Positions),
        Span::Time(time) => (row, count, milliseconds(time), pb::Unit::Milliseconds),
        Span::Page => (row, count, 1, pb::Unit::Page),
        Span::Break => (row, count, 1, pb::Unit::Break),
    }
}

/// A rule less its rows, and those.
fn take_apart(rule: &Rule) -> (pb::Rule, Box<dyn Iterator<Item = Entry> + '_>) {
    let numbered = |&(row, number): &(u32, u32)| (row, 0, number.into(), pb::Unit::Unspecified);
    let pointed = |&(row, point): &(u32, Point)| match point {
        Point::Position(place) => (row, 0, place, pb::Unit::Positions),
        Point::Time(time) => measured(row, 0, Span::Time(time)),
    };
    let none = || Box::new(std::iter::empty());
    let (kind, count, span, entries): (_, _, _, Box<dyn Iterator<Item = Entry>>) = match rule {
        Rule::Gap { gap, .. } => (RuleKind::Gap, 0, Some(*gap), none()),
        Rule::OwnGaps { gaps, .. } => (
            RuleKind::OwnGaps,
            0,
            None,
            Box::new(gaps.iter().map(|&(row, gap)| measured(row, 0, gap))),
        ),
        Rule::WidestGap { .. } => (RuleKind::WidestGap, 0, None, none()),
        Rule::PairGap { gap } => (RuleKind::PairGap, 0, Some(*gap), none()),
        Rule::Cap { most, within, .. } => (RuleKind::Cap, *most, Some(*within), none()),
        Rule::OwnCaps { caps, .. } => (
            RuleKind::OwnCaps,
            0,
            None,
            Box::new(
                caps.iter()
                    .map(|&(row, most, within)| measured(row, most, within)),
            ),
        ),
        Rule::KeepOrder { .. } => (RuleKind::KeepOrder, 0, None, none()),
        Rule::Each { .. } => (RuleKind::Each, 0, None, none()),
        Rule::After(pairs) => (
            RuleKind::After,
            0,
            None,
            Box::new(pairs.iter().map(numbered)),
        ),
        Rule::Earliest(points) => (
            RuleKind::Earliest,
            0,
            None,
            Box::new(points.iter().map(pointed)),
        ),
        Rule::Latest(points) => (
            RuleKind::Latest,
            0,
            None,
            Box::new(points.iter().map(pointed)),
        ),
        Rule::MaxMove(most) => (RuleKind::MaxMove, 0, Some(Span::Positions(*most)), none()),
        Rule::InBreak(edges) => {
            let placed = |&(row, edge): &(u32, Edge)| {
                (
                    row,
                    0,
                    if edge == Edge::First { 1 } else { -1 },
                    pb::Unit::Unspecified,
                )
            };
            (
                RuleKind::InBreak,
                0,
                None,
                Box::new(edges.iter().map(placed)),
            )
        }
        Rule::FixedBreak(homes) => (
            RuleKind::FixedBreak,
            0,
            None,
            Box::new(homes.iter().map(numbered)),
        ),
        Rule::Stay(homes) => (
            RuleKind::Stay,
            0,
            None,
            Box::new(homes.iter().map(numbered)),
        ),
    };
    let attribute = rule.attribute().unwrap_or_default().to_owned();
    (
        pb::Rule {
            kind: kind.into(),
            attribute,
            most: count,
            span: span.map(Into::into),
            ..pb::Rule::default()
        },
        entries,
    )
}

/// One message, and more that continue it if it lists many rows.
fn rule_messages(rule: &Rule) -> impl Iterator<Item = pb::Rule> {
    let (head, mut entries) = take_apart(rule);
    (0..rule.entries().div_ceil(ENTRIES).max(1)).map(move |part| {
        let mut message = pb::Rule {
            continues: part > 0,
            ..head.clone()
        };
        for (row, count, amount, unit) in entries.by_ref().take(ENTRIES) {
            message.rows.push(row);
            message.amounts.push(amount);
            if matches!(rule, Rule::OwnCaps { .. }) {
                message.counts.push(count);
            }
            if unit != pb::Unit::Unspecified {
                message.units.push(unit as i32);
            }
        }
        message
    })
}

/// Reads each row's entry of a message with `entry`.
fn listed<T>(message: &pb::Rule, entry: impl Fn(Entry) -> Parsed<T>) -> Parsed<Vec<T>> {
    let pb::Rule {
        rows,
        amounts,
        units,
        counts,
        ..
    } = message;
    if amounts.len() != rows.len()
        || ![0, 1, rows.len()].contains(&units.len())
        || ![0, rows.len()].contains(&counts.len())
    {
        return Err("its arrays differ in length; give an amount for each row, \
             and one unit for each or for all"
            .to_owned());
    }
    let each = |index: usize| {
        let unit = units
            .get(index)
            .or(units.first())
            .copied()
            .unwrap_or_default();
        let unit = pb::Unit::try_from(unit)
            .map_err(|_| format!("the unit {unit} is not known to this server"))?;
        entry((
            rows[index],
            counts.get(index).copied().unwrap_or(0),
            amounts[index],
            unit,
        ))
    };
    (0..rows.len()).map(each).collect()
}

fn whole<T: TryFrom<i64>>(amount: i64) -> Parsed<T> {
    amount
        .try_into()
        .map_err(|_| format!("the amount {amount} is out of range"))
}

fn entry_span((_, _, amount, unit): Entry) -> Parsed<Span> {
    match unit {
        pb::Unit::Positions | pb::Unit::Unspecified => whole(amount).map(Span::Positions),
        pb::Unit::Milliseconds => whole(amount).map(|time| Span::Time(Duration::from_millis(time))),
        pb::Unit::Page => Ok(Span::Page),
        pb::Unit::Break => Ok(Span::Break),
    }
}

fn rule_of(message: &pb::Rule) -> Parsed<Rule> {
    let attribute = message.attribute.clone();
    let span = || span_of(message.span);
    let numbered = || listed(message, |entry| Ok((entry.0, whole(entry.2)?)));
    let points = || {
        listed(message, |entry| match entry.3 {
            pb::Unit::Positions | pb::Unit::Unspecified => Ok((entry.0, Point::Position(entry.2))),
            pb::Unit::Milliseconds => {
                Ok((entry.0, Point::Time(Duration::from_millis(whole(entry.2)?))))
            }
            pb::Unit::Page | pb::Unit::Break => {
                Err("its unit must be positions or milliseconds".to_owned())
            }
        })
    };
    let rule = match RuleKind::try_from(message.kind) {
        Ok(RuleKind::Gap) => Rule::Gap {
            attribute,
            gap: span()?,
        },
        Ok(RuleKind::OwnGaps) => Rule::OwnGaps {
            attribute,
            gaps: listed(message, |entry| Ok((entry.0, entry_span(entry)?)))?,
        },
        Ok(RuleKind::WidestGap) => Rule::WidestGap { attribute },
        Ok(RuleKind::PairGap) => Rule::PairGap { gap: span()? },
        Ok(RuleKind::Cap) => Rule::Cap {
            attribute,
            most: message.most,
            within: span()?,
        },
        Ok(RuleKind::OwnCaps) => Rule::OwnCaps {
            attribute,
            caps: listed(message, |entry| Ok((entry.0, entry.1, entry_span(entry)?)))?,
        },
        Ok(RuleKind::KeepOrder) => Rule::KeepOrder { attribute },
        Ok(RuleKind::Each) => Rule::Each { attribute },
        Ok(RuleKind::After) => Rule::After(numbered()?),
        Ok(RuleKind::Earliest) => Rule::Earliest(points()?),
        Ok(RuleKind::Latest) => Rule::Latest(points()?),
        Ok(RuleKind::MaxMove) => match span()? {
            Span::Positions(most) => Rule::MaxMove(most),
            _ => return Err("its span must be in positions".to_owned()),
        },
        Ok(RuleKind::InBreak) => Rule::InBreak(listed(message, |entry| match entry.2 {
            1 => Ok((entry.0, Edge::First)),
            -1 => Ok((entry.0, Edge::Last)),
            _ => Err("its amounts must be 1 for first or -1 for last".to_owned()),
        })?),
        Ok(RuleKind::FixedBreak) => Rule::FixedBreak(numbered()?),
        Ok(RuleKind::Stay) => Rule::Stay(numbered()?),
        Ok(RuleKind::Unspecified) => return Err("its kind is not set; choose one".to_owned()),
        Err(_) => {
            return Err(format!(
                "the kind {} is not known to this server",
                message.kind
            ));
        }
    };
    let (used, mut entries) = take_apart(&rule);
    let has_units = entries
        .next()
        .is_some_and(|entry| entry.3 != pb::Unit::Unspecified);
    let stray = [
        ("attribute", used.attribute != message.attribute),
        ("most", used.most != message.most),
        ("span", used.span.is_none() && message.span.is_some()),
        (
            "rows",
            rule.entries() != message.rows.len() || rule.entries() != message.amounts.len(),
        ),
        (
            "units",
            !has_units && rule.entries() > 0 && !message.units.is_empty(),
        ),
        (
            "counts",
            !matches!(rule, Rule::OwnCaps { .. }) && !message.counts.is_empty(),
        ),
    ];
    drop(entries);
    match stray.into_iter().find(|field| field.1) {
        Some((field, _)) => Err(format!(
            "a rule of this kind has no use for {field}; leave it unset"
        )),
        None => Ok(rule),
    }
}

/// Adds the rows of a message that continues a rule.
fn continue_rule(earlier: Option<&mut Rule>, more: Rule) -> Parsed<()> {
    match (
        earlier.filter(|earlier| earlier.attribute() == more.attribute()),
        more,
    ) {
        (Some(Rule::OwnGaps { gaps, .. }), Rule::OwnGaps { gaps: more, .. }) => gaps.extend(more),
        (Some(Rule::OwnCaps { caps, .. }), Rule::OwnCaps { caps: more, .. }) => caps.extend(more),
        (Some(Rule::Earliest(points)), Rule::Earliest(more))
        | (Some(Rule::Latest(points)), Rule::Latest(more)) => points.extend(more),
        (Some(Rule::InBreak(edges)), Rule::InBreak(more)) => edges.extend(more),
        (Some(Rule::After(entries)), Rule::After(more))
        | (Some(Rule::FixedBreak(entries)), Rule::FixedBreak(more))
        | (Some(Rule::Stay(entries)), Rule::Stay(more)) => entries.extend(more),
        _ => {
            return Err(
                "it continues a rule, and the one before is of another kind or lists no rows"
                    .to_owned(),
            );
        }
    }
    Ok(())
}

pub(crate) fn break_of(message: &pb::Break) -> Parsed<Break> {
    let [start, length] =
        [message.start, message.length].map(|time| duration_of(time.unwrap_or_default()));
    Ok(Break {
        max: message.max,
        ..Break::new(start?, length?)
    })
}

/// None for a basic problem, whose upload stays as every release knows it.
pub(super) fn messages<'a>(
    spec: &'a Spec,
    options: &'a Options,
) -> impl Iterator<Item = pb::Rules> + 'a {
    let empty = pb::Rules::default;
    let time = |time: Duration| time.try_into().ok();
    let priorities = spec
        .attributes
        .iter()
        .filter(|attribute| attribute.priority != 0);
    let settings = pb::Rules {
        priorities: priorities
            .map(|each| pb::Priority {
                name: each.name.clone(),
                priority: each.priority,
            })
            .collect(),
        page: spec.page,
        begin: if spec.begin.is_zero() {
            None
        } else {
            time(spec.begin.min(Duration::from_secs(1 << 60)))
        },
        first_day: spec.first_day,
        ..empty()
    };
    let to_break = move |each: &Break| pb::Break {
        start: time(each.start),
        length: time(each.length),
        max: each.max,
        id: String::new(),
    };
    let rules = spec
        .rules
        .iter()
        .flat_map(rule_messages)
        .map(move |rule| pb::Rules {
            rules: vec![rule],
            ..empty()
        });
    // Not cut to the longest time, so that the server refuses one that is too long.
    let in_milliseconds =
        |time: &Duration| u64::try_from((time.as_micros() + 500) / 1000).unwrap_or(u64::MAX);
    let durations = spec
        .durations
        .chunks(ENTRIES)
        .map(move |part| part.iter().map(in_milliseconds).collect());
    let order_breaks = options
        .start_breaks
        .iter()
        .flat_map(|breaks| breaks.chunks(ENTRIES));
    (settings != empty())
        .then_some(settings)
        .into_iter()
        .chain(rules)
        .chain(durations.map(move |duration_ms| pb::Rules {
            duration_ms,
            ..empty()
        }))
        .chain(spec.breaks.chunks(ENTRIES / 2).map(move |part| pb::Rules {
            breaks: part.iter().map(to_break).collect(),
            ..empty()
        }))
        .chain(spec.values.chunks(ENTRIES).map(move |part| pb::Rules {
            values: part.to_vec(),
            ..empty()
        }))
        .chain(order_breaks.map(move |part| pb::Rules {
            order_breaks: part.to_vec(),
            ..empty()
        }))
}

pub(super) fn add(
    spec: &mut Spec,
    options: &mut Options,
    message: pb::Rules,
) -> Result<(), InputError> {
    let pb::Rules {
        rules,
        priorities,
        page,
        begin,
        first_day,
        duration_ms,
        breaks,
        values,
        order_breaks,
    } = message;
    for message in rules {
        let field = format!(
            "rules[{}]",
            spec.rules.len() - usize::from(message.continues && !spec.rules.is_empty())
        );
        let fault = |message| InputError::new(&field, message);
        let rule = rule_of(&message).map_err(fault)?;
        if message.continues {
            continue_rule(spec.rules.last_mut(), rule).map_err(fault)?;
        } else {
            spec.rules.push(rule);
        }
    }
    for pb::Priority { name, priority } in priorities {
        let attribute = spec
            .attributes
            .iter_mut()
            .find(|attribute| attribute.name == name);
        let Some(attribute) = attribute else {
            return Err(InputError::new(
                "priorities",
                format!("the header has no attribute {name:?}"),
            ));
        };
        attribute.priority = priority;
    }
    for message in breaks {
        let field = format!("breaks[{}]", spec.breaks.len());
        if !message.id.is_empty() {
            return Err(InputError::new(
                field,
                "ids are for Solve; in an upload, breaks go by number",
            ));
        }
        let each = break_of(&message).map_err(|message| InputError::new(field, message))?;
        spec.breaks.push(each);
    }
    if page > 0 {
        spec.page = page;
    }
    if let Some(begin) = begin {
        spec.begin = duration_of(begin).map_err(|message| InputError::new("begin", message))?;
    }
    spec.first_day = first_day.or(spec.first_day);
    spec.durations
        .extend(duration_ms.into_iter().map(Duration::from_millis));
    spec.values.extend(values);
    if !order_breaks.is_empty() {
        options
            .start_breaks
            .get_or_insert_default()
            .extend(order_breaks);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Attribute;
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
            ][row as usize % 4]
        };
        let points = || {
            (0..rows)
                .map(|row| {
                    (
                        row,
                        [Point::Position(-i64::from(row)), Point::Time(time(row))]
                            [row as usize % 2],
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
            Rule::PairGap { gap: span(4) },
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
        ];
        let spec = Spec {
            attributes: vec![Attribute {
                priority: -2,
                ..Attribute::new("kind", 1.0)
            }],
            rules,
            page: 3,
            durations: (0..rows).map(time).collect(),
            begin: time(5),
            first_day: Some(0),
            breaks: (0..rows)
                .map(|row| Break {
                    max: row.checked_sub(1),
                    ..Break::new(time(row), time(1))
                })
                .collect(),
            values: (0..rows).map(f64::from).collect(),
            ..Spec::new(rows as usize)
        };
        let options = Options {
            start: Some(vec![1]),
            start_breaks: Some(vec![0]),
            ..Options::default()
        };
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
}
