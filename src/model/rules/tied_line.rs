//! A line that meets the hard rules when some rows go together.
//!
//! Fitting runs of rows between pins and windows is a packing problem, so this may have to go back
//! on a choice, and may give up.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::Bound;

use super::Hard;
use super::feasible::Slack;
use crate::interrupt;
use crate::model::{InputError, Lists, Problem, inverse};

/// So many units are tried in all: some for each object, and enough to try every order of a few.
const TRIES_PER_OBJECT: usize = 64;
const LEAST_TRIES: usize = 200_000;
/// So many are tried at a position in the order wished for, before those that are due soonest.
const WISHED_TRIES: usize = 4;

/// Any such line, for when none is found near a wish.
pub(super) fn first(problem: &Problem, hard: &Hard) -> Result<Vec<u32>, InputError> {
    let given: Vec<u32> = (0..problem.objects() as u32).collect();
    let mut longest_first = given.clone();
    longest_first.sort_by_key(|&object| Reverse(problem.ties.mates(object).len()));
    near(problem, hard, &given).or_else(|| near(problem, hard, &longest_first)).ok_or_else(|| {
        let rule = &problem.rules[problem.ties.rule];
        let message = format!("the hard rules clash, for no order was found that meets {rule} and the others; loosen one");
        InputError::new("rules", message)
    })
}

/// Follows `wished` where it can.
pub(super) fn near(problem: &Problem, hard: &Hard, wished: &[u32]) -> Option<Vec<u32>> {
    let mut builder = Builder::new(problem, hard, wished);
    // For each unit placed, what was left to try in its stead.
    let mut choices: Vec<(u32, Cursor)> = Vec::new();
    let mut cursor = Cursor::default();
    builder.open_window(1);
    for _ in 0..LEAST_TRIES + TRIES_PER_OBJECT * wished.len() {
        interrupt::heed(16);
        if builder.line.len() == wished.len() {
            return Some(builder.line);
        }
        match builder.next_candidate(&mut cursor) {
            Some(lead) if builder.place(lead) => choices.push((lead, std::mem::take(&mut cursor))),
            Some(_) => {}
            None => {
                let (lead, earlier) = choices.pop()?;
                builder.take_back(problem.ties.unit(&lead).len());
                cursor = earlier;
            }
        }
    }
    None
}

/// The units that have been tried at a position.
#[derive(Default)]
struct Cursor {
    wished: Vec<u32>,
    last_due: Option<(u32, u32)>,
}

struct Builder<'a> {
    problem: &'a Problem,
    hard: &'a Hard,
    wished: &'a [u32],
    rank: Vec<u32>,
    /// The objects whose windows open at each position.
    released: Lists<u32>,
    /// An object waits for its window to open, and for each that must come before it.
    waiting: Vec<usize>,
    /// The ranks of those that wait no longer, and the same after their deadlines.
    by_wish: BTreeSet<u32>,
    by_deadline: BTreeSet<(u32, u32)>,
    slack: Slack,
    line: Vec<u32>,
}

impl<'a> Builder<'a> {
    fn new(problem: &'a Problem, hard: &'a Hard, wished: &'a [u32]) -> Self {
        let opening = (0u32..)
            .zip(&hard.windows)
            .map(|(object, window)| (window.0, object));
        Self {
            problem,
            hard,
            wished,
            rank: inverse(wished),
            released: Lists::collect(wished.len() + 1, opening),
            waiting: hard.before.iter().map(|before| 1 + before.len()).collect(),
            by_wish: BTreeSet::new(),
            by_deadline: BTreeSet::new(),
            slack: Slack::new(&hard.windows),
            line: Vec::new(),
        }
    }

    fn deadline(&self, object: u32) -> u32 {
        self.hard.windows[object as usize].1
    }

    fn set_ready(&mut self, object: u32, is_ready: bool) {
        let rank = self.rank[object as usize];
        if is_ready {
            self.by_wish.insert(rank);
            self.by_deadline.insert((self.deadline(object), rank));
        } else {
            self.by_wish.remove(&rank);
            self.by_deadline.remove(&(self.deadline(object), rank));
        }
    }

    /// An object waits for one thing less; or with a `step` of -1, for one more.
    fn release(&mut self, object: u32, step: isize) {
        let waiting = &mut self.waiting[object as usize];
        *waiting = waiting.wrapping_add_signed(-step);
        let is_ready = *waiting == 0;
        self.set_ready(object, is_ready);
    }

    /// Releases the objects whose windows open at the next position.
    fn open_window(&mut self, step: isize) {
        for index in self.released.range(self.line.len()) {
            self.release(self.released.items()[index], step);
        }
    }

    fn next_candidate(&self, cursor: &mut Cursor) -> Option<u32> {
        let after = cursor.wished.last().map_or(0, |last| last + 1);
        let wish = self.by_wish.range(after..).next();
        if let Some(&rank) = wish.filter(|_| cursor.wished.len() < WISHED_TRIES) {
            cursor.wished.push(rank);
            return Some(self.wished[rank as usize]);
        }
        let from = cursor.last_due.map_or(Bound::Unbounded, Bound::Excluded);
        let mut due = self.by_deadline.range((from, Bound::Unbounded));
        let &entry = due.find(|entry| !cursor.wished.contains(&entry.1))?;
        cursor.last_due = Some(entry);
        let object = self.wished[entry.1 as usize];
        // None that is due later can go here either.
        (self.deadline(object) as usize <= self.slack.first_tight()).then_some(object)
    }

    /// Appends a unit, unless one of its objects must still wait, or would make another late.
    fn place(&mut self, lead: u32) -> bool {
        let problem = self.problem;
        for (placed, &object) in problem.ties.unit(&lead).iter().enumerate() {
            if self.waiting[object as usize] > 0
                || self.deadline(object) as usize > self.slack.first_tight()
            {
                self.take_back(placed);
                return false;
            }
            self.set_ready(object, false);
            self.slack.add(self.deadline(object) as usize, 1, false);
            self.slack.add(self.line.len(), -1, true);
            self.line.push(object);
            self.free_after(object, 1);
        }
        true
    }

    fn take_back(&mut self, count: usize) {
        for _ in 0..count {
            let object = self.line[self.line.len() - 1];
            self.free_after(object, -1);
            self.line.pop();
            self.slack.add(self.line.len(), 1, false);
            self.slack.add(self.deadline(object) as usize, -1, false);
            self.set_ready(object, true);
        }
    }

    /// Releases all that waited for the last object of the line, or for the position after it.
    fn free_after(&mut self, object: u32, step: isize) {
        let hard = self.hard;
        for &later in &hard.after[object as usize] {
            self.release(later, step);
        }
        self.open_window(step);
    }
}
