//! Rows from other files, such as promos, as rows of the table that they are written among.

use super::Document;
use super::json::as_text;
use super::json_keys::values_of;
use super::names::same_column;
use super::table::{Origin, Table};
use crate::columns::ITEM_SEPARATOR;

#[derive(Debug)]
pub(super) struct OtherRow {
    /// One for each of the table's columns, blank where its own file lacks it.
    pub cells: Vec<String>,
    /// As JSON, with its own keys.
    pub object: String,
}

/// A row of an output.
#[derive(Debug, Clone, Copy)]
pub(super) enum Row<'a> {
    /// By its number in the grid, or in the sheet.
    Own(usize),
    Other(&'a OtherRow),
}

impl Row<'_> {
    pub fn renumbered(self, number: impl Fn(usize) -> usize) -> Self {
        match self {
            Self::Own(row) => Self::Own(number(row)),
            Self::Other(_) => self,
        }
    }
}

/// The `rows` of another table. An earlier log's own keys are stale, so only those of `table` are kept of one.
pub(super) fn as_rows_of(
    table: &Table,
    other: &Table,
    rows: impl Iterator<Item = usize>,
    is_log: bool,
) -> Vec<OtherRow> {
    let source_of = |name: &String| {
        let mut names = other.names.iter();
        names.position(|own| !own.is_empty() && same_column(own, name))
    };
    let sources = Vec::from_iter(table.names.iter().map(source_of));
    let as_row = |row: usize| {
        let row = other.data.start + row;
        let own = other.cells_of(row);
        let cell = |source: &Option<usize>| source.and_then(|column| own.get(column).cloned());
        let mut object: serde_json::Map<_, _> = match &other.origin {
            Origin::Json(objects) => serde_json::from_str(objects.object(row)).unwrap_or_default(),
            _ => other
                .names
                .iter()
                .cloned()
                .zip(own.iter().cloned().map(Into::into))
                .collect(),
        };
        object.retain(|key, _| !is_log || table.has_column(key));
        OtherRow {
            cells: sources
                .iter()
                .map(|source| cell(source).unwrap_or_default())
                .collect(),
            object: match &other.origin {
                Origin::Json(objects) if !is_log => objects.object(row).replace(['\r', '\n'], " "),
                _ => serde_json::Value::from(object).to_string(),
            },
        }
    };
    rows.map(as_row).collect()
}

impl Table {
    /// All the cells of one of the grid's rows, whether or not their columns were asked for.
    pub(super) fn cells_of(&self, row: usize) -> Vec<String> {
        match &self.origin {
            Origin::Json(objects) => values_of(objects.object(row), &self.names)
                .into_iter()
                .map(as_text)
                .collect(),
            Origin::Parquet(_) | Origin::Wide(_) => {
                let cells = self.grid.row(row);
                cells
                    .map(|cell| cell.replace(ITEM_SEPARATOR, ";"))
                    .collect()
            }
            _ => self.grid.row(row).map(str::to_owned).collect(),
        }
    }
}

impl Document {
    pub(super) fn cell(&self, table: &Table, row: u32, column: usize) -> String {
        let cell = match self.row(table, row) {
            Row::Own(row) => table.cells_of(row).into_iter().nth(column),
            Row::Other(other) => other.cells.get(column).cloned(),
        };
        cell.unwrap_or_default()
    }

    /// One of the problem's rows.
    pub(super) fn row(&self, table: &Table, row: u32) -> Row<'_> {
        match (row as usize).checked_sub(table.len()) {
            Some(other) => Row::Other(&self.others[other]),
            None => Row::Own(table.data.start + row as usize),
        }
    }
}
