//! Finds the overall shape of a graph's order before any object has a place.
//!
//! The line is cut into bins, and each object is spread over them by chance. As the temperature
//! falls, each settles where its partners' chances repel it least. The whole graph takes sides at
//! once, so no rival domains form, which swaps would take long to dissolve.

mod bins;
mod per_bin;
mod settling;

pub(crate) use settling::Settling;
use settling::{is_coarse, ticks_of_a_sweep};

use crate::search::driver::{Search, Tie};
use crate::search::kernel::Path;
use crate::search::rng::Rng;
use crate::search::route::suits_hubs_first;
use crate::search::tasks::TICKS_PER_VISIT;

/// The part of the budget that it may take.
const SHARE: f64 = 0.4;
/// Fewer sweeps than this find no shape, though half as many improve the one that a start has.
const FEWEST_SWEEPS: f64 = 6.0;
const FEWEST_FROM_A_START: f64 = 3.0;
/// From so many they find a better one than a start's, and more than that no better one.
const AMPLE_SWEEPS: f64 = 14.0;
const MOST_SWEEPS: f64 = 3000.0;
/// A large graph gets one try, for which all partitions wait; any other, up to so many.
const WAITED_SWEEPS: f64 = 24.0;
const MOST_TRIES: usize = 4;
/// Nothing is reported or saved meanwhile, so it takes no more visits than this on each thread.
const LONGEST: f64 = 150_000.0;

/// Goes on from the best of its tries, whose cost says little until a descent has sorted out the neighbours.
pub(crate) fn offer(search: &mut Search) {
    let problem = search.problem().clone();
    let sweep = ticks_of_a_sweep(&problem) / TICKS_PER_VISIT as f64;
    let tries = if is_coarse(&problem) {
        1
    } else {
        search.partitions().min(MOST_TRIES)
    };
    let sweeps = if is_coarse(&problem) {
        WAITED_SWEEPS
    } else {
        MOST_SWEEPS
    };
    let most = (sweeps * sweep).min(LONGEST);
    let effort = search
        .budget()
        .effort_for_building(SHARE, tries, search.threads().count(), most);
    let sweeps = effort.visits() / sweep;
    let is_hurried = sweeps < AMPLE_SWEEPS && suits_hubs_first(&problem);
    let fewest = match (is_coarse(&problem), is_hurried) {
        (true, _) => AMPLE_SWEEPS,
        (false, true) => FEWEST_FROM_A_START,
        (false, false) => FEWEST_SWEEPS,
    };
    if sweeps < fewest {
        return;
    }
    let halted = search.halt_signal();
    let one_try = |&stream: &u64| {
        Path::chosen().run(Settling {
            problem: &problem,
            weights: &search.task_problem().pair_weights,
            effort,
            start: is_hurried.then(|| search.best_line()),
            rng: Rng::new(search.seed(), stream * Rng::FOR_MEAN_FIELD),
            halted: &halted,
        })
    };
    let shapes = search
        .threads()
        .map(&Vec::from_iter(1..=tries as u64), one_try);
    if let Some(shape) = shapes.into_iter().min_by(|a, b| a.cost.total_cmp(&b.cost)) {
        search.go_on_from(vec![problem.honour_pins(shape.line)], Tie::KeepOld);
    }
}
