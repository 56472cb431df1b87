//! Breaks: stretches of time in which rows play back to back.
//!
//! With breaks, a line is the history, then each break's rows closed by a *marker*, then the *pool*
//! of rows that are left out. Breaks are indexed by rising time, and markers follow the objects.

mod bound;
mod check;
mod lines;
mod log;
mod reasons;
mod sequence;

use std::ops::Range;
use std::sync::OnceLock;
use std::time::Duration;

#[cfg(feature = "cli")]
pub(crate) use check::{check_value, overlapping};
pub(crate) use log::{Log, Obstacle};

use super::clock::{duration, milliseconds};
use super::rules::{Occurrence, TimeWindow};
use super::score::{LEFT_OUT, MOVED};
use super::{Edge, InputError, Problem, Rule, Score, Spec};

/// A row of no value weighs this share of the least value, so that it is placed where there is room.
const WORTHLESS: f64 = 1e-6;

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

/// What is asked of one object.
#[derive(Debug, Clone)]
pub(crate) struct Wish {
    pub value: f64,
    /// What the search loses if it is left out: more than all values, if it is fixed or pinned.
    pub weight: f64,
    pub edge: Option<Edge>,
    pub fixed: Option<u32>,
    /// The break in which it should stay.
    pub home: Option<u32>,
    /// The breaks that its time window touches, or the one that it is fixed to.
    pub breaks: Range<u32>,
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
    index_of: Vec<u32>,
    pub wishes: Vec<Wish>,
    sequence: sequence::Sequence,
    least_loss: OnceLock<f64>,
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
        let windows = problem.soft.time_windows();
        let wish = |object: u32| {
            let (from, to) = windows.map_or(TimeWindow::ALWAYS, |windows| windows.of(object));
            let first = timed.partition_point(|timed_break| timed_break.end <= from);
            let breaks = first as u32
                ..timed
                    .partition_point(|timed_break| timed_break.start < to)
                    .max(first) as u32;
            let value = spec
                .values
                .get(problem.row_of[object as usize] as usize)
                .copied()
                .unwrap_or(1.0);
            Wish {
                value,
                weight: value,
                edge: None,
                fixed: None,
                home: None,
                breaks,
            }
        };
        let wishes = (0..problem.objects() as u32).map(wish).collect();
        let mut breaks = Self {
            timed,
            index_of,
            wishes,
            sequence: sequence::Sequence::new(problem),
            least_loss: OnceLock::new(),
        };
        for (index, rule) in spec.rules.iter().enumerate() {
            let fault = |row: u32, message| {
                InputError::new(
                    format!("rules[{index}]"),
                    format!("{rule}: {:?} {message}", problem.id(row)),
                )
            };
            breaks
                .apply(problem, rule)
                .map_err(|(row, message)| fault(row, message))?;
        }
        breaks.weigh(problem);
        Ok(Some(breaks))
    }

    fn apply(&mut self, problem: &Problem, rule: &Rule) -> Result<(), (u32, &'static str)> {
        let copies =
            |row: u32| problem.objects_of(row).start as usize..problem.objects_of(row).end as usize;
        match rule {
            Rule::InBreak(edges) => {
                for &(row, edge) in edges {
                    if self.wishes[copies(row)]
                        .iter_mut()
                        .any(|wish| *wish.edge.get_or_insert(edge) != edge)
                    {
                        return Err((row, "is to be both first and last; choose one"));
                    }
                }
            }
            Rule::FixedBreak(homes) => {
                for &(row, number) in homes {
                    let index = self.index_of[number as usize];
                    for wish in &mut self.wishes[copies(row)] {
                        if *wish.fixed.get_or_insert(index) != index {
                            return Err((row, "is fixed to two breaks; choose one"));
                        }
                        wish.breaks = index..index + u32::from(wish.breaks.contains(&index));
                    }
                }
            }
            Rule::Stay(homes) => {
                // A log hands out a row's copies by rising time, and so do these.
                let mut homes: Vec<(u32, u32)> = homes
                    .iter()
                    .map(|&(row, number)| (row, self.index_of[number as usize]))
                    .collect();
                homes.sort_unstable();
                for homes in homes.chunk_by(|a, b| a.0 == b.0) {
                    for (wish, home) in self.wishes[copies(homes[0].0)].iter_mut().zip(homes) {
                        wish.home = Some(home.1);
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn weigh(&mut self, problem: &Problem) {
        let values = self.wishes[problem.history..].iter().map(|wish| wish.value);
        let total = values.clone().sum::<f64>();
        let least = values.filter(|&value| value > 0.0).fold(1.0, f64::min);
        for wish in &mut self.wishes {
            wish.weight = wish.value.max(WORTHLESS * least)
                + if wish.fixed.is_some() {
                    total + 1.0
                } else {
                    0.0
                };
        }
        for pin in problem.pins.iter() {
            self.wishes[pin.0 as usize].weight += total + 1.0;
        }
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

    /// 1 if an object has moved when it is in the break `index`, or in none.
    #[inline]
    pub fn moved(&self, object: u32, index: Option<u32>) -> i64 {
        let home = self.wishes[object as usize].home;
        i64::from(home.is_some() && home != index)
    }

    pub(super) fn own_terms(&self, object: u32) -> [i64; 4] {
        let wish = &self.wishes[object as usize];
        let number = |index: Option<u32>| index.map_or(-1, i64::from);
        [
            wish.weight.to_bits() as i64,
            wish.edge.map_or(-1, |edge| edge as i64),
            number(wish.fixed),
            number(wish.home),
        ]
    }

    /// The weight left out, and the rows moved.
    pub(crate) fn losses(&self, problem: &Problem, line: &[u32]) -> Score {
        let mut score = Score::default();
        for (index, rows) in problem.split_log(line).enumerate() {
            let index = (index < self.len()).then_some(index as u32);
            score.levels[MOVED] += rows
                .iter()
                .map(|&object| self.moved(object, index))
                .sum::<i64>() as f64;
            if index.is_none() {
                score.levels[LEFT_OUT] = rows.iter().fold(0.0, |sum, &object| {
                    sum + self.wishes[object as usize].weight
                });
            }
        }
        score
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
            value_bound: value_placed + (value_left_out - self.least_loss(problem)),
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
