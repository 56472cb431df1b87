//! Which rows of a table are its header and its data, and which are titles, units, totals and footers.

use std::ops::Range;

use super::delimited::SAMPLE_ROWS;
use super::grid::Grid;
use super::names::{Wanted, same_column};
use super::{Notes, Result, Settings};
use crate::columns::numbers::{Numbers, is_number};
use crate::columns::time::{self, Unit};
use crate::model::fold;
use crate::model::words::some_of;

const TOTALS: [&str; 17] = [
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sub total",
    "sub-total",
    "sum",
    "average",
    "mean",
    "summe",
    "gesamt",
    "totale",
    "totaal",
    "suma",
    "итого",
    "всего",
    "合计",
];
const FOOTERS: [&str; 15] = [
    "source:",
    "note:",
    "notes:",
    "generated ",
    "exported ",
    "printed ",
    "created ",
    "last updated",
    "report ",
    "page ",
    "end of ",
    "copyright",
    "©",
    "* ",
    "# ",
];
const OTHER_UNITS: [&str; 16] = [
    "$", "€", "£", "%", "usd", "eur", "gbp", "kg", "cm", "mm", "pcs", "count", "times", "bpm",
    "mm:ss", "hh:mm:ss",
];
/// So many rows at the end may be totals and footers.
const LONGEST_FOOTER: usize = 10;

/// The likeliest header, and how many of the `wanted` columns it has.
pub(super) fn likeliest_header(grid: &Grid, wanted: &[&str]) -> (usize, usize) {
    let usual = grid.usual_width();
    // A title may repeat a column's name, but it is narrower than the table.
    let rate = |row: usize| {
        (
            names_in(grid, row, wanted),
            grid.width(row) >= usual,
            std::cmp::Reverse(row),
        )
    };
    (0..grid.len().min(SAMPLE_ROWS))
        .map(rate)
        .max()
        .map_or((0, 0), |(found, _, row)| (row.0, found))
}

fn names_in(grid: &Grid, row: usize, wanted: &[&str]) -> usize {
    wanted
        .iter()
        .filter(|name| grid.row(row).any(|cell| same_column(cell, name)))
        .count()
}

fn is_same_row(grid: &Grid, a: usize, b: usize) -> bool {
    grid.width(a) == grid.width(b)
        && grid
            .row(a)
            .zip(grid.row(b))
            .all(|(a, b)| is_same_cell(a, b))
}

/// Files that were joined each begin with a byte-order mark.
fn is_same_cell(a: &str, b: &str) -> bool {
    let [a, b] = [a, b].map(|cell| cell.strip_prefix('\u{feff}').unwrap_or(cell));
    a.eq_ignore_ascii_case(b)
}

/// Whether `--header no` can only be meant for this table. It holds for every file, and pairs often need it.
pub(super) fn is_said_of_this(settings: &Settings) -> bool {
    let is_main = settings.sheet_flag.is_none();
    settings.header == Some(false) && is_main && settings.pairs.is_none()
}

/// Under `--header no`, a table has none if the columns that are asked for go by their numbers.
pub(super) fn lacks_header(
    grid: &Grid,
    columns: &Wanted,
    settings: &Settings,
    notes: &mut Notes,
) -> bool {
    if settings.header != Some(false) || settings.header_line.is_some() {
        return false;
    }
    let numbers = 1..=grid.widest();
    let is_numbered = |name: &&str| name.parse().is_ok_and(|number| numbers.contains(&number));
    let is_for_this = is_said_of_this(settings);
    if columns.needed.is_empty() {
        return is_for_this || columns.usual.iter().any(is_numbered);
    }
    let named = columns.needed.iter().find(|name| !is_numbered(name));
    if let Some(name) = named.filter(|_| is_for_this) {
        notes.push(format!(
            "{}: a row is taken as the header in spite of --header no, for {name:?} names a column; \
             without a header, columns go by their numbers, from 1",
            grid.name
        ));
    }
    named.is_none()
}

