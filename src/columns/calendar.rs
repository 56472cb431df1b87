//! Puts the times of one problem on one clock, whether or not they have dates.

use std::time::Duration;

use super::time::{Moment, Notation};
use super::zone::{offsets_of_times, offsets_of_zone};
use super::{Asked, Result};
use crate::model::clock::{DAY, check_time, duration, milliseconds, time_text};
use crate::model::wall_clock::{WallClock, offset_text};
use crate::model::{Break, InputError, Spec, UtcOffset};

type Parsed<T> = std::result::Result<T, String>;

/// A break before its start is on the problem's clock.
#[derive(Debug, Clone)]
pub(crate) struct BreakAsked {
    /// Where it was given: an error that lacks only its message.
    pub place: InputError,
    /// May be empty.
    pub id: String,
    pub start: Moment,
    pub length: Duration,
    /// Whether it has no date, and its start lies past 24:00 because it is on a later day.
    pub is_counted_on: bool,
    pub max: Option<u32>,
    /// `(column, cell)` for the further columns that are read.
    pub cells: Vec<(String, String)>,
}

impl BreakAsked {
    /// The cell that a report shows beside a break.
    pub const PROGRAMME: &str = "programme";
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Calendar {
    begin: Option<Moment>,
    first_day: Option<i32>,
    offsets: Vec<UtcOffset>,
    has_zone: bool,
    /// Whether the dates fall on several days, so that a time without one is unclear.
    pub is_long: bool,
    pub notation: Notation,
}

impl Calendar {
    /// The first day is that of `begin`, or else of the first of the `starts`, or else of the earliest window.
    pub fn new(asked: &Asked, starts: &[Moment], windows: &[Moment]) -> Result<Self> {
        let zone = asked.time_zone.as_ref();
        let starts = [asked.begin.as_slice(), starts].concat();
        let days =
            |times: &[Moment]| Vec::from_iter(times.iter().filter_map(|time| time.day_in(zone)));
        let all_days = [days(&starts), days(windows)].concat();
        let first_day = (asked.begin.and_then(|begin| begin.day_in(zone)))
            .or(days(&starts).into_iter().min())
            .or(all_days.iter().copied().min());
        let is_timed = |time: &&Moment| time.day.is_some() && time.time.is_some();
        let first_timed = starts.iter().chain(windows).find(is_timed);
        let offsets = match (zone, first_day.zip(all_days.iter().max())) {
            (Some(zone), Some((first, &last))) => offsets_of_zone(zone, first, last),
            (Some(_), None) => {
                let message = "a zone needs dates; give one with each break, or with --begin";
                return Err(InputError::of_setting("time_zone", message));
            }
            (None, Some((first, _))) if first_timed.is_some_and(|time| time.offset.is_some()) => {
                let has_offsets = starts.iter().any(|time| time.offset.is_some());
                offsets_of_times(if has_offsets { &starts } else { windows }, first)
            }
            (None, _) => Vec::new(),
        };
        Ok(Self {
            begin: asked.begin,
            first_day,
            offsets,
            has_zone: zone.is_some(),
            is_long: all_days.iter().any(|&day| Some(day) != first_day),
            notation: asked.notation,
        })
    }

    fn wall(&self) -> WallClock<'_> {
        WallClock {
            first_day: self.first_day,
            offsets: &self.offsets,
        }
    }

    /// From midnight of the first day, on its own clock.
    fn shown(&self, moment: Moment) -> Parsed<i64> {
        if moment.day.is_none() && self.is_long {
            return Err(
                "this time has no date, and others fall on several days; add its date".to_owned(),
            );
        }
        let days = moment
            .day
            .zip(self.first_day)
            .map_or(0, |(day, first)| i64::from(day - first));
        let shown = days * DAY + moment.time.unwrap_or(0);
        check_time(duration(shown.abs())).map(|()| shown)
    }

