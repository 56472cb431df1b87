//! In a sheet with a column for each object: which columns are objects, and whether they list values or tick them.

use super::body::is_total_label;
use super::grid::Grid;
use crate::columns::numbers::is_number;
use crate::model::fold;
use crate::model::words::some_of;

const TICKS: [&str; 8] = ["x", "1", "y", "yes", "true", "✓", "✔", "•"];
const NO_TICKS: [&str; 6] = ["", "0", "n", "no", "false", "-"];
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

fn is_mark(cell: &str) -> bool {
    is_among(&TICKS, cell) || is_among(&NO_TICKS, cell)
}

impl<'a> Roles<'a> {
    pub fn of(sheet: &'a Grid, header: usize) -> Self {
        let is_total = |&row: &usize| is_total_label(sheet.cell(row, 0));
        let mut roles = Self {
            sheet,
            header,
            rows: Vec::from_iter((header + 1..sheet.len()).filter(|row| !is_total(row))),
            ticked: None,
            objects: Vec::new(),
        };
        let columns = 0..sheet.widest();
        let first_ticks = roles.first_of_ticks();
        roles.ticked = first_ticks.map(|first| {
            let of_words = (0..first).find(|&column| !roles.filled(column).all(is_number));
            of_words.unwrap_or(0)
        });
        let objects = columns.skip(first_ticks.unwrap_or(0));
        roles.objects = Vec::from_iter(objects.filter(|&column| roles.is_object(column)));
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

    /// The first column of marks, if most from there on are such.
    fn first_of_ticks(&self) -> Option<usize> {
        let width = self.sheet.widest();
        let first = (1..width).find(|&column| self.holds_marks(column))?;
        let is_filled = |column: usize| self.filled(column).next().is_some();
        let used = (first..width).filter(|&column| is_filled(column) && !self.is_aside(column));
        let of_marks = used.clone().filter(|&column| self.holds_marks(column));
        (2 * of_marks.count() > used.count()).then_some(first)
    }

    fn is_aside(&self, column: usize) -> bool {
        is_total_label(self.heading(column)) || is_among(&REMARKS, self.heading(column))
    }

    fn is_object(&self, column: usize) -> bool {
        let heading = self.heading(column);
        let is_other = if self.ticked.is_some() {
            let are_figures = self.filled(column).all(is_number) && !self.holds_marks(column);
            are_figures || self.is_aside(column)
        } else {
            let mut numbered = self.rows.iter().zip(1..);
            let numbers_rows =
                numbered.all(|(&row, number)| self.sheet.cell(row, 0).parse() == Ok(number));
            column == 0 && numbers_rows && !self.filled(1).all(is_number)
        };
        !heading.is_empty() && !is_other
    }

    pub fn values_of(&self, column: usize) -> impl Iterator<Item = &'a str> {
        let value = move |&row: &usize| match (self.ticked, self.sheet.cell(row, column)) {
            (Some(_), cell) if is_among(&NO_TICKS, cell) => "",
            (Some(values), _) => self.sheet.cell(row, values),
            (None, cell) => cell,
        };
        self.rows
            .iter()
            .map(value)
            .filter(|value| !value.is_empty())
    }

    /// For notes.
    pub fn guesses(&self) -> impl Iterator<Item = String> {
        let is_used = |column: usize| {
            self.objects.binary_search(&column).is_ok() || self.ticked == Some(column)
        };
        let others = (0..self.sheet.widest()).filter(|&column| !is_used(column));
        let others = others.map(|column| self.heading(column));
        let others = Vec::from_iter(others.filter(|heading| !heading.is_empty()));
        let of_others = (!others.is_empty()).then(|| {
            let names = some_of(others.iter().map(|heading| format!("{heading:?}")), ", ");
            format!("these columns are taken to be no objects: {names}")
        });
        let mut cells = self.objects.iter().flat_map(|&column| self.filled(column));
        let of_marks = match self.ticked {
            Some(_) => cells
                .find(|cell| !is_mark(cell))
                .map(|cell| format!("{cell:?} is taken as a tick; if it is none, clear it")),
            None => cells
                .find(|cell| !is_number(cell) && is_among(&TICKS, cell))
                .map(|cell| {
                    format!("{cell:?} is taken as a value; if it is a tick, use it in every column")
                }),
        };
        let has_totals = self.header + 1 + self.rows.len() < self.sheet.len();
        let of_totals = has_totals.then(|| "its totals are taken to be no values".to_owned());
        [of_others, of_marks, of_totals].into_iter().flatten()
    }
}