pub(super) fn header(grid: &Grid, wanted: &[&str], settings: &Settings) -> Result<usize> {
    if let Some(line) = settings.header_line {
        let row = (0..grid.len()).find(|&row| grid.line(row) == line);
        return row.ok_or_else(|| {
            crate::model::InputError::of_setting(
                "header_line",
                format!("no row of {} begins on line {line}", grid.name),
            )
        });
    }
    let (first, found) = likeliest_header(grid, wanted);
    // A report's filter, such as `Brand,All`, names a column too.
    let is_filter = grid.width(first) == 2
        && found > 0
        && wanted
            .iter()
            .any(|name| same_column(grid.cell(first, 0), name));
    let mut rivals = (first + 1..grid.len().min(SAMPLE_ROWS)).filter(|&row| {
        is_filter && names_in(grid, row, wanted) == found && !is_same_row(grid, first, row)
    });
    let Some(second) = rivals.next() else {
        return Ok(first);
    };
    let is_only_rival = rivals.next().is_none();
    if !is_only_rival || second > first + 5 || second + 1 >= grid.len() {
        return Ok(first);
    }
    let is_set_apart = grid.line(second) > grid.line(second - 1) + 1
        && grid.line(second + 1) == grid.line(second) + 1;
    if is_set_apart
        || ["all", "(all)", "any", "*", "(multiple items)"]
            .contains(&fold(grid.cell(first, 1)).as_str())
    {
        return Ok(second);
    } else if settings.literal {
        return Ok(first);
    }
    let a = grid.line(first);
    let b = grid.line(second);
    Err(grid.error_at(
        second,
        format!(
            "this line or line {a} could be the header; give --header-line {a} or --header-line {b}"
        ),
    ))
}

/// `Total`, `Total:`, `Total (3 rows)` or a subtotal's `Queen Total`.
pub(super) fn is_total_label(cell: &str) -> bool {
    let label = fold(cell);
    let bare = label.split(['(', ':']).next().unwrap_or("").trim_end();
    TOTALS.contains(&bare) || bare.ends_with(" total") || bare.ends_with(" subtotal")
}

fn is_figure(cell: &str) -> bool {
    // Of figures, only a length in ISO 8601 begins with a letter.
    if cell.starts_with(|symbol: char| symbol.is_ascii_alphabetic() && !"pP".contains(symbol)) {
        return is_number(cell);
    }
    is_number(cell.trim_matches(['$', '€', '£', '%', ' '])) || time::stated_length(cell).is_some()
}

struct Rows<'a> {
    grid: &'a Grid,
    header: usize,
}

