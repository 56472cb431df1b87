//! Search by single moves, under any rules: swaps, shifts of a few rows, and reversals.
//!
//! A [`TaskLine`] holds a task's own copy of the line and knows the hard rules. A [`Judge`] adds what a
//! move does to the soft rules. The methods here work on one stretch of the line at a time.

mod backtrack;
mod change;
mod forward_pass;
mod judge;
mod move_back;
mod price;
pub(super) mod rounds;
mod task_line;
mod walk;

use std::ops::Range;

pub(super) use change::Move;
pub(super) use judge::Judge;
use price::Price;
use task_line::TaskLine;
use walk::{Aim, Walk};

use super::rng::Rng;
use super::tasks::meter::Meter;
use super::tasks::task::{Method, Outcome, Snapshot, Task};

/// A repair takes a long stretch in parts of this length, which stay in the nearer caches.
const REPAIR_PART: usize = 1024;
pub(super) const UNPARTED: usize = 8192;
/// Up to this many objects, every move can afford to be priced in full.
pub(super) const REFINED_WHOLE: usize = 64;

pub(super) fn run(task: &Task, snapshot: &Snapshot, halted: &dyn Fn() -> bool) -> Outcome {
    let task_problem = &*snapshot.task_problem;
    let meter = Meter::new(task.effort, halted);
    let price = match task.method {
        _ if task_problem.problem.cost().counts_moves() => Price::Moves,
        Method::Refine => Price::conflicts(&task_problem.problem, task_problem.unit),
        _ => Price::Free,
    };
    let judge = Judge::new(TaskLine::new(
        task_problem,
        &snapshot.line,
        price.needs_places(),
    ));
    let mut walk = Walk {
        judge,
        price,
        rng: Rng::new(task.seed, 0),
        cooling: task.cooling,
    };
    let pieces: Vec<Range<usize>> = task.pieces().collect();
    for (left, piece) in (1..=pieces.len())
        .rev()
        .zip(pieces.iter().cloned())
        .filter(|entry| entry.1.len() > 1)
    {
        let meter = meter.part(walk.judge.ticks, 1.0 / left as f64);
        match task.method {
            Method::Repair => walk.repair(piece, meter),
            Method::Refine if matches!(walk.price, Price::Moves) => walk.move_back(piece, meter),
            Method::Refine => walk.refine(piece, meter),
            _ => _ = walk.run(piece, Aim::Mix, meter),
        }
    }
    let objects = task
        .pieces()
        .flat_map(|piece| &walk.judge.task_line.line[piece])
        .copied()
        .collect();
    Outcome {
        objects,
        visits: meter.visits(walk.judge.ticks),
        ..Outcome::default()
    }
}

impl Walk<'_> {
    /// Goes over the piece until it is clean, giving the effort to the parts that are not.
    fn repair(&mut self, piece: Range<usize>, meter: Meter) {
        self.judge.weigh_levels(self.rng.below(2) == 0);
        if piece.len() <= UNPARTED {
            return self.repair_whole(piece, meter);
        }
        // Each pass cuts elsewhere. Parts that are known to be clean cost next to nothing.
        let mut unclean = piece.len() / REPAIR_PART + 1;
        while unclean > 0 && !meter.is_spent(self.judge.ticks) {
            let offset = self.rng.below(REPAIR_PART);
            let cut = |index: usize| {
                (piece.start + (index * REPAIR_PART).saturating_sub(offset)).min(piece.end)
            };
            let mut expected = std::mem::take(&mut unclean);
            for part in (0..=piece.len() / REPAIR_PART + 1).map(|index| cut(index)..cut(index + 1))
            {
                if part.len() < 2
                    || meter.is_spent(self.judge.ticks)
                    || self.judge.is_clean(part.clone())
                {
                    continue;
                }
                let meter = meter.part(self.judge.ticks, 1.0 / (expected + 1) as f64);
                expected = expected.saturating_sub(1).max(1);
                unclean += usize::from(
                    !self.judge.pass_forward(part.clone(), meter)
                        && !self.run(part, Aim::Mend, meter),
                );
            }
        }
    }

    fn repair_whole(&mut self, piece: Range<usize>, meter: Meter) {
        let may_build = backtrack::applies(&self.judge.task_line, &piece)
            && meter.visits(self.judge.ticks) < backtrack::WORTH_TRYING;
        let builds = may_build
            || (backtrack::applies(&self.judge.task_line, &piece) && self.rng.below(8) == 0);
        let is_clean = self.judge.pass_forward(piece.clone(), meter)
            || self.run(
                piece.clone(),
                Aim::Repair,
                meter.part(self.judge.ticks, if builds { 0.5 } else { 1.0 }),
            );
        if builds && !is_clean {
            backtrack::build(&mut self.judge, &mut self.rng, meter);
        }
    }

    /// Cools a short line again and again, keeping what gains.
    fn refine(&mut self, piece: Range<usize>, meter: Meter) {
        let visits = (piece.len() * piece.len() / 4).max(16) as u64;
        while !meter.is_spent(self.judge.ticks) {
            self.run(
                piece.clone(),
                Aim::Refine,
                meter.at_most(self.judge.ticks, visits),
            );
        }
    }
}
