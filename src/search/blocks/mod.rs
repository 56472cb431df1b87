//! Annealing in blocks, across rounds of concurrent tasks.
//!
//! A round cuts the line into pieces and deals them to regions; a task is a batch of regions. Inside
//! a region the fields follow every move, while the rest of the line is seen as the round found it.
//! The next round cuts elsewhere, so each boundary is soon in the middle of a piece.

mod block;
mod block_judge;
mod fields;
mod outside;
mod pacing;
mod partners;
mod region;
mod rounds;
mod shapes;
mod stages;
pub(super) mod stretches;
mod tables;
pub(super) mod tile;
pub(super) mod tuning;

use std::time::Instant;

use region::{Region, Workspace};
pub(super) use rounds::anneal;

use super::kernel::Path;
use super::moves::Judge;
use super::rng::Rng;
use super::tasks::task::{Outcome, Snapshot, Task};

/// Runs a task's regions in turn.
pub(super) fn run(
    task: &Task,
    path: Path,
    snapshot: &Snapshot,
    halted: &dyn Fn() -> bool,
) -> Outcome {
    let began = Instant::now();
    let mut outcome = Outcome::default();
    let mut workspace = None;
    let mut judge = (!snapshot.task_problem.problem.is_pairwise())
        .then(|| Judge::on(&snapshot.task_problem, &snapshot.line));
    let count = task.regions.len() as u64;
    for (index, pieces) in (0..).zip(&task.regions) {
        if halted() {
            for piece in pieces.iter() {
                outcome
                    .objects
                    .extend(&snapshot.line[piece.start as usize..piece.end as usize])
            }
            continue;
        }
        let workspace = workspace.get_or_insert_with(|| Workspace::new(snapshot));
        let effort = task.effort.part(index, count, began);
        let rng = Rng::new(task.seed, index);
        let cooling = task.cooling;
        let judge = judge.as_mut();
        path.run(Region {
            snapshot,
            pieces,
            effort,
            cooling,
            rng,
            halted,
            workspace,
            judge,
            outcome: &mut outcome,
        });
    }
    outcome
}
