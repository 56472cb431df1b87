//! Makes a log valid again by leaving rows out.

use super::offers::Offers;
use crate::search::breaks::Draft;

/// Leaves out what still clashes in these `breaks`, and places again what then fits.
/// False if the log is still not valid, for a fault lies with rows that may not move.
pub(super) fn shed(draft: &mut Draft, offers: &Offers, breaks: &[usize]) -> bool {
    let problem = draft.log.problem;
    // Rows that close up may break a rule that held.
    let mut is_settled = false;
    while !is_settled {
        is_settled = true;
        for &index in breaks {
            while let Some(obstacle) = draft.log.obstacle(index) {
                let is_free = |object: u32| {
                    let index = draft.log.break_of(object);
                    index.is_some_and(|index| offers.is_open(index as usize))
                };
                let Some(victim) = draft.log.least_missed(index, obstacle, is_free) else {
                    return false;
                };
                draft.remove_unit(victim);
                draft.pool.extend(problem.ties.unit(&victim));
                is_settled = false;
            }
        }
    }
    let mut pool = std::mem::take(&mut draft.pool);
    pool.sort_by(|&a, &b| draft.weight(b).total_cmp(&draft.weight(a)));
    draft.settle_each(&pool, breaks, |draft, object| {
        draft.settle_in(object, offers.choices(object), TRIES)
    });
    pool.retain(|&object| draft.log.break_of(object).is_none());
    draft.pool = pool;
    draft.edits.clear();
    true
}

/// So many places are tried for each row that was left out.
const TRIES: usize = 8;
