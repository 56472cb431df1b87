//! Dates as people write them: `2026-03-01`, `2026/03/01`, `1.3.2026`, `3/1/26` or `Sun, 1 March 2026`.

use jiff::civil::Date;

use super::weekly::{weekday_named, weekday_of};
use crate::model::clock::EPOCH;

type Parsed<T> = Result<T, String>;

/// A year of two digits is one of the hundred from this.
const FIRST_SHORT_YEAR: i16 = 1970;
/// In English, German, French and Spanish.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero",
    "february februar février fevrier febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août aout agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
];
/// Words in a date that say nothing, as in `2nd of March`.
const FILLERS: [&str; 7] = ["st", "nd", "rd", "th", "er", "of", "de"];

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
    /// The year, the month that is named, and the day.
    Named(i16, i8, i8),
}

fn year(text: &str) -> Option<i16> {
    let number: i16 = text.parse().ok()?;
    match text.len() {
        2 => Some(FIRST_SHORT_YEAR + (number - FIRST_SHORT_YEAR).rem_euclid(100)),
        4 => Some(number),
        _ => None,
    }
}

/// By three or more of its first letters, if they fit no other.
fn month_named(word: &str) -> Option<i8> {
    let word = word.to_lowercase();
    let fits = |names: &str| names.split(' ').any(|name| name.starts_with(&word));
    let mut months = (1..).zip(MONTHS).filter(|month| fits(month.1));
    let (month, _) = months.next().filter(|_| word.len() >= 3)?;
    months.next().is_none().then_some(month)
}

/// The next run of digits or of letters, and what follows.
fn next_word(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start_matches([' ', ',', '.', '-', '/']);
    let is_number = text.starts_with(|first: char| first.is_ascii_digit());
    let ends_word = |symbol: char| match is_number {
        true => !symbol.is_ascii_digit(),
        false => !symbol.is_alphabetic(),
    };
    let (word, rest) = text.split_at(text.find(ends_word).unwrap_or(text.len()));
    (!word.is_empty()).then_some((word, rest))
}

fn split_named(text: &str) -> Option<(Written, &str)> {
    let mut rest = text;
    let words = std::iter::from_fn(|| {
        let word;
        (word, rest) = next_word(rest)?;
        Some(word)
    });
    let mut words = words.filter(|word| !FILLERS.iter().any(|own| own.eq_ignore_ascii_case(word)));
    let [a, b, c] = [words.next()?, words.next()?, words.next()?];
    let (year_text, month, day) = match month_named(a) {
        Some(month) => (c, month, b),
        None if a.len() == 4 => (a, month_named(b)?, c),
        None => (c, month_named(b)?, a),
    };
    // In `Mar 2 18:00`, the 18 is no year.
    if c.len() < 4 && rest.starts_with(':') {
        return None;
    }
    Some((
        Written::Named(year(year_text)?, month, day.parse().ok()?),
        rest,
    ))
}

/// The weekday that a text may begin with, and what follows.
fn split_weekday(text: &str) -> (Option<i32>, &str) {
    match next_word(text).map(|(word, rest)| (weekday_named(word), rest)) {
        Some((Some(weekday), rest)) => (Some(weekday), rest.trim_start_matches([' ', ',', '.'])),
        _ => (None, text),
    }
}

/// The date that a text begins with, and what follows.
fn split_numbers(text: &str) -> Option<(Written, &str)> {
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
        // With dashes the year may come first, and with dots it may be a time, unless one follows.
        [1..=2, 1..=2, 2] if joint == '/' || (joint == '.' && rest.contains(':')) => {
            Written::YearLast(a.parse().ok()?, b.parse().ok()?, year(c)?)
        }
        _ => return None,
    };
    Some((written, rest))
}

impl DateOrder {
    /// That of the first cell which can be read in only one.
    pub fn of_column<'a>(mut cells: impl Iterator<Item = &'a str>) -> Option<Self> {
        let order_of = |cell: &str| {
            let (weekday, date) = split_weekday(cell.trim());
            let with_time = || Some(split_numbers(&format!("{date} 0:00"))?.0);
            let written = split_numbers(date).map(|found| found.0);
            let written = written.or_else(|| date.contains('.').then(with_time)?)?;
            let is_on_weekday = |month, day, year| {
                day_number(year, month, day).is_some_and(|day| Some(weekday_of(day)) == weekday)
            };
            match written {
                Written::YearLast(13.., ..=12, _) => Some(Self::Dmy),
                Written::YearLast(..=12, 13.., _) => Some(Self::Mdy),
                Written::YearLast(a, b, year) if weekday.is_some() => {
                    match (is_on_weekday(b, a, year), is_on_weekday(a, b, year)) {
                        (true, false) => Some(Self::Dmy),
                        (false, true) => Some(Self::Mdy),
                        _ => None,
                    }
                }
                _ => None,
            }
        };
        cells.find_map(|cell| {
            cell.bytes()
                .any(|byte| b"-/.".contains(&byte))
                .then(|| order_of(cell))?
        })
    }
}

fn day_number(year: i16, month: i8, day: i8) -> Option<i32> {
    let since = Date::new(year, month, day).ok()?.since(EPOCH).ok()?;
    Some(since.get_days())
}

/// The day that a text begins with, counted from 1970-01-01, and the time that follows. `None` if it has no date.
pub(super) fn leading_day(text: &str, order: Option<DateOrder>) -> Option<Parsed<(i32, &str)>> {
    let (weekday, date) = split_weekday(text);
    let (written, rest) = split_numbers(date).or_else(|| split_named(date))?;
    let order = order.or_else(|| DateOrder::of_column([text].into_iter()));
    let (day, what) = match (written, order) {
        (Written::Named(year, month, day), _) => (day_number(year, month, day), "of the calendar"),
        (Written::YearFirst(year, month, day), _) => {
            (day_number(year, month, day), "with the year first")
        }
        (Written::YearLast(a, b, _), None) if a != b && a.max(b) <= 12 => {
            return Some(Err(format!(
                "in {text:?}, the day or the month could come first; \
                 give --date-order dmy or mdy, or put the year first"
            )));
        }
        (Written::YearLast(month, day, year), Some(DateOrder::Mdy)) => {
            (day_number(year, month, day), "with the month first")
        }
        (Written::YearLast(day, month, year), _) => {
            (day_number(year, month, day), "with the day first")
        }
    };
    let time = rest.trim_start_matches([' ', ',', ':', 'T', 't']);
    Some(match day {
        None => Err(format!(
            "{text:?} is not a date {what}; correct it, or write all dates alike"
        )),
        Some(day) if weekday.is_some_and(|weekday| weekday != weekday_of(day)) => Err(format!(
            "in {text:?}, the date falls on another weekday; correct one of the two"
        )),
        Some(day) => Ok((day, time.strip_prefix("at ").unwrap_or(time))),
    })
}
