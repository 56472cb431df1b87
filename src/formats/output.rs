//! An order in the form that its file had, or in the one that its new name asks for.

use std::ops::Range;
use std::path::Path;

use super::added::{Added, Value};
use super::convert::{Flat, Kind};
use super::fixed_width::FixedWidth;
use super::other_rows::Row;
use super::playlist::{self, Playlist};
use super::rewriting::{delimited, json};
use super::table::{Origin, Table};
use super::workbook::{NO_VALUE, Workbook};
use super::{Document, Result, Settings};
use crate::columns::time::Unit;
use crate::interrupt;
use crate::model::{InputError, Spec, Timetable};

/// Which rows of a log are written.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Part {
    #[default]
    All,
    Placed,
    LeftOut,
    /// Those at these positions, from 0, which lie within one day.
    Day {
        first: usize,
        end: usize,
    },
}

impl Part {
    fn positions(self, order: &[u32]) -> Range<usize> {
        match self {
            Self::All | Self::Placed => 0..order.len(),
            Self::LeftOut => 0..0,
            Self::Day { first, end } => first..end,
        }
    }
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

impl Origin {
    pub(super) fn kind(&self) -> Kind {
        match self {
            Self::Delimited(lines) if lines.dialect.delimiter == b'\t' => Kind::Tsv,
            Self::Delimited(_)
            | Self::Sheet(..)
            | Self::Fixed(_)
            | Self::Parquet(_)
            | Self::Problem => Kind::Csv,
            Self::Json(objects) if objects.is_array() => Kind::Json,
            Self::Json(_) => Kind::JsonLines,
            Self::Playlist(entries) => Kind::Playlist(entries.kind),
            Self::Wide(wide) => wide.origin.kind(),
        }
    }
}

/// A row's or the header's `own` cells, as many as the table is wide, and then the `added` ones.
fn with_added(mut own: Vec<String>, width: usize, added: Vec<Value>) -> Vec<String> {
    own.resize(width, String::new());
    for cell in own.iter_mut().filter(|cell| *cell == NO_VALUE) {
        cell.clear();
    }
    own.extend(added.into_iter().map(Value::text));
    own
}

impl Table {
    pub(super) fn own_kind(&self) -> Kind {
        self.origin.kind()
    }

    /// What is written to `target`. A text file keeps its form under a name like its own.
    pub(super) fn kind_for(&self, target: Option<&Path>) -> Kind {
        let is_text = !matches!(
            self.origin,
            Origin::Sheet(..) | Origin::Parquet(_) | Origin::Wide(_)
        );
        let asked = target.and_then(Kind::of).filter(|&kind| {
            !is_text
                || matches!(kind, Kind::Xlsx | Kind::Parquet)
                || Some(kind) != Kind::of(self.grid.name.as_ref())
        });
        asked
            .filter(|kind| kind.holds(&self.names))
            .unwrap_or(self.own_kind())
    }

    /// Takes a pass over the rows.
    pub(super) fn width(&self) -> usize {
        match self.origin {
            Origin::Json(_) => self.names.len(),
            _ => self.grid.widest(),
        }
    }

    /// The cells of the row that is written in that turn.
    pub(super) fn flat_line(
        &self,
        row: Row,
        turn: usize,
        width: usize,
        added: &Added,
    ) -> Vec<String> {
        let mut cells = match row {
            Row::Own(row) => self.cells_of(row),
            Row::Other(other) => other.cells.clone(),
        };
        cells.resize(width.max(cells.len()), String::new());
        for (column, value) in added.refreshed(turn) {
            cells[column] = value.text();
        }
        with_added(cells, width, added.line(turn))
    }

    pub(super) fn flat<'a>(&self, rows: impl Iterator<Item = Row<'a>>, added: &Added) -> Flat {
        let width = self.width();
        let cells = |(turn, row)| self.flat_line(row, turn, width, added);
        Flat {
            header: with_added(self.names.clone(), width, added.header()),
            rows: rows.enumerate().map(cells).collect(),
        }
    }
}

