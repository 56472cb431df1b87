//! An order in the form that its file had.

use std::io::Write;
use std::ops::Range;
use std::path::Path;

use super::added::{Added, Value};
use super::table::{Lines, Origin, Table};
use super::text::Text;
use super::workbook::Workbook;
use super::{Document, Notes, Result};
use crate::model::{InputError, Timetable};

const MAX_SHEET_ROWS: usize = 1_048_576;

fn is_xlsx(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xlsx"))
}

impl Document {
    /// Says now, before the search, what could not be written to `target` afterwards.
    pub fn check_target(&self, target: &Path, input: &Path, length: usize, notes: &mut Notes) -> Result<()> {
        let fault = |message: &str| Err(InputError::new(target.display().to_string(), message));
        let replaces_input =
            target.canonicalize().is_ok_and(|target| input.canonicalize().is_ok_and(|input| input == target));
        match self.table.as_ref().map(|table| (table, &table.origin)) {
            Some((_, Origin::Sheet(workbook, _))) if workbook.has_formulas && replaces_input => {
                fault("has formulas, and the output would hold only their values; write to another file")
            }
            _ if !is_xlsx(target) => Ok(()),
            None | Some((_, Origin::Json(..))) => {
                fault("only a CSV, TSV or xlsx table can be written as xlsx; choose another name")
            }
            Some((table, _)) if table.grid.line(table.header) + length > MAX_SHEET_ROWS => {
                fault("a sheet holds 1048576 rows at most; write to a CSV file")
            }
            Some((_, Origin::Sheet(..))) => {
                notes.push(format!("{}: keeps every sheet's values, number formats and bold type, but no formulas, charts or other styling", target.display()));
                Ok(())
            }
            Some(_) => Ok(()),
        }
    }

    pub fn is_table(&self) -> bool {
        self.table.is_some()
    }

    /// A table's rows in the new order and then those left out, or else one id a line. A sheet becomes
    /// CSV, unless `target` is an xlsx file.
    pub fn render(
        &self,
        order: &[u32],
        timetable: &Timetable,
        annotates: bool,
        target: Option<&Path>,
    ) -> std::io::Result<Vec<u8>> {
        let Some(table) = &self.table else {
            return Ok(order.iter().flat_map(|&row| (self.id(row) + "\n").into_owned().into_bytes()).collect());
        };
        let added = Added::new(table, order.len(), timetable, &self.breaks, annotates);
        let rows = order
            .iter()
            .chain(timetable.unplaced.iter().map(|each| &each.row))
            .map(|&row| table.header + 1 + row as usize);
        let sheet_row = |row: usize| table.grid.line(row) as u32 - 1;
        match (&table.origin, target.is_some_and(is_xlsx)) {
            (Origin::Sheet(workbook, sheet), true) => workbook
                .write(*sheet, sheet_row(table.header), rows.map(sheet_row), &added)
                .map_err(std::io::Error::other),
            (Origin::Delimited(..), true) => Workbook::of_text(&table.grid)
                .write(0, table.header as u32, rows.map(|row| row as u32), &added)
                .map_err(std::io::Error::other),
            (Origin::Sheet(..), false) => Ok(as_csv(table, rows, &added)),
            (Origin::Delimited(lines), false) => Ok(delimited(lines, table.header, rows, &added)),
            (Origin::Json(text, spans), _) => Ok(json(text, spans, rows, &added)),
        }
    }
}

fn widen(span: &Range<u32>) -> Range<usize> {
    span.start as usize..span.end as usize
}

/// A cell of a delimited file.
pub(crate) fn quoted(cell: &str, delimiter: char) -> String {
    if cell.contains([delimiter, '"', '\r', '\n']) {
        format!("\"{}\"", cell.replace('"', "\"\""))
    } else {
        cell.to_owned()
    }
}

