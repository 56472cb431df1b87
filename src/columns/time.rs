//! Lengths and times as people write them, in whole milliseconds.

use std::time::Duration;

use super::dates::{DateOrder, leading_day};
use super::time_of_day::{split_offset, time_of_day};
use super::timecode::{FrameRate, Timecode};
use crate::model::Span;
use crate::model::clock::{DAY, HOUR, check_time, duration};

type Parsed<T> = Result<T, String>;

const MINUTE: i64 = 60_000;
/// In days from 1970.
const THIS_CENTURY: std::ops::Range<i32> = 11_323..47_482;

/// What settles a cell that could be read in two ways.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Notation {
    pub date_order: Option<DateOrder>,
    pub frame_rate: Option<FrameRate>,
}

/// What a bare number counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unit {
    Milliseconds(i64),
    /// A time without its colons, whose last two digits count so many milliseconds.
    Digits(i64),
    /// A date and its time as Unix time.
    Epoch,
}

impl Unit {
    pub const SECOND: Self = Self::Milliseconds(1000);
    pub const MINUTE: Self = Self::Milliseconds(MINUTE);
    pub const HOUR: Self = Self::Milliseconds(HOUR);

    /// One that a column may have.
    pub fn of_column(name: &str) -> Option<Self> {
        match name.trim().to_ascii_lowercase().as_str() {
            "hhmmss" => Some(Self::Digits(1000)),
            "hhmm" => Some(Self::Digits(MINUTE)),
            "epoch" => Some(Self::Epoch),
            _ => Self::named(name),
        }
    }

    /// One that may follow a number.
    pub fn named(name: &str) -> Option<Self> {
        Some(Self::Milliseconds(
            match name
                .trim()
                .trim_end_matches('.')
                .to_ascii_lowercase()
                .as_str()
            {
                "ms" | "msec" | "millis" | "millisecond" | "milliseconds" => 1,
                "s" | "sec" | "secs" | "second" | "seconds" => 1000,
                "m" | "min" | "mins" | "minute" | "minutes" => MINUTE,
                "h" | "hr" | "hrs" | "hour" | "hours" => HOUR,
                "d" | "day" | "days" => DAY,
                _ => return None,
            },
        ))
    }

    fn size(self) -> i64 {
        match self {
            Self::Milliseconds(size) | Self::Digits(size) => size,
            Self::Epoch => 1,
        }
    }

    pub fn times(self, count: f64) -> Parsed<Duration> {
        if count.is_nan() || count < 0.0 {
            return Err(format!("{count} is not a length from 0 up"));
        }
        let count = match self {
            Self::Milliseconds(_) => count,
            Self::Digits(size) => by_sixties(count, size)?,
            Self::Epoch => {
                return Err("epoch is for dates and times, not lengths; check --unit".to_owned());
            }
        };
        // The cast saturates, and the check then refuses it.
        let time = duration((count * self.size() as f64).round() as i64);
        check_time(time).map(|()| time)
    }
}

/// 130 as 1:30, which is 90 of the last part. That has `size` milliseconds.
fn by_sixties(digits: f64, size: i64) -> Parsed<f64> {
    if size == HOUR {
        return Ok(digits);
    } else if digits % 100.0 >= 60.0 {
        return Err(format!(
            "{digits} is not a time without colons, for minutes and seconds end at 59; check --unit"
        ));
    }
    Ok(60.0 * by_sixties((digits / 100.0).floor(), 60 * size)? + digits % 100.0)
}

/// A length, or a number whose meaning depends on where it stands.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Amount {
    Bare(f64),
    Time(Duration),
}

impl Amount {
    pub fn in_unit(self, unit: Option<Unit>) -> Parsed<Self> {
        match (self, unit) {
            (Self::Bare(count), Some(unit)) => unit.times(count).map(Self::Time),
            _ => Ok(self),
        }
    }

    /// A bare number is seconds.
    pub fn length(self) -> Parsed<Duration> {
        match self {
            Self::Bare(seconds) => Unit::SECOND.times(seconds),
            Self::Time(time) => Ok(time),
        }
    }

    /// A bare number is positions.
    pub fn span(self) -> Parsed<Span> {
        match self {
            Self::Time(time) => Ok(Span::Time(time)),
            Self::Bare(count) if f64::from(count as u32) == count => {
                Ok(Span::Positions(count as u32))
            }
            Self::Bare(count) => Err(format!(
                "{count} is not a whole number of positions, and has no unit of time"
            )),
        }
    }
}

pub(super) fn digits(text: &str) -> Option<i64> {
    (text.len() <= 9 && text.bytes().all(|byte| byte.is_ascii_digit()))
        .then(|| text.parse().ok())
        .flatten()
}

