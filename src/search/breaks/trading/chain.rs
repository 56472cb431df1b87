//! Places a row by the shortest chain of moves: it takes another's place, which takes a third's, until one finds room.

use std::collections::{HashSet, VecDeque};

use super::offers::Offers;
use crate::search::breaks::Draft;
use crate::search::tasks::Meter;

/// A longer chain is left to trading.
const LONGEST: usize = 8;
/// Looking at so many rows takes about a tick.
const SEEN_PER_TICK: usize = 16;

/// One row makes way for another.
#[derive(Clone, Copy)]
struct Link {
    arriving: u32,
    leaving: u32,
    index: usize,
    place: usize,
}

fn follow(draft: &mut Draft, chain: &[Link]) {
    for link in chain {
        draft.remove_unit(link.leaving);
        draft.insert_unit(link.index, link.place, link.arriving);
    }
}

/// A place for `arriving` that breaks no rule once `leaving` is gone.
fn link_for(draft: &mut Draft, arriving: u32, leaving: u32) -> Option<Link> {
    let kept = draft.edits.len();
    let (index, vacated) = draft.log.place_of(leaving)?;
    draft.remove_unit(leaving);
    let last = draft.log.rows(index).len();
    let mut places = [vacated.min(last), 0, last].into_iter();
    let place = places.find(|&place| draft.try_insert(index, place, arriving));
    draft.undo(kept);
    Some(Link {
        arriving,
        leaving,
        index,
        place: place?,
    })
}

/// Returns whether `object` is placed. Leaves the pool as it is.
pub(super) fn place_by_chain(
    draft: &mut Draft,
    offers: &Offers,
    object: u32,
    meter: Meter,
) -> bool {
    let problem = draft.log.problem;
    let length = |object: u32| problem.clock.length_of(problem.ties.unit(&object));
    let kept = draft.edits.len();
    let mut seen = HashSet::from([object]);
    let mut chains = VecDeque::from([Vec::<Link>::new()]);
    while let Some(chain) = chains
        .pop_front()
        .filter(|_| !meter.is_spent(draft.log.ticks))
    {
        follow(draft, &chain);
        let waiting = chain.last().map_or(object, |link| link.leaving);
        let choices = offers.choices(waiting);
        if draft.settle_in(waiting, choices, Draft::EVERY_PLACE) {
            return true;
        }
        let first = draft.rng.below(choices.len());
        let choices = choices[first..].iter().chain(&choices[..first]);
        let mut looked_at = 0;
        for index in choices
            .map(|&index| index as usize)
            .filter(|_| chain.len() < LONGEST)
        {
            let needed = length(waiting) - draft.log.room(index);
            looked_at += 1 + draft.log.rows(index).len();
            for place in 0..draft.log.rows(index).len() {
                let other = draft.log.rows(index)[place];
                let is_copy = problem.row_of[other as usize] == problem.row_of[waiting as usize];
                if length(other) < needed || is_copy || seen.contains(&other) {
                    continue;
                }
                let Some(link) = link_for(draft, waiting, other) else {
                    continue;
                };
                seen.extend(problem.ties.unit(&other));
                let longer = [&chain[..], &[link]].concat();
                // A row that is not at home moves for nothing.
                if draft.log.stays(other, index) {
                    chains.push_back(longer);
                } else {
                    chains.push_front(longer);
                }
            }
        }
        draft.log.ticks += (looked_at / SEEN_PER_TICK) as u64;
        draft.undo(kept);
    }
    false
}
