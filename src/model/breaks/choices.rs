//! The breaks that each row may go in. They are worked out once for rows that ask the same, so
//! that flights, weekdays, dayparts, programmes and channels cost a search nothing.

use std::ops::Range;
use std::time::Duration;

use foldhash::{HashMap, HashMapExt};

use super::Breaks;
use crate::interrupt;
use crate::model::clock::{DAY, milliseconds};
use crate::model::rules::TimeWindow;
use crate::model::{Attribute, InputError, Lists, MAX_PAIRS, Problem, Spec};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum LabelUse {
    Match,
    Avoid,
    Channel,
}

/// A hard rule that judges a row by its break alone.
#[derive(Debug, Clone)]
pub(crate) struct Filter {
    /// The index of the rule.
    pub rule: usize,
    /// For each row; one that lists nothing may go anywhere.
    wanted: Lists<i64>,
    test: Test,
}

#[derive(Debug, Clone)]
enum Test {
    /// A row lists one number, with a bit for each day.
    Weekday,
    /// A row lists the start and the length of each stretch.
    Daypart,
    /// A row lists its values, and so does each break as given.
    Label {
        usage: LabelUse,
        name: String,
        values: Lists<i64>,
    },
}

impl Filter {
    fn new(spec: &Spec, wanted: impl Iterator<Item = (u32, i64)> + Clone, test: Test) -> Self {
        Self {
            rule: 0,
            wanted: Lists::collect(spec.rows + spec.history, wanted),
            test,
        }
    }

    pub(in crate::model) fn of_weekdays(spec: &Spec, days: &[(u32, u8)]) -> Self {
        Self::new(
            spec,
            days.iter().map(|&(row, days)| (row, days.into())),
            Test::Weekday,
        )
    }

    /// A stretch that ends when it begins lasts all day.
    pub(in crate::model) fn of_dayparts(
        spec: &Spec,
        stretches: &[(u32, Duration, Duration)],
    ) -> Self {
        let wanted = stretches.iter().flat_map(|&(row, from, to)| {
            let [from, to] = [from, to].map(milliseconds);
            let length = if to > from {
                to - from
            } else {
                DAY - (from - to) % DAY
            };
            [(row, from), (row, length)]
        });
        Self::new(spec, wanted, Test::Daypart)
    }

    pub(in crate::model) fn of_labels(
        spec: &Spec,
        usage: LabelUse,
        attribute: &Attribute,
        label: &str,
    ) -> Self {
        let find = attribute.value_finder();
        let mut values = Lists::default();
        for each in &spec.breaks {
            values.push(each.values_of(label).filter_map(&find).map(i64::from));
        }
        let wanted = attribute
            .members
            .iter()
            .map(|&(row, value)| (row, value.into()));
        Self::new(
            spec,
            wanted,
            Test::Label {
                usage,
                name: label.to_owned(),
                values,
            },
        )
    }

    pub fn concerns(&self, row: u32) -> bool {
        !self.wanted[row as usize].is_empty()
    }

    fn is_of_channels(&self) -> bool {
        matches!(
            self.test,
            Test::Label {
                usage: LabelUse::Channel,
                ..
            }
        )
    }

    #[inline]
    pub(super) fn allows(&self, problem: &Problem, row: u32, at: &super::TimedBreak) -> bool {
        let wanted = &self.wanted[row as usize];
        match &self.test {
            _ if wanted.is_empty() => true,
            Test::Weekday => wanted[0] >> problem.clock.weekday(at.start) & 1 == 1,
            Test::Daypart => {
                let stretches = wanted.as_chunks().0;
                let start = problem.clock.wall().shown(at.start);
                stretches
                    .iter()
                    .any(|&[from, length]| (start - from).rem_euclid(DAY) < length)
            }
            Test::Label { usage, values, .. } => {
                let shares = values[at.number as usize]
                    .iter()
                    .any(|value| wanted.contains(value));
                shares != (*usage == LabelUse::Avoid)
            }
        }
    }

    /// What a break must be, as in "no break is on its days".
    pub fn demand(&self) -> String {
        match &self.test {
            Test::Weekday => "on its days".to_owned(),
            Test::Daypart => "in its daypart".to_owned(),
            Test::Label {
                usage: LabelUse::Channel,
                ..
            } => "on its channel".to_owned(),
            Test::Label {
                usage: LabelUse::Match,
                name,
                ..
            } => format!("of the {name} that it asks for"),
            Test::Label {
                usage: LabelUse::Avoid,
                name,
                ..
            } => format!("free of the {name} that it avoids"),
        }
    }
}

