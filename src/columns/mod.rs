//! From named columns of text, and what is asked about them, to a problem.
//!
//! Files and the Solve call both come through here, so a rule means the same in each.

pub(crate) mod absent;
mod asked;
mod book;
mod break_names;
mod calendar;
mod contents;
pub(crate) mod dates;
mod derived;
pub(crate) mod doubts;
mod lists;
mod money;
pub(crate) mod numbers;
mod pattern;
mod per_row;
mod reader;
mod recipe;
pub(crate) mod syntax;
pub(crate) mod time;
mod time_of_day;
mod timecode;
pub(crate) mod weekly;
mod windows;
mod zone;

#[cfg(test)]
mod tests;

use std::borrow::Cow;

pub(crate) use asked::{Asked, AudienceAsked, CapAsked, Derived, GapAsked};
pub(crate) use break_names::BreakNames;
pub(crate) use calendar::BreakAsked;
pub(crate) use contents::Contents;
pub(crate) use dates::DateOrder;
use derived::Columns;
pub(crate) use derived::MAX_DERIVED;
use per_row::PerRow;
pub(crate) use reader::{Reader, Seconds};
pub(crate) use recipe::Recipe;
pub(crate) use timecode::FrameRate;
pub(crate) use zone::zone_named;

use crate::memory;
use crate::model::{Attribute, Dictionary, InputError, Rule, Span, Spec};

type Result<T> = std::result::Result<T, InputError>;

/// Joins several values in one cell, such as the items of a JSON array.
pub(crate) const ITEM_SEPARATOR: char = '\u{1f}';

/// What it takes to hold that a row has a value.
const MEMBER_BYTES: usize = 16;

pub(crate) type Column<'a> = Box<dyn Iterator<Item = Cow<'a, str>> + 'a>;

/// Rows of text, of which the promos' and then the history's come last.
pub(crate) trait Cells {
    /// One cell for each row, blank where there is none.
    fn column(&self, name: &str) -> Column<'_>;
    fn is_same_column(&self, a: &str, b: &str) -> bool;
    /// Says where a row is, with a message about it.
    fn error_at(&self, row: usize, message: String) -> InputError;
    fn seconds_of(&self, _row: usize, _column: &str) -> Seconds {
        Seconds::Shown
    }
    /// A column's name, and any unit that stands under it.
    fn heading(&self, column: &str) -> String {
        column.to_owned()
    }
    /// Whether semicolons separate the cells, as they do where the decimal mark is a comma.
    fn has_semicolons(&self) -> bool {
        false
    }
}

/// The times that rows have of their own, which the calendar must hold.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct OwnTimes<'a> {
    pub of_rows: &'a [time::Moment],
    pub of_history: &'a [time::Moment],
}

/// Adds attributes, rules, the clock and breaks to a `spec` that has its rows and ids.
pub(crate) fn fill(
    spec: &mut Spec,
    cells: &dyn Cells,
    asked: &Asked,
    breaks: &[BreakAsked],
    own_times: OwnTimes,
    notes: &mut Vec<String>,
) -> Result<BreakNames> {
    let columns = Columns::new(cells, asked)?;
    let names = fill_from(spec, &columns, breaks, own_times, notes);
    // A cell that could not be made is blank, which may be the cause of any other fault.
    columns.check_made().and(names)
}

fn fill_from(
    spec: &mut Spec,
    columns: &Columns,
    breaks: &[BreakAsked],
    own_times: OwnTimes,
    notes: &mut Vec<String>,
) -> Result<BreakNames> {
    let asked = columns.asked;
    spec.attributes = attributes(columns, breaks)?;
    let each = asked
        .each
        .as_ref()
        .and_then(|column| columns.find(&spec.attributes, column));
    if let Some(index) = each {
        let attribute = spec.attributes[index].name.clone();
        spec.rules.push(Rule::Each { attribute });
    }
    let per_row = PerRow::new(columns, spec, breaks, own_times)?;
    let mut rules = Vec::new();
    let name = |column: &str| {
        spec.attributes[columns.find(&spec.attributes, column).unwrap_or(0)]
            .name
            .clone()
    };
    for (column, gap) in &asked.min_gap {
        let attribute = name(column);
        rules.push(match gap {
            GapAsked::All(gap) => Rule::Gap {
                attribute,
                gap: columns.in_unit(column, *gap),
            },
            GapAsked::Own(gaps) => Rule::OwnGaps {
                attribute,
                gaps: per_row.gaps(gaps)?,
            },
            GapAsked::Widest => Rule::WidestGap { attribute },
        });
    }
    for (column, cap) in &asked.at_most {
        let attribute = name(column);
        rules.push(match cap {
            CapAsked::All(most, within) => Rule::Cap {
                attribute,
                most: *most,
                within: columns.in_unit(column, *within),
            },
            CapAsked::Time(most, within) => Rule::TimeCap {
                attribute,
                most: *most,
                within: *within,
            },
            CapAsked::Own(caps) => Rule::OwnCaps {
                attribute,
                caps: per_row.caps(caps)?,
            },
        });
    }
    for rule in &asked.on_columns {
        let mut terms = rule.terms();
        let column = terms.attribute.unwrap_or_default();
        let attribute = name(column);
        terms.attribute = Some(&attribute);
        terms.span = terms.span.map(|span| columns.in_unit(column, span));
        rules.push(
            rule.with_terms(&terms)
                .map_err(|message| rule_error(rule, message))?,
        );
    }
    rules.extend(asked.keep_order.iter().map(|column| Rule::KeepOrder {
        attribute: name(column),
    }));
    rules.extend(per_row.rules(notes)?);
    rules.extend(asked.rules_without_columns());
    rules.extend(asked.together.iter().map(|column| Rule::Together {
        attribute: name(column),
    }));
    rules.extend(per_row.calendar_rules()?);
    rules.extend(columns.label_rules(&spec.attributes));
    let audiences = per_row.audiences(breaks)?;
    let goals = per_row.goals()?;
    let durations = per_row.durations()?;
    let values = per_row.values(notes)?;
    notes.extend(per_row.doubts());
    let names = per_row.names.clone();
    per_row.calendar.clone().fill(spec, breaks)?;
    columns.label_breaks(spec, breaks);
    spec.audiences = audiences;
    spec.goals = goals;
    spec.day_starts = asked.day_starts.unwrap_or_default();
    spec.durations = durations;
    spec.values = values;
    spec.page = asked.page.unwrap_or(0);

    // A gap in positions is the attribute's own, as every release knows it.
    for rule in rules {
        let Rule::Gap {
            attribute,
            gap: Span::Positions(gap),
        } = &rule
        else {
            spec.rules.push(rule);
            continue;
        };
        let index = columns.find(&spec.attributes, attribute).unwrap_or(0);
        if spec.attributes[index].min_gap > 0 {
            return Err(columns.given_twice("min_gap", attribute));
        }
        spec.attributes[index].min_gap = *gap;
    }
    check_page(spec)?;
    names.check_overlaps(spec, breaks)?;
    Ok(names)
}

