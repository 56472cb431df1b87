//! One rule with the rows that it lists, to `Rule` messages and back.

use std::time::Duration;

use super::{Parsed, span_of};
use crate::model::clock::milliseconds;
use crate::model::{Edge, Point, Rule, Span};
use crate::wire::ENTRIES;
use crate::wire::pb::{self, RuleKind};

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
pub(super) fn rule_messages(rule: &Rule) -> impl Iterator<Item = pb::Rule> {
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

pub(super) fn rule_of(message: &pb::Rule) -> Parsed<Rule> {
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
pub(super) fn continue_rule(earlier: Option<&mut Rule>, more: Rule) -> Parsed<()> {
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
