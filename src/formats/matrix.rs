//! Dense matrices: labelled or bare, full or triangular. A blank cell is zero.

use std::collections::{HashMap, HashSet};

use super::body::is_total_label;
use super::entries::{Entries, check_declared, numbered};
use super::grid::Grid;
use super::{Notes, Result, Settings};
use crate::columns::numbers::{Numbers, is_number};
use crate::model::{Spec, fold};

const PREAMBLE_ROWS: usize = 10;

/// Where the numbers are in a grid.
struct Frame<'a> {
    first_row: usize,
    first_column: usize,
    /// The column labels, if there are any.
    labels: Vec<&'a str>,
    rows_labelled: bool,
}

/// What tables put where an object meets itself.
fn is_void(cell: &str) -> bool {
    [
        "", "-", "--", "–", "—", ".", "x", "na", "n/a", "#n/a", "nan", "null", "none",
    ]
    .contains(&fold(cell).as_str())
}

fn has_no_diagonal(grid: &Grid, first_row: usize, first_column: usize) -> bool {
    (first_row..grid.len()).all(|row| is_void(grid.cell(row, first_column + row - first_row)))
}

/// A labelled matrix less a last row and a last column of totals.
pub(super) fn without_totals(grid: Grid, notes: &mut Notes) -> Grid {
    let Some(last) = grid.len().checked_sub(1) else {
        return grid;
    };
    let width = grid.widest();
    let is_margin = |cell: &str| is_total_label(cell) || fold(cell) == "all";
    let label = grid.row(last).find(|cell| !cell.is_empty()).unwrap_or("");
    if width <= 3 {
        return grid;
    }
    let is_full = |&row: &usize| grid.width(row) + 1 >= width;
    let Some(header) = (0..last.min(PREAMBLE_ROWS)).find(is_full) else {
        return grid;
    };
    let column = grid.cell(header, grid.width(header) - 1);
    let has_row = is_total_label(label) || (is_margin(label) && is_margin(column));
    let has_column = is_total_label(column) || (has_row && is_margin(column));
    if !has_row && !has_column {
        return grid;
    }
    let mut trimmed = Grid::new(&grid.name);
    for row in 0..grid.len() - usize::from(has_row) {
        let kept = if !has_column || row < header {
            width
        } else if row == header {
            grid.width(row) - 1
        } else {
            width - 1
        };
        for cell in grid.row(row).take(kept) {
            trimmed.push_cell(cell);
        }
        trimmed.end_row(grid.line(row));
    }
    if trimmed.len() == 0
        || Frame::find(&trimmed, &Settings::default())
            .labels
            .is_empty()
    {
        return grid;
    }
    notes.push(format!(
        "{}: {:?} was taken as totals, not as an object; if it is one, give --literal",
        grid.name,
        if has_row { label } else { column }
    ));
    trimmed
}

impl<'a> Frame<'a> {
    fn find(grid: &'a Grid, settings: &Settings) -> Self {
        let top = 0..grid.len().min(PREAMBLE_ROWS);
        let left = (0..grid.len())
            .map(|row| grid.row(row).take_while(|cell| cell.is_empty()).count())
            .min()
            .unwrap_or(0);
        let headers = if settings.header == Some(false) {
            0..0
        } else {
            top.clone()
        };
        // A header has a label for each row below it, after a corner cell that may be missing.
        for header in headers {
            let count = grid.len() - header - 1;
            let Some(skipped) = grid
                .width(header)
                .checked_sub(count)
                .filter(|&skipped| count > 0 && skipped <= left + 1)
            else {
                continue;
            };
            let labels: Vec<&str> = grid.row(header).skip(skipped).collect();
            let mut across = labels.clone();
            let mut down: Vec<&str> = (header + 1..grid.len())
                .map(|row| grid.cell(row, left))
                .collect();
            across.sort_unstable();
            down.sort_unstable();
            let wordy = labels
                .iter()
                .any(|label| !label.is_empty() && !is_number(label));
            let blank_corner = skipped > left && !is_number(grid.cell(header, left));
            // A bare matrix whose diagonal is left out has a first row like its first column, too.
            let is_repeated = across.windows(2).any(|two| two[0] == two[1]);
            let is_bare = !wordy
                && skipped > left
                && settings.header.is_none()
                && has_no_diagonal(grid, header, left)
                && (!grid.cell(header, left).is_empty()
                    || is_repeated
                    || labels.iter().any(|label| label.parse::<u64>().is_err()));
            if is_bare {
                return Self {
                    first_row: header,
                    first_column: left,
                    labels: Vec::new(),
                    rows_labelled: false,
                };
            }
            if (wordy || blank_corner)
                && !labels.contains(&"")
                && (across == down || skipped == left || down.iter().all(|label| !is_number(label)))
            {
                let rows_labelled = across == down
                    || down
                        .iter()
                        .all(|label| !label.is_empty() && !is_number(label));
                return Self {
                    first_row: header + 1,
                    first_column: left + usize::from(rows_labelled),
                    labels,
                    rows_labelled,
                };
            }
        }
        let is_title = |row: usize| row + 1 < grid.len() && !grid.row(row).any(is_number);
        Self {
            first_row: top.take_while(|&row| is_title(row)).count(),
            first_column: 0,
            labels: Vec::new(),
            rows_labelled: false,
        }
    }

