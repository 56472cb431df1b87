//! Which break a cell means.

use std::collections::HashMap;
use std::ops::Range;

use super::calendar::Calendar;
use super::time::{self, Moment};
use super::{BreakAsked, Result};
use crate::model::clock::{DAY, milliseconds};
use crate::model::{Change, Spec, fold};

/// The channels, or the lists, of each row and of each break. One that names none is in all.
#[derive(Debug, Clone)]
pub(super) struct Lanes {
    /// Empty if no break names any.
    pub of_rows: Vec<Vec<String>>,
    pub of_breaks: Vec<Vec<String>>,
}

impl Lanes {
    fn meet(&self, row: Option<u32>, number: u32) -> bool {
        let own = row.and_then(|row| self.of_rows.get(row as usize));
        let own = own.map_or(&[][..], Vec::as_slice);
        let theirs = &self.of_breaks[number as usize];
        own.is_empty() || theirs.is_empty() || own.iter().any(|lane| theirs.contains(lane))
    }
}

fn distance(span: &Range<i64>, time: i64) -> i64 {
    (span.start - time).max(time + 1 - span.end).max(0)
}

/// What cells call breaks by: their ids, or else their 1-based rows; or a time at which one is on.
#[derive(Debug, Clone, Default)]
pub(crate) struct BreakNames {
    names: Vec<String>,
    programmes: Vec<String>,
    numbers: HashMap<String, u32>,
    /// `(start, number)` by rising time.
    starts: Vec<(i64, u32)>,
    /// When each is on, by its number.
    spans: Vec<Range<i64>>,
    longest: i64,
    /// They tell apart the breaks that are on at one time: by channel if there are any, and then by list.
    pub(super) lanes: Vec<Lanes>,
    pub calendar: Calendar,
    has_ids: bool,
}

impl BreakNames {
    /// A row that starts further than this from a break is not taken to be in it without a word.
    pub const NEAR_MINUTES: i64 = 5;

    /// For breaks of which no cell is read: they are only called by their numbers.
    pub fn by_numbers(count: usize) -> Self {
        Self {
            names: (1..=count).map(|number| number.to_string()).collect(),
            ..Self::default()
        }
    }