impl Breaks {
    /// The wishes have their fixed breaks.
    pub(super) fn set_choices(&mut self, problem: &Problem, spec: &Spec) -> Result<(), InputError> {
        let filters = spec.rules.iter().enumerate().filter_map(|(index, rule)| {
            Some(Filter {
                rule: index,
                ..rule.meaning().filter(spec)?
            })
        });
        self.filters = filters.collect();
        self.choices = (0..self.len() as u32).collect();
        let mut known: HashMap<Vec<i64>, (u32, Range<u32>)> = HashMap::new();
        let mut demands = Vec::new();
        for row in 0..problem.rows() as u32 {
            interrupt::heed(self.timed.len());
            let Some(object) = problem.open_copies(row).next() else {
                continue;
            };
            self.list_demands(problem, object, &mut demands);
            let (number, choices) = match known.get(&demands) {
                Some(found) => found.clone(),
                None => {
                    let new = (known.len() as u32, self.list_choices(problem, object)?);
                    known.insert(demands.clone(), new.clone());
                    new
                }
            };
            let listed = &self.choices[choices.start as usize..choices.end as usize];
            let hull = listed
                .first()
                .zip(listed.last())
                .map_or(0..0, |(&first, last)| first..last + 1);
            for wish in self.wishes_of(problem, row) {
                wish.demands = number;
                wish.choices = choices.clone();
                wish.breaks = hull.clone();
            }
        }
        Ok(())
    }

    /// All that decides which breaks an object may go in.
    fn list_demands(&self, problem: &Problem, object: u32, demands: &mut Vec<i64>) {
        let (from, to) = window_of(problem, object);
        let fixed = self.wishes[object as usize].fixed;
        demands.clear();
        demands.extend([from, to, fixed.map_or(-1, i64::from)]);
        for filter in &self.filters {
            let wanted = &filter.wanted[problem.row_of[object as usize] as usize];
            demands.push(wanted.len() as i64);
            demands.extend(wanted);
        }
    }

    /// The breaks of a run on one channel that are to come, and that an object's time window touches.
    pub(super) fn in_window(
        &self,
        problem: &Problem,
        object: u32,
        run: Range<usize>,
    ) -> Range<usize> {
        let (from, to) = window_of(problem, object);
        let run = self.still_open(run);
        let timed = &self.timed[run.clone()];
        let first = timed.partition_point(|each| each.end <= from);
        let end = timed.partition_point(|each| each.start < to);
        run.start + first..run.start + end.max(first)
    }

    fn list_choices(&mut self, problem: &Problem, object: u32) -> Result<Range<u32>, InputError> {
        let row = problem.row_of[object as usize];
        let is_open = |run: &Range<usize>| {
            let mut filters = self.filters.iter().filter(|filter| filter.is_of_channels());
            filters.all(|filter| filter.allows(problem, row, &self.timed[run.start]))
        };
        let runs: Vec<Range<usize>> = match self.wishes[object as usize].fixed {
            Some(fixed) => Vec::from_iter(std::iter::once(fixed as usize..fixed as usize + 1)),
            None => self
                .channels
                .iter()
                .map(|channel| channel.breaks.clone())
                .filter(is_open)
                .collect(),
        };
        let runs: Vec<_> = runs
            .into_iter()
            .map(|run| self.in_window(problem, object, run))
            .collect();
        if let ([run], []) = (&runs[..], &self.filters[..]) {
            return Ok(run.start as u32..run.end as u32);
        }
        let allowed = runs
            .into_iter()
            .flatten()
            .filter(|&index| self.barring(problem, object, index).is_none());
        let allowed: Vec<u32> = allowed.map(|index| index as u32).collect();
        let first = self.choices.len() as u32;
        self.choices.extend(allowed);
        if self.choices.len() > MAX_PAIRS {
            let message = format!(
                "the rows have over {MAX_PAIRS} breaks to choose from in all; split the problem"
            );
            return Err(InputError::new("breaks", message));
        }
        Ok(first..self.choices.len() as u32)
    }

    /// The index of a filter that keeps an object out of a break.
    #[inline]
    pub(super) fn barring(&self, problem: &Problem, object: u32, index: usize) -> Option<usize> {
        let allows = |filter: &Filter| {
            filter.allows(problem, problem.row_of[object as usize], &self.timed[index])
        };
        self.filters.iter().position(|filter| !allows(filter))
    }

    /// The breaks that an object may go in, rising. Its window may cover only a part of some.
    #[inline]
    pub fn choices(&self, object: u32) -> &[u32] {
        let listed = &self.wishes[object as usize].choices;
        &self.choices[listed.start as usize..listed.end as usize]
    }

    /// Those of them that lie in `span`.
    #[inline]
    pub fn choices_in(&self, object: u32, span: Range<usize>) -> &[u32] {
        let choices = self.choices(object);
        let hull = &self.wishes[object as usize].breaks;
        let count_below = |index: usize| {
            if hull.len() == choices.len() {
                index.saturating_sub(hull.start as usize).min(choices.len())
            } else {
                choices.partition_point(|&choice| (choice as usize) < index)
            }
        };
        &choices[count_below(span.start)..count_below(span.end.max(span.start))]
    }

    #[inline]
    pub fn may_take(&self, index: usize, object: u32) -> bool {
        !self.choices_in(object, index..index + 1).is_empty()
    }
}

pub(super) fn window_of(problem: &Problem, object: u32) -> (i64, i64) {
    let windows = problem.soft.time_windows();
    windows.map_or(TimeWindow::ALWAYS, |windows| windows.of(object))
}