    fn widths(&self, grid: &Grid) -> Vec<usize> {
        (self.first_row..grid.len())
            .map(|row| grid.width(row).saturating_sub(self.first_column))
            .collect()
    }
}

pub(super) fn is_labelled(grid: &Grid, settings: &Settings) -> bool {
    let frame = Frame::find(grid, settings);
    let labels: HashSet<String> = frame.labels.iter().copied().map(fold).collect();
    // The edges "a b", "a c" and "b c" also look like two labelled rows under their header.
    let has_numbers = (frame.first_row..grid.len())
        .any(|row| grid.row(row).skip(frame.first_column).any(is_number));
    frame.rows_labelled
        && has_numbers
        && (frame.first_row..grid.len())
            .all(|row| labels.contains(&fold(grid.cell(row, frame.first_column - 1))))
}

pub(super) fn resembles(grid: &Grid, settings: &Settings) -> bool {
    let frame = Frame::find(grid, settings);
    let widths = frame.widths(grid);
    let numeric = (frame.first_row..grid.len()).all(|row| {
        (frame.first_row..)
            .zip(grid.row(row).skip(frame.first_column))
            .all(|(own, cell)| cell.is_empty() || is_number(cell) || (own == row && is_void(cell)))
    });
    let widest = widths.iter().copied().max().unwrap_or(0);
    is_labelled(grid, settings)
        || (numeric && widest > 0 && (widest == widths.len() || widest == widths.len() + 1))
}

