//! Makes a random order forget how it was found, by a fixed number of moves.

use std::ops::Range;

use super::judge::CLEAN;
use super::rounds::{ROUND, Rounds, Strips, round_of, run_pieces};
use super::{Aim, Move, Price, Walk};
use crate::model::rules::PlainRules;
use crate::search::Phase;
use crate::search::driver::default_work::mixing_work;
use crate::search::driver::{End, Search, StepState, run_rounds};
use crate::search::tasks::{Cooling, Effort, Meter, Outcome, Snapshot, Task, TaskKind};

/// Each cuts a long line elsewhere, so that rows cross from strip to strip.
const ROUNDS: u64 = 8;
/// What a move would take if it were judged, so that work buys as much mixing under plain rules.
const TICKS_PER_PLAIN_MOVE: u64 = 9;
const PLAIN_BATCH: u64 = 64;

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
    let problem = &*snapshot.task_problem.problem;
    // A move is made and then undone, which in a long line would take longer than judging it.
    let is_short = problem.len() <= Strips::LONG.whole_up_to;
    let plain = is_short.then(|| PlainRules::of(problem)).flatten();
    run_pieces(
        task,
        snapshot,
        halted,
        Price::Free,
        |walk, piece, meter| match &plain {
            Some(rules) if walk.judge.is_clean(piece.clone()) => {
                mix_plainly(walk, rules, piece, meter)
            }
            _ => _ = walk.run(piece, Aim::Mix, meter),
        },
    )
}

/// The same walk, over a span that meets the rules.
fn mix_plainly(walk: &mut Walk, rules: &PlainRules, span: Range<usize>, meter: Meter) {
    while !meter.is_spent(walk.judge.ticks) {
        walk.judge.ticks += PLAIN_BATCH * TICKS_PER_PLAIN_MOVE;
        for _ in 0..PLAIN_BATCH {
            let Some(change) = walk.propose(&span, None, Aim::Mix) else {
                continue;
            };
            let task_line = &mut walk.judge.task_line;
            if !task_line.permits(change) {
                continue;
            }
            task_line.apply(change);
            if !hold_after(rules, &task_line.line, change) {
                task_line.apply(change.inverse());
            }
        }
    }
    debug_assert_eq!(walk.judge.tally(span), CLEAN);
}

#[inline]
fn hold_after(rules: &PlainRules, line: &[u32], change: Move) -> bool {
    let across = |cut| rules.hold_across(line, cut);
    // The move that undoes it names the places as they are now.
    match change.inverse() {
        Move::Swap(a, b) => rules.hold_around(line, a) && rules.hold_around(line, b),
        Move::Rotate(from, middle, to) => across(from) && across(middle) && across(to),
        Move::Reverse(from, to) => {
            across(from) && across(to) && rules.hold_reversed(line, from..to)
        }
    }
}
