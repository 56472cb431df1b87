//! An order in the form that its file had, or in the one that its new name asks for.

use std::path::Path;

use super::added::{Added, Value};
use super::convert::{Flat, Kind};
use super::fixed_width::FixedWidth;
use super::json::Objects;
use super::other_rows::Row;
use super::playlist::{self, Playlist};
use super::rewriting::{delimited, json};
use super::table::{Origin, Table};
use super::workbook::{NO_VALUE, Workbook};
use super::{Document, Notes, Result};
use crate::model::{InputError, Spec, Timetable};

const MAX_SHEET_ROWS: usize = 1_048_576;

/// Which rows of a log are written.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Part {
    #[default]
    All,
    Placed,
    LeftOut,
}

/// How an order is to be written.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Writing<'a> {
    /// `None` for standard output.
    pub target: Option<&'a Path>,
    pub annotates: bool,
    pub part: Part,
    pub fixed_width: Option<&'a FixedWidth>,
}

impl Writing<'_> {
    /// For a note: playout must not get the rows that are left out, and nothing else may have them.
    pub fn omission(self, timetable: &Timetable) -> Option<String> {
        let count = timetable.unplaced.len();
        (count > 0 && self.fixed_width.is_some() && self.part == Part::All)
            .then(|| format!("--layout: the {count} row(s) that are left out are not in the text"))
    }
}

