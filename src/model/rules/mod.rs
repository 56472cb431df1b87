//! What an order must meet (hard rules) and should meet (soft rules).
//!
//! [`Rule`] is how callers state them. Each kind has a file in `kinds` that gives its meaning, and
//! every score, move and explanation finds its soft violations through one [`Trail`].

mod check;
mod feasible;
mod gap_bound;
mod hard;
mod judged;
mod kinds;
mod lacks;
mod meaning;
mod open_gap;
mod plain;
mod position_window;
mod precedence;
mod soft;
pub(crate) mod terms;
mod tied_line;
mod ties;
mod tracks;
mod trail;
mod uniform_gap;
mod wide_gap;

use std::fmt;
use std::time::Duration;

pub use kinds::Rule;

pub(in crate::model) use hard::Standing;
pub(crate) use hard::{Hard, Lapse};
pub(crate) use kinds::{Gap, Kind, Quota, TimeWindow};
pub(crate) use plain::PlainRules;
pub(crate) use soft::{Axis, Breach, Reach, Soft, SoftRules};
pub(crate) use ties::Ties;
pub(crate) use trail::{Occurrence, Ring, Trail};

use super::calendar::Period;
use super::clock::{length_text, milliseconds};

/// How far apart, or how wide a window.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Span {
    /// So many positions; neighbours are 1 apart.
    Positions(u32),
    /// So much time, to the millisecond. The rows need durations.
    Time(Duration),
    /// One page of [`Spec::page`](super::Spec::page) rows. For caps only.
    Page,
    /// One break. For caps only.
    Break,
    /// One hour on the clock, in which rows start. For caps only.
    CalendarHour,
    /// One day, from [`Spec::day_starts`](super::Spec::day_starts). For caps only.
    CalendarDay,
    /// Seven of those from a Monday. For caps only.
    CalendarWeek,
}

impl Span {
    pub(crate) fn of_period(period: Period) -> Self {
        match period {
            Period::Hour => Self::CalendarHour,
            Period::Day => Self::CalendarDay,
            Period::Week => Self::CalendarWeek,
        }
    }
}

/// A place on the line or on the clock.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Point {
    /// Position 1 is first and -1 is last. Such a limit is hard.
    Position(i64),
    /// The time since midnight of the first day. Such a limit is soft, and outranks every priority.
    Time(Duration),
}

/// An end of a break.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edge {
    /// The row opens its break.
    First,
    /// The row closes its break.
    Last,
}

/// A place in a break: 1 is first and -1 is last.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Place(pub i32);

impl Place {
    /// Its 0-based index among `count` rows, if they are enough.
    #[inline]
    pub fn index(self, count: usize) -> Option<usize> {
        let place = i64::from(self.0);
        let index = if place < 0 {
            count as i64 + place
        } else {
            place - 1
        };
        usize::try_from(index).ok().filter(|&index| index < count)
    }
}

impl fmt::Display for Span {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Positions(count) => write!(formatter, "{count}"),
            Self::Time(time) => formatter.write_str(&length_text(milliseconds(time))),
            Self::Page => formatter.write_str("page"),
            Self::Break => formatter.write_str("break"),
            Self::CalendarHour => formatter.write_str("calendar-hour"),
            Self::CalendarDay => formatter.write_str("calendar-day"),
            Self::CalendarWeek => formatter.write_str("calendar-week"),
        }
    }
}
