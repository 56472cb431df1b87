//! An order in the form that its file had, or in the one that its new name asks for.

use std::ops::Range;
use std::path::Path;

use super::added::{Added, Value};
use super::convert::{Flat, Kind};
use super::delimited::quoted;
use super::json::Objects;
use super::promos::Row;
use super::table::{Lines, Origin, Table};
use super::workbook::{NO_VALUE, Workbook};
use super::{Document, Notes, Result};
use crate::model::{InputError, Spec, Timetable};

const MAX_SHEET_ROWS: usize = 1_048_576;

impl Table {
    fn own_kind(&self) -> Kind {
        match &self.origin {
            Origin::Delimited(lines) if lines.dialect.delimiter == b'\t' => Kind::Tsv,
            Origin::Delimited(_) | Origin::Sheet(..) => Kind::Csv,
            Origin::Json(objects) if objects.is_array() => Kind::Json,
            Origin::Json(_) => Kind::JsonLines,
            Origin::Playlist(entries) => Kind::Playlist(entries.kind),
        }
    }

    /// What is written to `target`. A text file keeps its form under a name like its own.
    fn kind_for(&self, target: Option<&Path>) -> Kind {
        let is_text = !matches!(self.origin, Origin::Sheet(..));
        let asked = target.and_then(Kind::of).filter(|&kind| {
            !is_text || kind == Kind::Xlsx || Some(kind) != Kind::of(self.grid.name.as_ref())
        });
        asked
            .filter(|kind| kind.holds(&self.names))
            .unwrap_or(self.own_kind())
    }

    pub(super) fn flat<'a>(&self, rows: impl Iterator<Item = Row<'a>>, added: &Added) -> Flat {
        let width = if let Origin::Json(_) = self.origin {
            self.names.len()
        } else {
            self.grid.widest()
        };
        let line = |own: Vec<String>, values: Vec<Value>| {
            let own = own
                .into_iter()
                .map(|cell| {
                    if cell == NO_VALUE {
                        String::new()
                    } else {
                        cell
                    }
                })
                .chain(std::iter::repeat(String::new()));
            own.take(width)
                .chain(values.into_iter().map(Value::text))
                .collect()
        };
        let cells = |row: Row| match row {
            Row::Own(row) => self.cells_of(row),
            Row::Promo(promo) => promo.cells.clone(),
        };
        Flat {
            header: line(self.names.clone(), added.header()),
            rows: rows
                .enumerate()
                .map(|(index, row)| line(cells(row), added.line(index)))
                .collect(),
        }
    }
}

impl Document {
    /// Says now, before the search, what could not be written afterwards, or not as its name says.
    /// `target` is `None` for standard output.
    pub fn check_target(
        &self,
        target: Option<&Path>,
        replaces_input: bool,
        spec: &Spec,
        annotates: bool,
        notes: &mut Notes,
    ) -> Result<()> {
        let name = target.map_or_else(
            || "--output".to_owned(),
            |target| target.display().to_string(),
        );
        let fault = |message: &str| Err(InputError::new(&name, message));
        let asked = target.and_then(Kind::of);
        let kind = self
            .table
            .as_ref()
            .map_or(asked, |table| Some(table.kind_for(target)));
        let above = self.table.as_ref().map_or(1, |table| {
            table.grid.line(table.header) + table.grid.len() - table.data.end
        });
        if kind == Some(Kind::Xlsx)
            && above + spec.size().objects as usize - spec.breaks.len() > MAX_SHEET_ROWS
        {
            return fault("a sheet holds 1048576 rows at most; write to a CSV file");
        }
        let Some(table) = &self.table else {
            if asked.is_some_and(|kind| !kind.holds(&[])) {
                notes.push(format!(
                    "{name}: holds one id a line, whatever its name says"
                ));
            }
            return Ok(());
        };
        match (&table.origin, kind) {
            (Origin::Sheet(workbook, _), _) if workbook.has_formulas && replaces_input => {
                return fault(
                    "has formulas, and the output would hold only their values; write to another file",
                );
            }
            (_, Some(Kind::Playlist(_))) if annotates || !spec.breaks.is_empty() => {
                return fault(
                    "a playlist has no columns for the positions or breaks to go in; write to a CSV, JSON or xlsx file",
                );
            }
            (Origin::Sheet(..), Some(Kind::Xlsx)) => {
                notes.push(format!(
                    "{name}: keeps every sheet's values, number formats, bold type \
                     and what is hidden, but no formulas, charts or other styling"
                ));
            }
            (_, Some(Kind::Json | Kind::JsonLines | Kind::Playlist(_)))
                if table.len() + 1 < table.grid.len() =>
            {
                notes.push(format!(
                    "{name}: holds the data alone, without titles, units, totals or footers"
                ));
            }
            _ => {}
        }
        let written = match table.own_kind() {
            Kind::Json | Kind::JsonLines => "JSON",
            Kind::Playlist(_) => "a playlist of the input's kind",
            _ => "delimited text",
        };
        let why = if let Some(Kind::Playlist(_)) = asked {
            "a playlist needs a column named location, path, file or url"
        } else {
            "that format is not written; for a workbook, name it .xlsx"
        };
        if asked.is_some_and(|kind| !kind.holds(&table.names)) {
            notes.push(format!("{name}: holds {written}, since {why}"));
        }
        Ok(())
    }

