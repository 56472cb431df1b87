//! Where moves are the cost: brings rows back towards where they were given, one cluster at a time.

use std::ops::Range;

use super::judge::Tally;
use super::{Aim, Walk};
use crate::search::tasks::Meter;

/// A cooling reaches up to so many rows each way: on more, a gain in one place is lost to noise in another.
const REACH: usize = 32;
/// A crowded value may need room from well before its cluster, so one cluster in so many is wide.
const WIDE_ODDS: usize = 8;
const WIDE_REACH: usize = 4 * REACH;
/// A cluster ends where so many rows in a row are at home.
const CALM: Range<usize> = 3..7;
const WIDE_CALM: Range<usize> = 8..32;
/// A row's home is taken in too, if it is no farther than this.
const FARTHEST_HOME: usize = 300;
/// A part that is at rest may hold a violation, so it is taken one time in so many.
const AT_REST_ODDS: usize = 64;
/// A row that went far comes back only if many others shift at once, so one part in so many begins anew.
const ANEW_ODDS: usize = 3;
/// The visits of a cooling: a few, and so many for each position that its rows have moved, up to so many a row.
const LEAST_VISITS: usize = 2;
const VISITS_PER_MOVE: usize = 3;
const MOST_MOVES_PER_ROW: usize = 4;
/// For this share of a task, ties go either way, since drifting among them leads to gains.
const DRIFTING: f64 = 0.85;

impl Walk<'_> {
    pub(super) fn move_back(&mut self, piece: Range<usize>, meter: Meter) {
        let drifting = meter.part(self.judge.ticks, DRIFTING);
        while !drifting.is_spent(self.judge.ticks) {
            if let Some(part) = self.cluster(&piece) {
                self.cool(part, drifting);
            }
        }
        self.judge.untangle(piece.clone(), meter);
        while !meter.is_spent(self.judge.ticks) {
            if let Some(part) = self.cluster(&piece) {
                self.cool_without_tangling(part, meter);
            }
        }
    }

    fn cool(&mut self, part: Range<usize>, meter: Meter) {
        let moves = self
            .moves(part.clone())
            .min(MOST_MOVES_PER_ROW * part.len());
        let meter = meter.at_most(
            self.judge.ticks,
            (LEAST_VISITS + VISITS_PER_MOVE * moves) as u64,
        );
        if self.rng.below(ANEW_ODDS) == 0 {
            self.cool_anew(part, meter);
        } else {
            self.run(part, Aim::Refine, meter);
        }
    }

    /// Of two arrangements with one cost, it keeps the one with fewer pairs out of order.
    fn cool_without_tangling(&mut self, part: Range<usize>, meter: Meter) {
        let rows = self.judge.task_line.line[part.clone()].to_vec();
        let before = self.standing(part.clone());
        self.cool(part.clone(), meter);
        self.judge.untangle(part.clone(), meter);
        if self.standing(part.clone()) > before {
            self.judge.overwrite(part.start, &rows);
        }
    }

    fn standing(&mut self, part: Range<usize>) -> (Tally, usize, u64) {
        let task_line = &self.judge.task_line;
        let inversions = task_line.problem.inversions(&task_line.line[part.clone()]);
        (self.judge.tally(part.clone()), self.moves(part), inversions)
    }

    /// From the order given. The result is kept unless it is worse.
    fn cool_anew(&mut self, part: Range<usize>, meter: Meter) {
        let rows = self.judge.task_line.line[part.clone()].to_vec();
        let before = (self.judge.tally(part.clone()), self.moves(part.clone()));
        if self.judge.task_line.sort(part.clone()) {
            self.judge.pass_forward(part.clone(), meter);
        }
        self.run(part.clone(), Aim::Refine, meter);
        let after = (self.judge.tally(part.clone()), self.moves(part.clone()));
        if after > before {
            self.judge.overwrite(part.start, &rows);
        }
    }

    fn moves(&self, span: Range<usize>) -> usize {
        span.map(|position| position.abs_diff(self.judge.task_line.line[position] as usize))
            .sum()
    }

    /// The rows around a random one that has moved, up to a few in a row that have not.
    fn cluster(&mut self, piece: &Range<usize>) -> Option<Range<usize>> {
        self.judge.ticks += 1;
        let line = &self.judge.task_line.line;
        let centre = piece.start + self.rng.below(piece.len());
        let home = (line[centre] as usize)
            .clamp(centre.saturating_sub(FARTHEST_HOME), centre + FARTHEST_HOME)
            .clamp(piece.start, piece.end - 1);
        if home == centre && self.rng.below(AT_REST_ODDS) > 0 {
            return None;
        }
        let is_wide = self.rng.below(WIDE_ODDS) == 0;
        let reach = if is_wide { WIDE_REACH } else { REACH };
        let calm = if is_wide { WIDE_CALM } else { CALM };
        let calm = calm.start + self.rng.below(calm.len());
        let low = centre.min(home);
        let high = centre.max(home);
        let start = low - extent(line, (piece.start..low).rev().take(reach), calm);
        let end = high + extent(line, (high..piece.end).take(reach), calm);
        (end - start > 1).then_some(start..end)
    }
}

/// How many of `positions` it takes to pass `calm` rows in a row that are at home.
fn extent(line: &[u32], positions: impl Iterator<Item = usize>, calm: usize) -> usize {
    let mut count = 0;
    let mut at_home = 0;
    for position in positions {
        if at_home == calm {
            break;
        }
        at_home = if line[position] as usize == position {
            at_home + 1
        } else {
            0
        };
        count += 1;
    }
    count
}
