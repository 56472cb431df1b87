//! One pass that follows the line, and brings a later row forward wherever the next breaks a rule.

use std::ops::Range;

use super::judge::{CLEAN, units};
use super::{Judge, Move};
use crate::model::rules::Occurrence;
use crate::model::score::LEVELS;
use crate::search::tasks::Meter;

/// How far ahead a row is looked for.
const LOOK_AHEAD: usize = 64;
/// The meter is looked at once in so many positions, or ticks.
const BATCH: usize = 64;
const BATCH_TICKS: u64 = 10_000;

impl Judge<'_> {
    /// Keeps the result only if it is better. Returns whether the span is then clean.
    pub(super) fn pass_forward(&mut self, span: Range<usize>, meter: Meter) -> bool {
        let before = self.tally(span.clone());
        if before == CLEAN {
            return true;
        }
        let problem = self.task_line.problem;
        let given = self.task_line.line[span.clone()].to_vec();
        let mut start = self.task_line.start(span.start);
        let length = self.task_line.line.len() as i64;
        let floor = if problem.cyclic {
            span.end as i64 - length
        } else {
            0
        };
        self.trail.approach(
            &|position| self.task_line.line[position.rem_euclid(length) as usize],
            floor,
            span.start as i64,
            start,
        );
        let mut batch_end = self.ticks + BATCH_TICKS;
        for position in span.clone() {
            if position % BATCH == 0 || self.ticks > batch_end {
                if meter.is_spent(self.ticks) {
                    break;
                }
                batch_end = self.ticks + BATCH_TICKS;
            }
            if let Some(change) =
                self.best_next(position..span.end.min(position + LOOK_AHEAD), start)
            {
                self.task_line.apply(change);
            }
            let occurrence = Occurrence::new(
                problem,
                self.task_line.line[position],
                position as i64,
                start,
            );
            self.trail.push(occurrence);
            start = occurrence.end;
        }
        let after = self.tally(span.clone());
        if after >= before {
            self.overwrite(span.start, &given);
        }
        after == CLEAN
    }

    /// The move that puts the nearest of the least harmful rows first; `None` if it is there.
    fn best_next(&mut self, ahead: Range<usize>, start: i64) -> Option<Move> {
        let problem = self.task_line.problem;
        let first = ahead.start;
        let mut least = f64::INFINITY;
        let mut best = None;
        for position in ahead {
            let mut levels = [0; LEVELS];
            self.trail.check(
                &Occurrence::new(problem, self.task_line.line[position], first as i64, start),
                &mut |breach| {
                    let soft = &problem.soft.list[breach.rule];
                    levels[soft.level] += units(soft, breach.lack);
                    self.ticks += 1;
                },
            );
            self.ticks += 1 + self.trail.take_ticks();
            let harm: f64 = (0..LEVELS)
                .map(|level| self.weight(level, levels[level]))
                .sum();
            if harm >= least {
                continue;
            }
            let moves = [
                Move::Rotate(first, position, position + 1),
                Move::Swap(first, position),
            ];
            let change = moves
                .into_iter()
                .find(|&change| position > first && self.task_line.permits(change));
            if position == first || change.is_some() {
                least = harm;
                best = change;
            }
            if least == 0.0 {
                break;
            }
        }
        best
    }
}
