//! What the rows of one value can take of a break, and which rows can never share one.

use super::{Breaks, TimedBreak};
use crate::model::Problem;
use crate::model::rules::{Axis, Kind, Occurrence, Quota, Soft, Trail};

/// A break, or the part of one that some rows fill.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stretch {
    pub start: i64,
    pub end: i64,
    /// The most rows that it holds, and the length of the shortest.
    pub rows: i64,
    pub shortest: i64,
}

impl Soft {
    /// The most that it lets one value have of a stretch, if that is known.
    pub(crate) fn quota_in(&self, problem: &Problem, stretch: Stretch) -> Option<Quota> {
        let last_start = (stretch.end - stretch.shortest).max(stretch.start);
        if let Some(quota) = self.quota() {
            let period_at = |time| Some(problem.clock.period(quota.period?, time));
            return (period_at(stretch.start) == period_at(last_start)).then_some(quota);
        }
        // Each run of `most` holders begins at least `spacing` after the one before.
        let (most, spacing) = match &self.kind {
            _ if let Some(pause) = self.pause() => (1, pause + stretch.shortest),
            Kind::Gap(gap) if gap.is_uniform() => (1, gap.widest),
            Kind::Cap(cap) if cap.is_uniform() => (cap.most, cap.widest),
            _ => return None,
        };
        let span = match self.axis() {
            Axis::Positions => stretch.rows - 1,
            Axis::Time => last_start - stretch.start,
            Axis::Pages | Axis::Breaks | Axis::Calendar(_) => return None,
        };
        Some(Quota {
            period: None,
            most: most.saturating_mul(span.max(0) / spacing + 1),
            is_time: false,
        })
    }

    /// The time that it asks for after each row of a value, if it is such a gap.
    pub(crate) fn pause(&self) -> Option<i64> {
        match &self.kind {
            Kind::Gap(gap) if gap.is_uniform() && gap.axis == Axis::Time => Some(gap.widest),
            _ => None,
        }
    }

    /// Whether two rows that break it would do so at any less distance too.
    fn eases_with_distance(&self) -> bool {
        match self.kind {
            Kind::Gap(_) | Kind::PairGap(_) | Kind::Cap(_) | Kind::TimeCap(_) => {
                self.axis() != Axis::Pages
            }
            Kind::TimeWindow(_) | Kind::NotNext(_) | Kind::MaxGap(_) | Kind::Rotate(_) => false,
        }
    }
}

/// Finds rows that break a rule in one break, however far off they stand.
pub(crate) struct Rivalries<'a> {
    problem: &'a Problem,
    trail: Trail<'a>,
    index: usize,
    timed: TimedBreak,
    /// The positions of the break's first row, and of its last if it is as full as can be.
    first: i64,
    last: i64,
}

impl<'a> Rivalries<'a> {
    /// For the break `index`, which holds up to `rows` and comes after those of `line`.
    pub fn new(problem: &'a Problem, line: &[u32], index: usize, rows: i64) -> Self {
        let breaks: &Breaks = problem.log_breaks();
        let channel = breaks.channel_at(index);
        let all = problem.occurrences(line);
        let is_before =
            |own: &&Occurrence| (channel.breaks.start..index).contains(&(own.in_break as usize));
        let mut before = all[problem.history..].iter().filter(is_before);
        let rules = problem.soft.list.iter().enumerate();
        let others = rules.filter(|rule| !rule.1.eases_with_distance());
        let mut trail = Trail::new(problem).ignoring(others.map(|rule| rule.0));
        trail.restart_with(channel.history.iter().chain(before.clone()));
        let last_before = before.next_back().or(channel.history.last());
        let first = last_before.map_or(0, |own| own.position + 1);
        Self {
            problem,
            trail,
            index,
            timed: breaks.timed[index],
            first,
            last: first + rows - 1,
        }
    }

    fn occurrence(&self, object: u32, position: i64, start: i64) -> Occurrence {
        Occurrence {
            in_break: self.index as u32,
            ..Occurrence::new(self.problem, object, position, start)
        }
    }

    /// Whether an object that closes the break is too near to `rival`, or else to any row passed.
    fn is_too_near(&mut self, object: u32, rival: Option<u32>) -> bool {
        let start = self.timed.end - self.problem.clock.duration(object);
        let last = self.occurrence(object, self.last, start);
        let mut is_found = false;
        self.trail.check(&last, &mut |breach| {
            is_found |= rival.is_none_or(|rival| breach.earlier.object == rival);
        });
        is_found
    }

    /// Whether what came before keeps an object out of the break.
    pub fn bar(&mut self, object: u32) -> bool {
        self.is_too_near(object, None)
    }

    pub fn part(&mut self, a: u32, b: u32) -> bool {
        [[a, b], [b, a]].into_iter().all(|[earlier, later]| {
            self.trail
                .push(self.occurrence(earlier, self.first, self.timed.start));
            let is_too_near = self.is_too_near(later, Some(earlier));
            self.trail.pop();
            is_too_near
        })
    }
}
