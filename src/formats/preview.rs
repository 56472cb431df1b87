//! A table's columns and first rows, before any column has been asked for.

use std::collections::HashSet;

use super::names::Wanted;
use super::source::Content;
use super::table::Table;
use super::workbook::NO_VALUE;
use super::{Notes, Result, Settings, Source};
use crate::columns::Contents;
use crate::columns::doubts::SAMPLE;
use crate::interrupt;
use crate::model::fold;

const MOST_COLUMNS: usize = 500;
const SHOWN_ROWS: usize = 5;
const EXAMPLES: usize = 100;
/// Only so many columns are followed beyond the sample, to see whether they could name the rows.
const LIKELY_IDS: usize = 8;

pub(crate) struct Preview {
    /// Of a workbook. They are known even if it is not clear which holds the table.
    pub sheets: Vec<String>,
    pub table: Result<Outline>,
}

pub(crate) struct Outline {
    pub rows: usize,
    pub columns: Vec<ColumnOutline>,
}

pub(crate) struct ColumnOutline {
    pub name: String,
    /// Those of the first rows.
    pub cells: Vec<String>,
    /// The first that are not blank, each once.
    pub examples: Vec<String>,
    pub contents: Contents,
    /// Whether every row has a value of its own.
    pub is_unique: bool,
}

pub(crate) fn preview(source: Source, settings: &Settings, notes: &mut Notes) -> Result<Preview> {
    let content = source.content(settings, notes)?;
    let sheets = match &content {
        Content::Workbook(workbook) => workbook.names_of_filled_sheets(),
        Content::Text(_) | Content::Parquet(_) => Vec::new(),
    };
    let table = Table::read(content, &Wanted::default(), settings, notes);
    Ok(Preview {
        sheets,
        table: table.map(|table| outline(&table)),
    })
}

fn cell_in(row: &[String], column: usize) -> &str {
    let cell = row.get(column).filter(|cell| *cell != NO_VALUE);
    cell.map_or("", |cell| cell.trim())
}

fn unique_columns(table: &Table, width: usize) -> Vec<usize> {
    let mut candidates = Vec::from_iter((0..width).map(|column| (column, HashSet::new())));
    for (index, row) in table.data.clone().enumerate() {
        if candidates.is_empty() {
            break;
        } else if index == SAMPLE {
            candidates.truncate(LIKELY_IDS);
        }
        interrupt::heed(16 * width);
        let cells = table.cells_of(row);
        candidates.retain_mut(|(column, seen)| {
            let cell = cell_in(&cells, *column);
            !cell.is_empty() && seen.insert(fold(cell))
        });
    }
    candidates.into_iter().map(|each| each.0).collect()
}

fn outline(table: &Table) -> Outline {
    let names = &table.names[..table.names.len().min(MOST_COLUMNS)];
    let sample = table.data.clone().take(SAMPLE);
    let sample = Vec::from_iter(sample.map(|row| table.cells_of(row)));
    let unique = unique_columns(table, names.len());
    let column = |(index, name): (usize, &String)| {
        interrupt::look();
        let cells = sample.iter().map(|row| cell_in(row, index));
        let filled = Vec::from_iter(cells.clone().filter(|cell| !cell.is_empty()));
        let mut seen = HashSet::new();
        let examples = filled.iter().copied().filter(|cell| seen.insert(*cell));
        ColumnOutline {
            name: name.clone(),
            cells: cells.take(SHOWN_ROWS).map(str::to_owned).collect(),
            examples: examples.take(EXAMPLES).map(str::to_owned).collect(),
            contents: Contents::of(&table.heading(name), &filled),
            is_unique: unique.contains(&index),
        }
    };
    Outline {
        rows: table.len(),
        columns: names.iter().enumerate().map(column).collect(),
    }
}
