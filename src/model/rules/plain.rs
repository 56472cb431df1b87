//! Soft rules that a glance at a few neighbours settles: whether they hold, not by how much they fail.
//!
//! A random order only ever asks that, of thousands of lines, and this is ten times as quick as a trail.

use std::ops::Range;

use super::Soft;
use crate::model::Problem;

/// Each row is compared with all in its window, so beyond this a trail is as quick.
const WIDEST_WINDOW: i64 = 24;

/// A rule that counts positions, and asks the same of every row.
pub(in crate::model) enum Plain<'a> {
    /// At most so many holders of a value in any window. A gap is at most one.
    AtMost { most: i64, window: i64 },
    /// No object that is marked in the second comes straight after one that is marked in the first.
    NotNext(&'a [Vec<bool>; 2]),
}

struct Cap {
    most: usize,
    window: usize,
    /// For each object. One that has no value has a number of its own.
    values: Vec<u32>,
}

impl Cap {
    /// `None` if an object has several values.
    fn new(problem: &Problem, soft: &Soft, most: i64, window: i64) -> Option<Self> {
        let groups = soft.groups(problem);
        let value = |object: u32| {
            let all = problem.groups_of[object as usize].iter().copied();
            let mut own = all.filter(|&group| groups.contains(&(group as usize)));
            let first = own.next().unwrap_or(u32::MAX - object);
            own.next().is_none().then_some(first)
        };
        Some(Self {
            most: most as usize,
            window: window as usize,
            values: (0..problem.objects() as u32)
                .map(value)
                .collect::<Option<_>>()?,
        })
    }

    /// Whether the row at `position` is not one too many after those before it.
    #[inline]
    fn admits(&self, line: &[u32], position: usize) -> bool {
        let value = self.values[line[position] as usize];
        let before = &line[position.saturating_sub(self.window - 1)..position];
        let is_alike = |&&object: &&u32| self.values[object as usize] == value;
        before.iter().filter(is_alike).count() < self.most
    }

    /// The positions whose windows reach back over the cut before `cut`.
    #[inline]
    fn after(&self, cut: usize, line: &[u32]) -> Range<usize> {
        cut..line.len().min(cut + self.window - 1)
    }
}

/// All of a problem's soft rules.
pub(crate) struct PlainRules<'a> {
    caps: Vec<Cap>,
    successions: Vec<&'a [Vec<bool>; 2]>,
}

impl<'a> PlainRules<'a> {
    /// `None` unless every one is plain.
    pub fn of(problem: &'a Problem) -> Option<Self> {
        if problem.cyclic || problem.breaks.is_some() || !problem.ties.is_empty() {
            return None;
        }
        let mut rules = Self {
            caps: Vec::new(),
            successions: Vec::new(),
        };
        for soft in &problem.soft.list {
            match soft.kind.judged().plain()? {
                Plain::AtMost { most, window }
                    if most > 0 && (1..=WIDEST_WINDOW).contains(&window) =>
                {
                    rules.caps.push(Cap::new(problem, soft, most, window)?);
                }
                Plain::AtMost { .. } => return None,
                Plain::NotNext(marks) => rules.successions.push(marks),
            }
        }
        Some(rules)
    }

    /// Whether the row at `position` breaks no rule with those before it.
    #[inline]
    pub fn admits(&self, line: &[u32], position: usize) -> bool {
        self.caps.iter().all(|cap| cap.admits(line, position)) && self.may_follow(line, position)
    }

    #[inline]
    fn may_follow(&self, line: &[u32], position: usize) -> bool {
        let is_barred = |[first, second]: &[Vec<bool>; 2]| {
            first[line[position - 1] as usize] && second[line[position] as usize]
        };
        !(1..line.len()).contains(&position) || !self.successions.iter().copied().any(is_barred)
    }

    /// For a line that met the rules until a new row came to `position`.
    #[inline]
    pub fn hold_around(&self, line: &[u32], position: usize) -> bool {
        let holds = |cap: &Cap| {
            let value = |position: usize| cap.values[line[position] as usize];
            let is_spared = |later| value(later) != value(position) || cap.admits(line, later);
            cap.admits(line, position) && cap.after(position + 1, line).all(is_spared)
        };
        self.caps.iter().all(holds)
            && self.may_follow(line, position)
            && self.may_follow(line, position + 1)
    }

    /// For a line whose runs met the rules, until two of them came to meet before `cut`.
    #[inline]
    pub fn hold_across(&self, line: &[u32], cut: usize) -> bool {
        let holds = |cap: &Cap| cap.after(cut, line).all(|later| cap.admits(line, later));
        self.caps.iter().all(holds) && self.may_follow(line, cut)
    }

    /// For a run that met the rules before it was reversed.
    #[inline]
    pub fn hold_reversed(&self, line: &[u32], mut run: Range<usize>) -> bool {
        self.successions.is_empty() || run.all(|position| self.may_follow(line, position))
    }
}
