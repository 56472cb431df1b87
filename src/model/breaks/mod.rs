//! Breaks: stretches of time in which rows play back to back.
//!
//! With breaks, a line is the history, then each break's rows closed by a *marker*, then the *pool*
//! of rows that are left out. Breaks are indexed by rising time, and markers follow the objects.

mod bound;
mod check;
mod homes;
mod lines;
mod log;
mod loss;
mod reasons;
mod sequence;
mod wishes;

use std::sync::OnceLock;
use std::time::Duration;

#[cfg(feature = "cli")]
pub(crate) use check::{check_value, overlapping};
pub(crate) use log::{Log, Obstacle};
pub(crate) use loss::Loss;

use super::clock::{duration, milliseconds};
use super::rules::Occurrence;
use super::{Edge, InputError, Problem, Spec};

/// A stretch of time for rows to play in.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Break {
    /// From midnight of the first day.
    pub start: Duration,
    /// Above zero. Breaks may touch, but not overlap.
    pub length: Duration,
    /// The most rows that it takes, if that is limited.
    pub max: Option<u32>,
}

impl Break {
    /// A break that takes as many rows as fit in its length.
    pub fn new(start: Duration, length: Duration) -> Self {
        Self {
            start,
            length,
            max: None,
        }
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
    /// The value of those placed.
    pub value_placed: f64,
    /// The value of the others.
    pub value_left_out: f64,
    /// A value that no valid log places more than.
    pub value_bound: f64,
    /// How long the placed rows last.
    pub time_used: Duration,
    /// How long the breaks last.
    pub time_available: Duration,
}

/// A break as it is used.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TimedBreak {
    pub start: i64,
    pub end: i64,
    pub most: usize,
    /// Its index as given.
    pub number: u32,
}

/// How a row fails its own break.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fault {
    Overruns(i64),
    Overfills,
    OffEdge,
    OffBreak,
}

impl Fault {
    pub fn rule_name(self) -> &'static str {
        match self {
            Self::Overruns(_) => "break length",
            Self::Overfills => "break max",
            Self::OffEdge => "in-break",
            Self::OffBreak => "fixed-break",
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Breaks {
    pub timed: Vec<TimedBreak>,
    /// For each break as given, its index in `timed`.
    pub(in crate::model) index_of: Vec<u32>,
    pub wishes: Vec<wishes::Wish>,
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
        let timed_break = |(number, each): (u32, &Break)| {
            let start = milliseconds(each.start);
            let most = each.max.map_or(usize::MAX, |max| max as usize);
            TimedBreak {
                start,
                end: start + milliseconds(each.length),
                most,
                number,
            }
        };
        let mut timed: Vec<TimedBreak> = (0..).zip(&spec.breaks).map(timed_break).collect();
        timed.sort_by_key(|timed_break| timed_break.start);
        let index_of = super::inverse(&Vec::from_iter(
            timed.iter().map(|timed_break| timed_break.number),
        ));
        let largest = spec.values.iter().copied().reduce(f64::max);
        let mut breaks = Self {
            timed,
            index_of,
            wishes: Vec::new(),
            unit: loss::Unit::for_largest(largest.unwrap_or(wishes::USUAL_VALUE)),
            sequence: sequence::Sequence::new(problem),
            least_left_out: OnceLock::new(),
        };
        breaks.set_wishes(problem, spec)?;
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
        let mut start = self.timed[index].start;
        (position..).zip(rows).map(move |(position, &object)| {
            let occurrence = Occurrence {
                in_break: index as u32,
                ..Occurrence::new(problem, object, position, start)
            };
            start = occurrence.end;
            occurrence
        })
    }

    /// What is wrong with the row that is `index` among the `count` of its break.
    #[inline]
    pub fn fault(&self, occurrence: &Occurrence, index: usize, count: usize) -> Option<Fault> {
        let timed_break = &self.timed[occurrence.in_break as usize];
        let wish = &self.wishes[occurrence.object as usize];
        let is_off_edge = match wish.edge {
            Some(Edge::First) => index > 0,
            Some(Edge::Last) => index + 1 < count,
            None => false,
        };
        if occurrence.end > timed_break.end {
            Some(Fault::Overruns(occurrence.end - timed_break.end))
        } else if index >= timed_break.most {
            Some(Fault::Overfills)
        } else if wish.fixed.is_some_and(|fixed| fixed != occurrence.in_break) {
            Some(Fault::OffBreak)
        } else {
            is_off_edge.then_some(Fault::OffEdge)
        }
    }

    pub(super) fn own_terms(&self, object: u32) -> [i64; 4] {
        let wish = &self.wishes[object as usize];
        let number = |index: Option<u32>| index.map_or(-1, i64::from);
        [
            wish.value.to_bits() as i64,
            wish.edge.map_or(-1, |edge| edge as i64),
            number(wish.fixed),
            number(wish.home),
        ]
    }

    pub(crate) fn loss(&self, problem: &Problem, line: &[u32]) -> Loss {
        let homes = self
            .wishes
            .iter()
            .filter(|wish| wish.home.is_some())
            .count() as i64;
        let breaks = problem.split_log(line).take(self.len()).enumerate();
        let staying: i64 = breaks
            .map(|(index, rows)| self.count_staying(problem, index, rows))
            .sum();
        self.loss_of(problem.pool_of(line)) + Loss::of_moves(homes - staying)
    }

    /// What is lost if these are left out.
    pub(crate) fn loss_of(&self, objects: &[u32]) -> Loss {
        objects
            .iter()
            .map(|&object| self.wishes[object as usize].loss())
            .sum()
    }

    /// `placed` begins with the history.
    pub(super) fn fill(&self, problem: &Problem, placed: &[u32]) -> Fill {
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
        Fill {
            placed: (placed.len() - problem.history) as u64,
            left_out: (problem.objects() - placed.len()) as u64,
            value_placed,
            value_left_out,
            value_bound: value_placed + (value_left_out - self.least_value_left_out(problem)),
            time_used: duration(problem.clock.length_of(&placed[problem.history..])),
            time_available: duration(
                self.timed
                    .iter()
                    .map(|timed_break| timed_break.end - timed_break.start)
                    .sum(),
            ),
        }
    }
}
