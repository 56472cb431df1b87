//! Columns that stand before an edge list's two names, and say something else of each pair.

use std::collections::HashSet;

use super::grid::Grid;
use crate::columns::numbers::is_number;
use crate::model::fold;

pub(super) const PENALTY_NAMES: [&str; 5] = ["penalty", "weight", "cost", "value", "distance"];
/// The last words of names for a column that numbers the pairs.
const SERIAL_NAMES: [&str; 9] = ["id", "#", "no", "no.", "nr", "number", "key", "row", "pair"];

pub(super) fn are_numbered_twins(a: &str, b: &str) -> bool {
    let stems = a
        .strip_suffix(['1', 'a', 'A'])
        .zip(b.strip_suffix(['2', 'b', 'B']));
    !is_number(a) && stems.is_some_and(|(a, b)| !a.is_empty() && a == b)
}

/// Those below a row that may be the header.
pub(super) struct Columns<'a> {
    pub grid: &'a Grid,
    pub header: usize,
}

impl<'a> Columns<'a> {
    /// `None` unless some rows have more than two columns from `left` on.
    pub fn of(grid: &'a Grid, left: usize) -> Option<Self> {
        let header = (0..grid.len()).find(|&row| grid.width(row) > left + 2)?;
        (header + 1 < grid.len()).then_some(Self { grid, header })
    }

    fn name(&self, column: usize) -> &str {
        self.grid.cell(self.header, column)
    }

    fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        (self.header + 1..self.grid.len()).map(move |row| self.grid.cell(row, column))
    }

    fn are_numbers(&self, column: usize) -> bool {
        self.cells(column).all(is_number)
    }

    fn is_penalty(&self, column: usize) -> bool {
        PENALTY_NAMES.contains(&fold(self.name(column)).as_str())
    }

    /// Whether a word stands above its numbers.
    pub fn is_headed(&self, column: usize) -> bool {
        !is_number(self.name(column)) && self.are_numbers(column)
    }

    fn counts_up(&self, column: usize) -> bool {
        let mut numbered = self.cells(column).zip(1..);
        numbered.all(|(cell, number)| cell.parse() == Ok(number))
    }

    fn is_named_serial(&self, column: usize) -> bool {
        let name = fold(self.name(column));
        let last_word = name.rsplit([' ', '_']).next().unwrap_or("");
        let mut seen = HashSet::new();
        SERIAL_NAMES.contains(&last_word) && self.cells(column).all(|cell| seen.insert(cell))
    }

    /// Whether it numbers the pairs, by its name or by its cells.
    pub fn is_serial(&self, column: usize) -> bool {
        let has_several = self.header + 2 < self.grid.len();
        self.is_named_serial(column) || (has_several && self.counts_up(column))
    }

    fn has_names_at(&self, first: usize, is_name: impl Fn(&str) -> bool) -> bool {
        let is_name = |cell: &str| !cell.is_empty() && is_name(cell);
        let holds_names = |column| !self.is_penalty(column) && self.cells(column).all(is_name);
        holds_names(first) && holds_names(first + 1)
    }

    /// Numbers in the second column of a pair may just as well be its penalties.
    fn is_plain_pair(&self, first: usize) -> bool {
        !self.are_numbers(first + 1)
            || (first + 2..self.grid.width(self.header)).any(|column| self.is_penalty(column))
            || are_numbered_twins(self.name(first), self.name(first + 1))
    }

    /// Where the edges name the objects, only a serial number can be told from a name.
    pub fn has_serial_first(&self, left: usize) -> bool {
        let [first, second] = [left + 1, left + 2];
        let firsts = HashSet::<&str>::from_iter(self.cells(first));
        let stands_apart = self
            .cells(left)
            .all(|cell| is_number(cell) && !firsts.contains(cell));
        let recurs = self.cells(second).any(|cell| firsts.contains(cell));
        let is_serial = match self.is_named_serial(left) {
            true => stands_apart || recurs,
            false => stands_apart && recurs && self.is_serial(left),
        };
        is_serial
            && self.are_numbers(first) == self.are_numbers(second)
            && self.has_names_at(first, |_| true)
            && self.is_plain_pair(first)
    }

    /// How many columns from `left` on come before two that name known objects.
    pub fn before_known(&self, left: usize, is_known: &dyn Fn(&str) -> bool) -> usize {
        let is_foreign = |column: usize| {
            let known = self.cells(column).filter(|cell| is_known(cell));
            2 * known.count() < self.cells(column).count()
        };
        let is_serial = self.is_named_serial(left);
        let is_label = |column: usize| is_foreign(column) || (column == left && is_serial);
        let labels =
            (left..self.grid.width(self.header) - 2).take_while(|&column| is_label(column));
        let is_sure = |first: usize| self.is_plain_pair(first) || (is_serial && is_foreign(left));
        let mut firsts = labels.map(|label| label + 1);
        let first = firsts.find(|&first| self.has_names_at(first, is_known) && is_sure(first));
        first.map_or(0, |first| first - left)
    }

    /// A note, if the column at `left` may number the pairs though it is read as names.
    pub fn doubt_of_serial(&self, left: usize) -> Option<String> {
        let has_other = self.grid.width(self.header) > left + 2 && !self.is_penalty(left + 2);
        (has_other && self.is_named_serial(left) && self.counts_up(left)).then(|| {
            format!(
                "{}: {:?} is read as one side of each pair; if it only numbers them, name the two sides from and to",
                self.grid.name,
                self.name(left)
            )
        })
    }
}
