//! Makes a log valid again by leaving rows out.

use super::offers::Offers;
use crate::model::breaks::{Fault, Obstacle};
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
                let Some(victim) = victim(draft, offers, index, obstacle) else {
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
    for &object in &pool {
        draft.settle_in(object, offers.choices(object), TRIES);
    }
    pool.retain(|&object| draft.log.break_of(object).is_none());
    draft.pool = pool;
    draft.edits.clear();
    true
}

/// So many places are tried for each row that was left out.
const TRIES: usize = 8;

/// The row of the region that is missed least, of those whose leaving helps.
fn victim(draft: &Draft, offers: &Offers, index: usize, obstacle: Obstacle) -> Option<u32> {
    let log = &draft.log;
    let problem = log.problem;
    let (suspects, excess) = match obstacle {
        Obstacle::Own(Fault::Overruns(_) | Fault::Overfills, _) => {
            (log.rows(index).to_vec(), -log.room(index))
        }
        Obstacle::Own(_, row) => (vec![row], 0),
        Obstacle::Soft(breach) => (vec![breach.later.object, breach.earlier.object], 0),
        Obstacle::Order(rows) => (rows.to_vec(), 0),
        Obstacle::Limit(limit) => (vec![problem.hard.limits[limit].object], 0),
    };
    let price = |object: &u32| {
        let unit = problem.ties.unit(object);
        let weight = draft.weight_with_mates(*object);
        let time = problem.clock.length_of(unit).max(1);
        // So many like it would have to go. Of equals, the shortest is the easiest to place again.
        (weight * (excess as f64 / time as f64).ceil().max(1.0), time)
    };
    let is_free = |object: &u32| {
        log.break_of(*object)
            .is_some_and(|index| offers.is_open(index as usize))
    };
    suspects.into_iter().filter(is_free).reduce(|best, other| {
        if price(&other) < price(&best) {
            other
        } else {
            best
        }
    })
}
