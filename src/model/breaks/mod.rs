//! Breaks: stretches of time in which rows play back to back.
//!
//! With breaks, a line is the history, then each break's rows closed by a *marker*, then the *pool*
//! of rows that are left out. Breaks are indexed by channel and then by rising time, and markers follow the objects.

mod aired;
mod booked;
mod bound;
mod channels;
mod check;
mod choices;
mod fault;
mod goals;
mod homes;
mod lines;
mod log;
mod loss;
mod reasons;
mod replan;
mod sequence;
mod shares;
mod surroundings;
mod wishes;

use std::sync::OnceLock;
use std::time::Duration;

pub(crate) use aired::Aired;
#[cfg(feature = "tables")]
pub(crate) use check::{check_score, check_value};
pub(crate) use choices::{Filter, LabelUse};
pub(crate) use fault::Fault;
pub(crate) use goals::Goals;
pub use goals::{Audience, Goal, GoalReport};
pub(crate) use log::{LONG_BREAK, Log, Obstacle};
pub(crate) use loss::Loss;
pub(crate) use shares::{Rivalries, Stretch};
pub(crate) use wishes::Wish;

use super::clock::{duration, milliseconds};
use super::rules::Occurrence;
use super::{InputError, Lists, Problem, Spec};

/// A stretch of time for rows to play in.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Break {
    /// From midnight of the first day.
    pub start: Duration,
    /// Above zero. Breaks on one channel may touch, but not overlap.
    pub length: Duration,
    /// The most rows that it takes, if that is limited.
    pub max: Option<u32>,
    /// `(name, value)` entries such as its programme and its channel. A name may have several values.
    pub labels: Vec<(String, String)>,
}

impl Break {
    /// A break that takes as many rows as fit in its length.
    pub fn new(start: Duration, length: Duration) -> Self {
        Self {
            start,
            length,
            max: None,
            labels: Vec::new(),
        }
    }

    pub(crate) fn values_of<'a>(&'a self, label: &'a str) -> impl Iterator<Item = &'a str> {
        let own = self.labels.iter().filter(move |entry| entry.0 == label);
        own.map(|entry| entry.1.as_str())
    }
}

/// What a log places.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Fill {
    /// How many rows are in a break.
    pub placed: u64,
    /// How many are not.
    pub left_out: u64,
    /// How many rows those are copies of.
    pub lines: u64,
    /// The value of those placed.
    pub value_placed: f64,
    /// The value of the others.
    pub value_left_out: f64,
    /// A value that no valid log places more than, nor this one.
    pub value_bound: f64,
    /// How long the placed rows last.
    pub time_used: Duration,
    /// How long the breaks last.
    pub time_available: Duration,
    /// The points that the placed rows deliver, if there is an audience.
    pub points: Option<f64>,
    /// How many promos fill the breaks. They count in none of the figures above.
    pub fillers: u64,
    /// How long those last.
    pub time_filled: Duration,
}

/// A break as it is used.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TimedBreak {
    pub start: i64,
    pub end: i64,
    pub most: usize,
    /// Its index as given.
    pub number: u32,
    pub channel: u32,
    /// Whether it starts before now.
    pub is_over: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Breaks {
    pub timed: Vec<TimedBreak>,
    /// For each break as given, its index in `timed`.
    pub(in crate::model) index_of: Vec<u32>,
    pub channels: Vec<channels::Channel>,
    /// For each history row.
    history_channels: Vec<u32>,
    /// For each break, what aired in it.
    past: Lists<u32>,
    /// How long all last as they are given.
    time_available: i64,
    /// Whether as few rows as can be are to leave their breaks.
    pub is_replanned: bool,
    /// Whether any row has a place of its own.
    has_places: bool,
    pub wishes: Vec<Wish>,
    pub filters: Vec<Filter>,
    /// The lists of breaks that wishes point into. The first is that of all breaks.
    choices: Vec<u32>,
    pub goals: Goals,
    unit: loss::Unit,
    sequence: sequence::Sequence,
    least_left_out: OnceLock<bound::LeastLeftOut>,
}

