//! Dates as people write them: `2026-03-01`, `2026/03/01`, `1.3.2026` or `3/1/26`.

use jiff::civil::Date;

use crate::model::clock::EPOCH;

type Parsed<T> = Result<T, String>;

/// A year of two digits is one of the hundred from this.
const FIRST_SHORT_YEAR: i16 = 1970;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum DateOrder {
    Dmy,
    Mdy,
}

/// A date's three numbers.
#[derive(Clone, Copy)]
enum Written {
    YearFirst(i16, i8, i8),
    YearLast(i8, i8, i16),
}

/// The date that a text begins with, and what follows.
fn split(text: &str) -> Option<(Written, &str)> {
    let (date, rest) = text.split_at(text.find([' ', 'T', 't']).unwrap_or(text.len()));
    let joint = date.chars().find(|symbol| "-/.".contains(*symbol))?;
    let mut pieces = date.trim_end_matches(',').split(joint);
    let parts = [pieces.next()?, pieces.next()?, pieces.next()?];
    let is_number = |part: &&str| part.bytes().all(|byte| byte.is_ascii_digit());
    if pieces.next().is_some() || !parts.iter().all(is_number) {
        return None;
    }
    let [a, b, c] = parts;
    let written = match parts.map(str::len) {
        [4, 1..=2, 1..=2] => Written::YearFirst(a.parse().ok()?, b.parse().ok()?, c.parse().ok()?),
        [1..=2, 1..=2, 4] => Written::YearLast(a.parse().ok()?, b.parse().ok()?, c.parse().ok()?),
        // With dashes the year may come first, and with dots it may be a time.
        [1..=2, 1..=2, 2] if joint == '/' => {
            let years_on = (c.parse::<i16>().ok()? - FIRST_SHORT_YEAR).rem_euclid(100);
            Written::YearLast(
                a.parse().ok()?,
                b.parse().ok()?,
                FIRST_SHORT_YEAR + years_on,
            )
        }
        _ => return None,
    };
    Some((written, rest))
}

impl DateOrder {
    /// That of the first cell which can be read in only one.
    pub fn of_column<'a>(mut cells: impl Iterator<Item = &'a str>) -> Option<Self> {
        let order_of = |cell: &str| match split(cell.trim())?.0 {
            Written::YearLast(13.., ..=12, _) => Some(Self::Dmy),
            Written::YearLast(..=12, 13.., _) => Some(Self::Mdy),
            _ => None,
        };
        cells.find_map(|cell| {
            cell.bytes()
                .any(|byte| b"-/.".contains(&byte))
                .then(|| order_of(cell))?
        })
    }
}

/// The day that a text begins with, counted from 1970-01-01, and what follows. `None` if it has no date.
pub(super) fn leading_day(text: &str, order: Option<DateOrder>) -> Option<Parsed<(i32, &str)>> {
    let (written, rest) = split(text)?;
    let order = order.or_else(|| DateOrder::of_column([text].into_iter()));
    let (date, sequence) = match (written, order) {
        (Written::YearFirst(year, month, day), _) => (Date::new(year, month, day), "year"),
        (Written::YearLast(a, b, _), None) if a != b && a.max(b) <= 12 => {
            return Some(Err(format!(
                "in {text:?}, the day or the month could come first; \
                 give --date-order dmy or mdy, or put the year first"
            )));
        }
        (Written::YearLast(month, day, year), Some(DateOrder::Mdy)) => {
            (Date::new(year, month, day), "month")
        }
        (Written::YearLast(day, month, year), _) => (Date::new(year, month, day), "day"),
    };
    let day = date.and_then(|date| date.since(EPOCH));
    Some(day.map(|since| (since.get_days(), rest)).map_err(|_| {
        format!(
            "{text:?} is not a date with the {sequence} first; correct it, or write all dates alike"
        )
    }))
}
