//! Hours, days and weeks as a station counts them: a day may begin after midnight.

use std::fmt;

use super::clock::{Clock, DAY, HOUR};
use super::wall_clock::WallClock;

/// 1970-01-01, from which days count, was a Thursday.
pub(crate) const WEEKDAY_OF_EPOCH: i64 = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Period {
    Hour,
    Day,
    Week,
}

impl Period {
    pub fn length(self) -> i64 {
        match self {
            Self::Hour => HOUR,
            Self::Day => DAY,
            Self::Week => 7 * DAY,
        }
    }
}

impl fmt::Display for Period {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Hour => "hour",
            Self::Day => "day",
            Self::Week => "week",
        })
    }
}

impl Clock {
    /// The number of the period that holds a time. Days count from the first.
    #[inline]
    pub fn period(&self, period: Period, time: i64) -> i64 {
        match period {
            // An hour that the clock shows twice is two hours.
            Period::Hour => (time + (self.wall().shown(time) - time) % HOUR).div_euclid(HOUR),
            Period::Day => self.wall().day(time, self.day_starts),
            Period::Week => self.days_from_a_monday(time).div_euclid(7),
        }
    }

    /// Monday is 0.
    pub fn weekday(&self, time: i64) -> i64 {
        self.days_from_a_monday(time).rem_euclid(7)
    }

    #[inline]
    fn days_from_a_monday(&self, time: i64) -> i64 {
        let first_day = i64::from(self.first_day.unwrap_or(0));
        first_day + WEEKDAY_OF_EPOCH + self.wall().day(time, self.day_starts)
    }
}

impl WallClock<'_> {
    /// The number of the day that holds a time, from the first.
    #[inline]
    pub fn day(self, time: i64, day_starts: i64) -> i64 {
        (self.reached(time) - day_starts).div_euclid(DAY)
    }
}
