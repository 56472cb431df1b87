//! Columns that are read as the manual says, though they plainly mean something else.

use super::lists;
use super::numbers::{Decimal, first_unsettled, guess_note};
use super::per_row::PerRow;
use super::reader::{End, Reader, Seconds, hours_or_minutes};
use super::time::{Amount, Moment, Unit};
use super::{Asked, Recipe};
use crate::model::fold;
use crate::model::words::{counted, shell_word, trimmed};

/// So many cells of a column are looked at.
pub(crate) const SAMPLE: usize = 1000;
/// In seconds: hardly any row lasts so long, and few last whole thousands from the lesser.
const LONG: f64 = 10_000.0;
const LONG_IF_ROUND: f64 = 5_000.0;

/// The first cells of a column of figures, but for blank ones.
pub(crate) struct Figures<'a> {
    pub reader: Reader<'a>,
    /// Its name, and any unit under that.
    pub heading: &'a str,
    pub cells: Vec<(&'a str, Seconds)>,
    pub has_semicolons: bool,
}

/// Where cells are separated by semicolons, a point is more often between thousands.
pub(crate) fn of_thousands<'a>(
    cells: impl Iterator<Item = &'a str>,
    has_semicolons: bool,
    asked: &Asked,
) -> Option<String> {
    let is_open = has_semicolons && asked.decimal.is_none();
    let cell = is_open.then(|| first_unsettled(cells))??;
    cell.contains('.').then(|| guess_note(cell, Decimal::Point))
}

/// The unit that ends a heading such as `Length (min)`, `duration_ms` or `trackTimeMillis`.
pub(crate) fn unit_in(heading: &str) -> Option<&'static str> {
    let bare = heading.trim_end_matches([')', ']', '.']);
    let last = bare.rsplit(|symbol: char| !symbol.is_alphabetic()).next()?;
    let after_capital = last.rfind(char::is_uppercase).map(|at| &last[at..]);
    let is_bracketed = heading.ends_with([')', ']']);
    let mut words = [last].into_iter().chain(after_capital);
    let unit =
        words.find_map(|word| Unit::named(word).filter(|_| word.len() > 1 || is_bracketed))?;
    ["ms", "s", "min", "h", "d"]
        .into_iter()
        .find(|name| Unit::named(name) == Some(unit))
}

/// As `3.35` may.
fn may_be_minutes(&(number, cell): &(f64, &str)) -> bool {
    let seconds = cell.split_once('.').map_or("", |parts| parts.1);
    number < 15.0 && seconds.len() == 2 && seconds < "60"
}

