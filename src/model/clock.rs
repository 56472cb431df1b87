//! How long rows last and when they play, in whole milliseconds from midnight of the first day.

use std::time::Duration;

use jiff::civil::Date;

use super::wall_clock::WallClock;
use super::{InputError, Spec, UtcOffset};

pub(crate) const HOUR: i64 = 3_600_000;
pub(crate) const DAY: i64 = 24 * HOUR;
/// No time, length or sum of lengths is above this, so that arithmetic on them cannot overflow.
const LONGEST: Duration = Duration::from_secs(200 * 366 * 86_400);
/// Later than any time.
pub(crate) const NEVER: i64 = 1 << 50;
pub(crate) const EPOCH: Date = Date::constant(1970, 1, 1);

pub(crate) fn milliseconds(time: Duration) -> i64 {
    ((time.min(LONGEST).as_micros() + 500) / 1000) as i64
}

pub(crate) fn duration(milliseconds: i64) -> Duration {
    Duration::from_millis(milliseconds.max(0) as u64)
}

pub(crate) fn check_time(time: Duration) -> Result<(), String> {
    if time <= LONGEST {
        return Ok(());
    }
    Err(format!(
        "{} seconds is over 200 years; check the unit",
        time.as_secs()
    ))
}

/// ".5" for 500, and nothing for 0.
fn fraction(milliseconds: i64) -> String {
    format!(".{:03}", milliseconds % 1000)
        .trim_end_matches(['0', '.'])
        .to_owned()
}

/// A length as `1h30m` or `12.5s`.
pub(crate) fn length_text(length: i64) -> String {
    let hours = length / HOUR;
    let minutes = length / 60_000 % 60;
    let seconds = length / 1000 % 60;
    let parts = [
        (hours > 0, format!("{hours}h")),
        (minutes > 0, format!("{minutes}m")),
        (
            length % 60_000 > 0 || length == 0,
            format!("{seconds}{}s", fraction(length)),
        ),
    ];
    parts
        .into_iter()
        .filter_map(|(shown, part)| shown.then_some(part))
        .collect()
}

/// A time as `6:03:35`, with hours that run past 24; or with its date, if the first day has one.
pub(crate) fn time_text(time: i64, first_day: Option<i32>) -> String {
    let rest = |time: i64| {
        format!(
            "{:02}:{:02}{}",
            time / 60_000 % 60,
            time / 1000 % 60,
            fraction(time)
        )
    };
    let days = first_day.and_then(|day| {
        jiff::Span::new()
            .try_days(i64::from(day) + time.div_euclid(DAY))
            .ok()
    });
    match days.and_then(|days| EPOCH.checked_add(days).ok()) {
        Some(date) => format!(
            "{date} {:02}:{}",
            time.rem_euclid(DAY) / HOUR,
            rest(time.rem_euclid(DAY))
        ),
        None => format!(
            "{}{}:{}",
            if time < 0 { "-" } else { "" },
            time.abs() / HOUR,
            rest(time.abs())
        ),
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Clock {
    /// For each object; empty if rows have no lengths.
    durations: Vec<i64>,
    pub begin: i64,
    /// How long all but the history lasts.
    pub total: i64,
    /// The mean over the rows as given, by which a lack in time becomes one in rows.
    pub mean: f64,
    pub first_day: Option<i32>,
    pub utc_offsets: Vec<UtcOffset>,
    /// When a day begins, from midnight.
    pub day_starts: i64,
    /// Whether rows of one length play back to back, so that positions measure time.
    pub is_even: bool,
    /// For each object: when it started, if that is known and not up to any order. It may end early.
    fixed_starts: Vec<Option<i64>>,
}

impl Clock {
    pub(super) fn new(spec: &Spec, row_of: &[u32]) -> Result<Self, InputError> {
        check_time(spec.begin).map_err(|message| InputError::new("begin", message))?;
        if milliseconds(spec.day_starts) >= DAY {
            return Err(InputError::new(
                "day_starts",
                "a day begins before 24:00; give a time such as 6:00",
            ));
        }
        let mut clock = Self {
            day_starts: milliseconds(spec.day_starts),
            begin: milliseconds(spec.begin),
            mean: 1.0,
            first_day: spec.first_day,
            utc_offsets: spec.utc_offsets.clone(),
            ..Self::default()
        };
        if spec.durations.is_empty() {
            return match clock.begin {
                1.. if spec.rows > 0 => Err(InputError::new(
                    "begin",
                    "the rows have no lengths; give each a duration",
                )),
                _ => Ok(clock),
            };
        }
        let sum = row_of
            .iter()
            .map(|&row| spec.durations[row as usize])
            .fold(Duration::ZERO, Duration::saturating_add);
        check_time(sum)
            .map_err(|message| InputError::new("durations", format!("in all, {message}")))?;
        clock.durations = row_of.iter().map(|&row| spec.length_of(row)).collect();
        clock.total = clock.durations[spec.history..].iter().sum();
        let own = &spec.durations[..spec.rows - spec.fillers];
        if !own.is_empty() {
            let given = own.iter().map(|&duration| milliseconds(duration) as f64);
            clock.mean = given.sum::<f64>() / own.len() as f64;
        }
        let has_one_length = spec.durations.windows(2).all(|two| two[0] == two[1]);
        clock.is_even = has_one_length && spec.breaks.is_empty();
        if clock.mean == 0.0 {
            return Err(InputError::new(
                "durations",
                "every row lasts no time; check the column and its unit",
            ));
        }
        Ok(clock)
    }

    #[inline]
    pub fn is_set(&self) -> bool {
        !self.durations.is_empty()
    }

    #[inline]
    pub fn duration(&self, object: u32) -> i64 {
        self.durations.get(object as usize).copied().unwrap_or(0)
    }

    pub(super) fn fix_start(&mut self, object: u32, start: i64) {
        let count = self.fixed_starts.len().max(object as usize + 1);
        self.fixed_starts.resize(count, None);
        self.fixed_starts[object as usize] = Some(start);
        self.is_even = false;
    }

    #[inline]
    pub fn fixed_start(&self, object: u32) -> Option<i64> {
        *self.fixed_starts.get(object as usize)?
    }

    /// How long `objects` last together.
    #[inline]
    pub fn length_of(&self, objects: &[u32]) -> i64 {
        if self.is_set() {
            objects
                .iter()
                .map(|&object| self.durations[object as usize])
                .sum()
        } else {
            0
        }
    }

    /// When the row starts that follows `objects`, which open the line.
    pub fn start_after(&self, objects: &[u32]) -> i64 {
        self.begin + self.length_of(objects)
    }

    #[inline]
    pub fn wall(&self) -> WallClock<'_> {
        WallClock {
            first_day: self.first_day,
            offsets: &self.utc_offsets,
        }
    }

    pub fn text(&self, time: i64) -> String {
        self.wall().text(time)
    }
}
