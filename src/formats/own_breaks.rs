//! The breaks of a log that comes without a breaks file: each run of rows with one cell in its break column.

use std::collections::HashMap;

use super::names::same_column;
use super::table::Table;
use super::times::Times;
use super::{Result, Settings};
use crate::columns::time::Moment;
use crate::columns::{AudienceAsked, BreakAsked};
use crate::model::clock::{DAY, duration, milliseconds};
use crate::model::{InputError, fold};

struct Row<'a> {
    /// Its channel and its list.
    lane: [String; 2],
    start: i64,
    end: i64,
    index: usize,
    moment: Moment,
    cell: &'a str,
}

/// The columns that say something of a break, and not of a row.
fn labels<'a>(table: &Table, settings: &'a Settings) -> Result<Vec<&'a str>> {
    let asked = &settings.asked;
    let mut labels = Vec::from_iter(asked.channel.iter().chain(&asked.each).map(String::as_str));
    let compared = asked.matches.iter().chain(&asked.avoid);
    let mut wanted = Vec::from_iter(compared.map(|(own, label)| (label, !same_column(own, label))));
    if let Some(AudienceAsked::All(column)) = &asked.audience {
        wanted.push((column, true));
    }
    for (label, is_apart) in wanted {
        if !is_apart || !table.has_column(label) {
            let message = format!("does not say what {label:?} each break has; give --breaks");
            return Err(InputError::of_file(&table.grid.name, message));
        }
        labels.push(label);
    }
    Ok(labels)
}

fn placed_rows<'a>(
    table: &'a Table,
    column: &str,
    times: &Times,
    settings: &Settings,
) -> Result<Vec<Row<'a>>> {
    let asked = &settings.asked;
    let Some(name) = asked.duration.as_deref() else {
        let message = "a log's own breaks last as long as their rows; give --duration, or --breaks";
        return Err(InputError::of_setting("at", message));
    };
    table.check(&[name])?;
    let reader = table.reader(name, asked);
    let lanes = table
        .cells_if(asked.channel.as_deref())
        .zip(table.cells_if(asked.each.as_deref()));
    let cells = table.column(column).zip(table.column(name)).zip(lanes);
    let mut rows = Vec::new();
    for (index, (((cell, length), (channel, list)), &moment)) in cells.zip(times).enumerate() {
        let Some(moment) = moment.filter(|_| !cell.is_empty()) else {
            continue;
        };
        let length = reader.amount(length, table.seconds_of(index, name));
        let length = length.and_then(|amount| amount.length());
        let length =
            length.map_err(|message| table.error_at(index, format!("in {name:?}, {message}")))?;
        let on_wall = i64::from(moment.day.unwrap_or(0)) * DAY + moment.time.unwrap_or(0);
        let start = moment.utc(asked.time_zone.as_ref()).unwrap_or(on_wall);
        rows.push(Row {
            lane: [channel, list].map(fold),
            start,
            end: start + milliseconds(length),
            index,
            moment,
            cell,
        });
    }
    Ok(rows)
}

pub(super) fn read(
    table: &Table,
    column: &str,
    times: &Times,
    settings: &Settings,
) -> Result<Vec<BreakAsked>> {
    let mut rows = placed_rows(table, column, times, settings)?;
    rows.sort_by(|a, b| (&a.lane, a.start).cmp(&(&b.lane, b.start)));
    let labels = labels(table, settings)?;
    let labels = Vec::from_iter(
        labels
            .into_iter()
            .map(|label| (label, Vec::from_iter(table.column(label)))),
    );
    let runs = Vec::from_iter(rows.chunk_by(|a, b| (&a.lane, a.cell) == (&b.lane, b.cell)));
    let mut namesakes = HashMap::<String, usize>::new();
    let mut breaks = Vec::new();
    for (number, run) in runs.iter().enumerate() {
        let first = &run[0];
        let next = runs
            .get(number + 1)
            .map(|next| &next[0])
            .filter(|next| next.lane == first.lane);
        let end = run.iter().map(|row| row.end).fold(first.start, i64::max);
        let end = next.map_or(end, |next| end.min(next.start));
        let count = namesakes.entry(fold(first.cell)).or_default();
        *count += 1;
        let label =
            |(name, cells): &(&str, Vec<&str>)| (name.to_string(), cells[first.index].to_owned());
        let own = BreakAsked {
            place: table.error_at(first.index, ""),
            id: match *count {
                1 => first.cell.to_owned(),
                count => format!("{} ({count})", first.cell),
            },
            start: first.moment,
            length: duration((end - first.start).max(1)),
            is_counted_on: false,
            max: None,
            cells: labels.iter().map(label).collect(),
        };
        breaks.push((first.index, own));
    }
    breaks.sort_by_key(|each| each.0);
    Ok(breaks.into_iter().map(|each| each.1).collect())
}