impl Table {
    fn own_kind(&self) -> Kind {
        match &self.origin {
            Origin::Delimited(lines) if lines.dialect.delimiter == b'\t' => Kind::Tsv,
            Origin::Delimited(_) | Origin::Sheet(..) | Origin::Fixed(_) => Kind::Csv,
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
        let cells = |(turn, row): (usize, Row)| {
            let mut cells = match row {
                Row::Own(row) => self.cells_of(row),
                Row::Other(other) => other.cells.clone(),
            };
            cells.resize(width.max(cells.len()), String::new());
            for (column, value) in added.refreshed(turn) {
                cells[column] = value.text();
            }
            line(cells, added.line(turn))
        };
        Flat {
            header: line(self.names.clone(), added.header()),
            rows: rows.enumerate().map(cells).collect(),
        }
    }
}

impl Document {
    /// Says now, before the search, what could not be written afterwards, or not as its name says.
    pub fn check_target(
        &self,
        writing: Writing,
        replaces_input: bool,
        spec: &Spec,
        notes: &mut Notes,
    ) -> Result<()> {
        let Writing {
            target, annotates, ..
        } = writing;
        if writing.part != Part::All && spec.breaks.is_empty() {
            let message =
                "it lists the rows that are left out of breaks; give --breaks, or drop it";
            return Err(InputError::new("--left-out", message));
        }
        let name = target.map_or_else(
            || "--output".to_owned(),
            |target| target.display().to_string(),
        );
        let fault = |message: &str| Err(InputError::new(&name, message));
        let asked = target.and_then(Kind::of);
        if writing.fixed_width.is_some() {
            return match asked {
                Some(_) => fault(
                    "--layout writes plain text, and this name promises another format; end it in .txt",
                ),
                None => Ok(()),
            };
        }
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
                    | Origin::Fixed(_)
                    | Origin::Json(Objects {
                        is_reshaped: true,
                        ..
                    })
            );
            keeps_text
                && table.kind_for(Some(target)) == table.own_kind()
                && spec.takes().is_none()
                && spec.counts.iter().all(|&count| count == 1)
        })
    }

    /// About how many bytes the rows of a JSON table take, with all their copies.
    pub fn json_bytes(&self, spec: &Spec) -> u64 {
        let Some(Origin::Json(objects)) = self.table.as_ref().map(|table| &table.origin) else {
            return 0;
        };
        let own = objects.spans.iter().skip(1).map(|span| span.len());
        let lengths = own.chain(self.others.iter().map(|other| other.object.len()));
        let of_row = |(row, length): (u32, usize)| u64::from(spec.copies(row)) * length as u64;
        (0..).zip(lengths).map(of_row).sum()
    }

    /// What `make` gives for each row that `render` would write, with the cells that it would add.
    /// `None` if it would do more to them.
    pub fn map_with_added_cells<T>(
        &self,
        order: &[u32],
        timetable: &Timetable,
        make: impl Fn(u32, &mut dyn Iterator<Item = (String, serde_json::Value)>) -> T,
    ) -> Option<Vec<T>> {
        let is_plain = self.refreshed.is_empty() && self.others.is_empty();
        let table = self.table.as_ref().filter(|_| is_plain)?;
        let added = Added::new(&table.names, &[], (order, timetable), &self.breaks, false);
        let header = added.header();
        let left_out = timetable.unplaced.iter().map(|each| each.row);
        let with_cells = |(line, row)| {
            let cells = header.iter().zip(added.line(line));
            make(
                row,
                &mut cells.map(|(key, value)| (key.text(), value.json())),
            )
        };
        let rows = order.iter().copied().chain(left_out);
        Some(rows.enumerate().map(with_cells).collect())
    }

    /// A table's rows in the new order and then those left out, or else ids.
    pub fn render(
        &self,
        order: &[u32],
        timetable: &Timetable,
        writing: Writing,
    ) -> std::io::Result<Vec<u8>> {
        let Writing {
            target,
            annotates,
            part,
            ..
        } = writing;
        if let Some(fixed_width) = writing.fixed_width {
            return fixed_width.write(self, order, timetable);
        }
        let Some(table) = &self.table else {
            let ids: Vec<_> = order.iter().map(|&row| self.id(row)).collect();
            return Flat::of_ids(ids.iter().map(AsRef::as_ref), target.and_then(Kind::of));
        };
        let mut added = Added::new(
            &table.names,
            &self.refreshed,
            (order, timetable),
            &self.breaks,
            annotates,
        );
        let mut footers = table.data.end..table.grid.len();
        match part {
            Part::All => {}
            Part::Placed => added.lines.end = order.len(),
            Part::LeftOut => {
                added.lines.start = order.len();
                footers.end = footers.start;
            }
        }
        let kind = table.kind_for(target);
        let data = order
            .iter()
            .chain(timetable.unplaced.iter().map(|each| &each.row))
            .skip(added.lines.start)
            .take(added.lines.len())
            .map(|&row| self.row(table, row));
        let rows = data.clone().chain(footers.map(Row::Own));
        let is_as_given = added.header().is_empty() && self.refreshed.is_empty();
        let top = table.data.start - 1;
        let sheet_row = |row: usize| table.grid.line(row) as u32 - 1;
        match (&table.origin, kind) {
            (Origin::Sheet(workbook, sheet), Kind::Xlsx) => workbook
                .write(
                    *sheet,
                    table.grid.line(top) as u32,
                    rows.map(|row| row.renumbered(|row| sheet_row(row) as usize)),
                    Some((Some(sheet_row(table.header)), &added)),
                )
                .map_err(std::io::Error::other),
            (Origin::Delimited(..), Kind::Xlsx) => Workbook::of_text(&table.grid)
                .write(
                    0,
                    top as u32 + 1,
                    rows,
                    Some((Some(table.header as u32), &added)),
                )
                .map_err(std::io::Error::other),
            (Origin::Delimited(lines), _) if kind == table.own_kind() => {
                Ok(delimited(lines, table.header, top, rows, &added))
            }
            (Origin::Json(objects), _) if kind == table.own_kind() => {
                Ok(json(objects, &table.names, rows, &added))
            }
            (Origin::Playlist(entries), _)
                if kind == table.own_kind() && self.others.is_empty() =>
            {
                Ok(entries.write(order, target))
            }
            (Origin::Playlist(entries), Kind::Playlist(Playlist::M3u | Playlist::Pls))
                if entries.kind == Playlist::Xspf =>
            {
                let mut flat = table.flat(data, &added);
                let column = playlist::location_in(&flat.header);
                for cell in flat.rows.iter_mut().filter_map(|row| row.get_mut(column?)) {
                    *cell = playlist::as_location(cell);
                }
                flat.encode(kind)
            }
            (Origin::Json(objects), Kind::Json | Kind::JsonLines) if is_as_given => {
                // A line end in JSON is never inside a string.
                let objects: Vec<String> = data
                    .map(|row| match row {
                        Row::Own(row) => objects.object(row).replace(['\r', '\n'], " "),
                        Row::Other(other) => other.object.clone(),
                    })
                    .collect();
                Ok(if kind == Kind::Json {
                    format!("[\n{}\n]\n", objects.join(",\n"))
                } else {
                    objects.join("\n") + "\n"
                }
                .into_bytes())
            }
            (Origin::Fixed(text), _)
                if is_as_given && self.others.is_empty() && target.and_then(Kind::of).is_none() =>
            {
                let numbers = order.iter().map(|&row| table.line(row as usize));
                Ok(text.lines_as_read(numbers))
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
