//! A Metropolis walk over one span of the line.

use std::ops::Range;

use super::judge::{CLEAN, Tally, Verdict};
use super::{Judge, Move, Price};
use crate::search::rng::Rng;
use crate::search::tasks::{Cooling, Heat, Meter};

/// The meter, the heat and the violation aimed at are looked at once in this many moves.
const BATCH: usize = 24;
/// Or after so many ticks, where rules reach far.
const BATCH_TICKS: u64 = 10_000;
const TICKS_PER_MOVE: u64 = 2;
/// Copying so many rows takes about a tick, and so does holding so many to the hard rules.
const COPIED_PER_TICK: u64 = 128;
const CHECKED_PER_TICK: usize = 4;
/// So many rows from a suspect one on are searched for a violation to aim at.
const SEARCHED_NEAR: usize = 12;
/// A partner for a swap or a reversal is the most alike of up to so many.
const LOOKED_AT: usize = 8;
/// A partner is anywhere in the span as often as it is at so many of the scales of distance.
const ANYWHERE_ODDS: usize = 3;
/// Changes in cost add up with rounding errors below this.
const ROUNDING: f64 = 1e-12;
/// Of so many moves, so many are swaps and shifts. The rest are reversals.
const DRAWS: usize = 20;
const SWAPS: usize = 10;
const SHIFTS: usize = 4;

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

impl Aim {
    fn repairs(self) -> bool {
        matches!(self, Self::Repair | Self::RepairAndStir)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Swap,
    Shift,
    Reversal,
}

/// The first and last position of a violation. In a loop they may lie beyond the line's ends.
type Focus = (i64, i64);

/// How an arrangement stands: the shortfall that touches the span, and the change in cost.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Standing {
    shortfall: Tally,
    cost: f64,
}

pub(super) struct Walk<'a> {
    pub judge: Judge<'a>,
    pub price: Price<'a>,
    pub rng: Rng,
    pub cooling: Cooling,
}

