//! A sheet with a column for each object: its name on top, and its values below.

use std::collections::{HashMap, HashSet};

use super::convert::Kind;
use super::delimited::SAMPLE_ROWS;
use super::grid::Grid;
use super::names::{Wanted, same_column};
use super::table::{Lines, Origin};
use super::wide_roles::Roles;
use super::{Flat, Notes, Result, Settings, body};
use crate::columns::ITEM_SEPARATOR;
use crate::columns::numbers::is_number;
use crate::model::InputError;

/// The column that the headings become.
pub(crate) const NAME: &str = "name";

#[derive(Debug)]
pub(super) struct Wide {
    /// How the sheet was written.
    pub origin: Origin,
    sheet: Grid,
    header: usize,
    /// Each object's.
    columns: Vec<usize>,
}

/// Another file than the main one is wide too if it lists the same objects or values.
pub(super) fn is_asked(columns: &Wanted, settings: &Settings) -> bool {
    let lists_them = |values: &String| {
        let mut needed = columns.needed.iter();
        needed.any(|name| same_column(name, values))
    };
    let is_main = settings.sheet_flag.is_none();
    settings
        .wide
        .as_ref()
        .is_some_and(|values| is_main || lists_them(values))
}

/// The name for the values, if the grid is to be turned. An output with further columns has been already.
pub(super) fn name_for<'a>(
    grid: &Grid,
    columns: &Wanted,
    settings: &'a Settings,
) -> Option<&'a str> {
    let name = settings
        .wide
        .as_deref()
        .filter(|_| is_asked(columns, settings))?;
    let (header, found) = body::likeliest_header(grid, &[NAME, name]);
    let is_turned =
        found == 2 && grid.cell(header, 0) == NAME && same_column(grid.cell(header, 1), name);
    (!is_turned).then_some(name)
}

/// For a file that is no sheet.
pub(super) fn refuse(file: &str, settings: &Settings) -> Result<()> {
    if settings.wide.is_some() && settings.sheet_flag.is_none() {
        let message =
            format!("it is for delimited text and workbooks, and {file} is neither; drop it");
        return Err(InputError::of_setting("wide", message));
    }
    Ok(())
}

/// Whether many words recur from column to column, as the members of casts do.
pub(super) fn resembles(grid: &Grid) -> bool {
    let mut columns_of = HashMap::<&str, HashSet<usize>>::new();
    for row in 1..grid.len().min(SAMPLE_ROWS) {
        let words = grid
            .row(row)
            .enumerate()
            .filter(|(_, cell)| !cell.is_empty() && !is_number(cell));
        for (column, word) in words {
            columns_of.entry(word).or_default().insert(column);
        }
    }
    let recurring = columns_of
        .values()
        .filter(|columns| columns.len() > 1)
        .count();
    grid.widest() > 2
        && (8 * recurring > columns_of.len() || Roles::of(grid, 0, "").ticked.is_some())
}

pub(super) fn advice(name: &str) -> String {
    format!("; if each column is one object, with its values below, give --wide {name}")
}

impl Wide {
    /// The table with a row for each column, whose cells below the heading are its values in `name`.
    pub fn turn(
        sheet: Grid,
        origin: Origin,
        name: &str,
        settings: &Settings,
        notes: &mut Notes,
    ) -> Result<(Grid, Self)> {
        if same_column(name, NAME) {
            let message =
                format!("{NAME:?} is the column of the headings; call the values something else");
            return Err(InputError::of_setting("wide", message));
        }
        let is_title = |&row: &usize| sheet.row(row).filter(|cell| !cell.is_empty()).count() < 2;
        let header = match settings.header_line {
            Some(_) => body::header(&sheet, &[], settings)?,
            None => (0..sheet.len()).find(|row| !is_title(row)).unwrap_or(0),
        };
        sheet.note_preamble(header, notes);
        let roles = Roles::of(&sheet, header, name);
        notes.extend(
            roles
                .guesses()
                .map(|guess| format!("{}: {guess}", sheet.name)),
        );
        let columns = roles.objects.clone();
        let is_stray = |row: usize, column: usize| {
            sheet.cell(header, column).is_empty() && !sheet.cell(row, column).is_empty()
        };
        // What stands left of the first heading labels the rows.
        let left = columns.first().copied().unwrap_or(0);
        if let Some(row) = (header + 1..sheet.len())
            .find(|&row| (left..sheet.width(row)).any(|column| is_stray(row, column)))
        {
            return Err(sheet.error_at(
                row,
                "a cell here has no heading above it; give its column a name",
            ));
        }
        let mut grid = Grid::new(&sheet.name);
        grid.push_cell(NAME);
        grid.push_cell(name);
        grid.keep_row(sheet.line(header));
        for &column in &columns {
            let values = Vec::from_iter(roles.values_of(column));
            grid.push_cell(sheet.cell(header, column));
            grid.push_cell(&values.join(ITEM_SEPARATOR.encode_utf8(&mut [0; 4])));
            grid.keep_row(sheet.line(header));
        }
        let wide = Self {
            origin,
            sheet,
            header,
            columns,
        };
        Ok((grid, wide))
    }

    /// The sheet with its objects in a new order, between its other columns. Titles stay where they are.
    pub fn write(&self, order: &[u32], kind: Kind) -> std::io::Result<Vec<u8>> {
        let sheet = &self.sheet;
        let first = self.columns.first().copied().unwrap_or(0);
        let is_other = |column: &usize| self.columns.binary_search(column).is_err();
        let objects = order.iter().map(|&row| self.columns[row as usize]);
        let others = (first..sheet.widest()).filter(is_other);
        let sources = Vec::from_iter((0..first).chain(objects).chain(others));
        let cells = |row: usize| match row < self.header {
            true => Vec::from_iter(sheet.row(row).map(str::to_owned)),
            false => Vec::from_iter(
                sources
                    .iter()
                    .map(|&column| sheet.cell(row, column).to_owned()),
            ),
        };
        let flat = Flat::of_lines((0..sheet.len()).map(cells));
        match &self.origin {
            Origin::Delimited(Lines {
                text,
                spans,
                dialect,
                ..
            }) if kind == self.origin.kind() => {
                let line_end = text.line_end_at(spans[self.header].end as usize);
                let mut bytes = text.bom.clone();
                text.encode_str(
                    &flat.delimited(dialect.delimiter.into(), line_end),
                    &mut bytes,
                );
                Ok(bytes)
            }
            _ => flat.encode(kind),
        }
    }
}