impl Rows<'_> {
    fn filled(&self, row: usize) -> impl Iterator<Item = &str> + Clone {
        self.grid.row(row).filter(|cell| !cell.is_empty())
    }

    /// Whether the first rows below `above` and above `below` hold only figures in a column.
    fn is_figures(&self, column: usize, above: usize, below: usize) -> bool {
        let mut cells = (above + 1..below)
            .take(SAMPLE_ROWS)
            .map(|row| self.grid.cell(row, column))
            .filter(|cell| !cell.is_empty())
            .peekable();
        cells.peek().is_some() && cells.all(is_figure)
    }

    /// A label and figures alone. A song that is called Total has an artist.
    fn is_labelled_total(&self, row: usize) -> bool {
        let mut words = self.filled(row).filter(|cell| {
            !cell.starts_with(|symbol: char| symbol.is_ascii_digit()) && !is_figure(cell)
        });
        self.grid.width(self.header) > 1
            && matches!((words.next(), words.next()), (Some(label), None) if is_total_label(label))
    }

    /// No label, and a figure that is the sum of its column.
    fn is_bare_total(&self, row: usize) -> bool {
        let number = |row: usize, column: usize| {
            Numbers::new(None, [self.grid.cell(row, column)].into_iter())
                .parse(self.grid.cell(row, column))
                .ok()
        };
        let is_sum = |column: usize| {
            number(row, column).is_some_and(|own| {
                own > 0.0
                    && ((self.header + 1..row)
                        .filter_map(|other| number(other, column))
                        .sum::<f64>()
                        - own)
                        .abs()
                        < 1e-6 * own
            })
        };
        row > self.header + 2
            && self.grid.cell(row, 0).is_empty()
            && !self.grid.cell(row - 1, 0).is_empty()
            && self.filled(row).all(is_figure)
            && (1..self.grid.width(row)).any(is_sum)
    }

    /// One cell that reads as a remark.
    fn is_footer(&self, row: usize) -> bool {
        let grid = self.grid;
        let text = fold(self.grid.cell(row, 0));
        let is_count =
            text.trim_matches(['(', ')'])
                .split_once(' ')
                .is_some_and(|(count, what)| {
                    is_number(count)
                        && ["row", "record", "item", "track"]
                            .iter()
                            .any(|word| what.starts_with(word))
                });
        let is_set_apart = row > self.header + 2
            && grid.line(row) > grid.line(row - 1) + 1
            && grid.line(self.header + 2) == grid.line(self.header) + 2
            && text.contains(' ');
        let is_out_of_kind =
            !is_figure(&text) && self.is_figures(0, self.header, row) && text.contains(' ');
        grid.width(row) == 1
            && grid.width(self.header) > 1
            && (is_count
                || is_set_apart
                || is_out_of_kind
                || FOOTERS.iter().any(|start| text.starts_with(start)))
    }

    /// Units under the names, or a rule of dashes.
    fn is_units(&self, row: usize) -> bool {
        let bare = |cell: &str| fold(cell.trim_matches(['(', ')', '[', ']']));
        let is_unit = |cell: &str| {
            Unit::named(&bare(cell)).is_some() || OTHER_UNITS.contains(&bare(cell).as_str())
        };
        let is_bracketed = |cell: &str| cell.starts_with(['(', '[']) && cell.ends_with([')', ']']);
        let is_dashes = |cell: &str| cell.chars().all(|symbol| "-=:".contains(symbol));
        let tops_figures = |(column, cell): (usize, &str)| {
            (is_unit(cell) || is_bracketed(cell))
                && !is_figure(cell)
                && self.is_figures(
                    column,
                    row,
                    self.grid
                        .len()
                        .saturating_sub(2)
                        .max(row + 2)
                        .min(self.grid.len()),
                )
        };
        let is_plain = |cell: &str| {
            is_unit(cell)
                || is_bracketed(cell)
                || is_dashes(cell)
                || ["text", "name", "string"].contains(&bare(cell).as_str())
        };
        (self.filled(row).all(is_plain) && self.grid.row(row).enumerate().any(tops_figures))
            || self
                .filled(row)
                .all(|cell| cell.len() >= 3 && is_dashes(cell))
    }
}

/// The rows that are data. Others at the top and the bottom keep their places, and any between are refused.
pub(super) fn data(
    grid: &Grid,
    header: usize,
    settings: &Settings,
    notes: &mut Notes,
) -> Result<Range<usize>> {
    let rows = Rows { grid, header };
    let mut data = header + 1..grid.len();
    if settings.literal {
        return Ok(data);
    }
    let mut note = |row: usize, what: &str| {
        notes.push(format!(
            "{}:{}: taken as {what} and kept in its place; if it is data, give --literal",
            grid.name,
            grid.line(row)
        ));
    };
    if data.len() > 1 && rows.is_units(data.start) {
        note(data.start, "part of the header");
        data.start += 1;
    }
    // Remarks of one cell may follow the first row that is not data.
    let is_total = |row: usize| rows.is_labelled_total(row) || rows.is_bare_total(row);
    let tail = data
        .clone()
        .skip(1)
        .rev()
        .take(LONGEST_FOOTER)
        .take_while(|&row| grid.width(row) == 1 || is_total(row));
    if let Some(first) = tail
        .filter(|&row| is_total(row) || rows.is_footer(row))
        .last()
    {
        note(
            first,
            if is_total(first) {
                "totals"
            } else {
                "a footer"
            },
        );
        data.end = first;
    }
    let holds_totals = |&row: &usize| {
        let has_gap = grid.width(row) < grid.width(header) || grid.row(row).any(str::is_empty);
        has_gap && rows.is_labelled_total(row) && rows.filled(row).count() > 1
    };
    match data.clone().find(holds_totals) {
        Some(row) => Err(grid.error_at(
            row,
            "this row holds totals, and has no place in a new order; remove it, or give --literal if it is data",
        )),
        None => Ok(data),
    }
}

