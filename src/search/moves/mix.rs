//! Makes a random order forget how it was found, by a fixed number of moves.

use super::rounds::{ROUND, Rounds, Strips, round_of, run_pieces};
use super::{Aim, Price};
use crate::search::Phase;
use crate::search::driver::default_work::mixing_work;
use crate::search::driver::{End, Search, StepState, run_rounds};
use crate::search::tasks::{Cooling, Effort, Outcome, Snapshot, Task, TaskKind};

/// Each cuts a long line elsewhere, so that rows cross from strip to strip.
const ROUNDS: u64 = 8;

pub(crate) fn mix(search: &mut Search) -> End {
    let layout = Strips::LONG.layout(search);
    let total = mixing_work(search.problem());
    let goal = search.budget().spent().rules_work + total;
    let cut = |search: &Search| {
        let left = (goal - search.budget().work()).min(search.budget().work_left());
        let visits = (total / ROUNDS).max(ROUND).min(left);
        let template = Task::new(TaskKind::Mix, Effort::Visits(visits), Cooling::QUENCH);
        round_of(search, &template, layout.as_ref(), 1)
    };
    let is_mixed = |search: &Search| search.budget().work() >= goal;
    let mut rounds = Rounds {
        phase: Phase::Blocks,
        state: StepState::Mix,
        cut,
    };
    let end = run_rounds(search, &mut rounds, is_mixed);
    // The default work limit is just enough.
    if is_mixed(search) { End::Finished } else { end }
}

pub(crate) fn run_mix(task: &Task, snapshot: &Snapshot, halted: &dyn Fn() -> bool) -> Outcome {
    run_pieces(task, snapshot, halted, Price::Free, |walk, piece, meter| {
        walk.run(piece, Aim::Mix, meter);
    })
}
