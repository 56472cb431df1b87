//! The soft violations in and around one break of a log.

use crate::model::Problem;
use crate::model::rules::{Breach, Occurrence, Reach, Trail};

pub(super) struct Surroundings<'a> {
    pub problem: &'a Problem,
    /// Of each break.
    pub rows: &'a [Vec<u32>],
    /// That of the rules which are looked for.
    pub reach: Reach,
}

impl Surroundings<'_> {
    /// Reports the violations of the rows in the break `index`, and of those after it within reach,
    /// while `found` returns true. Returns the ticks that it took.
    #[inline]
    pub fn walk(
        &self,
        trail: &mut Trail,
        index: usize,
        mut found: impl FnMut(Breach) -> bool,
    ) -> u64 {
        let Self {
            problem,
            rows,
            reach,
        } = *self;
        let breaks = problem.log_breaks();
        let timed = &breaks.timed;
        let channel = breaks.channel_at(index);
        // Pages are counted from the first row, and a change moves every later one.
        let is_paged = problem.soft.has_pages();
        let mut first = index;
        let mut before = 0;
        while first > channel.breaks.start
            && (is_paged || reach.covers(before + 1, timed[index].start - timed[first - 1].end))
        {
            first -= 1;
            before += rows[first].len() as i64;
        }
        trail.clear();
        let ticks = 1 + (index - first) as u64 / 4 + trail.take_ticks();
        if first == channel.breaks.start {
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
            for occurrence in breaks.occurrences(problem, other, rows, position) {
                if other >= index {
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
