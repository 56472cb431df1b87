//! Where moves are the cost: undoes the swaps that gain nothing.

use std::ops::Range;

use super::judge::CLEAN;
use super::{Judge, Move};
use crate::search::driver::{Next, Search};
use crate::search::tasks::{Effort, Meter};

/// Rows that are out of order are looked for so far back.
const REACH: usize = 32;
/// The last pass gets so many visits, and one more for so many rows.
const LEAST_VISITS: u64 = 2000;
const ROWS_FOR_A_VISIT: u64 = 8;

/// A task ends where its effort does, and sees only its own piece, so the best line gets a last pass.
pub(super) fn untangle_best(search: &mut Search) {
    if search.is_halted() || search.is_late(Next::LastLook) {
        return;
    }
    let task_problem = search.task_problem().clone();
    let problem = &task_problem.problem;
    let halted = search.halt_signal();
    let visits = LEAST_VISITS + problem.len() as u64 / ROWS_FOR_A_VISIT;
    let meter = Meter::new(Effort::Visits(visits), &halted);
    let mut judge = Judge::on(&task_problem, search.best_line());
    while judge.untangle(problem.history..problem.objects(), meter) {}
    if judge.task_line.line != search.best_line() {
        search.offer(&judge.task_line.line);
    }
}

impl Judge<'_> {
    /// Swaps rows that are out of order, wherever the rules are no worse for it. That never adds
    /// moves. Returns whether it swapped any.
    pub(super) fn untangle(&mut self, part: Range<usize>, meter: Meter) -> bool {
        let mut has_swapped = false;
        let mut highest = 0;
        for later in part.clone() {
            highest = highest.max(self.task_line.line[later]);
            if self.task_line.line[later] == highest {
                continue;
            } else if meter.is_spent(self.ticks) {
                break;
            }
            for earlier in (part.start..later).rev().take(REACH) {
                let change = Move::Swap(earlier, later);
                if self.task_line.line[earlier] > self.task_line.line[later]
                    && self.task_line.permits(change)
                    && let Some(verdict) = self.try_move(change, 0.0)
                    && verdict.levels <= CLEAN
                {
                    self.commit(change, verdict);
                    has_swapped = true;
                }
            }
        }
        has_swapped
    }
}
