//! Turns an even spread of a table into a good order in one pass, without trying a single swap.
//!
//! The line is filled from the left, each time with the most urgent of the next rows. A value is
//! urgent once its usual distance has passed, and more so the further it is behind its schedule.

mod candidates;
mod weaving;

use std::ops::Range;

pub(crate) use weaving::run;

use crate::model::Problem;
use crate::search::blocks::{self, stretches::Stretches};
use crate::search::driver::{Next, Search};
use crate::search::kernel::{BLOCK, Path};
use crate::search::route::is_only_woven;
use crate::search::tasks::{Cooling, Effort, Task, TaskKind};

/// The part of the budget that a weave may take; and if there is little time to anneal after it.
const SHARE: f64 = 0.3;
const HURRIED_SHARE: f64 = 0.9;
/// With time for fewer sweeps than this, annealing gains less than a better weave.
const ANNEALED_SWEEPS: f64 = 20.0;
/// A weave that gets this part of all that it could use leaves time over.
const NEARLY_ALL: f64 = 0.99;
/// Tasks share a line only in pieces of at least this.
const SHORTEST_PIECE: usize = 15_000;
/// From this length a weave takes long enough that a search which is stopped should not wait for it.
const HEEDS_STOP_FROM: usize = 20_000;

/// A shorter line than this is soon annealed whole. Of a longer one, so many last rows get so many visits.
const MENDED_FROM: usize = 5000;
const TAIL: u32 = 200;
const TAIL_VISITS: u64 = 32;

/// Returns whether the weave has taken all the time.
pub(crate) fn offer(search: &mut Search, mut line: Vec<u32>) -> bool {
    let problem = search.problem().clone();
    let at_once = search.executor().concurrency();
    let pieces = pieces(&problem, search.partitions());
    let most = weaving::most_visits(pieces[0].len(), search.task_problem().columns().len());
    let is_hurried = is_only_woven(&problem) && leaves_little_to_anneal(search, at_once);
    let share = if is_hurried { HURRIED_SHARE } else { SHARE };
    let effort = search
        .budget()
        .effort_for_building(share, pieces.len(), at_once, most);
    let takes_all_time = is_hurried && effort.visits() < NEARLY_ALL * most;
    if search.is_late(if takes_all_time {
        Next::Quick
    } else {
        Next::Scored
    }) {
        return false;
    }

    let task = |piece| Task {
        regions: vec![vec![piece]],
        ..Task::new(TaskKind::Weave, effort, Cooling::QUENCH)
    };
    let tasks: Vec<Task> = pieces.into_iter().map(task).collect();
    let halted =
        || search.is_late(Next::Quick) || (problem.len() >= HEEDS_STOP_FROM && search.is_stopped());
    let outcomes = search
        .executor()
        .execute(&search.snapshot_of(line.clone()), &tasks, &halted);
    for (task, outcome) in tasks.iter().zip(outcomes.unwrap_or_default()) {
        task.write(&outcome, &mut line);
    }
    if (MENDED_FROM..HEEDS_STOP_FROM).contains(&problem.len()) {
        mend_tail(search, &mut line);
    }
    // Where stretches may follow, the annealer needs only a sample's score.
    if takes_all_time || Stretches::new(&problem, search.partitions()).is_some() {
        search.go_on_unscored(line);
    } else {
        super::offer(search, line);
    }
    takes_all_time
}

/// The rows that fitted nowhere come last, in a heap. There may be no time to anneal the whole line.
fn mend_tail(search: &Search, line: &mut [u32]) {
    let end = line.len() as u32;
    let task = Task {
        regions: vec![vec![end - TAIL..end]],
        ..Task::new(
            TaskKind::Blocks,
            Effort::Visits(TAIL_VISITS),
            Cooling::QUENCH,
        )
    };
    let snapshot = search.snapshot_of(line.to_vec());
    let outcome = blocks::run(&task, Path::chosen(), &snapshot, &|| false);
    task.write(&outcome, line);
}

fn leaves_little_to_anneal(search: &Search, at_once: usize) -> bool {
    let time = search.budget().deadline().time_left().unwrap_or_default();
    let visits = Effort::Time(time).visits() * at_once as f64;
    let sweeps = visits * BLOCK as f64 / search.problem().len() as f64;
    search.budget().limits().work.is_none() && sweeps < ANNEALED_SWEEPS
}

/// One for each task.
fn pieces(problem: &Problem, partitions: usize) -> Vec<Range<u32>> {
    let fewest = problem.len().div_ceil(weaving::LONGEST_PIECE);
    let count = partitions.min(problem.len() / SHORTEST_PIECE).max(fewest);
    let cut = |index: usize| (problem.history + problem.len() * index / count) as u32;
    (0..count).map(|index| cut(index)..cut(index + 1)).collect()
}
