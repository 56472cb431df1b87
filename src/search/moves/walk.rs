//! A Metropolis walk over one span of the line.

use std::ops::Range;

use super::judge::Tally;
use super::{Judge, Move, Price};
use crate::model::score::LEVELS;
use crate::search::rng::Rng;
use crate::search::tasks::{Cooling, Heat, Meter};

/// The meter, the heat and the violation aimed at are looked at once in this many moves.
const BATCH: usize = 24;
/// So many rows around a suspect one are searched for a violation to aim at.
const SEARCHED_NEAR: usize = 12;
/// A partner for a swap or a reversal is the most alike of up to so many.
const LOOKED_AT: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    /// Aims at violations, stops when there are none, and keeps the best arrangement.
    Repair,
    /// The same, with half of its moves made anywhere, to shake loose what is tight.
    RepairAndStir,
    /// Cools, and keeps the best arrangement.
    Refine,
    /// Takes every move that breaks no more, each as likely as its undoing, and keeps the last.
    Mix,
}

pub(super) struct Walk<'a> {
    pub judge: Judge<'a>,
    pub price: Price,
    pub rng: Rng,
    pub cooling: Cooling,
}

impl Walk<'_> {
    /// Whether the span ends clean.
    pub fn run(&mut self, span: Range<usize>, aim: Aim, meter: Meter) -> bool {
        const CLEAN: Tally = [0; LEVELS];
        let mut now = (self.judge.tally(span.clone()), 0.0);
        // The best arrangement is copied only when the walk is about to leave it.
        let mut best = now;
        let mut kept = None::<Vec<u32>>;
        while let done @ ..1.0 = meter.done(self.judge.ticks) {
            let heat = if aim == Aim::Refine {
                self.cooling.at(done)
            } else {
                self.cooling.hot
            };
            let focus = (aim == Aim::Repair
                || (aim == Aim::RepairAndStir && self.rng.below(2) == 0))
                .then(|| self.violation(&span))
                .flatten();
            for _ in 0..BATCH {
                if matches!(aim, Aim::Repair | Aim::RepairAndStir) && now.0 == CLEAN {
                    return true;
                }
                self.judge.ticks += 2;
                let alike =
                    matches!(aim, Aim::Repair | Aim::RepairAndStir) && self.rng.below(2) == 0;
                let Some(change) = self.propose(&span, focus, aim, alike) else {
                    continue;
                };
                let Some((verdict, cost)) = self.judge_move(change, heat) else {
                    continue;
                };
                let next: (Tally, f64) = (
                    std::array::from_fn(|level| now.0[level] + verdict.levels[level]),
                    now.1 + cost,
                );
                if next <= (best.0, best.1 + 1e-12) || aim == Aim::Mix {
                    best = next;
                    kept = None;
                } else if kept.is_none() {
                    self.judge.ticks += span.len() as u64 / 128;
                    kept = Some(self.judge.task_line.line[span.clone()].to_vec());
                }
                self.judge.commit(change, verdict);
                now = next;
            }
        }
        kept.inspect(|kept| self.judge.overwrite(span.start, kept));
        best.0 == CLEAN
    }

    #[inline]
    fn judge_move(&mut self, change: Move, heat: Heat) -> Option<(super::judge::Verdict, f64)> {
        if !self.judge.task_line.permits(change) {
            return None;
        }
        let (cost, ticks) = self.price.change(&self.judge.task_line, change);
        let checked = if self.judge.task_line.problem.hard.windows.is_empty() {
            0
        } else {
            change.positions().count() / 4
        };
        self.judge.ticks += ticks + checked as u64;
        let slack = f64::from(heat.temperature * self.rng.exponential()) - cost;
        Some((
            self.judge
                .try_move(change, slack / f64::from(heat.gap_weight))?,
            cost,
        ))
    }

    /// The first and last position of some violation that touches the span.
    fn violation(&mut self, span: &Range<usize>) -> Option<(i64, i64)> {
        let from = span.start + self.rng.below(span.len());
        let suspect = self.judge.next_suspect(span.clone(), from)?;
        self.judge
            .tally(suspect..span.end.min(suspect + SEARCHED_NEAR));
        self.judge
            .found
            .get(self.rng.below(self.judge.found.len()))
            .copied()
    }

    #[inline]
    fn propose(
        &mut self,
        span: &Range<usize>,
        focus: Option<(i64, i64)>,
        aim: Aim,
        alike: bool,
    ) -> Option<Move> {
        let length = self.judge.task_line.line.len() as i64;
        let anchor = match focus.map(|ends| (ends, self.rng.below(3))) {
            None => span.start + self.rng.below(span.len()),
            Some(((first, _), 0)) => first.rem_euclid(length) as usize,
            Some(((_, last), 1)) => last.rem_euclid(length) as usize,
            Some(((first, last), _)) => {
                (first + self.rng.below((last - first + 1) as usize) as i64).rem_euclid(length)
                    as usize
            }
        };
        if !span.contains(&anchor) {
            return None;
        }
        let kind = self.rng.below(20);
        let mut other = self.partner(
            span,
            anchor,
            aim == Aim::Refine && matches!(self.price, Price::Moves),
        )?;
        if alike && !(10..14).contains(&kind) {
            let task_line = &self.judge.task_line;
            let mut least = u32::MAX;
            let marks =
                |position: usize| task_line.task_problem.marks[task_line.line[position] as usize];
            let mut candidate = other;
            for _ in 0..LOOKED_AT {
                // Rows that are just the same are no use in a swap, but ideal at the ends of a reversal.
                let unlike = (marks(anchor) ^ marks(candidate))
                    .count_ones()
                    .wrapping_sub(u32::from(kind < 10));
                if unlike < least && candidate != anchor {
                    least = unlike;
                    other = candidate;
                }
                candidate = span.start + self.rng.below(span.len());
            }
            self.judge.ticks += 1;
        }
        let low = anchor.min(other);
        let high = anchor.max(other);
        let task_line = &self.judge.task_line;
        let class =
            |position: usize| task_line.task_problem.classes()[task_line.line[position] as usize];
        match kind {
            ..10 => (aim == Aim::Mix || class(low) != class(high)).then_some(Move::Swap(low, high)),
            10..14 => {
                let rows = (1 + self.rng.below(6).saturating_sub(3)).min(high - low);
                Some(Move::Rotate(
                    low,
                    if self.rng.below(2) == 0 {
                        low + rows
                    } else {
                        high + 1 - rows
                    },
                    high + 1,
                ))
            }
            _ => Some(Move::Reverse(low, high + 1)),
        }
    }

    /// Another position, as likely near as far, unless only a move that `is_short` can pay.
    #[inline]
    fn partner(&mut self, span: &Range<usize>, anchor: usize, is_short: bool) -> Option<usize> {
        let octaves = span.len().ilog2() as usize;
        let octave = self.rng.below(octaves + 3);
        let other = match if is_short {
            octave
                .min(self.rng.below(octaves))
                .min(self.rng.below(octaves))
        } else {
            octave
        } {
            octave if octave < octaves => {
                let distance = 1 + self.rng.below(2 << octave);
                if self.rng.below(2) == 0 {
                    anchor + distance
                } else {
                    anchor.wrapping_sub(distance)
                }
            }
            _ => span.start + self.rng.below(span.len()),
        };
        (other != anchor && span.contains(&other)).then_some(other)
    }
}