pub(super) fn read(grid: &Grid, settings: &Settings, notes: &mut Notes) -> Result<Spec> {
    let frame = Frame::find(grid, settings);
    let is_numbered = frame.rows_labelled && frame.labels.iter().all(|label| is_number(label));
    if is_numbered
        && settings.header.is_none()
        && has_no_diagonal(grid, frame.first_row - 1, frame.first_column - 1)
    {
        let counts_from = |first: usize| {
            frame
                .labels
                .iter()
                .zip(first..)
                .all(|(label, number)| *label == number.to_string())
        };
        let doubt = "this row could hold labels, or penalties after a blank diagonal";
        if !counts_from(0) && !counts_from(1) {
            return Err(grid.error_at(
                frame.first_row - 1,
                format!("{doubt}; give --header yes or --header no"),
            ));
        }
        notes.push(format!(
            "{}:{}: {doubt}; it was taken as labels, unless you give --header no",
            grid.name,
            grid.line(frame.first_row - 1)
        ));
    }
    grid.note_preamble(
        frame.first_row - usize::from(!frame.labels.is_empty()),
        notes,
    );
    let widths = frame.widths(grid);
    let rows = frame.first_row..grid.len();
    let count = widths.len();
    let rising = count > 1 && widths.iter().copied().eq(1..=count);
    let falling =
        |from: usize| count > 1 && widths.iter().copied().eq((0..=from).rev().take(count));
    // For row `r`: the object that it is, and the object of its first cell.
    let mut place: Box<dyn Fn(usize) -> (usize, usize)> = Box::new(|r| (r, 0));
    let mut size = count;
    if !frame.labels.is_empty() {
        if let Some(shift) = [0, 1].into_iter().find(|&shift| falling(count - shift)) {
            place = Box::new(move |r| (r, r + shift));
        }
    } else if rising || falling(count) {
        let on_edge = |row| grid.cell(row, if rising { grid.width(row) - 1 } else { 0 });
        let zero_edge = rows.clone().all(|row| {
            on_edge(row)
                .chars()
                .all(|symbol| matches!(symbol, '0' | '.' | ','))
        });
        let question = || {
            grid.error_at(
                frame.first_row,
                format!(
                    "this triangle has {count} objects if it includes the diagonal, and {} if not; \
                     give --diagonal yes or --diagonal no",
                    count + 1
                ),
            )
        };
        let shift = usize::from(
            !settings
                .diagonal
                .or(zero_edge.then_some(true))
                .ok_or_else(question)?,
        );
        size += shift;
        place = if rising {
            Box::new(move |r| (r + shift, 0))
        } else {
            Box::new(move |r| (r, r + shift))
        };
    } else if widths.iter().all(|&width| width == count + 1)
        && rows
            .clone()
            .all(|row| grid.row(row).take(row - rows.start + 1).all(str::is_empty))
    {
        // An upper triangle whose last row is blank.
        size += 1;
    } else if let Some(row) = rows.clone().find(|&row| {
        widths[row - rows.start] != count
            && (row + 1 < rows.end
                || widths[count - 1] + 1 != count
                || !has_no_diagonal(grid, rows.start, frame.first_column))
    }) {
        return Err(grid.error_at(
            row,
            format!(
                "a matrix of {count} rows needs {count} cells in each, or the shape of a triangle, and this row has {}",
                grid.width(row)
            ),
        ));
    }
    check_declared(size as u64, 0).map_err(|message| grid.error_at(0, message))?;

    let mut numbers_of = HashMap::new();
    for (&label, object) in frame.labels.iter().zip(0..) {
        if numbers_of.insert(label, object).is_some() {
            return Err(grid.error_at(
                frame.first_row - 1,
                format!("the label {label:?} is used twice; labels must differ"),
            ));
        }
    }
    let cells = |row| grid.row(row).skip(frame.first_column);
    let numbers = Numbers::new(settings.asked.decimal, rows.clone().flat_map(cells));
    let mut entries = Entries::new(&grid.name, settings);
    for row in rows {
        let (mut object, first) = place(row - frame.first_row);
        if frame.rows_labelled {
            let label = grid.cell(row, frame.first_column - 1);
            let in_another_case = || frame.labels.iter().find(|other| fold(other) == fold(label));
            let mut own = numbers_of.remove(label);
            if own.is_none()
                && let Some(other) = in_another_case()
            {
                own = numbers_of.remove(other);
            }
            let Some(own) = own else {
                let message = format!(
                    "the row {label:?} has no column of its own; rows and columns need the same labels"
                );
                return Err(grid.error_at(row, message));
            };
            object = own;
        }
        if first + widths[row - frame.first_row] > size {
            return Err(grid.error_at(
                row,
                format!("this row has more cells than the matrix has columns, {size}; correct it"),
            ));
        }
        for (other, cell) in (first..)
            .zip(cells(row))
            .filter(|(_, cell)| !cell.is_empty())
        {
            // Tables of distances often have a dash or NA where an object meets itself.
            if other != object || is_number(cell) {
                entries.add(
                    grid.line(row),
                    object as u32,
                    other as u32,
                    numbers
                        .parse(cell)
                        .map_err(|message| grid.error_at(row, message))?,
                )?;
            }
        }
    }
    let ids: Vec<String> = frame.labels.iter().map(|&label| label.to_owned()).collect();
    let pairs = entries.merge(|row| {
        ids.get(row as usize)
            .cloned()
            .unwrap_or_else(|| numbered(row))
    })?;
    Ok(Spec {
        rows: size,
        ids,
        pairs,
        ..Spec::default()
    })
}
