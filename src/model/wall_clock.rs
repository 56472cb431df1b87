//! What the clock on the wall shows at a time. Times are real milliseconds from midnight of the first day.

use super::clock::{DAY, NEVER, time_text};
use super::{InputError, Spec, Timetable};

/// Two a year, for as long as a problem may last.
const MOST_CHANGES: usize = 1000;

/// From when on the wall clock is how far ahead of UTC.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct UtcOffset {
    /// In milliseconds from midnight of the first day. The first offset holds before that too.
    pub from: i64,
    /// Such as 3600 for `+01:00`.
    pub seconds: i32,
}

impl UtcOffset {
    /// An offset that holds until the next.
    pub fn new(from: i64, seconds: i32) -> Self {
        Self { from, seconds }
    }

    fn ahead(self) -> i64 {
        1000 * i64::from(self.seconds)
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct WallClock<'a> {
    pub first_day: Option<i32>,
    pub offsets: &'a [UtcOffset],
}

/// `+01:00`
pub(crate) fn offset_text(ahead: i64) -> String {
    let sign = if ahead < 0 { '-' } else { '+' };
    let minutes = ahead.abs() / 60_000;
    format!("{sign}{:02}:{:02}", minutes / 60, minutes % 60)
}

impl WallClock<'_> {
    #[inline]
    fn index_at(self, time: i64) -> usize {
        let later = self.offsets.partition_point(|offset| offset.from <= time);
        later.saturating_sub(1)
    }

    /// How far it is ahead of UTC, if that is known.
    #[inline]
    pub fn ahead_at(self, time: i64) -> Option<i64> {
        Some(self.offsets.get(self.index_at(time))?.ahead())
    }

    /// The same as the first day begins.
    #[inline]
    pub fn first_ahead(self) -> i64 {
        self.ahead_at(-1).unwrap_or(0)
    }

    /// What it shows, from midnight of the first day.
    #[inline]
    pub fn shown(self, time: i64) -> i64 {
        if self.offsets.len() < 2 {
            return time;
        }
        time + self.offsets[self.index_at(time)].ahead() - self.first_ahead()
    }

    /// The latest that it has shown, so that no day begins twice when it is put back.
    #[inline]
    pub fn reached(self, time: i64) -> i64 {
        match self.index_at(time) {
            0 => self.shown(time),
            index => self
                .shown(time)
                .max(self.shown(self.offsets[index].from - 1)),
        }
    }

    /// The first and the last time at which it shows `shown`. If it jumps over that, the time of the jump.
    pub fn times_showing(self, shown: i64) -> [i64; 2] {
        let near = self.index_at(shown - 2 * DAY)..=self.index_at(shown + 2 * DAY);
        let near = self.offsets.get(near).unwrap_or_default();
        let times = near
            .iter()
            .map(|offset| shown - offset.ahead() + self.first_ahead())
            .filter(|&time| self.shown(time) == shown);
        let jump = || {
            let mut changes = near.iter().skip(1).map(|offset| offset.from);
            changes.find(|&time| self.shown(time) > shown)
        };
        match times.clone().min().zip(times.max()) {
            Some(both) => both.into(),
            None => [jump().unwrap_or(shown); 2],
        }
    }

    /// The most by which it is put back, and so by which a day may be longer than usual.
    pub fn widest_change(self) -> i64 {
        let all = || self.offsets.iter().map(|offset| offset.ahead());
        all().max().unwrap_or(0) - all().min().unwrap_or(0)
    }

    pub fn text(self, time: i64) -> String {
        let offset = self.ahead_at(time).map(offset_text);
        time_text(self.shown(time), self.first_day) + &offset.unwrap_or_default()
    }
}

impl Timetable {
    pub(crate) fn wall_clock(&self) -> WallClock<'_> {
        WallClock {
            first_day: self.first_day,
            offsets: &self.utc_offsets,
        }
    }
}

impl Spec {
    pub(crate) fn wall_clock(&self) -> WallClock<'_> {
        WallClock {
            first_day: self.first_day,
            offsets: &self.utc_offsets,
        }
    }

    pub(super) fn check_offsets(&self) -> Result<(), InputError> {
        let offsets = &self.utc_offsets;
        let is_wild = |offset: &UtcOffset| {
            offset.ahead().abs() >= DAY || !(-NEVER..NEVER).contains(&offset.from)
        };
        let message = if offsets.is_empty() {
            return Ok(());
        } else if self.first_day.is_none() {
            "a zone needs dates; give the first day"
        } else if offsets.len() > MOST_CHANGES {
            "there are over 1000; list only those in the problem's time"
        } else if offsets.iter().any(is_wild) {
            "one is out of range; an offset is under 24 hours, in seconds"
        } else if !offsets.is_sorted_by(|a, b| a.from < b.from) {
            "their times do not rise; list them oldest first"
        } else {
            return Ok(());
        };
        Err(InputError::new("utc_offsets", message))
    }
}
