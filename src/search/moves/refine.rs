//! Lowers the cost with every kind of move, passing through violations.

use std::ops::Range;

use super::rounds::{ROUND, Rounds, Strips, round_of, run_pieces};
use super::untangle::untangle_best;
use super::{Aim, Price, Walk};
use crate::model::Cost;
use crate::search::Phase;
use crate::search::driver::{End, Search, StepState, run_rounds};
use crate::search::tasks::{Cooling, Heat, Meter, Outcome, Snapshot, Task, TaskKind};

/// The moves that refine a long line are short.
const STRIPS: Strips = Strips {
    whole_up_to: 200,
    shortest: 100,
};
/// A line that is refined whole gets one more rival task for every so many visits.
const VISITS_FOR_A_RIVAL: usize = 2000;
/// One cooling of a short line has a visit for every two pairs, and at least this.
const LEAST_COOLING: usize = 16;

/// In positions moved.
const HOT_MOVES: Heat = Heat {
    temperature: 2.5,
    gap_weight: 16.0,
};
const COLD_MOVES: Heat = Heat {
    temperature: 0.7,
    gap_weight: 16.0,
};
/// Conflicts cool from a row's excess over the bound, which is taken to be at least this, to this part of it.
const LEAST_EXCESS: f64 = 1e-6;
const COLD_PART: f32 = 0.05;
/// While they are hot, a move may add about so many rows of shortfall.
const HOT_SHORTFALL: f32 = 0.5;

pub(crate) fn refine(search: &mut Search, share: f64) -> End {
    let until = search.budget().end_of(share);
    let layout = STRIPS.layout(search);
    let cut = |search: &Search| {
        let total = search.total_work();
        let rivals = (total as usize / VISITS_FOR_A_RIVAL).clamp(1, search.partitions());
        let tasks = layout.as_ref().map_or(rivals, |layout| layout.tasks);
        let visits = (ROUND * tasks as u64).max(search.problem().len() as u64);
        let next = until.min(search.budget().fraction() + visits as f64 / total);
        let template = Task::new(
            TaskKind::Refine,
            search.budget().effort_until(next),
            cooling(search),
        );
        round_of(search, &template, layout.as_ref(), rivals)
    };
    let mut rounds = Rounds {
        phase: Phase::Polish,
        state: StepState::Refine,
        cut,
    };
    let end = run_rounds(search, &mut rounds, |search| {
        search.budget().fraction() >= until
    });
    if search.problem().cost().counts_moves() {
        untangle_best(search);
    }
    end
}

fn cooling(search: &Search) -> Cooling {
    match search.problem().cost() {
        Cost::Moves => Cooling::whole(HOT_MOVES, COLD_MOVES),
        Cost::Pairs(_) | Cost::Rests | Cost::Chance => {
            let rows = search.problem().len() as f64;
            let excess =
                (search.excess() / search.task_problem().unit / rows).max(LEAST_EXCESS) as f32;
            // Where rules cannot be met, each move changes the shortfall by more.
            let lacking = (search.best_score().shortfall() / rows) as f32;
            let hot = Heat {
                temperature: excess,
                gap_weight: excess / (HOT_SHORTFALL + lacking),
            };
            let cold = Heat {
                temperature: COLD_PART * excess,
                gap_weight: excess,
            };
            Cooling::whole(hot, cold)
        }
    }
}

pub(crate) fn run_refine(task: &Task, snapshot: &Snapshot, halted: &dyn Fn() -> bool) -> Outcome {
    let price = Price::in_full(snapshot);
    run_pieces(
        task,
        snapshot,
        halted,
        price,
        |walk, piece, meter| match walk.price {
            Price::Moves => walk.move_back(piece, meter),
            Price::Nearby(ref nearby) if nearby.is_long_line() => walk.descend(piece, meter),
            Price::Conflicts { .. } | Price::Nearby(_) | Price::Free => {
                walk.cool_repeatedly(piece, meter)
            }
        },
    )
}

impl Walk<'_> {
    /// A long line would not come back to as good an order within one round, were it heated.
    fn descend(&mut self, piece: Range<usize>, meter: Meter) {
        self.cooling = Cooling::QUENCH;
        self.run(piece, Aim::Refine, meter);
    }

    /// Cools a short line again and again, keeping what gains.
    fn cool_repeatedly(&mut self, piece: Range<usize>, meter: Meter) {
        let visits = (piece.len() * piece.len() / 4).max(LEAST_COOLING) as u64;
        while !meter.is_spent(self.judge.ticks) {
            self.run(
                piece.clone(),
                Aim::Refine,
                meter.at_most(self.judge.ticks, visits),
            );
        }
    }
}