impl Walk<'_> {
    /// Whether the span ends clean.
    pub fn run(&mut self, span: Range<usize>, aim: Aim, meter: Meter) -> bool {
        let mut now = Standing {
            shortfall: self.judge.tally(span.clone()),
            cost: 0.0,
        };
        let mut best = now;
        // The best arrangement is copied only when the walk is about to leave it.
        let mut kept = None::<Vec<u32>>;
        while let done @ ..1.0 = meter.done(self.judge.ticks) {
            let heat = if aim == Aim::Refine {
                self.cooling.at(done)
            } else {
                self.cooling.hot
            };
            let focus = self.choose_focus(&span, aim);
            let batch_end = self.judge.ticks + BATCH_TICKS;
            for _ in 0..BATCH {
                if self.judge.ticks > batch_end {
                    break;
                }
                if aim.repairs() && now.shortfall == CLEAN {
                    return true;
                }
                self.judge.ticks += TICKS_PER_MOVE;
                let Some(change) = self.propose(&span, focus, aim) else {
                    continue;
                };
                let Some((verdict, cost)) = self.weigh(change, heat) else {
                    continue;
                };
                now.shortfall =
                    std::array::from_fn(|level| now.shortfall[level] + verdict.levels[level]);
                now.cost += cost;
                let bar = Standing {
                    cost: best.cost + ROUNDING,
                    ..best
                };
                if now <= bar || aim == Aim::Mix {
                    best = now;
                    kept = None;
                } else if kept.is_none() {
                    self.judge.ticks += span.len() as u64 / COPIED_PER_TICK;
                    kept = Some(self.judge.task_line.line[span.clone()].to_vec());
                }
                self.judge.commit(change, verdict);
            }
        }
        if let Some(kept) = kept {
            self.judge.overwrite(span.start, &kept);
        }
        best.shortfall == CLEAN
    }

    /// What a move does to the rules and to the cost, if it is to be taken.
    #[inline]
    fn weigh(&mut self, change: Move, heat: Heat) -> Option<(Verdict, f64)> {
        if !self.judge.task_line.permits(change) {
            return None;
        }
        let (cost, ticks) = self.price.change(&self.judge.task_line, change)?;
        self.judge.ticks += ticks;
        if !self.judge.task_line.problem.hard.windows.is_empty() {
            self.judge.ticks += (change.positions().count() / CHECKED_PER_TICK) as u64;
        }
        let slack = f64::from(heat.temperature * self.rng.exponential()) - cost;
        let verdict = self
            .judge
            .try_move(change, slack / f64::from(heat.gap_weight))?;
        Some((verdict, cost))
    }

    /// Some violation that touches the span, if the next moves are to aim at one.
    fn choose_focus(&mut self, span: &Range<usize>, aim: Aim) -> Option<Focus> {
        let is_aimed = match aim {
            Aim::Repair => true,
            Aim::RepairAndStir => self.rng.below(2) == 0,
            Aim::Refine | Aim::Mix => false,
        };
        if !is_aimed {
            return None;
        }
        let from = self.anywhere(span);
        let suspect = self.judge.next_suspect(span.clone(), from)?;
        self.judge
            .tally(suspect..span.end.min(suspect + SEARCHED_NEAR));
        self.judge
            .found
            .get(self.rng.below(self.judge.found.len()))
            .copied()
    }

    #[inline]
    fn anywhere(&mut self, span: &Range<usize>) -> usize {
        span.start + self.rng.below(span.len())
    }

    #[inline]
    pub fn propose(&mut self, span: &Range<usize>, focus: Option<Focus>, aim: Aim) -> Option<Move> {
        let seeks_alike = aim.repairs() && self.rng.below(2) == 0;
        let anchor = self.anchor(span, focus)?;
        let kind = match self.rng.below(DRAWS) {
            ..SWAPS => Kind::Swap,
            draw if draw < SWAPS + SHIFTS => Kind::Shift,
            _ => Kind::Reversal,
        };
        let is_short = aim == Aim::Refine && self.price.favours_short_moves();
        let mut other = self.partner(span, anchor, is_short)?;
        if seeks_alike && kind != Kind::Shift {
            other = self.most_alike(span, anchor, other, kind);
        }
        let low = anchor.min(other);
        let high = anchor.max(other);
        let task_line = &self.judge.task_line;
        if let Some(change) = self.shift_of_tie(anchor, other) {
            let within = change.span();
            return (span.start <= within.start && within.end <= span.end).then_some(change);
        }
        let class =
            |position: usize| task_line.task_problem.classes()[task_line.line[position] as usize];
        match kind {
            Kind::Swap => {
                (aim == Aim::Mix || class(low) != class(high)).then_some(Move::Swap(low, high))
            }
            Kind::Shift => Some(self.shift_between(low, high)),
            Kind::Reversal => Some(Move::Reverse(low, high + 1)),
        }
    }

    /// Rows that go together can only move as one, and past others as one.
    #[inline]
    fn shift_of_tie(&self, anchor: usize, other: usize) -> Option<Move> {
        let task_line = &self.judge.task_line;
        if task_line.problem.ties.is_empty() {
            return None;
        }
        let [own, passed] = [anchor, other].map(|position| task_line.unit_at(position));
        if own == passed || own.len() + passed.len() == 2 {
            None
        } else if anchor < other {
            Some(Move::Rotate(own.start, own.end, passed.end))
        } else {
            Some(Move::Rotate(passed.start, own.start, own.end))
        }
    }

    /// One end of a move: an end of the violation in focus, or a row inside it.
    #[inline]
    fn anchor(&mut self, span: &Range<usize>, focus: Option<Focus>) -> Option<usize> {
        let Some((first, last)) = focus else {
            return Some(self.anywhere(span));
        };
        let position = match self.rng.below(3) {
            0 => first,
            1 => last,
            _ => first + self.rng.below((last - first + 1) as usize) as i64,
        };
        let position = position.rem_euclid(self.judge.task_line.line.len() as i64) as usize;
        span.contains(&position).then_some(position)
    }

    /// Another position, as likely near as far, unless only a move that `is_short` can pay.
    #[inline]
    fn partner(&mut self, span: &Range<usize>, anchor: usize, is_short: bool) -> Option<usize> {
        let octaves = span.len().ilog2() as usize;
        let mut octave = self.rng.below(octaves + ANYWHERE_ODDS);
        if is_short {
            octave = octave
                .min(self.rng.below(octaves))
                .min(self.rng.below(octaves));
        }
        let other = if octave < octaves {
            let distance = 1 + self.rng.below(2 << octave);
            if self.rng.below(2) == 0 {
                anchor + distance
            } else {
                anchor.wrapping_sub(distance)
            }
        } else {
            self.anywhere(span)
        };
        (other != anchor && span.contains(&other)).then_some(other)
    }

    /// Of `first` and some other positions, the one whose row shares most with the anchor's.
    #[inline]
    fn most_alike(
        &mut self,
        span: &Range<usize>,
        anchor: usize,
        first: usize,
        kind: Kind,
    ) -> usize {
        let mut best = first;
        let mut least = u32::MAX;
        let mut candidate = first;
        for _ in 0..LOOKED_AT {
            let task_line = &self.judge.task_line;
            let value_bits = |position: usize| {
                task_line.task_problem.value_bits[task_line.line[position] as usize]
            };
            let differences = (value_bits(anchor) ^ value_bits(candidate)).count_ones();
            // Rows that are just the same are no use in a swap, but ideal at the ends of a reversal.
            let is_of_use = candidate != anchor && (differences > 0 || kind == Kind::Reversal);
            if is_of_use && differences < least {
                least = differences;
                best = candidate;
            }
            candidate = self.anywhere(span);
        }
        self.judge.ticks += 1;
        best
    }

    /// Takes a row, or less often two or three, from one of two positions to the other.
    #[inline]
    fn shift_between(&mut self, low: usize, high: usize) -> Move {
        const ROWS: [usize; 6] = [1, 1, 1, 1, 2, 3];
        let rows = ROWS[self.rng.below(ROWS.len())].min(high - low);
        let middle = if self.rng.below(2) == 0 {
            low + rows
        } else {
            high + 1 - rows
        };
        Move::Rotate(low, middle, high + 1)
    }
}