    /// The first and the last time at which the wall clock shows it.
    pub fn times_on_wall(&self, moment: Moment) -> Parsed<[i64; 2]> {
        Ok(self.wall().times_showing(self.shown(moment)?))
    }

    /// The same, unless it has an offset of its own.
    pub fn times_of(&self, moment: Moment) -> Parsed<[i64; 2]> {
        let is_dated = moment.day.is_some() && moment.time.is_some();
        match (moment.offset, self.offsets.is_empty()) {
            (Some(ahead), false) => {
                Ok([self.shown(moment)? - ahead + self.wall().first_ahead(); 2])
            }
            (None, has_none) if has_none || self.has_zone || !is_dated => {
                self.times_on_wall(moment)
            }
            _ => Err("some times have an offset from UTC and some have none; \
                 write all alike, or give --time-zone"
                .to_owned()),
        }
    }

    /// When something starts. It is negative before the first day.
    pub fn place(&self, moment: Moment) -> Parsed<i64> {
        let wall = self.wall();
        let [first, last] = self.times_of(moment)?;
        let shown = self.shown(moment)?;
        let text = || time_text(shown, self.first_day);
        if first != last {
            let [a, b] = [first, last].map(|time| offset_text(wall.ahead_at(time).unwrap_or(0)));
            return Err(format!(
                "the clock is put back, and shows {} twice; add {a} for the first time, or {b} for the second",
                text()
            ));
        } else if moment.offset.is_none() && moment.time.is_some() && wall.shown(first) != shown {
            return Err(format!(
                "the clock is put forward, and never shows {}; correct it, or give its offset",
                text()
            ));
        }
        Ok(first)
    }

    /// The same, with an unclear time on the first day or the next: the one of less `distance`.
    pub fn place_nearest(&self, moment: Moment, distance: impl Fn(i64) -> i64) -> Parsed<i64> {
        if !self.is_long || moment.day.is_some() {
            return self.place(moment);
        }
        let one_day = Self {
            is_long: false,
            ..self.clone()
        };
        let next_day = Moment {
            time: moment.time.map(|time| time + DAY),
            ..moment
        };
        let [first, next] = [one_day.times_of(moment)?, one_day.times_of(next_day)?];
        let is_next = distance(next[0]) < distance(first[0]);
        one_day.place(if is_next { next_day } else { moment })
    }

    /// How long after `start` the clock next shows a time of day.
    pub fn wait_for(&self, time_of_day: i64, start: i64) -> i64 {
        (time_of_day - self.wall().shown(start)).rem_euclid(DAY)
    }

    pub fn text(&self, time: i64) -> String {
        self.wall().text(time)
    }

    pub fn fill(self, spec: &mut Spec, breaks: &[BreakAsked]) -> Result<()> {
        let begin = self.begin.map(|begin| {
            self.place(Moment {
                day: begin.day.or(self.first_day),
                offset: begin
                    .offset
                    .or(self.wall().ahead_at(-1).filter(|_| !self.has_zone)),
                ..begin
            })
        });
        spec.begin = duration(
            begin
                .transpose()
                .map_err(|message| InputError::of_setting("begin", message))?
                .unwrap_or(0),
        );
        spec.first_day = self.first_day;
        spec.utc_offsets.clone_from(&self.offsets);
        for each in breaks {
            let fault = |message: String| each.place.saying(message);
            let start = self.place(each.start).map_err(fault)?;
            if start < milliseconds(spec.begin) {
                return Err(fault(format!(
                    "this break starts at {}, before the log begins",
                    self.text(start)
                )));
            } else if milliseconds(each.length) == 0 {
                return Err(fault(
                    "this break lasts no time; give it a length above zero, or remove it"
                        .to_owned(),
                ));
            }
            spec.breaks.push(Break {
                max: each.max,
                ..Break::new(duration(start), each.length)
            });
        }
        Ok(())
    }
}