impl Figures<'_> {
    /// The numbers that have no unit, in rising order, each with its cell.
    fn bare(&self) -> Vec<(f64, &str)> {
        let number = |cell| match self.reader.amount(cell, Seconds::Shown) {
            Ok(Amount::Bare(number)) => Some((number, cell)),
            _ => None,
        };
        let mut numbers = Vec::from_iter(self.cells.iter().filter_map(|cell| number(cell.0)));
        numbers.sort_by(|a, b| a.0.total_cmp(&b.0));
        numbers
    }

    fn of_any_amounts(&self, asked: &Asked) -> Option<String> {
        let is_unclear = |&&(cell, seconds): &&(&str, Seconds)| {
            let amount = || self.reader.amount(cell, Seconds::Shown).ok();
            seconds == Seconds::HiddenInOlderFormat
                && amount().is_some_and(|amount| hours_or_minutes(amount, seconds).is_some())
        };
        let is_settled = matches!(self.reader.unit, Some(Unit::MINUTE | Unit::HOUR));
        match self.cells.iter().find(is_unclear).filter(|_| !is_settled) {
            Some((cell, _)) => Some(self.reader.without_seconds(cell)),
            None => of_thousands(
                self.cells.iter().map(|cell| cell.0),
                self.has_semicolons,
                asked,
            ),
        }
    }

    fn advice(&self, cell: &str, taken_as: &str, why: &str, unit: &str) -> String {
        let word = shell_word(&format!("{}={unit}", self.reader.column));
        format!(
            "{cell:?} is read as {taken_as}, though {why}; if that is wrong, give --unit {word}"
        )
    }

    /// If bare lengths seem not to be seconds: a cell, why it seems so, and the unit.
    pub(super) fn other_unit(&self) -> Option<(&str, &'static str, &'static str)> {
        let numbers = self.bare();
        let (middle, cell) = *numbers.get(numbers.len() / 2)?;
        let are_round = numbers.iter().all(|number| number.0 % 1000.0 == 0.0);
        let are_tiny = middle > 0.0 && numbers.iter().all(|number| number.0 < 1.0);
        let (why, unit) = match unit_in(self.heading) {
            Some("s") => return None,
            Some(unit) => ("its heading names another unit", unit),
            None if middle >= LONG || (are_round && middle >= LONG_IF_ROUND) => {
                ("it looks like milliseconds", "ms")
            }
            None if are_tiny => ("it looks like a part of a day", "d"),
            None if cell.len() == 6 && cell.starts_with("00") && !cell.contains(['.', ',']) => {
                ("it looks like a time without colons", "hhmmss")
            }
            None => return None,
        };
        Some((cell, why, unit))
    }

    fn of_points_for_colons(&self) -> Option<String> {
        let numbers = self.bare();
        let has_unit = unit_in(self.heading).is_some();
        if has_unit || numbers.len() <= 2 || !numbers.iter().all(may_be_minutes) {
            return None;
        }
        let cell = numbers[numbers.len() / 2].1;
        let written = cell.replace('.', ":");
        Some(format!(
            "{cell:?} is read as seconds; for minutes and seconds, write {written}"
        ))
    }

    pub fn doubt_of_lengths(&self, asked: &Asked) -> Option<String> {
        self.other_unit()
            .map(|(cell, why, unit)| self.advice(cell, "seconds", why, unit))
            .or_else(|| self.of_points_for_colons())
            .or_else(|| self.of_any_amounts(asked))
    }

    fn doubt_of_gaps(&self, objects: u64, asked: &Asked) -> Option<String> {
        let numbers = self.bare();
        let of_unit = || {
            let (widest, cell) = *numbers.last()?;
            // Alone, "min" is more likely the least gap.
            match unit_in(self.heading).filter(|_| fold(self.heading) != "min") {
                Some(unit) => {
                    Some(self.advice(cell, "positions", "its heading names a unit", unit))
                }
                None if widest > objects as f64 && asked.duration.is_some() => {
                    let why = format!("the order has {}", counted(objects, "row"));
                    Some(self.advice(cell, "positions", &why, "min"))
                }
                None => None,
            }
        };
        of_unit().or_else(|| self.of_any_amounts(asked))
    }

    fn doubt_of_window(&self, objects: u64, has_breaks: bool) -> Option<String> {
        let mut cells = self.cells.iter();
        if let Some((cell, _)) = cells.find(|cell| cell.0.eq_ignore_ascii_case("12m")) {
            return Some(format!("{cell:?} is read as 0:12; for midnight, write 12a"));
        }
        let numbers = self.bare();
        let padded = numbers.iter().find(|number| number.1.starts_with('0'));
        let (last, cell) = *padded.or(numbers.last())?;
        let why = if padded.is_some() {
            "it begins with 0".to_owned()
        } else if last > objects as f64 {
            format!("the order has {}", counted(objects, "row"))
        } else if has_breaks && last > 0.0 {
            "the rows go in breaks".to_owned()
        } else {
            return None;
        };
        let (whole, fraction) = cell.split_once(['.', ',']).unwrap_or((cell, ""));
        if fraction.len() == 2 {
            return Some(format!(
                "{cell:?} is read as a position, though {why}; for a time, write {whole}:{fraction}"
            ));
        }
        let unit = match whole.len() {
            _ if Moment::of_likely_epoch(last).is_some() => "epoch",
            ..=2 => "h",
            3..=4 => "hhmm",
            5..=6 => "hhmmss",
            _ => "ms",
        };
        Some(self.advice(cell, "a position", &why, unit))
    }
}

