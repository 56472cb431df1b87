//! One rule with the rows that it lists, to `Rule` messages and back. It knows no kind of rule.

use super::{Parsed, span_of};
use crate::model::Rule;
use crate::model::calendar::Period;
use crate::model::rules::terms::{Entry, Terms, Unit, kinds};
use crate::wire::ENTRIES;
use crate::wire::pb::{self, RuleKind};

const UNITS: [(Unit, pb::Unit); 8] = [
    (Unit::Plain, pb::Unit::Unspecified),
    (Unit::Positions, pb::Unit::Positions),
    (Unit::Milliseconds, pb::Unit::Milliseconds),
    (Unit::Page, pb::Unit::Page),
    (Unit::Break, pb::Unit::Break),
    (Unit::Period(Period::Hour), pb::Unit::CalendarHour),
    (Unit::Period(Period::Day), pb::Unit::CalendarDay),
    (Unit::Period(Period::Week), pb::Unit::CalendarWeek),
];

/// The protocol spells a kind's name in capitals, but for two.
pub(crate) fn number_of_kind(kind: &str) -> i32 {
    let name = match kind {
        "min-gap" => "GAP".to_owned(),
        "at-most" => "CAP".to_owned(),
        other => other.to_uppercase().replace('-', "_"),
    };
    let known = RuleKind::from_str_name(&format!("RULE_KIND_{name}"));
    known.expect("every kind of rule is in RuleKind").into()
}

fn unit_message(unit: Unit) -> Option<pb::Unit> {
    let known = UNITS
        .iter()
        .find(|each| each.0 == unit && unit != Unit::Plain);
    known.map(|each| each.1)
}

/// A rule less its rows.
fn head_of(rule: &Rule) -> pb::Rule {
    let Terms {
        kind,
        attribute,
        values,
        label,
        span,
        most,
    } = rule.terms();
    pb::Rule {
        kind: number_of_kind(kind),
        attribute: attribute.unwrap_or_default().to_owned(),
        values: values.into_iter().map(str::to_owned).collect(),
        label: label.unwrap_or_default().to_owned(),
        most,
        span: span.map(Into::into),
        ..pb::Rule::default()
    }
}

/// One message, and more that continue it if it lists many rows.
pub(super) fn rule_messages(rule: &Rule) -> impl Iterator<Item = pb::Rule> {
    let head = head_of(rule);
    let mut entries = rule.entries().into_iter().flatten();
    (0..rule.listed_rows().div_ceil(ENTRIES).max(1)).map(move |part| {
        let mut message = pb::Rule {
            continues: part > 0,
            ..head.clone()
        };
        for entry in entries.by_ref().take(ENTRIES) {
            message.rows.push(entry.row);
            message.amounts.push(entry.amount);
            message.counts.extend(entry.count);
            message
                .units
                .extend(unit_message(entry.unit).map(i32::from));
        }
        message
    })
}

fn entries_of(message: &pb::Rule) -> Parsed<Vec<Entry>> {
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
    let entry = |index: usize| {
        let number = units
            .get(index)
            .or(units.first())
            .copied()
            .unwrap_or_default();
        let unit = UNITS.iter().find(|each| i32::from(each.1) == number);
        let unit = unit.ok_or_else(|| format!("the unit {number} is not known to this server"))?;
        Ok(Entry {
            row: rows[index],
            count: counts.get(index).copied(),
            amount: amounts[index],
            unit: unit.0,
        })
    };
    (0..rows.len()).map(entry).collect()
}

fn terms_of(message: &pb::Rule) -> Parsed<Terms<'_>> {
    let number = message.kind;
    if number == i32::from(RuleKind::Unspecified) {
        return Err("its kind is not set; choose one".to_owned());
    }
    let kind = kinds().find(|kind| number_of_kind(kind) == number);
    Ok(Terms {
        kind: kind.ok_or_else(|| format!("the kind {number} is not known to this server"))?,
        attribute: Some(&message.attribute),
        values: message.values.iter().map(String::as_str).collect(),
        label: Some(message.label.as_str()).filter(|label| !label.is_empty()),
        span: message.span.map(|span| span_of(Some(span))).transpose()?,
        most: message.most,
    })
}

pub(super) fn rule_of(message: &pb::Rule) -> Parsed<Rule> {
    let terms = terms_of(message)?;
    let rule = Rule::of_terms(&terms, Box::new(entries_of(message)?.into_iter()))?;
    let used = head_of(&rule);
    let first = rule.entries().and_then(|mut entries| entries.next());
    let lacks_units = first.is_some_and(|entry| unit_message(entry.unit).is_none());
    let lacks_counts = first.is_some_and(|entry| entry.count.is_none());
    let stray = [
        ("attribute", used.attribute != message.attribute),
        ("values", used.values != message.values),
        ("label", used.label.is_empty() && !message.label.is_empty()),
        ("most", used.most != message.most),
        ("span", used.span.is_none() && message.span.is_some()),
        ("rows", rule.listed_rows() != message.rows.len()),
        ("units", lacks_units && !message.units.is_empty()),
        ("counts", lacks_counts && !message.counts.is_empty()),
    ];
    match stray.into_iter().find(|field| field.1) {
        Some((field, _)) => Err(format!(
            "a rule of this kind has no use for {field}; leave it unset"
        )),
        None => Ok(rule),
    }
}

/// The parts that continue rules, each with its rule's index, until all have come.
#[derive(Debug, Default)]
pub(in crate::wire) struct Continuations(Vec<(usize, Rule)>);

impl Continuations {
    /// `more` continues the last of `rules`.
    pub(super) fn add(&mut self, rules: &[Rule], more: Rule) -> Parsed<()> {
        let fits = |last: &Rule| last.terms() == more.terms() && last.entries().is_some();
        if !rules.last().is_some_and(fits) {
            return Err(
                "it continues a rule, and the one before is of another kind or lists no rows"
                    .to_owned(),
            );
        }
        self.0.push((rules.len() - 1, more));
        Ok(())
    }

    pub fn join(self, rules: &mut [Rule]) {
        for parts in self.0.chunk_by(|a, b| a.0 == b.0) {
            let first = &rules[parts[0].0];
            let all = std::iter::once(first).chain(parts.iter().map(|part| &part.1));
            let entries: Vec<Entry> = all.filter_map(Rule::entries).flatten().collect();
            let whole = Rule::of_terms(&first.terms(), Box::new(entries.into_iter()));
            rules[parts[0].0] = whole.expect("each part was read");
        }
    }
}