/// `35`, `35.5` or `35,5`, in milliseconds.
pub(super) fn seconds(text: &str) -> Option<i64> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, "0"));
    let fraction =
        digits(fraction).map(|number| number as f64 / 10f64.powi(fraction.len() as i32))?;
    (whole.len() == 2 && whole < "60")
        .then_some(digits(whole)? * 1000 + (fraction * 1000.0).round() as i64)
}

pub(super) fn minutes(text: &str) -> Option<i64> {
    digits(text)
        .filter(|&minutes| text.len() == 2 && minutes < 60)
        .map(|minutes| minutes * MINUTE)
}

/// `3m35s`, `1 h 30 min`, or ISO 8601's `PT3M35S`.
fn with_units(text: &str) -> Option<Parsed<Duration>> {
    let lower = text.to_ascii_lowercase();
    let mut rest = lower.as_str();
    let iso;
    if let Some(period) = rest.strip_prefix('p') {
        // Before the T, an M would be months.
        let (days, time) = period.split_once('t').unwrap_or((period, ""));
        iso = (days.is_empty()
            || days.find(char::is_alphabetic) == Some(days.len() - 1) && days.ends_with('d'))
        .then(|| [days, time].concat())?;
        rest = &iso;
    }
    let mut total = Duration::ZERO;
    let mut last = i64::MAX;
    loop {
        let (number, after) = rest.split_at(
            rest.find(|symbol: char| !symbol.is_ascii_digit() && !".,".contains(symbol))?,
        );
        let (name, after) = after.split_at(
            after
                .find(|symbol: char| symbol.is_ascii_digit())
                .unwrap_or(after.len()),
        );
        let unit =
            Unit::named(name.trim_end_matches([',', ' '])).filter(|unit| unit.size() < last)?;
        if number
            .split_once(',')
            .is_some_and(|(whole, fraction)| fraction.len() == 3 && whole != "0")
        {
            return Some(Err(format!(
                "in {text:?}, the comma could mark decimals or thousands; use a point, or no mark"
            )));
        }
        match unit.times(number.replace(',', ".").parse().ok()?) {
            Ok(part) => {
                rest = after;
                total += part;
                last = unit.size();
            }
            failure => return Some(failure),
        }
        if rest.is_empty() {
            return Some(check_time(total).map(|()| total));
        }
    }
}

/// A length that is not a plain sum of its parts: `1h30`, `1'30"`, or `0 days 00:03:35`.
fn in_shorthand(text: &str) -> Option<i64> {
    if let Some((days, rest)) = text.split_once(" day") {
        let rest = rest.strip_prefix('s').unwrap_or(rest);
        let clock = rest.trim_start_matches([',', ' ']);
        let time = time_of_day(clock).filter(|_| clock.matches(':').count() == 2)?;
        return Some(digits(days)? * DAY + time);
    } else if let Some((hours, rest)) = text.split_once(['h', 'H']) {
        return Some(digits(hours.trim_end())? * HOUR + minutes(rest.trim_start())?);
    }
    let primes = text.replace(['′', '’'], "'").replace(['″', '”'], "\"");
    let primes = primes.replace("''", "\"");
    match primes.split_once('\'') {
        Some((whole, "")) => Some(digits(whole)? * MINUTE),
        Some((whole, rest)) => {
            let rest = rest.strip_suffix('"').unwrap_or(rest);
            Some(digits(whole)? * MINUTE + seconds(rest.trim_start())?)
        }
        None => Some(digits(primes.strip_suffix('"')?)? * 1000),
    }
}

/// A length or a gap. `number` reads a bare number, and fails with an empty message for anything else.
pub(crate) fn amount(
    text: &str,
    notation: Notation,
    number: impl FnOnce(&str) -> Parsed<f64>,
) -> Parsed<Amount> {
    let text = text.trim();
    let has_parts = text.bytes().any(|byte| matches!(byte, b':' | b';'));
    if has_parts && let Some(timecode) = Timecode::of(text) {
        return Ok(Amount::Time(duration(
            timecode.length(notation.frame_rate)?,
        )));
    }
    let parts = if has_parts {
        text.split(':').collect()
    } else {
        Vec::new()
    };
    let time = match parts[..] {
        [] | [_] => match number(text) {
            Ok(count) if count.is_finite() => return Ok(Amount::Bare(count)),
            _ if let Some(time) = with_units(text) => return time.map(Amount::Time),
            Err(reason) if !reason.is_empty() => return Err(reason),
            _ => None,
        },
        // Traffic systems write a minute as :60.
        ["", rest] => seconds(rest).or(digits(rest).map(|whole| whole * 1000)),
        [first, rest] => digits(first)
            .zip(seconds(rest))
            .map(|(minutes, rest)| minutes * MINUTE + rest),
        [hours, middle, rest] => {
            (|| Some(digits(hours)? * HOUR + minutes(middle)? + seconds(rest)?))()
        }
        _ => None,
    };
    let time = time.or_else(|| in_shorthand(text));
    let time =
        duration(time.ok_or_else(|| {
            format!("{text:?} is not a length such as 215, 3:35, 0:03:35 or 3m35s")
        })?);
    check_time(time).map(|()| Amount::Time(time))
}

