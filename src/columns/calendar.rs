//! Puts the times of one problem on one clock, whether or not they have dates.

use std::collections::HashMap;
use std::time::Duration;

use super::Result;
use super::time::{self, Moment};

use crate::model::clock::{DAY, check_time, duration, milliseconds, time_text};
use crate::model::{Break, InputError, Spec, fold};

/// A break before its start is on the problem's clock.
#[derive(Debug, Clone)]
pub(crate) struct BreakAsked {
    /// Where it was given: an error that lacks only its message.
    pub place: InputError,
    /// May be empty.
    pub id: String,
    pub start: Moment,
    pub length: Duration,
    pub max: Option<u32>,
    /// `(column, cell)` for the further columns that are read.
    pub cells: Vec<(String, String)>,
}

impl BreakAsked {
    /// The cell that a report shows beside a break.
    pub const PROGRAMME: &str = "programme";
}

#[derive(Debug, Clone, Default)]
pub(super) struct Calendar {
    begin: Option<Moment>,
    first_day: Option<i32>,
    /// That of the first time with a date. All are shown on its clock.
    offset: Option<i64>,
    /// Whether the dates fall on several days, so that a time without one is unclear.
    is_long: bool,
}

impl Calendar {
    /// The first day is that of `begin`, or else of the first break, or else of the earliest window.
    pub fn new(begin: Option<Moment>, breaks: &[BreakAsked], windows: &[Moment]) -> Self {
        let starts = || {
            begin
                .into_iter()
                .chain(breaks.iter().map(|each| each.start))
        };
        let dated = || {
            starts()
                .chain(windows.iter().copied())
                .filter(|moment| moment.day.is_some())
        };
        let first_day = starts()
            .filter_map(|moment| moment.day)
            .min()
            .or_else(|| dated().filter_map(|moment| moment.day).min());
        let first_day = begin.and_then(|begin| begin.day).or(first_day);
        let offset = dated()
            .find(|moment| moment.time.is_some())
            .and_then(|moment| moment.offset);
        Self {
            begin,
            first_day,
            offset,
            is_long: dated().any(|moment| moment.day != first_day),
        }
    }

    /// Negative before the first day.
    pub fn place(&self, moment: Moment) -> std::result::Result<i64, String> {
        let shift = match (moment.day, moment.offset, self.offset) {
            (None, ..) if self.is_long => {
                return Err(
                    "this time has no date, and others fall on several days; add its date, or for a time of every day use --daypart"
                        .to_owned(),
                );
            }
            (_, Some(own), Some(shown)) => shown - own,
            (Some(_), Some(_), None) | (Some(_), None, Some(_)) if moment.time.is_some() => {
                return Err(
                    "some times have an offset from UTC and some have none; write all alike"
                        .to_owned(),
                );
            }
            _ => 0,
        };
        let days = moment
            .day
            .zip(self.first_day)
            .map_or(0, |(day, first)| i64::from(day - first));
        let time = days * DAY + moment.time.unwrap_or(0) + shift;
        check_time(duration(time)).map(|()| time)
    }

    pub fn text(&self, time: i64) -> String {
        time_text(time, self.first_day)
    }

