//! Workbooks: xlsx, ods and xls are read, and xlsx is written.

mod cells;
mod heeding;
pub(super) mod limits;
mod number_formats;
mod ods;
mod read;
mod tally;
mod write;
mod xls;
mod xlsx;

use std::collections::BTreeSet;

use calamine::Data;
pub(super) use cells::NO_VALUE;
use cells::{AS_IT_IS, Shown, text_of};
use rust_xlsxwriter::Format;

use super::grid::Grid;
use super::{Result, Settings};
use crate::columns::Seconds;
use crate::model::{InputError, fold};

#[derive(Debug, Clone)]
struct Cell {
    column: u32,
    value: Data,
    style: u32,
    /// Whether it only lies under a merged cell.
    is_copy: bool,
}

#[derive(Debug, Default)]
pub(super) struct Sheet {
    name: String,
    /// By rising 0-based row number; rows without values are left out.
    rows: Vec<(u32, Vec<Cell>)>,
    /// `None` if it is visible, and true if only a program can show it again.
    hidden: Option<bool>,
    hidden_rows: BTreeSet<u32>,
    hidden_columns: BTreeSet<u32>,
}

#[derive(Debug, Default)]
pub(super) struct Workbook {
    pub name: String,
    pub sheets: Vec<Sheet>,
    pub has_formulas: bool,
    epoch_1904: bool,
    /// Whether it is xls or ods.
    is_older_format: bool,
    /// By a cell's `style`.
    formats: Vec<Format>,
    /// For each of those.
    shown: Vec<Shown>,
}

impl Cell {
    fn plain(column: u32, value: Data) -> Self {
        Self {
            column,
            value,
            style: u32::MAX,
            is_copy: false,
        }
    }
}

impl Sheet {
    fn cells_of(&self, row: u32) -> &[Cell] {
        self.rows
            .binary_search_by_key(&row, |entry| entry.0)
            .map_or(&[], |index| &self.rows[index].1)
    }
}

impl Workbook {
    /// One sheet in which every cell is text.
    pub fn of_text(grid: &Grid) -> Self {
        let cells = |row| {
            (0..)
                .zip(grid.row(row))
                .map(|(column, text)| Cell::plain(column, Data::String(text.to_owned())))
                .collect()
        };
        let rows = (0..grid.len())
            .map(|row| (row as u32, cells(row)))
            .collect();
        Self {
            sheets: vec![Sheet {
                name: "Order".to_owned(),
                rows,
                ..Sheet::default()
            }],
            ..Self::default()
        }
    }

    pub fn names_of_filled_sheets(&self) -> Vec<String> {
        let filled = self.sheets.iter().filter(|sheet| !sheet.rows.is_empty());
        filled.map(|sheet| sheet.name.clone()).collect()
    }

    fn shown(&self, cell: &Cell) -> &Shown {
        self.shown.get(cell.style as usize).unwrap_or(&AS_IT_IS)
    }

    pub fn seconds_of(&self, sheet: usize, row: usize, column: usize) -> Seconds {
        let mut cells = self.sheets[sheet].cells_of(row as u32).iter();
        let time = cells
            .find(|cell| cell.column as usize == column && matches!(cell.value, Data::DateTime(_)));
        match time.filter(|cell| self.shown(cell).lacks_seconds()) {
            Some(_) if self.is_older_format => Seconds::HiddenInOlderFormat,
            Some(_) => Seconds::Hidden,
            None => Seconds::Shown,
        }
    }

    fn grid(&self, sheet: &Sheet) -> Grid {
        let mut grid = Grid::new(format!("{} [{}]", self.name, sheet.name));
        for (row, cells) in &sheet.rows {
            let mut next = 0;
            for cell in cells {
                for _ in next..cell.column {
                    grid.push_cell("");
                }
                grid.push_cell(&text_of(&cell.value, self.shown(cell)));
                next = cell.column + 1;
            }
            grid.end_row(*row as usize + 1);
        }
        grid
    }

    /// The sheet that `--sheet` names, or else the only one that `fits`. If none does, the largest,
    /// so that the reader can say what is wrong with it.
    pub fn choose_sheet(
        &self,
        settings: &Settings,
        fits: impl Fn(&Grid) -> bool,
    ) -> Result<(usize, Grid)> {
        let fault = |problem: &str, sheets: Vec<&Sheet>| {
            let names: Vec<String> = sheets
                .iter()
                .map(|sheet| format!("{:?}", sheet.name))
                .collect();
            InputError::of_file(
                &self.name,
                format!(
                    "{problem}; give {} with one of {}",
                    settings.sheet_flag.unwrap_or("--sheet"),
                    names.join(", ")
                ),
            )
        };
        let named = self.sheets.iter().enumerate().filter(|(_, sheet)| {
            settings
                .sheet
                .as_ref()
                .is_none_or(|name| fold(name) == fold(&sheet.name))
        });
        let (mut fitting, others): (Vec<_>, Vec<_>) = named
            .map(|(index, sheet)| (index, self.grid(sheet)))
            .partition(|(_, grid)| fits(grid));
        if fitting
            .iter()
            .any(|(index, _)| self.sheets[*index].hidden.is_none())
        {
            fitting.retain(|(index, _)| self.sheets[*index].hidden.is_none());
        }
        if fitting.len() > 1 {
            return Err(fault(
                "several sheets could be meant",
                fitting
                    .iter()
                    .map(|(index, _)| &self.sheets[*index])
                    .collect(),
            ));
        }
        let chosen = fitting
            .pop()
            .or_else(|| others.into_iter().max_by_key(|(_, grid)| grid.len()));
        chosen.ok_or_else(|| fault("there is no such sheet", self.sheets.iter().collect()))
    }
}

/// Refuses a formula whose value the workbook does not hold, which would read as a blank.
pub(super) fn check_calculated(
    grid: &Grid,
    mut rows: std::ops::Range<usize>,
    column: usize,
) -> Result<()> {
    let message = "a formula here has no stored value; open the workbook in a spreadsheet program and save it again";
    rows.find(|&row| grid.cell(row, column) == NO_VALUE)
        .map_or(Ok(()), |row| Err(grid.error_at(row, message)))
}