/// A length that says its own unit, so not a bare number.
pub(crate) fn stated_length(text: &str) -> Option<Duration> {
    let amount = amount(text, Notation::default(), |_| Err(String::new()));
    amount.and_then(Amount::length).ok()
}

/// A time of day, which may run past 24 hours.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Moment {
    /// Counted from 1970-01-01.
    pub day: Option<i32>,
    /// From that day's midnight; `None` for a date alone.
    pub time: Option<i64>,
    /// How far its clock is ahead of UTC.
    pub offset: Option<i64>,
}

impl Moment {
    pub fn at(time: Duration) -> Self {
        Self {
            time: Some(crate::model::clock::milliseconds(time)),
            ..Self::default()
        }
    }

    /// Unix time. Its size tells seconds from milliseconds and finer units, for any date from 1974.
    pub(super) fn of_epoch(count: f64) -> Option<Self> {
        let in_each_unit = [1e3, 1.0, 1e-3, 1e-6].map(|size| (count * size).round());
        let time = in_each_unit
            .into_iter()
            .find(|time| (0.0..1e14).contains(time))? as i64;
        Some(Self {
            day: Some((time / DAY) as i32),
            time: Some(time % DAY),
            offset: None,
        })
    }

    /// The same, if it falls in this century, so that the number can hardly be anything else.
    pub(super) fn of_likely_epoch(count: f64) -> Option<Self> {
        Self::of_epoch(count)
            .filter(|moment| moment.day.is_some_and(|day| THIS_CENTURY.contains(&day)))
    }
}

/// A cell that holds a date and no more, but for the midnight that programs write after one.
pub(crate) fn date(text: &str, notation: Notation) -> Parsed<i32> {
    let is_digits = text.bytes().all(|byte| byte.is_ascii_digit());
    let epoch = text.parse().ok().and_then(Moment::of_likely_epoch);
    let read = match (epoch, text.len()) {
        (Some(moment), _) => moment,
        (None, 8) if is_digits => {
            moment(&[&text[..4], &text[4..6], &text[6..]].join("-"), notation)?
        }
        // Only a time after it shows that 13.03.26 is a date.
        (None, ..=8) if text.matches('.').count() == 2 => {
            moment(&format!("{text} 0:00"), notation)?
        }
        (None, _) => moment(text, notation)?,
    };
    let day = read.day.filter(|_| read.time.unwrap_or(0) == 0);
    day.ok_or_else(|| format!("{text:?} is not a date such as 2026-03-01"))
}

/// Whether it is a date in either order.
pub(crate) fn is_date(text: &str) -> bool {
    [DateOrder::Dmy, DateOrder::Mdy].into_iter().any(|order| {
        let notation = Notation {
            date_order: Some(order),
            frame_rate: None,
        };
        date(text, notation).is_ok()
    })
}

pub(crate) fn moment(text: &str, notation: Notation) -> Parsed<Moment> {
    let text = text.trim();
    let unknown =
        || format!("{text:?} is not a time such as 6:00, 6:00 PM, 25:30:00 or 2026-03-01 06:00");
    let (day, (time, offset)) = match leading_day(text, notation.date_order).transpose()? {
        Some((day, "")) => {
            return Ok(Moment {
                day: Some(day),
                ..Moment::default()
            });
        }
        Some((_, rest)) if rest.to_ascii_lowercase().ends_with("midnight") => {
            return Err(format!(
                "{text:?} could be the start or the end of that day; write 0:00 or 24:00"
            ));
        }
        Some((day, rest)) => (Some(day), split_offset(rest).ok_or_else(unknown)?),
        None => (None, (text, None)),
    };
    let time = match Timecode::of(time) {
        Some(timecode) => timecode.time_of_day(notation.frame_rate)?,
        None => time_of_day(time).ok_or_else(unknown)?,
    };
    check_time(duration(time))?;
    Ok(Moment {
        day,
        time: Some(time),
        offset,
    })
}
