//! Each row's window, in positions or on the clock.

use std::collections::{BTreeMap, HashMap};

use super::Result;
use super::per_row::PerRow;
use super::reader::End;
use super::time::Moment;
use crate::model::clock::{DAY, HOUR, duration, milliseconds};
use crate::model::{Point, Rule};

type Parsed<T> = std::result::Result<T, String>;

/// Up to this time of day, a window that closes before it opens plainly runs through the night.
const END_OF_NIGHT: i64 = 6 * HOUR;

/// For each row, when its window opens and closes.
type Ends = BTreeMap<u32, [Option<Moment>; 2]>;

/// Whether a window is no more than hours of a day, and of the night after it.
fn is_daily(ends: &[Option<Moment>; 2]) -> bool {
    let is_of_day = |end: &Moment| end.day.is_none() && end.time <= Some(DAY + END_OF_NIGHT);
    ends.iter().flatten().all(is_of_day)
}

impl PerRow<'_> {
    pub(super) fn windows(&self, notes: &mut Vec<String>) -> Result<Vec<Rule>> {
        let asked = self.columns.asked;
        let (openings, closings) = self.ends.split_at(asked.earliest.len());
        let unclear = self.lacking_dates();
        let mut opens = HashMap::new();
        let mut rules = Vec::from_iter(self.daily_windows(&unclear, notes));
        for (column, ends) in asked.earliest.iter().zip(openings) {
            let points = self.points(column, ends, &unclear, |row, moment| {
                let [time, _] = self.times_of(moment, 0)?;
                opens.insert(row, time);
                Ok(time)
            });
            rules.push(Rule::Earliest(points?));
        }
        for (column, ends) in asked.latest.iter().zip(closings) {
            let mut note = None;
            let points = self.points(column, ends, &unclear, |row, moment| {
                self.closing(moment, opens.get(&row).copied(), &mut note)
            });
            rules.push(Rule::Latest(points?));
            notes.extend(note.map(|note| format!("in {column:?}, {note}")));
        }
        Ok(rules)
    }

    /// The windows with an end that has no date, though the breaks are on several days.
    fn lacking_dates(&self) -> Ends {
        let mut dated = Ends::new();
        let mut windows = Ends::new();
        for (index, ends) in self.ends.iter().enumerate().filter(|_| self.has_days) {
            let side = usize::from(index >= self.columns.asked.earliest.len());
            for &(row, end) in ends {
                let End::Time(moment) = end else {
                    continue;
                };
                let own = if moment.day.is_some() {
                    &mut dated
                } else {
                    &mut windows
                };
                own.entry(row).or_default()[side] = Some(moment);
            }
        }
        for (row, ends) in &mut windows {
            let Some(dates) = dated.get(row) else {
                continue;
            };
            // Hours beside a flight are a window of their own.
            let is_beside = (0..2).any(|side| ends[side].is_some() && dates[side].is_some());
            if !is_beside {
                *ends = [0, 1].map(|side| ends[side].or(dates[side]));
            }
        }
        windows
    }

    fn daily_windows(&self, windows: &Ends, notes: &mut Vec<String>) -> Option<Rule> {
        let day_starts = self.columns.asked.day_starts.unwrap_or_default();
        let stretch = |(&row, ends): (&u32, &[Option<Moment>; 2])| {
            let [from, to] =
                ends.map(|end| end.and_then(|end| end.time).map_or(day_starts, duration));
            (row, from, to)
        };
        let daily = windows.iter().filter(|window| is_daily(window.1));
        let stretches = Vec::from_iter(daily.map(stretch));
        if stretches.is_empty() {
            return None;
        }
        notes.push(
            "the breaks are on several days, so a window with no date is taken as a daypart, \
             in which a row's break starts on any day; for one day, add its date"
                .to_owned(),
        );
        Some(Rule::Dayparts(stretches))
    }

    fn points(
        &self,
        column: &str,
        ends: &[(u32, End)],
        unclear: &Ends,
        mut place: impl FnMut(u32, Moment) -> Parsed<i64>,
    ) -> Result<Vec<(u32, Point)>> {
        let mut points = Vec::new();
        for &(row, end) in ends {
            let window = unclear.get(&row);
            let point = match end {
                End::Position(position) => Point::Position(position),
                End::Time(moment) if moment.day.is_none() && window.is_some_and(is_daily) => {
                    continue;
                }
                End::Time(moment) => {
                    let of_other_end =
                        window.and_then(|ends| ends.iter().flatten().find_map(|end| end.day));
                    let day = moment.day.or(of_other_end);
                    let time = place(row, Moment { day, ..moment });
                    Point::Time(duration(
                        time.map_err(|message| self.fault(column, row, &message))?,
                    ))
                }
            };
            points.push((row, point));
        }
        Ok(points)
    }

    /// The first and the last time that it may mean. A date alone means so long `into_day`.
    fn times_of(&self, moment: Moment, into_day: i64) -> Parsed<[i64; 2]> {
        match moment.time {
            Some(_) => self.calendar.times_of(moment),
            None => {
                let day_starts = milliseconds(self.columns.asked.day_starts.unwrap_or_default());
                let time = Some(day_starts + into_day);
                let times = self.calendar.times_on_wall(Moment { time, ..moment });
                times.map(|times| [times[0]; 2])
            }
        }
    }

    /// When a window closes, which may be after midnight.
    fn closing(
        &self,
        moment: Moment,
        opens: Option<i64>,
        note: &mut Option<String>,
    ) -> Parsed<i64> {
        let [_, time] = self.times_of(moment, DAY)?;
        let of_day = moment.time.filter(|_| moment.day.is_none());
        let day_starts = milliseconds(self.columns.asked.day_starts.unwrap_or_default());
        let on_next_day = || {
            let time = of_day.map(|time| time + DAY);
            self.times_of(Moment { time, ..moment }, DAY)
                .map(|times| times[1])
        };
        let closes = match (of_day, opens) {
            // Nothing can end by the start of the day.
            (Some(0), Some(_)) => on_next_day()?,
            (Some(0), None) => {
                *note = Some(
                    "0:00 or 12 AM is taken as the end of the day; 24:00 says so for certain"
                        .to_owned(),
                );
                on_next_day()?
            }
            (Some(of_day), None) if of_day < day_starts => {
                *note = Some(
                    "a window closes before the day begins; for 2:00 at its end, write 26:00"
                        .to_owned(),
                );
                time
            }
            (Some(..=END_OF_NIGHT), Some(opens)) if time < opens - HOUR => {
                let closes = on_next_day()?;
                note.get_or_insert_with(|| {
                    let [from, to] = [opens, closes].map(|time| self.calendar.text(time));
                    format!(
                        "a window runs past midnight, from {from} to {to}; \
                         for the same hours of every day, use --daypart"
                    )
                });
                closes
            }
            _ => time,
        };
        let Some(opens) = opens.filter(|&opens| closes < opens) else {
            return Ok(closes);
        };
        let [from, to] = [opens, time].map(|time| self.calendar.text(time));
        let advice = match moment.day {
            Some(_) => "correct one of the two",
            None => "for the next day, write 33:00 for 9:00",
        };
        Err(format!(
            "the window closes at {to}, before it opens at {from}; {advice}"
        ))
    }
}