fn rule_error(rule: &Rule, message: String) -> InputError {
    InputError::of_setting(&rule.terms().kind.replace('-', "_"), message)
}

fn check_page(spec: &Spec) -> Result<()> {
    let is_paged = |rule: &Rule| {
        matches!(
            rule,
            Rule::Cap {
                within: Span::Page,
                ..
            } | Rule::OwnCaps { .. }
        )
    };
    if spec.page > 0 && !spec.rules.iter().any(is_paged) {
        return Err(InputError::of_setting(
            "page",
            "no cap counts by page, so this would do nothing; add one",
        ));
    }
    Ok(())
}

/// One for each column that a penalty or a rule names. A rule alone adds no cost.
fn attributes(columns: &Columns, breaks: &[BreakAsked]) -> Result<Vec<Attribute>> {
    let asked = columns.asked;
    let mut attributes = Vec::new();
    for (column, penalty) in &asked.by {
        if columns.find(&attributes, column).is_some() {
            return Err(columns.given_twice("by", column));
        }
        attributes.push(Attribute::new(column, *penalty));
    }
    for column in asked.attribute_columns() {
        if columns.find(&attributes, column).is_none() {
            attributes.push(Attribute::new(column, 0.0));
        }
    }
    for (index, (column, priority)) in asked.priority.iter().enumerate() {
        let is_ruled = asked
            .ruled_columns()
            .any(|ruled| columns.is_same(ruled, column));
        let attribute = match columns.find(&attributes, column) {
            Some(attribute) if is_ruled => attribute,
            _ => {
                return Err(columns.idle(
                    "priority",
                    column,
                    "has no gap or cap, nor another soft rule",
                ));
            }
        };
        if asked.priority[..index]
            .iter()
            .any(|earlier| columns.is_same(&earlier.0, column))
        {
            return Err(columns.given_twice("priority", column));
        }
        attributes[attribute].priority = *priority;
    }
    if let Some(column) = asked
        .exact
        .iter()
        .find(|column| columns.find(&attributes, column).is_none())
    {
        let message = format!(
            "{column:?} is in neither a penalty nor a rule; name the column that is compared, made or not"
        );
        return Err(InputError::of_setting("exact", message));
    }
    let mut bytes = 0;
    for attribute in &mut attributes {
        let is_exact = asked
            .exact
            .iter()
            .any(|column| columns.is_same(column, &attribute.name));
        let mut dictionary = Dictionary::new(columns.blanks(&attribute.name), is_exact);
        for (row, cell) in (0..).zip(columns.split(&attribute.name)) {
            for value in cell.split(ITEM_SEPARATOR) {
                if let Some(code) = dictionary.code(value) {
                    attribute.members.push((row, code));
                    bytes += MEMBER_BYTES;
                }
            }
            // Made columns may hold far more than the table.
            let all_bytes = (bytes + dictionary.bytes()) as u64;
            memory::check(all_bytes, || {
                format!("the values of {:?} up to here", attribute.name)
            })
            .map_err(|message| columns.cells.error_at(row as usize, message))?;
        }
        // A rule may name a value that no row has today.
        for rule in &asked.on_columns {
            let terms = rule.terms();
            if columns.is_same(terms.attribute.unwrap_or_default(), &attribute.name)
                && let Some(blank) = terms
                    .values
                    .iter()
                    .find(|value| dictionary.code(value).is_none())
            {
                return Err(rule_error(
                    rule,
                    format!("{blank:?} counts as blank, so no row holds it; name another value"),
                ));
            }
        }
        columns.add_labels(&attribute.name, breaks, &mut dictionary);
        bytes += dictionary.bytes();
        attribute.values = dictionary.into_spellings();
    }
    Ok(attributes)
}