/// Programs write a date with midnight after it, which is the start of that day.
fn of_midnights(ends: &[(u32, End)], first: &str) -> Option<String> {
    let is_midnight = |end: &(u32, End)| {
        matches!(
            end.1,
            End::Time(Moment {
                day: Some(_),
                time: Some(0),
                ..
            })
        )
    };
    (!ends.is_empty() && ends.iter().all(is_midnight)).then(|| {
        format!(
            "{first:?} is the start of that day; to take in the whole day, write the date alone"
        )
    })
}

impl PerRow<'_> {
    fn with_figures(
        &self,
        column: &str,
        doubt: impl FnOnce(&Figures) -> Option<String>,
    ) -> Option<String> {
        let source = self.columns.cells;
        let numbered = self.columns.text(column).enumerate();
        let filled = numbered.filter(|cell| !trimmed(&cell.1).is_empty());
        let texts = Vec::from_iter(filled.take(SAMPLE));
        let cells = texts
            .iter()
            .map(|(row, cell)| (trimmed(cell), source.seconds_of(*row, column)));
        let cells = Vec::from_iter(cells);
        let unit = self.columns.unit(column);
        let figures = Figures {
            reader: Reader::new(
                column,
                cells.iter().map(|cell| cell.0),
                unit,
                self.columns.asked,
            ),
            heading: &source.heading(column),
            cells,
            has_semicolons: source.has_semicolons(),
        };
        doubt(&figures).map(|doubt| format!("in {column:?}, {doubt}"))
    }

    pub(super) fn doubts(&self) -> Vec<String> {
        let asked = self.columns.asked;
        let copies = |row: usize| u64::from(self.spec.copies(row as u32));
        let objects = (0..self.ordered_rows()).map(copies).sum();
        let mut notes = Vec::new();
        if let Some(column) = &asked.duration {
            notes.extend(self.with_figures(column, |figures| figures.doubt_of_lengths(asked)));
        }
        for column in asked.own_gaps() {
            notes
                .extend(self.with_figures(column, |figures| figures.doubt_of_gaps(objects, asked)));
        }
        for column in asked.earliest.iter().chain(&asked.latest) {
            notes.extend(self.with_figures(column, |figures| {
                figures.doubt_of_window(objects, self.has_breaks)
            }));
        }
        for (column, ends) in asked.latest.iter().zip(&self.ends[asked.earliest.len()..]) {
            notes.extend(self.with_figures(column, |figures| {
                of_midnights(ends, figures.cells.first()?.0)
            }));
        }
        for column in asked.own_goals() {
            notes.extend(self.with_figures(column, |figures| figures.of_any_amounts(asked)));
        }
        let compared = self
            .spec
            .attributes
            .iter()
            .filter(|attribute| self.may_hold_lists(&attribute.name));
        for attribute in compared {
            notes.extend(
                lists::doubt(attribute).map(|doubt| format!("in {:?}, {doubt}", attribute.name)),
            );
        }
        notes
    }

    /// Whether its values conflict, and nothing says that each is one as it stands.
    fn may_hold_lists(&self, name: &str) -> bool {
        let asked = self.columns.asked;
        let is_this = |column: &str| self.columns.is_same(column, name);
        let mut compared = asked
            .by
            .iter()
            .map(|by| by.0.as_str())
            .chain(asked.ruled_columns());
        let mut joined = asked
            .derived()
            .filter(|made| matches!(made.recipe, Recipe::Join));
        compared.any(is_this)
            && !asked.exact.iter().any(|column| is_this(column))
            && !joined.any(|made| is_this(&made.name))
    }
}