    pub fn fill(self, spec: &mut Spec, breaks: &[BreakAsked]) -> Result<()> {
        let begin = self.begin.map(|begin| {
            self.place(Moment {
                day: begin.day.or(self.first_day),
                offset: self.offset,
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

/// The channels, or the lists, of each row and of each break. One that names none is in all.
#[derive(Debug, Clone)]
pub(super) struct Lanes {
    pub of_rows: Vec<Vec<String>>,
    pub of_breaks: Vec<Vec<String>>,
}

impl Lanes {
    fn meet(&self, row: u32, number: u32) -> bool {
        let [own, theirs] = [
            &self.of_rows[row as usize],
            &self.of_breaks[number as usize],
        ];
        own.is_empty() || theirs.is_empty() || own.iter().any(|lane| theirs.contains(lane))
    }
}

/// What cells call breaks by: their ids, or else their 1-based rows; or a time at which one is on.
#[derive(Debug, Clone, Default)]
pub(crate) struct BreakNames {
    names: Vec<String>,
    programmes: Vec<String>,
    numbers: HashMap<String, u32>,
    /// `(start, end, number)` by rising time.
    times: Vec<(i64, i64, u32)>,
    longest: i64,
    /// They tell apart the breaks that are on at one time.
    pub(super) lanes: Vec<Lanes>,
    calendar: Calendar,
}

impl BreakNames {
    pub(super) fn new(breaks: &[BreakAsked], calendar: &Calendar) -> Result<Self> {
        let mut all = Self {
            calendar: calendar.clone(),
            ..Self::default()
        };
        let has_ids = breaks.iter().any(|each| !each.id.is_empty());
        for (number, each) in (0..).zip(breaks) {
            let fault = |message: String| each.place.saying(message);
            let name = if has_ids {
                each.id.clone()
            } else {
                (number + 1).to_string()
            };
            if name.is_empty() {
                return Err(fault(
                    "this break has no id, and others have; give it one".to_owned(),
                ));
            } else if let Some(first) = all.numbers.insert(fold(&name), number) {
                return Err(fault(format!(
                    "the id {name:?} is also that of the break at {}; make ids differ",
                    breaks[first as usize].place.field
                )));
            }
            let start = calendar.place(each.start).map_err(fault)?;
            all.times
                .push((start, start + milliseconds(each.length), number));
            all.longest = all.longest.max(milliseconds(each.length));
            all.names.push(name);
            let programme = each
                .cells
                .iter()
                .find(|cell| cell.0 == BreakAsked::PROGRAMME);
            all.programmes.extend(programme.map(|cell| cell.1.clone()));
        }
        all.times.sort_unstable();
        Ok(all)
    }

    /// `spec` has its rules, which say what channels and lists there are.
    pub(super) fn check_overlaps(&self, spec: &Spec, breaks: &[BreakAsked]) -> Result<()> {
        let Some([a, b]) = spec.overlapping_breaks() else {
            return Ok(());
        };
        let [start, end] = [
            spec.breaks[b].start,
            spec.breaks[a].start + spec.breaks[a].length,
        ]
        .map(|time| self.calendar.text(milliseconds(time)));
        let advice = if spec.channel_label().is_some() {
            ""
        } else {
            ", or give --channel if they are on two"
        };
        let message = format!(
            "this break starts at {start}, and the one at {} lasts until {end}; move or shorten one{advice}",
            breaks[a].place.field
        );
        Err(breaks[b].place.saying(message))
    }

    /// Blank if the breaks do not say.
    pub fn programme(&self, number: u32) -> &str {
        self.programmes
            .get(number as usize)
            .map_or("", String::as_str)
    }

    pub fn name(&self, number: u32) -> &str {
        self.names.get(number as usize).map_or("", String::as_str)
    }

    pub(super) fn has_overlaps(&self) -> bool {
        self.times.windows(2).any(|two| two[1].0 < two[0].1)
    }

    /// The break that a cell of `row` names.
    pub fn find(&self, row: u32, text: &str) -> std::result::Result<u32, String> {
        if let Some(&number) = self.numbers.get(&fold(text)) {
            return Ok(number);
        }
        let mut found = self
            .on_at(text)
            .or_else(|| Some(vec![self.numbered(text)?]))
            .unwrap_or_default();
        let count = found.len();
        found
            .retain(|&number| count == 1 || self.lanes.iter().all(|lanes| lanes.meet(row, number)));
        match found[..] {
            [number] => Ok(number),
            [a, b, ..] => Err(format!(
                "the breaks {:?} and {:?} are both on at {text:?}; name one of them",
                self.name(a),
                self.name(b)
            )),
            [] if count > 0 => Err(format!(
                "no break that is on at {text:?} is for this row's channel or list"
            )),
            [] => Err(format!(
                "there is no break {text:?}; name one such as {:?}, or give the time at which it starts",
                self.name(0)
            )),
        }
    }

    /// `None` if the text is no time.
    fn on_at(&self, text: &str) -> Option<Vec<u32>> {
        let time = self.calendar.place(time::moment(text).ok()?).ok()?;
        let [first, end] =
            [time - self.longest, time].map(|at| self.times.partition_point(|each| each.0 <= at));
        let on = self.times[first..end].iter().filter(|each| time < each.1);
        Some(on.map(|each| each.2).collect())
    }

    /// Answers in JSON, and logs from before a column of ids was read, name breaks by their rows.
    fn numbered(&self, text: &str) -> Option<u32> {
        let number = text.parse::<u32>().ok()?.checked_sub(1)?;
        let name = self.names.get(number as usize)?;
        name.parse::<f64>().is_err().then_some(number)
    }
}
