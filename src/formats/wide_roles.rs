//! In a sheet with a column for each object: which columns are objects, and whether they list values or tick them.

use std::collections::HashSet;

use super::body::is_total_label;
use super::grid::Grid;
use super::names::same_column;
use crate::columns::numbers::is_number;
use crate::model::fold;
use crate::model::words::some_of;

const TICKS: [&str; 7] = ["x", "1", "1.0", "1,0", "y", "yes", "true"];
const NO_TICKS: [&str; 7] = ["", "0", "0.0", "0,0", "n", "no", "false"];
const BLANK_SIGNS: [&str; 7] = ["-", "–", "—", ".", "✗", "❌", "☐"];
const REMARKS: [&str; 6] = ["note", "notes", "comment", "comments", "remarks", "count"];

pub(super) struct Roles<'a> {
    sheet: &'a Grid,
    header: usize,
    /// Those below the header, but for totals.
    rows: Vec<usize>,
    /// In a sheet of ticks, the column in which each value stands once.
    pub ticked: Option<usize>,
    pub objects: Vec<usize>,
}

fn is_among(words: &[&str], cell: &str) -> bool {
    words.contains(&fold(cell).as_str())
}

fn is_tick(cell: &str) -> bool {
    let is_sign = (1..=2).contains(&cell.chars().count()) && !cell.contains(char::is_alphanumeric);
    is_among(&TICKS, cell) || (is_sign && !BLANK_SIGNS.contains(&cell))
}

fn is_no_tick(cell: &str) -> bool {
    is_among(&NO_TICKS, cell) || BLANK_SIGNS.contains(&cell)
}

fn is_mark(cell: &str) -> bool {
    is_tick(cell) || is_no_tick(cell)
}

/// A row with such a label, or a last one of numbers below words.
fn is_total(sheet: &Grid, header: usize, row: usize) -> bool {
    let has_numbers = |row: usize| {
        sheet
            .row(row)
            .all(|cell| cell.is_empty() || is_number(cell))
    };
    let is_last = row + 1 == sheet.len();
    is_total_label(sheet.cell(row, 0)) || (is_last && has_numbers(row) && !has_numbers(header + 1))
}

impl<'a> Roles<'a> {
    /// `name` is that of the values.
    pub fn of(sheet: &'a Grid, header: usize, name: &str) -> Self {
        let below = header + 1..sheet.len();
        let mut roles = Self {
            sheet,
            header,
            rows: Vec::from_iter(below.filter(|&row| !is_total(sheet, header, row))),
            ticked: None,
            objects: Vec::new(),
        };
        let first_ticks = roles.first_of_ticks();
        roles.ticked = first_ticks.map(|first| {
            let named = (0..first).find(|&column| same_column(roles.heading(column), name));
            let of_words = (0..first).find(|&column| !roles.filled(column).all(is_number));
            named.or(of_words).unwrap_or(0)
        });
        let columns = first_ticks.unwrap_or(0)..sheet.widest();
        roles.objects = Vec::from_iter(columns.filter(|&column| roles.is_object(column)));
        roles
    }

    fn heading(&self, column: usize) -> &'a str {
        self.sheet.cell(self.header, column)
    }

    fn filled(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone {
        let cells = self
            .rows
            .iter()
            .map(move |&row| self.sheet.cell(row, column));
        cells.filter(|cell| !cell.is_empty())
    }

    /// Half of its cells will do, for people put a word such as "lead" in place of a tick.
    fn holds_marks(&self, column: usize) -> bool {
        let cells = self.filled(column);
        2 * cells.clone().filter(|cell| is_mark(cell)).count() >= cells.count()
    }

    fn holds_figures(&self, column: usize) -> bool {
        self.filled(column).all(is_number) && !self.holds_marks(column)
    }

    /// The first column of marks, if the cells from there on are mostly ticks.
    fn first_of_ticks(&self) -> Option<usize> {
        let width = self.sheet.widest();
        let first = (1..width).find(|&column| self.holds_marks(column))?;
        let used =
            (first..width).filter(|&column| !self.is_aside(column) && !self.holds_figures(column));
        let cells = used.flat_map(|column| self.filled(column));
        let others = cells.clone().filter(|cell| !is_mark(cell)).count();
        let ticks = cells.filter(|cell| is_tick(cell)).count();
        (ticks > 2 * others).then_some(first)
    }

    fn is_aside(&self, column: usize) -> bool {
        is_total_label(self.heading(column)) || is_among(&REMARKS, self.heading(column))
    }

    /// Numbers from 1 may be values too, if the next column has only numbers.
    fn are_rows_numbered(&self) -> bool {
        let mut numbered = self.rows.iter().zip(1..);
        numbered.all(|(&row, number)| self.sheet.cell(row, 0).parse() == Ok(number))
            && !self.filled(1).all(is_number)
    }

    fn is_object(&self, column: usize) -> bool {
        let is_other = if self.ticked.is_some() {
            self.holds_figures(column)
        } else {
            column == 0 && self.are_rows_numbered()
        };
        !self.heading(column).is_empty() && !self.is_aside(column) && !is_other
    }

    pub fn values_of(&self, column: usize) -> impl Iterator<Item = &'a str> {
        let value = move |&row: &usize| match (self.ticked, self.sheet.cell(row, column)) {
            (Some(_), cell) if is_no_tick(cell) => "",
            (Some(values), _) => self.sheet.cell(row, values),
            (None, cell) if BLANK_SIGNS.contains(&cell) => "",
            (None, cell) => cell,
        };
        self.rows
            .iter()
            .map(value)
            .filter(|value| !value.is_empty())
    }

    fn guess_of_others(&self) -> Option<String> {
        let is_used = |column: usize| {
            self.objects.binary_search(&column).is_ok() || self.ticked == Some(column)
        };
        let others = (0..self.sheet.widest()).filter(|&column| !is_used(column));
        let others = others.map(|column| self.heading(column));
        let others = Vec::from_iter(others.filter(|heading| !heading.is_empty()));
        let names = some_of(others.iter().map(|heading| format!("{heading:?}")), ", ");
        let of_ticks = self.ticked.map(|column| {
            let heading = self.heading(column);
            format!(", and the values are in {heading:?}; if they are in another, give --wide with its name")
        });
        (!others.is_empty()).then(|| {
            format!(
                "these columns are taken to be no objects: {names}{}",
                of_ticks.unwrap_or_default()
            )
        })
    }

    fn guess_of_marks(&self) -> Option<String> {
        let mut cells = self.objects.iter().flat_map(|&column| self.filled(column));
        if self.ticked.is_some() {
            let odd = cells.find(|cell| !is_mark(cell))?;
            return Some(format!(
                "{odd:?} is taken as a tick; if it is none, clear it"
            ));
        }
        // Labels fill their column, and no object has them.
        let labels = HashSet::<&str>::from_iter(self.filled(0));
        let is_full = labels.len() == self.rows.len() && labels.len() > 1;
        let mut others = cells.skip(labels.len());
        let may_label = self.objects.first() == Some(&0)
            && is_full
            && !others.any(|cell| labels.contains(cell));
        may_label.then(|| {
            format!(
                "{:?} is taken as an object; if it labels the rows, clear its heading, and write any ticks as x",
                self.heading(0)
            )
        })
    }

    /// For notes.
    pub fn guesses(&self) -> impl Iterator<Item = String> {
        let has_totals = self.header + 1 + self.rows.len() < self.sheet.len();
        let of_totals = has_totals.then(|| "its totals are taken to be no values".to_owned());
        [self.guess_of_others(), self.guess_of_marks(), of_totals]
            .into_iter()
            .flatten()
    }
}