    pub fn check_annotating(&self, annotates: bool) -> Result<()> {
        if annotates && self.table.is_none() {
            return Err(InputError::new(
                "--annotate",
                "only a table has columns to add to; drop it",
            ));
        }
        Ok(())
    }

    /// Whether the output at `target` holds all that the input did, so that it may take its place.
    pub fn is_carried_on(&self, target: &Path, spec: &Spec) -> bool {
        self.table.as_ref().is_some_and(|table| {
            let keeps_text = !matches!(
                table.origin,
                Origin::Sheet(..)
                    | Origin::Json(Objects {
                        is_reshaped: true,
                        ..
                    })
            );
            keeps_text
                && table.kind_for(Some(target)) == table.own_kind()
                && spec.counts.iter().all(|&count| count == 1)
        })
    }

    /// About how many bytes the rows of a JSON table take, with all their copies.
    pub fn json_bytes(&self, spec: &Spec) -> u64 {
        let Some(Origin::Json(objects)) = self.table.as_ref().map(|table| &table.origin) else {
            return 0;
        };
        let of_row =
            |row: u32| u64::from(spec.copies(row)) * objects.spans[row as usize + 1].len() as u64;
        (0..(spec.rows - spec.fillers) as u32).map(of_row).sum()
    }

    /// A table's rows in the new order and then those left out, or else ids.
    pub fn render(
        &self,
        order: &[u32],
        timetable: &Timetable,
        annotates: bool,
        target: Option<&Path>,
    ) -> std::io::Result<Vec<u8>> {
        let Some(table) = &self.table else {
            let ids: Vec<_> = order.iter().map(|&row| self.id(row)).collect();
            return Flat::of_ids(ids.iter().map(AsRef::as_ref), target.and_then(Kind::of));
        };
        let added = Added::new(
            &table.names,
            order.len(),
            timetable,
            &self.breaks,
            annotates,
        );
        let kind = table.kind_for(target);
        let data = order
            .iter()
            .chain(timetable.unplaced.iter().map(|each| &each.row))
            .map(|&row| self.row(table, row));
        let rows = data
            .clone()
            .chain((table.data.end..table.grid.len()).map(Row::Own));
        let top = table.data.start - 1;
        let sheet_row = |row: usize| table.grid.line(row) as u32 - 1;
        match (&table.origin, kind) {
            (Origin::Sheet(workbook, sheet), Kind::Xlsx) => workbook
                .write(
                    *sheet,
                    sheet_row(top),
                    rows.map(|row| row.renumbered(|row| sheet_row(row) as usize)),
                    Some((sheet_row(table.header), &added)),
                )
                .map_err(std::io::Error::other),
            (Origin::Delimited(..), Kind::Xlsx) => Workbook::of_text(&table.grid)
                .write(0, top as u32, rows, Some((table.header as u32, &added)))
                .map_err(std::io::Error::other),
            (Origin::Delimited(lines), _) if kind == table.own_kind() => {
                Ok(delimited(lines, table.header, top, rows, &added))
            }
            (Origin::Json(objects), _) if kind == table.own_kind() => {
                Ok(json(objects, rows, &added))
            }
            (Origin::Playlist(entries), _)
                if kind == table.own_kind() && self.promos.is_empty() =>
            {
                Ok(entries.write(&Vec::from_iter(order.iter().map(|&row| row as usize))))
            }
            (Origin::Json(objects), Kind::Json | Kind::JsonLines) if added.header().is_empty() => {
                // A line end in JSON is never inside a string.
                let objects: Vec<String> = data
                    .map(|row| match row {
                        Row::Own(row) => objects.object(row).replace(['\r', '\n'], " "),
                        Row::Promo(promo) => promo.object.clone(),
                    })
                    .collect();
                Ok(if kind == Kind::Json {
                    format!("[\n{}\n]\n", objects.join(",\n"))
                } else {
                    objects.join("\n") + "\n"
                }
                .into_bytes())
            }
            (_, Kind::Csv | Kind::Tsv) => {
                let Flat { header, rows } = table.flat(rows, &added);
                let width = table.grid.widest();
                let plain = |row: usize| {
                    (0..width)
                        .map(|column| table.grid.cell(row, column).to_owned())
                        .collect()
                };
                let mut lines = (0..table.header)
                    .map(plain)
                    .chain([header])
                    .chain((table.header + 1..=top).map(plain))
                    .chain(rows);
                Flat {
                    header: lines.next().unwrap_or_default(),
                    rows: lines.collect(),
                }
                .encode(kind)
            }
            _ => table.flat(data, &added).encode(kind),
        }
    }
}

