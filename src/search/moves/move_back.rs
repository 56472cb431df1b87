//! Under `closest`: brings rows back towards where they were given, one cluster at a time.

use std::ops::Range;

use super::{Aim, Walk};
use crate::search::tasks::Meter;

/// A cooling reaches up to so many rows each way: on more, a gain in one place is lost to noise in another.
const REACH: usize = 32;
/// A row's home is taken in too, if it is no farther than this.
const FARTHEST_HOME: usize = 300;
/// The visits of a cooling, for each position that its rows have moved.
const VISITS_PER_MOVE: usize = 3;

impl Walk<'_> {
    pub(super) fn move_back(&mut self, piece: Range<usize>, meter: Meter) {
        while !meter.is_spent(self.judge.ticks) {
            self.judge.ticks += 1;
            let Some(part) = self.cluster(&piece) else {
                continue;
            };
            let given = self.judge.task_line.line[part.clone()].to_vec();
            let before = self.moves(part.clone());
            let meter = meter.at_most(
                self.judge.ticks,
                (2 + VISITS_PER_MOVE * before.min(4 * part.len())) as u64,
            );
            // A row that went far comes back only if many others shift at once, so some parts begin anew.
            let levels = (self.rng.below(3) == 0).then(|| self.judge.tally(part.clone()));
            if levels.is_some() && self.judge.task_line.sort(part.clone()) {
                self.judge.pass_forward(part.clone(), meter);
            }
            self.run(part.clone(), Aim::Refine, meter);
            if levels.is_some_and(|levels| {
                (levels, before) < (self.judge.tally(part.clone()), self.moves(part.clone()))
            }) {
                self.judge.overwrite(part.start, &given);
            }
        }
    }

    fn moves(&self, span: Range<usize>) -> usize {
        span.map(|position| position.abs_diff(self.judge.task_line.line[position] as usize))
            .sum()
    }

    /// The rows around a random one that has moved, up to a few in a row that have not.
    fn cluster(&mut self, piece: &Range<usize>) -> Option<Range<usize>> {
        let line = &self.judge.task_line.line;
        let centre = piece.start + self.rng.below(piece.len());
        let home = (line[centre] as usize)
            .clamp(centre.saturating_sub(FARTHEST_HOME), centre + FARTHEST_HOME)
            .clamp(piece.start, piece.end - 1);
        // Now and then a part that is at rest, since it may hold a violation.
        if home == centre && self.rng.below(64) > 0 {
            return None;
        }
        // A crowded value may need room from well before its cluster.
        let (calm, reach) = if self.rng.below(8) == 0 {
            (8 + self.rng.below(24), 4 * REACH)
        } else {
            (3 + self.rng.below(4), REACH)
        };
        let extent = |positions: &mut dyn Iterator<Item = usize>| {
            let mut at_home = 0;
            let is_near = |&position: &usize| {
                (
                    at_home < calm,
                    at_home = if line[position] as usize == position {
                        at_home + 1
                    } else {
                        0
                    },
                )
                    .0
            };
            positions.take(reach).take_while(is_near).count()
        };
        let low = centre.min(home);
        let high = centre.max(home);
        Some(low - extent(&mut (piece.start..low).rev())..high + extent(&mut (high..piece.end)))
            .filter(|part| part.len() > 1)
    }
}
