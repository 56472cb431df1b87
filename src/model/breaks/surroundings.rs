//! The soft violations in and around one break of a log.

use crate::interrupt;
use crate::model::Problem;
use crate::model::rules::{Axis, Breach, Occurrence, Reach, Trail};

pub(super) struct Surroundings<'a> {
    pub problem: &'a Problem,
    /// Of each break.
    pub rows: &'a [Vec<u32>],
    /// How long each break's rows last.
    pub used: &'a [i64],
    /// That of the rules which are looked for.
    pub reach: Reach,
}

/// The first rows of a break, and how long they last.
#[derive(Clone, Copy, Default)]
struct Passed {
    rows: usize,
    time: i64,
}

impl Surroundings<'_> {
    /// The rows of a break that break no rule with any from the place `from` on.
    #[inline]
    fn out_of_reach(&self, index: usize, from: usize) -> Passed {
        let soft = &self.problem.soft;
        let is_per_break = || {
            soft.list
                .iter()
                .any(|soft| matches!(soft.axis(), Axis::Breaks | Axis::Pages))
        };
        if from == 0 || is_per_break() {
            return Passed::default();
        }
        let rows = &self.rows[index];
        let clock = &self.problem.clock;
        let start = self.used[index] - clock.length_of(&rows[from..]);
        let mut passed = Passed {
            rows: from,
            time: start,
        };
        while passed.rows > 0
            && self
                .reach
                .covers((from - passed.rows) as i64 + 1, start - passed.time)
        {
            passed.rows -= 1;
            passed.time -= clock.duration(rows[passed.rows]);
        }
        passed
    }

    /// Reports the violations of the rows in the break `index` from the place `from` on, and of those
    /// after it within reach, while `found` returns true. Returns the ticks that it took.
    #[inline]
    pub fn walk(
        &self,
        trail: &mut Trail,
        (index, from): (usize, usize),
        mut found: impl FnMut(Breach) -> bool,
    ) -> u64 {
        let Self {
            problem,
            rows,
            reach,
            ..
        } = *self;
        let breaks = problem.log_breaks();
        let timed = &breaks.timed;
        let channel = breaks.channel_at(index);
        // Pages are counted from the first row, and a change moves every later one.
        let is_paged = problem.soft.has_pages();
        let passed = self.out_of_reach(index, from);
        let mut first = index;
        let mut before = 0;
        while first > channel.breaks.start
            && passed.rows == 0
            && (is_paged || reach.covers(before + 1, timed[index].start - timed[first - 1].end))
        {
            first -= 1;
            before += rows[first].len() as i64;
        }
        trail.clear();
        let ticks = 1 + (index - first) as u64 / 4 + trail.take_ticks();
        if first == channel.breaks.start && passed.rows == 0 {
            let is_near = |past: &&Occurrence| {
                reach.covers(
                    problem.history as i64 - past.position,
                    timed[first].start - past.end,
                )
            };
            let near = channel.history.iter().rev().take_while(is_near).count();
            for &past in &channel.history[channel.history.len() - near..] {
                trail.push(past);
            }
        }
        let mut position = problem.history as i64;
        let mut after = 0;
        let mut goes_on = true;
        for (other, rows) in (first..).zip(&rows[first..channel.breaks.end]) {
            if other > index
                && !is_paged
                && !reach.covers(after + 1, timed[other].start - timed[index].end)
            {
                break;
            }
            let skipped = if other == index {
                passed
            } else {
                Passed::default()
            };
            let first_checked = position + if other == index { from as i64 } else { 0 };
            let near = &rows[skipped.rows..];
            interrupt::heed(1 + near.len());
            let start = timed[other].start + skipped.time;
            for occurrence in
                breaks.occurrences_from(problem, other, near, position + skipped.rows as i64, start)
            {
                if other >= index && occurrence.position >= first_checked {
                    trail.check(&occurrence, &mut |breach| goes_on &= found(breach));
                }
                if !goes_on {
                    return ticks;
                }
                trail.push(occurrence);
            }
            position += rows.len() as i64;
            after += if other > index { rows.len() as i64 } else { 0 };
        }
        ticks
    }
}