fn widen(span: &Range<u32>) -> Range<usize> {
    span.start as usize..span.end as usize
}

/// Each row keeps its bytes, and all take the header's line end.
fn delimited<'a>(
    lines: &Lines,
    header: usize,
    top: usize,
    rows: impl Iterator<Item = Row<'a>>,
    added: &Added,
) -> Vec<u8> {
    let Lines {
        text,
        spans,
        widths,
        dialect,
    } = lines;
    let header_end = spans[header].end as usize;
    let delimiter = char::from(dialect.delimiter);
    let line_end = ["\r\n", "\r"]
        .into_iter()
        .find(|end| text.text[header_end..].starts_with(end))
        .unwrap_or("\n");
    let mut bytes = text.bom.clone();
    let width = widths[header..].iter().copied().max().unwrap_or(0);
    let quote = |cell: String| match cell {
        cell if dialect.quotes && cell.is_empty() && delimiter == ' ' => "\"\"".to_owned(),
        cell if dialect.quotes => quoted(&cell, delimiter),
        cell => cell.replace(
            [delimiter, '\r', '\n'],
            if delimiter == ' ' { "_" } else { " " },
        ),
    };
    let mut write = |row: Row, values: Vec<Value>| {
        let own_width = match row {
            // The header's text begins with any title above it.
            Row::Own(row) => {
                text.encode(
                    if row == header {
                        0..header_end
                    } else {
                        widen(&spans[row])
                    },
                    &mut bytes,
                );
                widths[row] as usize
            }
            Row::Promo(promo) => {
                let cells: Vec<String> = promo.cells.iter().cloned().map(quote).collect();
                text.encode_str(&cells.join(&delimiter.to_string()), &mut bytes);
                cells.len()
            }
        };
        if !values.is_empty() {
            for value in
                std::iter::repeat_n(&Value::Blank, (width as usize).saturating_sub(own_width))
                    .chain(&values)
            {
                text.encode_str(&format!("{delimiter}{}", quote(value.text())), &mut bytes);
            }
        }
        text.encode_str(line_end, &mut bytes);
    };
    write(Row::Own(header), added.header());
    for row in header + 1..=top {
        write(Row::Own(row), Vec::new());
    }
    for (line, row) in rows.enumerate() {
        write(row, added.line(line));
    }
    bytes
}

fn json<'a>(
    objects @ Objects { text, spans, .. }: &Objects,
    rows: impl Iterator<Item = Row<'a>>,
    added: &Added,
) -> Vec<u8> {
    let end = text.text.len();
    let (opening, closing, separator) = match &spans[1..] {
        [] if objects.is_array() => {
            let closing = text.text.rfind(']').unwrap_or(end);
            (closing, closing, ",")
        }
        [] => (end, end, "\n"),
        [only] => (
            only.start as usize,
            only.end as usize,
            if objects.is_array() { "," } else { "\n" },
        ),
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
        // New keys go after the last value, before the space that leads to the closing brace.
        let object = match row {
            Row::Own(row) => objects.object(row),
            Row::Promo(promo) => &promo.object,
        };
        let inner = object[..object.len() - 1].trim_end();
        let write = |part: Range<usize>, bytes: &mut Vec<u8>| match row {
            Row::Own(row) => {
                let start = spans[row].start as usize;
                text.encode(start + part.start..start + part.end, bytes);
            }
            Row::Promo(_) => text.encode_str(&object[part], bytes),
        };
        write(0..inner.len(), &mut bytes);
        for (index, (key, value)) in added.header().into_iter().zip(added.line(line)).enumerate() {
            let value: serde_json::Value = match value {
                Value::Blank => serde_json::Value::Null,
                Value::Number(number) => number.into(),
                Value::Text(_) | Value::Time(..) => value.text().into(),
            };
            let comma = if index == 0 && inner == "{" { "" } else { ", " };
            text.encode_str(&format!("{comma}{:?}: {value}", key.text()), &mut bytes);
        }
        write(inner.len()..object.len(), &mut bytes);
    }
    text.encode(closing..end, &mut bytes);
    bytes
}
