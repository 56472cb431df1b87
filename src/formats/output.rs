//! An order in the form that its file had.

use std::io::Write;
use std::ops::Range;
use std::path::Path;

use super::table::{Origin, Table};
use super::text::Text;
use super::workbook::Workbook;
use super::{Document, Notes, Result};
use crate::model::InputError;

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

    /// A table's rows in the new order, or else one id a line. A sheet becomes CSV, unless `target`
    /// is an xlsx file.
    pub fn render(&self, order: &[u32], target: Option<&Path>) -> std::io::Result<Vec<u8>> {
        let Some(table) = &self.table else {
            return Ok(order.iter().flat_map(|&row| (self.id(row) + "\n").into_owned().into_bytes()).collect());
        };
        let rows = order.iter().map(|&row| table.header + 1 + row as usize);
        let sheet_row = |row: usize| table.grid.line(row) as u32 - 1;
        match (&table.origin, target.is_some_and(is_xlsx)) {
            (Origin::Sheet(workbook, sheet), true) => {
                workbook.write(*sheet, sheet_row(table.header) + 1, rows.map(sheet_row)).map_err(std::io::Error::other)
            }
            (Origin::Delimited(..), true) => Workbook::of_text(&table.grid)
                .write(0, table.header as u32 + 1, rows.map(|row| row as u32))
                .map_err(std::io::Error::other),
            (Origin::Sheet(..), false) => Ok(as_csv(table, (0..=table.header).chain(rows))),
            (Origin::Delimited(text, spans), false) => Ok(delimited(text, spans, table.header, rows)),
            (Origin::Json(text, spans), _) => Ok(json(text, spans, rows)),
        }
    }
}

fn widen(span: &Range<u32>) -> Range<usize> {
    span.start as usize..span.end as usize
}

/// Each row keeps its bytes, and all take the header's line end.
fn delimited(text: &Text, spans: &[Range<u32>], header: usize, rows: impl Iterator<Item = usize>) -> Vec<u8> {
    let header_end = spans[header].end as usize;
    let line_end = ["\r\n", "\r"].into_iter().find(|end| text.text[header_end..].starts_with(end)).unwrap_or("\n");
    let mut bytes = text.bom.clone();
    for span in std::iter::once(0..header_end).chain(rows.map(|row| widen(&spans[row]))) {
        text.encode(span, &mut bytes);
        text.encode_str(line_end, &mut bytes);
    }
    bytes
}

/// The first span is the grid's header, which has no text.
fn json(text: &Text, spans: &[Range<u32>], rows: impl Iterator<Item = usize>) -> Vec<u8> {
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
    for (index, row) in rows.enumerate() {
        text.encode_str(if index == 0 { "" } else { separator }, &mut bytes);
        text.encode(widen(&spans[row]), &mut bytes);
    }
    text.encode(closing..end, &mut bytes);
    bytes
}

fn as_csv(table: &Table, rows: impl Iterator<Item = usize>) -> Vec<u8> {
    let quoted = |cell: &str| {
        if cell.contains([',', '"', '\r', '\n']) {
            format!("\"{}\"", cell.replace('"', "\"\""))
        } else {
            cell.to_owned()
        }
    };
    let width = table.grid.widest();
    rows.flat_map(|row| {
        ((0..width).map(|column| quoted(table.grid.cell(row, column))).collect::<Vec<_>>().join(",") + "\n")
            .into_bytes()
    })
    .collect()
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