impl Breaks {
    /// `problem` has its pins and its soft rules.
    pub(super) fn new(problem: &Problem, spec: &Spec) -> Result<Option<Self>, InputError> {
        if spec.breaks.is_empty() {
            return Ok(None);
        }
        let channel_of = spec.channel_numbers();
        let now = spec.aired().map_or(0, |aired| aired.0);
        let timed_break = |(number, each): (u32, &Break)| {
            let start = milliseconds(each.start);
            let most = each.max.map_or(usize::MAX, |max| max as usize);
            TimedBreak {
                start,
                end: start + milliseconds(each.length),
                most,
                number,
                channel: channel_of[number as usize],
                is_over: start < now,
            }
        };
        let mut timed: Vec<TimedBreak> = (0..).zip(&spec.breaks).map(timed_break).collect();
        timed.sort_by_key(|timed_break| (timed_break.channel, timed_break.start));
        let index_of = super::inverse(&Vec::from_iter(
            timed.iter().map(|timed_break| timed_break.number),
        ));
        let largest = spec.values.iter().copied().reduce(f64::max);
        let mut breaks = Self {
            goals: Goals::new(problem, spec, &timed)?,
            channels: Vec::new(),
            history_channels: Vec::new(),
            past: Lists::default(),
            time_available: timed.iter().map(|each| each.end - each.start).sum(),
            is_replanned: false,
            has_places: false,
            filters: Vec::new(),
            choices: Vec::new(),
            timed,
            index_of,
            wishes: Vec::new(),
            unit: loss::Unit::for_largest(largest.unwrap_or(wishes::USUAL_VALUE)),
            sequence: sequence::Sequence::new(problem),
            least_left_out: OnceLock::new(),
        };
        breaks.set_channels(problem, spec)?;
        breaks.set_past(problem);
        breaks.set_wishes(problem, spec)?;
        breaks.has_places = breaks.wishes.iter().any(|wish| wish.place.is_some());
        breaks.set_choices(problem, spec)?;
        Ok(Some(breaks))
    }

    pub fn len(&self) -> usize {
        self.timed.len()
    }

    /// The rows of a break where they stand, the first at `position`.
    #[inline]
    pub fn occurrences<'a>(
        &self,
        problem: &'a Problem,
        index: usize,
        rows: &'a [u32],
        position: i64,
    ) -> impl Iterator<Item = Occurrence> + use<'a> {
        self.occurrences_from(problem, index, rows, position, self.timed[index].start)
    }

    /// The same for some of its rows, the first of which begins at `start`.
    #[inline]
    fn occurrences_from<'a>(
        &self,
        problem: &'a Problem,
        index: usize,
        rows: &'a [u32],
        position: i64,
        mut start: i64,
    ) -> impl Iterator<Item = Occurrence> + use<'a> {
        (position..).zip(rows).map(move |(position, &object)| {
            let occurrence = Occurrence {
                in_break: index as u32,
                ..Occurrence::new(problem, object, position, start)
            };
            start = occurrence.end;
            occurrence
        })
    }

    pub(super) fn own_terms(&self, problem: &Problem, object: u32) -> [i64; 8] {
        let wish = &self.wishes[object as usize];
        let number = |index: Option<u32>| index.map_or(-1, i64::from);
        [
            wish.value.to_bits() as i64,
            wish.place.map_or(0, |own| own.0.into()),
            wish.demands.into(),
            number(
                Some(problem.row_of[object as usize])
                    .filter(|&row| !self.goals.of_row(row).is_empty()),
            ),
            number(wish.fixed),
            number(wish.home),
            wish.old_place.into(),
            wish.claim as i64,
        ]
    }

    pub(crate) fn loss(&self, problem: &Problem, line: &[u32]) -> Loss {
        let homes = self
            .wishes
            .iter()
            .filter(|wish| wish.home.is_some())
            .count() as i64;
        let mut loss = self.loss_of(problem.pool_of(line)) + Loss::of_moves(homes);
        for (index, rows) in problem.split_log(line).take(self.len()).enumerate() {
            loss.moved -= self.count_staying(problem, index, rows);
            loss.reordered += self.count_reordered(problem, index, rows);
        }
        loss
    }

    /// What is lost if these are left out.
    pub(crate) fn loss_of(&self, objects: &[u32]) -> Loss {
        objects
            .iter()
            .map(|&object| self.wishes[object as usize].loss())
            .sum()
    }

    pub(super) fn fill(&self, problem: &Problem, line: &[u32], has_most_value: bool) -> Fill {
        let placed = problem.placed(line);
        let mut is_placed = vec![false; problem.objects()];
        for &object in placed.iter() {
            is_placed[object as usize] = true;
        }
        let value = |wanted: bool| {
            let wishes = self.wishes.iter().zip(&is_placed).skip(problem.history);
            wishes
                .filter(|entry| *entry.1 == wanted)
                .fold(0.0, |sum, entry| sum + entry.0.value)
        };
        let value_placed = value(true);
        let value_left_out = value(false);
        let surely_left_out = if has_most_value {
            value_left_out
        } else {
            self.least_value_left_out(problem)
        };
        Fill {
            points: self.goals.all_points(problem, line),
            lines: problem.row_of[problem.history..]
                .chunk_by(|a, b| a == b)
                .count() as u64,
            fillers: 0,
            time_filled: Duration::ZERO,
            placed: (placed.len() - problem.history) as u64,
            left_out: (problem.objects() - placed.len()) as u64,
            value_placed,
            value_left_out,
            // A log under audit may overfill its breaks.
            value_bound: value_placed + (value_left_out - surely_left_out).max(0.0),
            time_used: duration(problem.clock.length_of(&placed[problem.history..])),
            time_available: duration(self.time_available),
        }
    }
}
