//! Annealing in blocks, across rounds of concurrent tasks.
//!
//! A round cuts the line into pieces and deals them to regions; a task is a batch of regions. Inside
//! a region the fields follow every move, while the rest of the line is seen as the round found it.
//! The next round cuts elsewhere, so each boundary is soon in the middle of a piece.

mod annealer;
mod block;
mod block_judge;
mod cycles;
mod fields;
mod outside;
mod pacing;
mod partners;
mod region;
mod shapes;
pub(super) mod stretches;
mod tables;
mod tile;
mod tuning;
mod workspace;

use std::time::Instant;

pub(super) use annealer::anneal;
use region::Region;
use workspace::Workspace;

use super::kernel::Path;
use super::moves::Judge;
use super::rng::Rng;
use super::tasks::{Outcome, Snapshot, Task};

/// Runs a task's regions in turn.
pub(super) fn run(
    task: &Task,
    path: Path,
    snapshot: &Snapshot,
    halted: &dyn Fn() -> bool,
) -> Outcome {
    let began = Instant::now();
    let needs_judge = !snapshot.task_problem.problem.has_pairwise_rules();
    let mut judge = needs_judge.then(|| Judge::on(&snapshot.task_problem, &snapshot.line));
    let mut outcome = Outcome::default();
    let mut workspace = None;
    for (index, pieces) in (0..).zip(&task.regions) {
        if halted() {
            for piece in pieces {
                outcome
                    .objects
                    .extend(&snapshot.line[piece.start as usize..piece.end as usize]);
            }
            continue;
        }
        let workspace = workspace.get_or_insert_with(|| Workspace::new(snapshot));
        path.run(Region {
            snapshot,
            pieces,
            effort: task.effort.part(index, task.regions.len() as u64, began),
            cooling: task.cooling,
            rng: Rng::new(task.seed, index),
            halted,
            workspace,
            judge: judge.as_mut(),
            outcome: &mut outcome,
        });
    }
    outcome
}
