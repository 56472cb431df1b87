//! A task's own copy of the line, which only ever changes in ways that the hard rules allow.

use std::ops::Range;

use super::Move;
use crate::model::{Problem, inverse};
use crate::search::tasks::TaskProblem;

pub(crate) struct TaskLine<'a> {
    pub problem: &'a Problem,
    pub task_problem: &'a TaskProblem,
    pub line: Vec<u32>,
    /// Each object's position; empty if nothing needs it.
    pub place: Vec<u32>,
    /// When each position starts, and then the end; empty unless the rules read the clock, or the price needs it.
    starts: Vec<i64>,
    reads_the_clock: bool,
}

impl<'a> TaskLine<'a> {
    pub fn new(task_problem: &'a TaskProblem, line: &[u32], needs_places: bool) -> Self {
        let problem = &*task_problem.problem;
        let place = if needs_places || problem.hard.has_precedences() {
            inverse(line)
        } else {
            Vec::new()
        };
        let mut task_line = Self {
            problem,
            task_problem,
            line: line.to_vec(),
            place,
            starts: Vec::new(),
            reads_the_clock: problem.soft.reads_the_clock(),
        };
        if task_line.reads_the_clock || (needs_places && problem.cost().is_in_time()) {
            let first = problem.clock.begin - problem.clock.length_of(&line[..problem.history]);
            task_line.starts = vec![first; line.len() + 1];
            task_line.retime(0..line.len());
            for (object, start) in (0..).zip(&mut task_line.starts[..problem.history]) {
                *start = problem.clock.fixed_start(object).unwrap_or(*start);
            }
        }
        task_line
    }

    #[inline]
    pub fn start(&self, position: usize) -> i64 {
        self.starts.get(position).copied().unwrap_or(0)
    }

    /// When the row at a position plays.
    #[inline]
    pub fn time(&self, position: usize) -> Range<i64> {
        let start = self.start(position);
        start..start + self.problem.clock.duration(self.line[position])
    }

    /// Whether a move changes when the rows between its ends start, where that matters to the rules.
    #[inline]
    pub fn retimes(&self, change: Move) -> bool {
        self.reads_the_clock && self.shifts_times(change)
    }

    #[inline]
    pub fn shifts_times(&self, change: Move) -> bool {
        let duration = |position: usize| self.problem.clock.duration(self.line[position]);
        !self.starts.is_empty() && !matches!(change, Move::Swap(a, b) if duration(a) == duration(b))
    }

    fn retime(&mut self, span: Range<usize>) {
        for position in span {
            self.starts[position + 1] =
                self.starts[position] + self.problem.clock.duration(self.line[position]);
        }
    }

    /// The positions that an object could take if no other moved.
    #[inline]
    pub fn leeway(&self, object: u32) -> (u32, u32) {
        let hard = &self.problem.hard;
        let (mut from, mut to) = hard
            .windows
            .get(object as usize)
            .copied()
            .unwrap_or((0, self.line.len() as u32));
        if hard.has_precedences() {
            for &other in hard.before[object as usize].iter() {
                from = from.max(self.place[other as usize] + 1);
            }
            for &other in hard.after[object as usize].iter() {
                to = to.min(self.place[other as usize].saturating_sub(1));
            }
        }
        let [before, after] = self.problem.ties.beside(object);
        if let Some(mate) = before {
            to = to.min(self.place[mate as usize] + 1);
        }
        if let Some(mate) = after {
            from = from.max(self.place[mate as usize].saturating_sub(1));
        }
        (from, to)
    }

    /// The positions of the row at `position` and its mates.
    pub fn unit_at(&self, position: usize) -> Range<usize> {
        let mates = self.problem.ties.mates(self.line[position]);
        let first = mates
            .first()
            .map_or(position, |&lead| self.place[lead as usize] as usize);
        first..first + mates.len().max(1)
    }

    #[inline]
    fn moves_pin(&self, change: Move) -> bool {
        let fixed = &self.problem.fixed;
        if fixed.len() == self.problem.history {
            return false;
        }
        if let Move::Swap(a, b) = change {
            return !self.task_problem.free[a] || !self.task_problem.free[b];
        }
        let span = change.span();
        let next = fixed.partition_point(|pin| (pin.0 as usize) < span.start);
        fixed
            .get(next)
            .is_some_and(|pin| (pin.0 as usize) < span.end)
    }

    /// Whether the pins and the hard rules hold after a move.
    #[inline]
    pub fn permits(&self, change: Move) -> bool {
        let hard = &self.problem.hard;
        let span = change.span();
        let holds = |position: usize| {
            let object = self.line[position];
            let target = change.target(position);
            let goes_to = |other: &u32| change.target(self.place[*other as usize] as usize);
            let [before, after] = self.problem.ties.beside(object);
            hard.allows(object, target as u32)
                && before.is_none_or(|mate| goes_to(&mate) + 1 == target)
                && after.is_none_or(|mate| goes_to(&mate) == target + 1)
                && (!hard.has_precedences()
                    || (hard.before[object as usize]
                        .iter()
                        .all(|other| goes_to(other) < target)
                        && hard.after[object as usize]
                            .iter()
                            .all(|other| goes_to(other) > target)))
        };
        !self.moves_pin(change)
            && (hard.windows.is_empty() || (holds(span.end - 1) && change.positions().all(holds)))
    }

    #[inline]
    pub fn apply(&mut self, change: Move) {
        let retimes = self.shifts_times(change);
        change.apply(&mut self.line);
        if !self.place.is_empty() {
            for position in change.positions() {
                self.place[self.line[position] as usize] = position as u32;
            }
        }
        if retimes {
            self.retime(change.span());
        }
    }

    /// Puts the rows of a span in the order given, if the pins and the hard rules allow that.
    pub fn sort(&mut self, span: Range<usize>) -> bool {
        let given = self.line[span.clone()].to_vec();
        let mut sorted = self.line[span.clone()].to_vec();
        sorted.sort_unstable();
        self.overwrite(span.start, &sorted);
        let holds = span.clone().zip(&given).all(|(position, &was)| {
            let object = self.line[position];
            let (from, to) = self.leeway(self.line[position]);
            (self.task_problem.free[position] || object == was)
                && (from..=to).contains(&(position as u32))
        });
        if !holds {
            self.overwrite(span.start, &given);
        }
        holds
    }

    /// Puts back another arrangement of the rows from `first` on.
    pub fn overwrite(&mut self, first: usize, objects: &[u32]) {
        self.line[first..][..objects.len()].copy_from_slice(objects);
        if !self.place.is_empty() {
            for (position, &object) in (first as u32..).zip(objects) {
                self.place[object as usize] = position;
            }
        }
        if !self.starts.is_empty() {
            self.retime(first..first + objects.len());
        }
    }
}
