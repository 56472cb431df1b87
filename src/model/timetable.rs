//! When each row of an order plays, and which rows do not.

use std::time::Duration;

use super::breaks::Log;
use super::clock::duration;
use super::rules::Occurrence;
use super::{Change, InputError, Problem, UtcOffset};

/// What goes with an order beyond its rows. All of it is empty without durations, breaks and lists.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Timetable {
    /// When the row at each position starts, from midnight of the first day.
    pub starts: Vec<Duration>,
    /// That day, counted from 1970-01-01, if the problem gave it.
    pub first_day: Option<i32>,
    /// The break of each position, as an index into [`Spec::breaks`](super::Spec::breaks).
    pub breaks: Vec<u32>,
    /// The rows that are left out of the breaks, once for each copy.
    pub unplaced: Vec<Unplaced>,
    /// Under [`Rule::Each`](super::Rule::Each): the lists that the order consists of.
    pub lists: Vec<List>,
    /// As in [`Spec::utc_offsets`](super::Spec::utc_offsets), to show the starts on the wall clock.
    pub utc_offsets: Vec<UtcOffset>,
    /// How a log differs from the search's start, if it had one.
    pub changes: Option<Vec<Change>>,
}

impl Timetable {
    /// The 1-based position of each of `count` rows, within its list.
    pub(crate) fn positions(&self, count: usize) -> impl Iterator<Item = usize> {
        let in_lists = self.lists.iter().flat_map(|list| 1..=list.objects);
        in_lists.chain(1..).take(count)
    }
}

/// One of the lists of an order.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct List {
    /// The value that its rows share.
    pub name: String,
    /// How many positions of the order it takes.
    pub objects: usize,
}

/// A row that is in no break.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Unplaced {
    /// The 0-based row.
    pub row: u32,
    /// Its id.
    pub id: String,
    /// What keeps it out of the log as that stands. Empty in a brief answer.
    pub reason: String,
}

impl Problem {
    /// The placed objects of a line where they stand, history first. Positions count within a channel.
    pub(crate) fn occurrences(&self, line: &[u32]) -> Vec<Occurrence> {
        let mut occurrences = match &self.breaks {
            Some(breaks) => breaks.all_occurrences(self, line),
            None => {
                let start = self.clock.begin - self.clock.length_of(&line[..self.history]);
                self.back_to_back(line, 0, start)
            }
        };
        self.retime(&mut occurrences);
        occurrences
    }

    pub(super) fn back_to_back(
        &self,
        objects: &[u32],
        position: i64,
        mut start: i64,
    ) -> Vec<Occurrence> {
        let next = |(position, &object): (i64, &u32)| {
            let occurrence = Occurrence::new(self, object, position, start);
            start += occurrence.end - occurrence.start;
            occurrence
        };
        (position..).zip(objects).map(next).collect()
    }

    /// Any order with its timetable. A log's rows come back by channel, and then by rising time.
    pub(crate) fn schedule(
        &self,
        order: &[u32],
        breaks: Option<&[u32]>,
    ) -> Result<(Vec<u32>, Timetable), InputError> {
        let line = self.any_line_of(order, breaks, "order")?;
        let timetable = self.timetable(&line);
        Ok(match self.filled_as(order, breaks)? {
            Some(filled) => filled.schedule(timetable.unplaced),
            None => (self.order_of(&line), timetable),
        })
    }

    pub(crate) fn timetable(&self, line: &[u32]) -> Timetable {
        match &self.each {
            Some(each) => each.timetable(self, line),
            None => self.timetable_with(line, true),
        }
    }

    /// For a problem without lists.
    pub(super) fn timetable_with(&self, line: &[u32], gives_reasons: bool) -> Timetable {
        if !self.clock.is_set() && self.breaks.is_none() {
            return Timetable::default();
        }
        let occurrences = &self.occurrences(line)[self.history..];
        let times = Timetable {
            starts: Vec::from_iter(occurrences.iter().map(|each| duration(each.start))),
            first_day: self.clock.first_day,
            utc_offsets: self.clock.utc_offsets.clone(),
            ..Timetable::default()
        };
        if self.breaks.is_none() {
            return times;
        }
        let mut pool = self.pool_of(line).to_vec();
        pool.sort_unstable();
        let reasons = if gives_reasons {
            Log::new(self, line).reasons(&pool)
        } else {
            vec![String::new(); pool.len()]
        };
        let unplaced = reasons
            .into_iter()
            .zip(&pool)
            .map(|(reason, &object)| Unplaced {
                row: self.row_of[object as usize],
                id: self.id_of(object),
                reason,
            });
        Timetable {
            breaks: self.break_numbers(line),
            unplaced: unplaced.collect(),
            ..times
        }
    }
}
