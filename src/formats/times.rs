//! The column of a log that says when each row starts.

use super::added::own_columns;
use super::break_columns::usual_names;
use super::names::same_column;
use super::table::Table;
use super::{Result, Settings};
use crate::columns::Reader;
use crate::columns::time::{self, Moment};
use crate::model::clock::DAY;

/// Fewer rising cells than this may be so by chance.
const TELLING_ROWS: usize = 4;

/// For each row; `None` for a blank cell.
pub(super) type Times = Vec<Option<Moment>>;

/// The columns that may hold a log's times, or the dates beside them.
pub(super) fn likely_columns(settings: &Settings) -> impl Iterator<Item = &str> {
    let usual = usual_names("start").iter().chain(usual_names("date"));
    usual.copied().chain(settings.asked.at.as_deref())
}

/// The times in the column that `--at` names, if the table has that.
pub(super) fn stated(table: &Table, settings: &Settings) -> Result<Option<Times>> {
    let column = settings.asked.at.as_deref();
    let column = column.filter(|column| table.has_column(column));
    column
        .map(|column| read(table, column, settings))
        .transpose()
}

/// The times that this program wrote into a log, if the table is one and they can still be read.
pub(super) fn written(table: &Table, settings: &Settings) -> Option<Times> {
    let [_, starts] = own_columns(&table.names)?;
    read(table, starts, settings).ok()
}

fn read(table: &Table, column: &str, settings: &Settings) -> Result<Times> {
    table.check(&[column])?;
    let asked = &settings.asked;
    let fault = |row: usize, name: &str, message: String| {
        table
            .error_at(row, format!("in {name:?}, {message}"))
            .in_column(name)
    };
    let reader = table.reader(column, asked);
    let mut times = Times::new();
    for (row, cell) in table.column(column).enumerate() {
        let time = (!cell.is_empty()).then(|| reader.moment(cell)).transpose();
        times.push(time.map_err(|message| fault(row, column, message))?);
    }
    let has_dates = |name: &&&str| {
        let mut cells = table.column(name).filter(|cell| !cell.is_empty());
        cells.next().is_some_and(time::is_date)
    };
    let Some(name) = usual_names("date").iter().find(has_dates) else {
        roll_over_midnight(&mut times);
        return Ok(times);
    };
    let reader = Reader::new(name, table.column(name), None, asked);
    for (row, (time, cell)) in times.iter_mut().zip(table.column(name)).enumerate() {
        if let Some(time) = time.as_mut().filter(|time| time.day.is_none()) {
            time.day = Some(
                reader
                    .date(cell)
                    .map_err(|message| fault(row, name, message))?,
            );
        }
    }
    Ok(times)
}

/// Times without dates that rise but for one drop, and end before they began, pass midnight there.
fn roll_over_midnight(times: &mut Times) {
    if times.iter().flatten().any(|time| time.day.is_some()) {
        return;
    }
    let mut all = Vec::from_iter(
        times
            .iter_mut()
            .flatten()
            .filter_map(|time| time.time.as_mut()),
    );
    let Some(drop) = all.windows(2).position(|two| *two[1] < *two[0] - DAY / 2) else {
        return;
    };
    let (evening, morning) = all.split_at_mut(drop + 1);
    if evening.is_sorted() && morning.is_sorted() && morning[morning.len() - 1] < evening[0] {
        morning.iter_mut().for_each(|time| **time += DAY);
    }
}

/// A note, if a column that nothing reads plainly holds start times.
pub(super) fn passed_over(table: &Table, settings: &Settings) -> Option<String> {
    let used = settings.columns();
    let holds_starts = |name: &&String| {
        let has_usual_name = usual_names("start")
            .iter()
            .any(|usual| same_column(usual, name));
        let cells = table.column(name).filter(|cell| !cell.is_empty());
        // Minutes and seconds would be lengths.
        let is_time = |cell: &&str| cell.matches(':').count() > usize::from(!has_usual_name);
        if used.iter().any(|used| same_column(used, name))
            || !cells.clone().all(|cell| is_time(&cell))
        {
            return false;
        }
        let times = read(table, name, settings).unwrap_or_default();
        let times = Vec::from_iter(times.iter().flatten().map(|time| (time.day, time.time)));
        let rises = times.len() >= TELLING_ROWS && times.is_sorted_by(|a, b| a < b);
        rises || (has_usual_name && !times.is_empty())
    };
    let name = table.names.iter().rfind(holds_starts)?;
    Some(format!(
        "{}: {name:?} seems to say when each row starts, yet rows are timed back to back; \
         to go by that column, give --at with its name",
        table.grid.name
    ))
}