impl Document {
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
            let keeps_text = match &table.origin {
                Origin::Delimited(_) => !table.had_sections,
                Origin::Json(objects) => !objects.is_reshaped,
                Origin::Playlist(entries) => !entries.has_folders(),
                Origin::Sheet(..)
                | Origin::Fixed(_)
                | Origin::Parquet(_)
                | Origin::Wide(_)
                | Origin::Problem => false,
            };
            keeps_text
                && table.kind_for(Some(target)) == table.own_kind()
                && spec.takes().is_none()
                && spec.counts.iter().all(|&count| count == 1)
        })
    }

    /// Whether a node that lacks [`FURTHER_FILES`](crate::settings::needs::FURTHER_FILES) would not find these rows.
    pub fn needs_further_files(&self, settings: &Settings) -> bool {
        let is_laid_out = |table: &Table| table.had_sections || !table.has_header;
        let mut units = settings.asked.unit.iter();
        self.table.as_ref().is_some_and(is_laid_out)
            || settings.files.hold_parquet()
            || units.any(|entry| entry.1 == Unit::Epoch)
    }

    /// About how many bytes the rows of a JSON table take, with all their copies.
    fn json_bytes(&self, spec: &Spec) -> u64 {
        let Some(Origin::Json(objects)) = self.table.as_ref().map(|table| &table.origin) else {
            return 0;
        };
        let own = objects.spans.iter().skip(1).map(|span| span.len());
        let lengths = own.chain(self.others.iter().map(|other| other.object.len()));
        let of_row = |(row, length): (u32, usize)| u64::from(spec.copies(row)) * length as u64;
        (0..).zip(lengths).map(of_row).sum()
    }

    /// The same for any file, as the cells from which it is written.
    pub fn written_bytes(&self, spec: &Spec) -> u64 {
        const CELL_BYTES: usize = 4;
        let of_row = |row: u32| {
            let Some(table) = &self.table else {
                return self.id(row).len();
            };
            let text: usize = match self.row(table, row) {
                Row::Own(row) => table.grid.row(row).map(str::len).sum(),
                Row::Other(other) => other.cells.iter().map(String::len).sum(),
            };
            text + CELL_BYTES * table.names.len()
        };
        let with_copies = |row| u64::from(spec.copies(row)) * of_row(row) as u64;
        let cells: u64 = (0..spec.rows as u32).map(with_copies).sum();
        cells.max(self.json_bytes(spec))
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
            return fixed_width.write(self, order, timetable, part.positions(order));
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
            Part::Day { first, end } => {
                added.lines = first..end;
                footers.end = footers.start;
            }
            Part::LeftOut => {
                added.lines.start = order.len();
                footers.end = footers.start;
            }
        }
        let placed = &order[part.positions(order)];
        let kind = table.kind_for(target);
        let numbers = order
            .iter()
            .chain(timetable.unplaced.iter().map(|each| &each.row))
            .skip(added.lines.start)
            .take(added.lines.len())
            .inspect(|_| interrupt::heed(16 * table.names.len()));
        let data = numbers.clone().map(|&row| self.row(table, row));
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
                    Some((table.has_header.then(|| sheet_row(table.header)), &added)),
                )
                .map_err(std::io::Error::other),
            (Origin::Delimited(..), Kind::Xlsx) if table.has_header => {
                Workbook::of_text(&table.grid)
                    .write(
                        0,
                        top as u32 + 1,
                        rows,
                        Some((Some(table.header as u32), &added)),
                    )
                    .map_err(std::io::Error::other)
            }
            (Origin::Parquet(file), Kind::Parquet) => {
                file.write(&table.names, &self.others, numbers.copied(), &added)
            }
            (Origin::Wide(wide), Kind::Csv | Kind::Tsv | Kind::Xlsx)
                if is_as_given && self.others.is_empty() =>
            {
                wide.write(placed, kind)
            }
            (Origin::Delimited(lines), _) if kind == table.own_kind() => {
                Ok(delimited(lines, table.header, top, rows, &added))
            }
            (Origin::Json(objects), _) if kind == table.own_kind() => {
                Ok(json(objects, &table.names, rows, &added))
            }
            (Origin::Playlist(entries), _)
                if kind == table.own_kind() && self.others.is_empty() =>
            {
                Ok(entries.write(placed, target))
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
                let numbers = placed.iter().map(|&row| table.line(row as usize));
                Ok(text.lines_as_read(numbers))
            }
            (_, Kind::Csv | Kind::Tsv | Kind::Xlsx) => {
                let Flat { header, rows } = table.flat(rows, &added);
                let width = table.grid.widest();
                let plain = |row: usize| {
                    (0..width)
                        .map(|column| table.grid.cell(row, column).to_owned())
                        .collect()
                };
                let lines = (0..table.header)
                    .map(plain)
                    .chain(table.has_header.then_some(header))
                    .chain((table.header + 1..=top).map(plain))
                    .chain(rows);
                Flat::of_lines(lines).encode(kind)
            }
            _ => table.flat(data, &added).encode(kind),
        }
    }
}
