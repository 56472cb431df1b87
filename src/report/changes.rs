//! How a log differs from its start, in words.

use std::collections::{BTreeMap, HashMap};

use super::markup::table;
use super::words::amount;
use crate::columns::BreakNames;
use crate::model::words::capitalised;
use crate::model::{Change, ChangeKind, LISTED_VIOLATIONS, Timetable};

/// The spots of one line that the start did not have.
pub(crate) struct NewLine<'a> {
    pub id: &'a str,
    pub ordered: u64,
    pub placed: u64,
}

impl NewLine<'_> {
    pub fn text(&self) -> String {
        format!("{}: {} of {} fit", self.id, self.placed, self.ordered)
    }
}

/// The lines that the start had nothing of, or that have gained spots.
pub(crate) fn new_lines<'a>(order: &[u32], timetable: &'a Timetable) -> Vec<NewLine<'a>> {
    let placed = order.iter().map(|&row| (row, None));
    let left_out = timetable
        .unplaced
        .iter()
        .map(|copy| (copy.row, Some(copy.id.as_str())));
    let mut lines = BTreeMap::<u32, NewLine>::new();
    let mut booked = HashMap::<u32, u64>::new();
    for ((row, left_out), change) in placed.chain(left_out).zip(timetable.changes_by_line(order)) {
        let id = match (change, left_out) {
            (Some(change), _) if change.kind == ChangeKind::New => &change.id,
            (None, Some(id)) => id,
            _ => {
                *booked.entry(row).or_default() += 1;
                continue;
            }
        };
        let line = lines.entry(row).or_insert(NewLine {
            id,
            ordered: 0,
            placed: 0,
        });
        line.ordered += 1;
        line.placed += u64::from(left_out.is_none());
    }
    lines.retain(|row, line| line.placed > 0 || !booked.contains_key(row));
    lines.into_values().collect()
}

fn word(change: &Change) -> &'static str {
    if change.is_withdrawn {
        "withdrawn"
    } else {
        change.kind.name()
    }
}

/// "against the start: 2 new, 1 moved, 0 bumped"
pub(crate) fn tally(changes: &[Change]) -> String {
    if changes.is_empty() {
        return "no spot has left or joined a break of the start".to_owned();
    }
    let count = |name: &'static str| {
        (
            name,
            changes.iter().filter(|change| word(change) == name).count(),
        )
    };
    let counts = ["new", "moved", "bumped", "withdrawn"]
        .map(count)
        .into_iter();
    let counts = counts.filter(|&each| each != ("withdrawn", 0));
    let parts =
        Vec::from_iter(counts.map(|(name, count)| format!("{} {name}", amount(count as f64))));
    format!("against the start: {}", parts.join(", "))
}

/// The breaks that it was and is in. Without `names`, they go by their rows.
fn ends(change: &Change, names: Option<&BreakNames>) -> [String; 2] {
    match names {
        Some(names) => [
            names.old_name(change),
            change.to.map_or("", |to| names.name(to)),
        ]
        .map(str::to_owned),
        None => {
            let by_row = |number: u32| format!("no. {}", u64::from(number) + 1);
            let from = change
                .from
                .map_or_else(|| change.gone_break.clone(), by_row);
            [from, change.to.map(by_row).unwrap_or_default()]
        }
    }
}

pub(crate) fn text(change: &Change, names: Option<&BreakNames>) -> String {
    let [from, to] = ends(change, names);
    let ends = [("from", from), ("to", to)]
        .into_iter()
        .filter(|end| !end.1.is_empty());
    let ends = String::from_iter(ends.map(|(side, name)| format!(" {side} break {name}")));
    format!("{}: {}{ends}", change.id, word(change))
}

/// Empty for a log that had no start.
pub(super) fn html(order: &[u32], timetable: &Timetable, names: Option<&BreakNames>) -> String {
    let Some(changes) = &timetable.changes else {
        return String::new();
    };
    let lines = new_lines(order, timetable);
    let lines = lines.iter().take(LISTED_VIOLATIONS);
    let lines = lines.map(|line| {
        [
            line.id.to_owned(),
            line.ordered.to_string(),
            line.placed.to_string(),
        ]
    });
    let row = |change: &Change| {
        let [from, to] = ends(change, names);
        [change.id.clone(), word(change).to_owned(), from, to]
    };
    let listed = changes.len().min(LISTED_VIOLATIONS);
    let title = format!("Changes ({listed} of {} listed)", changes.len());
    let tally = tally(changes);
    format!("<p>{}.</p>", capitalised(&tally))
        + &table("New lines", &["Line", "Ordered", "Fit"], lines)
        + &table(
            &title,
            &["Line", "Change", "From break", "To break"],
            changes[..listed].iter().map(row),
        )
}