/// In a table in sections: each repeat of the header, with its title and units, and the totals above those.
pub(super) fn between_sections(grid: &Grid, header: usize, notes: &mut Notes) -> Vec<usize> {
    let rows = Rows { grid, header };
    let names = Vec::from_iter(rows.filled(header));
    let repeats_header = |row: usize| {
        let mut pairs = grid.row(header).zip(grid.row(row));
        names.len() > 1
            && grid.width(row) >= grid.width(header)
            && pairs.all(|(name, cell)| is_same_cell(name, cell))
    };
    // A section may have its columns in another order, or its title in place of one name.
    let resembles_header = |row: usize| {
        let is_name = |cell: &&str| names.iter().any(|name| is_same_cell(name, cell));
        let mut others = grid
            .row(row)
            .filter(|cell| !cell.is_empty() && !is_name(cell));
        others.nth(1).is_none() && grid.row(row).filter(is_name).count() >= names.len().max(3) - 1
    };
    let is_lone = |&row: &usize| rows.filled(row).count() == 1;
    let first_has_title = header.checked_sub(1).as_ref().is_some_and(is_lone);
    // Else it may be a row with blank cells, which must not be lost.
    let is_title = |&row: &usize| first_has_title || grid.line(row) > grid.line(row - 1) + 1;
    let mut doubtful = None;
    let mut between = Vec::new();
    let mut similar = None;
    for row in header + 1..grid.len() {
        if !repeats_header(row) {
            similar = similar.or_else(|| resembles_header(row).then_some(row));
            continue;
        }
        let free = between.last().map_or(header, |&last| last) + 1..row;
        let is_totals = |&above: &usize| rows.is_labelled_total(above) || rows.is_units(above);
        let lone = free.clone().next_back().filter(is_lone);
        doubtful = doubtful.or(lone.filter(|lone| !is_title(lone)));
        let title = lone.filter(is_title).unwrap_or(row);
        let totals = (free.start..title).rev().take_while(is_totals).last();
        between.extend(totals.unwrap_or(title)..=row);
        if row + 1 < grid.len()
            && is_same_row(grid, header + 1, row + 1)
            && rows.is_units(header + 1)
        {
            between.push(row + 1);
        }
    }
    between.dedup();
    notes.extend(similar.map(|row| {
        format!(
            "{}:{}: read as data, though it looks like a header; give all sections the same one",
            grid.name,
            grid.line(row)
        )
    }));
    notes.extend(doubtful.map(|row| {
        format!(
            "{}:{}: read as data; if it is a section's title, put a blank line above it",
            grid.name,
            grid.line(row)
        )
    }));
    if !between.is_empty() {
        let line = |&row: &usize| {
            let first = rows.filled(row).next().unwrap_or_default();
            format!("{} {:?}", grid.line(row), format!("{first:.30}"))
        };
        let lines = some_of(between.iter().map(line), ", ");
        notes.push(format!(
            "{}: its sections are read as one table, without their repeated headers, titles and totals on line(s) {lines}; \
             if those are data, give --literal",
            grid.name
        ));
    }
    between
}
