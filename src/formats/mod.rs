//! Files to problems, and orders back to files.

mod delimited;
mod edges;
mod entries;
mod grid;
mod json;
mod matrix;
mod matrix_market;
mod numbers;
mod output;
mod rules;
mod settings;
mod source;
mod table;
mod text;
mod tsplib;
mod workbook;

#[cfg(test)]
mod tests;

use std::collections::HashMap;

pub(crate) use output::write_atomically;
pub(crate) use settings::Settings;
use settings::{Decimal, Format, Merge};
pub(crate) use source::{Notes, Source};

use crate::model::{InputError, Spec};
use source::Content;
use table::Table;

type Result<T> = std::result::Result<T, InputError>;

/// What it takes to give an order back in the form that the file had.
#[derive(Debug)]
pub(crate) struct Document {
    table: Option<Table>,
    rows: usize,
    /// Empty if rows go by their numbers.
    ids: Vec<String>,
}

/// Reads a problem. Whatever was guessed or skipped on the way goes to `notes`.
pub(crate) fn read(source: Source, settings: &Settings, notes: &mut Notes) -> Result<(Spec, Document)> {
    let content = source.content(settings, notes)?;
    if settings.format != Some(Format::Edges) && content.text().is_ok_and(|text| text.text.trim().is_empty()) {
        return Err(content.error("is empty; check that it was saved in full"));
    }
    let format =
        settings.format.or_else(|| content.evident_format()).or(settings.has_table_flags().then_some(Format::Table));
    if format != Some(Format::Table) && settings.has_table_flags() {
        return Err(content.error("is not read as a table, so --id, --by, --pairs, --min-gap, --history, --count, --split and --blank do not apply; drop them"));
    }
    let (mut spec, table) = match format {
        Some(Format::Table) => {
            let table = Table::read(content, &settings.columns(), settings, notes)?;
            (rules::spec_of(&table, settings, notes)?, Some(table))
        }
        Some(Format::Mtx) => (matrix_market::read(content.text()?, settings)?, None),
        Some(Format::Tsplib) => (tsplib::read(content.text()?, settings)?, None),
        Some(Format::Edges | Format::Matrix) | None => (read_graph(&content, format, settings, notes)?, None),
    };
    let document = Document { table, rows: spec.rows, ids: spec.ids.iter().take(spec.rows).cloned().collect() };
    if !settings.pins.is_empty() {
        let row_of = document.row_finder();
        let pin = |(id, position): &(String, i64)| {
            Ok((row_of(id).map_err(|message| InputError::new("--pin", message))?, *position))
        };
        spec.pins = settings.pins.iter().map(pin).collect::<Result<_>>()?;
    }
    (spec.objective, spec.cyclic) = (settings.objective, settings.cyclic);
    Ok((spec, document))
}

fn read_graph(content: &Content, format: Option<Format>, settings: &Settings, notes: &mut Notes) -> Result<Spec> {
    let grid = content.graph_grid(settings, notes)?;
    let format = match (format, matrix::resembles(&grid), edges::resembles(&grid)) {
        (Some(format), ..) => format,
        (None, true, _) if grid.widest() > 3 || matrix::is_labelled(&grid) => Format::Matrix,
        (None, true, true) => {
            return Err(
                content.error("could be an edge list or a matrix; say which with --format edges or --format matrix")
            );
        }
        (None, true, false) => Format::Matrix,
        (None, false, true) => Format::Edges,
        (None, false, false) => {
            return Err(content.error("it is not clear what conflicts here; for a table, name a column with --by, and otherwise give --format edges or --format matrix"));
        }
    };
    if format == Format::Matrix { matrix::read(&grid, settings, notes) } else { edges::read(&grid, settings, notes) }
}

impl Document {
    pub fn id(&self, row: u32) -> std::borrow::Cow<'_, str> {
        self.ids.get(row as usize).map_or_else(|| (row + 1).to_string().into(), Into::into)
    }

    fn row_finder(&self) -> impl Fn(&str) -> std::result::Result<u32, String> {
        let rows: HashMap<&str, u32> = self.ids.iter().map(String::as_str).zip(0..).collect();
        move |id| match id.trim().parse::<u32>() {
            _ if !rows.is_empty() => {
                rows.get(id.trim()).copied().ok_or_else(|| format!("there is no id {id:?}; check its spelling"))
            }
            Ok(number) if (1..=self.rows).contains(&(number as usize)) => Ok(number - 1),
            _ => {
                Err(format!("there is no id {id:?}; ids are the numbers 1 to {} unless --id names a column", self.rows))
            }
        }
    }

    /// Reads an order in any form that `solve` writes: the table's rows, one id a line, or JSON.
    pub fn read_order(&self, source: Source, settings: &Settings, notes: &mut Notes) -> Result<Vec<u32>> {
        let (content, row_of) = (source.content(&settings.for_other_file(), notes)?, self.row_finder());
        let listed = content.text().and_then(|text| {
            let find = |(line, id): (usize, &str)| row_of(id).map_err(|message| text.error_at(line, message));
            match json::order_in(&text.text) {
                Some(ids) => ids.iter().map(|id| find((1, id))).collect(),
                None => text.lines().filter(|(_, id)| !id.is_empty()).map(find).collect(),
            }
        });
        let (Err(_), Some(own)) = (&listed, &self.table) else { return listed };
        let Ok(other) = Table::read(content, &settings.columns(), &settings.for_other_file(), notes) else {
            return listed;
        };
        match &settings.id {
            Some(column) => other
                .column(column)
                .enumerate()
                .map(|(row, id)| row_of(id).map_err(|message| other.error_at(row, message)))
                .collect(),
            None => own.match_rows(&other, settings.count.is_some()),
        }
    }
}
