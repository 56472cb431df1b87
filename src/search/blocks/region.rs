//! Annealing one region, block after block, until its effort is spent.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::workspace::Workspace;
use crate::search::kernel::{Lanes, Vectorised};
use crate::search::moves::Judge;
use crate::search::rng::Rng;
use crate::search::tasks::{Cooling, Effort, Outcome, Snapshot, TICKS_PER_VISIT};

/// The clock, the temperature and the stop signal are looked at once in this many visits.
const BATCH: u64 = 8;
/// A short effort has smaller batches, so that it still passes through so many temperatures.
const FEWEST_BATCHES: u64 = 32;

pub(super) struct Region<'a, 'b> {
    pub snapshot: &'a Snapshot,
    pub pieces: &'a [Range<u32>],
    pub effort: Effort,
    pub cooling: Cooling,
    pub rng: Rng,
    pub halted: &'a dyn Fn() -> bool,
    pub workspace: &'a mut Workspace,
    /// Set if there are rules beyond those in the fields.
    pub judge: Option<&'a mut Judge<'b>>,
    pub outcome: &'a mut Outcome,
}

struct Batch {
    /// How much of the effort is spent before it, from 0 to 1.
    done: f64,
    visits: u64,
}

/// `None` once the effort is spent. The time that it took to `set_up` is no part of the cooling.
#[inline(always)]
fn next_batch(effort: Effort, visits: u64, began: Instant, set_up: Duration) -> Option<Batch> {
    match effort {
        Effort::Visits(limit) if visits < limit => Some(Batch {
            done: visits as f64 / limit as f64,
            visits: (limit / FEWEST_BATCHES).clamp(1, BATCH).min(limit - visits),
        }),
        Effort::Time(limit) if visits == 0 || began.elapsed() < limit => {
            let spent = (began.elapsed() - set_up).as_secs_f64();
            let done = spent / limit.saturating_sub(set_up).as_secs_f64();
            Some(Batch {
                done: done.min(1.0),
                visits: BATCH,
            })
        }
        Effort::Visits(_) | Effort::Time(_) => None,
    }
}

impl Vectorised for Region<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(mut self) {
        let began = Instant::now();
        let workspace = self.workspace;
        let task_problem = &*self.snapshot.task_problem;
        let shapes = workspace.move_in::<V>(self.snapshot, self.pieces);
        let set_up = began.elapsed();
        let mut visits = 0;
        while let Some(batch) = next_batch(self.effort, visits, began, set_up)
            && !(self.halted)()
        {
            let heat = self.cooling.at(batch.done);
            let batch_end = visits + batch.visits;
            while visits < batch_end {
                workspace.choose_block::<V>(task_problem, &shapes, &mut self.rng);
                workspace.visit::<V>(task_problem, heat, &mut self.rng, self.judge.as_deref_mut());
                visits += 1;
                if let Some(judge) = &mut self.judge {
                    visits += judge.ticks / TICKS_PER_VISIT;
                    judge.ticks %= TICKS_PER_VISIT;
                }
            }
        }
        if let Effort::Visits(limit) = self.effort {
            visits = visits.min(limit);
        }
        workspace.move_out(&mut self.outcome.objects);
        self.outcome.visits += visits;
    }
}