/// Each row keeps its bytes, and all take the header's line end.
fn delimited(lines: &Lines, header: usize, rows: impl Iterator<Item = usize>, added: &Added) -> Vec<u8> {
    let Lines { text, spans, widths, dialect } = lines;
    let (header_end, delimiter) = (spans[header].end as usize, char::from(dialect.delimiter));
    let line_end = ["\r\n", "\r"].into_iter().find(|end| text.text[header_end..].starts_with(end)).unwrap_or("\n");
    let (mut bytes, width) = (text.bom.clone(), widths[header..].iter().copied().max().unwrap_or(0));
    let mut write = |span: Range<usize>, row: usize, values: Vec<Value>| {
        text.encode(span, &mut bytes);
        if !values.is_empty() {
            let cell = |value: &Value| match value.text() {
                cell if dialect.quotes && cell.is_empty() && delimiter == ' ' => "\"\"".to_owned(),
                cell if dialect.quotes => quoted(&cell, delimiter),
                cell => cell.replace([delimiter, '\r', '\n'], if delimiter == ' ' { "_" } else { " " }),
            };
            let cells = std::iter::repeat_n(&Value::Blank, (width - widths[row]) as usize).chain(&values);
            cells.for_each(|value| text.encode_str(&format!("{delimiter}{}", cell(value)), &mut bytes));
        }
        text.encode_str(line_end, &mut bytes);
    };
    write(0..header_end, header, added.header());
    rows.enumerate().for_each(|(line, row)| write(widen(&spans[row]), row, added.line(line)));
    bytes
}

/// The first span is the grid's header, which has no text.
fn json(text: &Text, spans: &[Range<u32>], rows: impl Iterator<Item = usize>, added: &Added) -> Vec<u8> {
    let end = text.text.len();
    let (opening, closing, separator) = match &spans[1..] {
        [] => (end, end, ""),
        [only] => {
            (only.start as usize, only.end as usize, if text.text.trim_start().starts_with('[') { "," } else { "\n" })
        }
        all @ [first, second, ..] => (
            first.start as usize,
            all[all.len() - 1].end as usize,
            &text.text[first.end as usize..second.start as usize],
        ),
    };
    let mut bytes = text.bom.clone();
    text.encode(0..opening, &mut bytes);
    for (line, row) in rows.enumerate() {
        text.encode_str(if line == 0 { "" } else { separator }, &mut bytes);
        let span = widen(&spans[row]);
        // New keys go after the last value, before the space that leads to the closing brace.
        let inner = text.text[span.start..span.end - 1].trim_end();
        text.encode(span.start..span.start + inner.len(), &mut bytes);
        for (index, (key, value)) in added.header().into_iter().zip(added.line(line)).enumerate() {
            let value: serde_json::Value = match value {
                Value::Blank => serde_json::Value::Null,
                Value::Number(number) => number.into(),
                Value::Text(_) | Value::Time(..) => value.text().into(),
            };
            let comma = if index == 0 && inner == "{" { "" } else { ", " };
            text.encode_str(&format!("{comma}{:?}: {value}", key.text()), &mut bytes);
        }
        text.encode(span.start + inner.len()..span.end, &mut bytes);
    }
    text.encode(closing..end, &mut bytes);
    bytes
}

fn as_csv(table: &Table, rows: impl Iterator<Item = usize>, added: &Added) -> Vec<u8> {
    let width = table.grid.widest();
    let line = |(row, values): (usize, Vec<Value>)| {
        let own = (0..width).map(|column| quoted(table.grid.cell(row, column), ','));
        let cells: Vec<String> = own.chain(values.iter().map(|value| quoted(&value.text(), ','))).collect();
        (cells.join(",") + "\n").into_bytes()
    };
    let top = (0..table.header).map(|row| (row, Vec::new())).chain([(table.header, added.header())]);
    top.chain(rows.enumerate().map(|(line, row)| (row, added.line(line)))).flat_map(line).collect()
}

/// Readers of `path` see the old contents or the new, never a part. Links and permissions stay.
pub(crate) fn write_atomically(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let existing = std::fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        // A device or a pipe cannot be replaced.
        return std::fs::write(path, bytes);
    }
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let mut file = tempfile::Builder::new()
        .prefix(".deconflict-")
        .make_in(path.parent().unwrap_or(&path), |path| std::fs::File::create_new(path))?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(&path).map(drop).map_err(|failure| failure.error)
}
