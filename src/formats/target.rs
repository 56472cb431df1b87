//! Says before the search what could not be written afterwards, or not as its name says.

use std::path::Path;

use super::convert::Kind;
use super::output::{Part, Writing};
use super::table::{Origin, Table};
use super::workbook::limits::{self, MAX_COLUMNS, MAX_ROWS};
use super::{Document, Notes, Result};
use crate::model::{InputError, Spec};

/// The most columns that an output gains.
const ADDED_COLUMNS: usize = 6;

impl Document {
    /// Whether a file of this name would hold what the name promises.
    pub fn can_be_written_as(&self, target: &Path) -> bool {
        let names = self.table.as_ref().map_or(&[][..], |table| &table.names);
        Kind::of(target).is_none_or(|kind| kind.holds(names))
    }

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
        if matches!(writing.part, Part::Placed | Part::LeftOut) && spec.breaks.is_empty() {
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
        let adds_columns = annotates || !spec.breaks.is_empty();
        let kind = self
            .table
            .as_ref()
            .map_or(asked, |table| Some(table.kind_for(target)));
        if kind == Some(Kind::Xlsx)
            && let Some(excess) = self.too_much_for_a_sheet(spec, adds_columns)
        {
            return fault(&format!("{excess}; write to a CSV file"));
        }
        let Some((table, kind)) = self.table.as_ref().zip(kind) else {
            if asked.is_some_and(|kind| !kind.holds(&[])) {
                notes.push(format!(
                    "{name}: holds one id a line, whatever its name says"
                ));
            }
            return Ok(());
        };
        if replaces_input
            && matches!(&table.origin, Origin::Sheet(workbook, _) if workbook.has_formulas)
        {
            return fault(
                "has formulas, and the output would hold only their values; write to another file",
            );
        } else if adds_columns && matches!(kind, Kind::Playlist(_)) {
            return fault(
                "a playlist has no columns for the positions or breaks to go in; write to a CSV, JSON or xlsx file",
            );
        }
        let remarks = self.losses(table, kind).into_iter();
        let remarks = remarks.chain(asked.and_then(|asked| other_format(table, asked)));
        notes.extend(remarks.map(|remark| format!("{name}: {remark}")));
        Ok(())
    }

    fn too_much_for_a_sheet(&self, spec: &Spec, adds_columns: bool) -> Option<String> {
        let objects = spec.size().objects as usize - spec.breaks.len();
        let (other_rows, columns) = match &self.table {
            Some(Table {
                origin: Origin::Wide(_),
                ..
            }) if !adds_columns => (1, objects),
            Some(table) => (
                table.grid.line(table.header) + table.grid.len() - table.data.end,
                table.names.len().max(table.grid.widest())
                    + ADDED_COLUMNS * usize::from(adds_columns),
            ),
            None => (1, 1),
        };
        if other_rows + objects > MAX_ROWS {
            return Some(format!("a sheet holds {MAX_ROWS} rows at most"));
        } else if columns > MAX_COLUMNS {
            return Some(format!("a sheet holds {MAX_COLUMNS} columns at most"));
        }
        let breaks = (0..spec.breaks.len() as u32).map(|number| self.breaks.name(number));
        let others = self.others.iter().flat_map(|row| &row.cells);
        let mut cells = others.chain(&self.ids).map(String::as_str).chain(breaks);
        let of_table = self.table.as_ref().and_then(too_long_in);
        of_table.or_else(|| cells.find_map(limits::too_long))
    }

    /// What the input has, and an output of this `kind` has not.
    fn losses(&self, table: &Table, kind: Kind) -> Vec<String> {
        let has_only_data = matches!(
            kind,
            Kind::Json | Kind::JsonLines | Kind::Parquet | Kind::Playlist(_)
        );
        match (&table.origin, kind) {
            (Origin::Sheet(workbook, _), Kind::Xlsx) => workbook.losses(),
            (Origin::Wide(wide), Kind::Xlsx) if matches!(wide.origin, Origin::Sheet(..)) => {
                vec!["holds the text of this one sheet, without formats or other sheets".to_owned()]
            }
            (Origin::Parquet(file), Kind::Parquet) => file.losses(&table.names, &self.others),
            (Origin::Playlist(entries), _) if entries.has_folders() => {
                vec!["holds one list, without VLC's folders".to_owned()]
            }
            _ if has_only_data && table.len() + 1 < table.grid.len() => {
                vec!["holds the data alone, without titles, units, totals or footers".to_owned()]
            }
            _ => Vec::new(),
        }
    }
}

fn too_long_in(table: &Table) -> Option<String> {
    let grid = &table.grid;
    let of_row = |row: usize| {
        let excess = match &table.origin {
            // Its grid has only the columns that were asked for.
            Origin::Json(_) if row == 0 => {
                table.names.iter().find_map(|name| limits::too_long(name))
            }
            Origin::Json(objects) => {
                limits::too_long(objects.object(row))?;
                table
                    .cells_of(row)
                    .iter()
                    .find_map(|cell| limits::too_long(cell))
            }
            _ => grid.row(row).find_map(limits::too_long),
        };
        Some(grid.error_at(row, excess?).to_string())
    };
    match &table.origin {
        Origin::Sheet(workbook, _) => workbook.too_long(),
        _ => (0..grid.len()).find_map(of_row),
    }
}

/// What is written in place of a format that was `asked` for, if that cannot be.
fn other_format(table: &Table, asked: Kind) -> Option<String> {
    let written = match table.own_kind() {
        Kind::Json | Kind::JsonLines => "JSON",
        Kind::Playlist(_) => "a playlist of the input's kind",
        _ => "delimited text",
    };
    let why = match asked {
        Kind::Playlist(_) => "a playlist needs a column named location, path, file or url",
        _ => "that format is not written; for a workbook, name it .xlsx",
    };
    (!asked.holds(&table.names)).then(|| format!("holds {written}, since {why}"))
}
