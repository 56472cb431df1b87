//! Logs that are made in one pass, in which no row makes way for another.

use super::Draft;
use crate::model::Problem;
use crate::model::breaks::Log;
use crate::search::driver::{End, Next, Search};
use crate::search::rng::Rng;

/// The most ticks for a last look at the pool, which a short log gets even when the time is up.
const LAST_LOOK: u64 = 500_000;

/// The valid log that keeps as much of `given` as one pass can.
pub(crate) fn valid_part(problem: &Problem, given: &[u32]) -> Vec<u32> {
    if Log::is_valid_line(problem, given) {
        return given.to_vec();
    }
    let mut draft = Draft::new(Log::new(problem, &problem.given_line()), Rng::new(0, 0));
    for (index, rows) in problem
        .split_log(given)
        .take(draft.log.breaks.len())
        .enumerate()
    {
        for &object in rows {
            // Its old place is at the end so far.
            for place in (0..=draft.log.rows(index).len()).rev() {
                if draft.try_insert(index, place, object) {
                    break;
                }
            }
        }
    }
    draft.log.line()
}

/// Places what fits as the best log stands, since annealing may have made room.
pub(crate) fn top_up(search: &mut Search) -> End {
    let problem = search.problem().clone();
    if search.is_late(Next::LastLook) {
        return search.cut_short();
    }
    let mut draft = Draft::new(
        Log::new(&problem, search.best_line()),
        Rng::new(search.seed(), 0),
    );
    draft.pool = problem.pool_of(search.best_line()).to_vec();
    let goes_on = |ticks| ticks < LAST_LOOK && !search.is_late(Next::LastLook);
    while draft.first_fit(Draft::EVERY_PLACE, goes_on) {}
    if !draft.edits.is_empty() {
        search.offer(&draft.log.line());
    }
    search.reason_to_end().unwrap_or(End::Finished)
}
