//! The table of breaks.

use std::path::Path;

use super::names::{Wanted, same_column};
use super::table::Table;
use super::{Notes, Result, Settings};
use crate::columns::numbers::Numbers;
use crate::columns::{BreakAsked, Reader};
use crate::model::InputError;

pub(super) fn read(path: &Path, settings: &Settings, notes: &mut Notes) -> Result<Vec<BreakAsked>> {
    let settings = settings.with_sheet("--breaks-sheet", &settings.breaks_sheet);
    let wanted = Wanted {
        needed: vec!["start", "length"],
        optional: vec!["id", "max"],
    };
    let table = Table::read(
        settings.files.open(path)?.content(&settings, notes)?,
        &wanted,
        &settings,
        notes,
    )?;
    if table.len() == 0 {
        return Err(InputError::of_file(
            &table.grid.name,
            "has no breaks; add a row for each",
        ));
    }
    let unit = |name: &str| {
        settings
            .asked
            .unit
            .iter()
            .rev()
            .find(|(column, _)| same_column(column, name))
            .map(|entry| entry.1)
    };
    // The rows may have a column of the same name in another unit.
    let [start, length, max] = [
        ("start", "breaks.start"),
        ("length", "breaks.length"),
        ("max", "breaks.max"),
    ]
    .map(|(name, column)| Reader {
        column,
        numbers: Numbers::new(settings.asked.decimal, table.column(name)),
        unit: unit(column).or(unit(name)),
    });
    let columns =
        ["start", "length", "id", "max"].map(|name| table.column(name).collect::<Vec<_>>());
    let each = |row: usize| {
        let [start_cell, length_cell, id, max_cell] = columns.each_ref().map(|cells| cells[row]);
        let fault = |column: &str, message: String| {
            table.error_at(row, format!("in {column:?}, {message}"))
        };
        if let Some((column, _)) = [("start", start_cell), ("length", length_cell)]
            .into_iter()
            .find(|cell| cell.1.is_empty())
        {
            return Err(fault(column, "the cell is empty; fill it in".to_owned()));
        }
        let count = |cell: &str| {
            let count = max.numbers.parse(cell)?;
            (f64::from(count as u32) == count)
                .then_some(count as u32)
                .ok_or(format!("{cell:?} is not a whole number from 0 up"))
        };
        let length = length
            .amount(length_cell, table.shows_no_seconds(row, "length"))
            .and_then(|amount| amount.length());
        Ok(BreakAsked {
            place: table.error_at(row, ""),
            id: id.to_owned(),
            start: start
                .moment(start_cell)
                .map_err(|message| fault("start", message))?,
            length: length.map_err(|message| fault("length", message))?,
            max: Some(max_cell)
                .filter(|cell| !cell.is_empty())
                .map(count)
                .transpose()
                .map_err(|message| fault("max", message))?,
        })
    };
    (0..table.len()).map(each).collect()
}
