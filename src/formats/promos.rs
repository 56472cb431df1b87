//! Promos as rows of the table that they are written among.

use super::Document;
use super::json;
use super::names::same_column;
use super::table::{Origin, Table};

#[derive(Debug)]
pub(super) struct Promo {
    /// One for each of the table's columns, blank where the promos lack it.
    pub cells: Vec<String>,
    /// As JSON, with its own keys.
    pub object: String,
}

/// A row of an output.
#[derive(Debug, Clone, Copy)]
pub(super) enum Row<'a> {
    /// By its number in the grid, or in the sheet.
    Own(usize),
    Promo(&'a Promo),
}

impl Row<'_> {
    pub fn renumbered(self, number: impl Fn(usize) -> usize) -> Self {
        match self {
            Self::Own(row) => Self::Own(number(row)),
            Self::Promo(_) => self,
        }
    }
}

pub(super) fn as_rows_of(table: &Table, promos: &Table) -> Vec<Promo> {
    let sources: Vec<Option<usize>> = table
        .names
        .iter()
        .map(|name| {
            promos
                .names
                .iter()
                .position(|own| !own.is_empty() && same_column(own, name))
        })
        .collect();
    let promo = |row: usize| {
        let own = promos.cells_of(row);
        let cell = |source: &Option<usize>| {
            source
                .and_then(|column| own.get(column))
                .cloned()
                .unwrap_or_default()
        };
        let object = match &promos.origin {
            Origin::Json(objects) => objects.object(row).replace(['\r', '\n'], " "),
            _ => {
                serde_json::Value::from_iter(promos.names.iter().cloned().zip(own.iter().cloned()))
                    .to_string()
            }
        };
        Promo {
            cells: sources.iter().map(cell).collect(),
            object,
        }
    };
    promos.data.clone().map(promo).collect()
}

impl Table {
    /// All the cells of one of the grid's rows, whether or not their columns were asked for.
    pub(super) fn cells_of(&self, row: usize) -> Vec<String> {
        match &self.origin {
            Origin::Json(objects) => json::values_of(objects.object(row), &self.names)
                .into_iter()
                .map(json::as_text)
                .collect(),
            _ => self.grid.row(row).map(str::to_owned).collect(),
        }
    }
}

impl Document {
    /// One of the problem's rows.
    pub(super) fn row(&self, table: &Table, row: u32) -> Row<'_> {
        match (row as usize).checked_sub(table.len()) {
            Some(promo) => Row::Promo(&self.promos[promo]),
            None => Row::Own(table.data.start + row as usize),
        }
    }
}