    pub(super) fn new(breaks: &[BreakAsked], calendar: &Calendar) -> Result<Self> {
        let mut all = Self {
            calendar: calendar.clone(),
            ..Self::default()
        };
        all.has_ids = breaks.iter().any(|each| !each.id.is_empty());
        for (number, each) in (0..).zip(breaks) {
            let fault = |message: String| each.place.saying(message);
            let name = if all.has_ids {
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
            all.spans.push(start..start + milliseconds(each.length));
            all.longest = all.longest.max(milliseconds(each.length));
            all.names.push(name);
            let programme = each
                .cells
                .iter()
                .find(|cell| cell.0 == BreakAsked::PROGRAMME);
            all.programmes.extend(programme.map(|cell| cell.1.clone()));
        }
        let spans = &all.spans;
        all.starts = spans.iter().map(|span| span.start).zip(0..).collect();
        all.starts
            .sort_by_key(|&(start, number)| (start, spans[number as usize].end));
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

    /// That of the break which a row was in; blank if it was in none.
    pub fn old_name<'a>(&'a self, change: &'a Change) -> &'a str {
        change
            .from
            .map_or(&change.gone_break, |from| self.name(from))
    }

    /// Whether breaks have no other names than the numbers of their rows.
    pub fn go_by_rows(&self) -> bool {
        !self.has_ids
    }

    fn is_for(&self, row: Option<u32>, number: u32) -> bool {
        self.lanes.iter().all(|lanes| lanes.meet(row, number))
    }

    pub fn is_near(&self, number: u32, time: i64) -> bool {
        let span = self.spans.get(number as usize);
        span.is_some_and(|span| distance(span, time) <= Self::NEAR_MINUTES * 60_000)
    }

    /// When a row of a log starts. If all breaks start within 24 hours, it needs no date.
    pub fn place(&self, moment: Moment) -> std::result::Result<i64, String> {
        let ends = self.starts.first().zip(self.starts.last());
        let short = ends.filter(|(first, last)| last.0 - first.0 < DAY);
        match short.map(|(first, last)| first.0..self.spans[last.1 as usize].end) {
            Some(span) => self
                .calendar
                .place_nearest(moment, |time| distance(&span, time)),
            None => self.calendar.place(moment),
        }
    }

    /// The breaks of a row's channel and list that start just then.
    pub fn starting_at(&self, row: Option<u32>, time: i64) -> impl Iterator<Item = u32> {
        let later = &self.starts[self.starts.partition_point(|each| each.0 < time)..];
        let starting = later.iter().take_while(move |each| each.0 == time);
        starting
            .map(|each| each.1)
            .filter(move |&number| self.is_for(row, number))
    }

    /// Of a row's breaks that start `before` a time, the one that is on at `time`, or else the nearest.
    /// If `channel` names the channel of some, it is one of those.
    pub fn nearest(&self, row: Option<u32>, channel: &str, time: i64, before: i64) -> Option<u32> {
        let channel = fold(channel);
        let begun = &self.starts[..self.starts.partition_point(|each| each.0 < before)];
        let (earlier, later) = begun.split_at(begun.partition_point(|each| each.0 <= time));
        let among = |suits: &dyn Fn(u32) -> bool| {
            let last = earlier.iter().rfind(|each| suits(each.1));
            let is_recent =
                |each: &&(i64, u32)| last.is_some_and(|last| each.0 >= last.0 - self.longest);
            let recent = earlier
                .iter()
                .rev()
                .take_while(is_recent)
                .filter(|each| suits(each.1));
            let next = later.iter().find(|each| suits(each.1));
            let numbers = recent.chain(next).map(|each| each.1);
            numbers.min_by_key(|&number| distance(&self.spans[number as usize], time))
        };
        let is_named = |number: u32| self.lanes[0].of_breaks[number as usize].contains(&channel);
        let on_channel = (!channel.is_empty())
            .then(|| among(&|number| is_named(number) && self.is_for(row, number)));
        on_channel
            .flatten()
            .or_else(|| among(&|number| self.is_for(row, number)))
    }

    /// The break that a cell of `row` names.
    pub fn find(&self, row: Option<u32>, text: &str) -> std::result::Result<u32, String> {
        if let Some(&number) = self.numbers.get(&fold(text)) {
            return Ok(number);
        }
        let mut found = self
            .on_at(text)
            .filter(|found| !found.is_empty())
            .or_else(|| self.on_any_day_at(text))
            .or_else(|| Some(vec![self.numbered(text)?]))
            .unwrap_or_default();
        let count = found.len();
        found.retain(|&number| count == 1 || self.is_for(row, number));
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
        let time = self
            .calendar
            .place(time::moment(text, self.calendar.notation).ok()?)
            .ok()?;
        let [first, end] =
            [time - self.longest, time].map(|at| self.starts.partition_point(|each| each.0 <= at));
        let begun = self.starts[first..end].iter().map(|each| each.1);
        let is_on = |&number: &u32| time < self.spans[number as usize].end;
        Some(begun.filter(is_on).collect())
    }

    /// The same for a time without a date, among breaks on several days.
    fn on_any_day_at(&self, text: &str) -> Option<Vec<u32>> {
        let moment = time::moment(text, self.calendar.notation).ok()?;
        let time = moment
            .time
            .filter(|&time| moment.day.is_none() && time < DAY)?;
        let is_on =
            |span: &Range<i64>| span.start + self.calendar.wait_for(time, span.start) < span.end;
        let numbered = (0..).zip(&self.spans);
        Some(
            numbered
                .filter(|each| is_on(each.1))
                .map(|each| each.0)
                .collect(),
        )
    }

    /// Answers in JSON, and logs from before a column of ids was read, name breaks by their rows.
    fn numbered(&self, text: &str) -> Option<u32> {
        let number = text.parse::<u32>().ok()?.checked_sub(1)?;
        let name = self.names.get(number as usize)?;
        name.parse::<f64>().is_err().then_some(number)
    }
}
