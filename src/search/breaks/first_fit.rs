//! Logs that are made in one pass, in which no row makes way for another.

use std::collections::HashMap;

use super::Draft;
use super::draft::BREAKS_PER_TICK;
use super::rounds::is_indivisible;
use crate::interrupt;
use crate::model::Problem;
use crate::model::breaks::Log;
use crate::search::construct::even_spread;
use crate::search::driver::{End, Next, Search};
use crate::search::rng::Rng;
use crate::search::route::{SURE_OF_GREEDY, has_long_breaks};

/// The most ticks for a last look at the pool, which a short log gets even when the time is up.
const LAST_LOOK: u64 = 500_000;
/// The same for first-fit in the order given: some seconds, and more for a long log.
const LEAST_FIRST_FIT: u64 = 20_000_000;
const FIRST_FIT_PER_ROW: u64 = 200;
const ROWS_BETWEEN_LOOKS: usize = 64;
/// A row that fits in none of the next so many breaks does not follow the one before it.
const LOOK_AHEAD: usize = 64;

/// The valid log that keeps as much of `given` as one pass can.
pub(crate) fn valid_part(problem: &Problem, given: &[u32]) -> Vec<u32> {
    if given == problem.given_line() || Log::is_valid_line(problem, given) {
        return given.to_vec();
    }
    let mut draft = Draft::new(Log::new(problem, &problem.given_line()), Rng::new(0, 0));
    for (index, rows) in problem
        .split_log(given)
        .take(draft.log.breaks.len())
        .enumerate()
        .filter(|entry| !problem.log_breaks().is_over(entry.0))
    {
        // One may have been placed along with a mate.
        let rows: Vec<u32> = rows
            .iter()
            .copied()
            .filter(|&object| draft.log.break_of(object).is_none())
            .collect();
        draft.log.set_rows(index, &rows);
        if draft.log.obstacle(index).is_none() {
            continue;
        }
        draft.log.set_rows(index, &[]);
        for object in rows {
            put_late(&mut draft, index, object);
        }
    }
    draft.log.line()
}

/// Puts an object that is in no break as late in this one as the rules allow.
fn put_late(draft: &mut Draft, index: usize, object: u32) -> bool {
    let mut places = draft.log.places_from_end(index);
    draft.log.break_of(object).is_some()
        || places.any(|place| draft.try_insert(index, place, object))
}

/// Offers the logs that a planner would try first. Rules that count positions, or keep an order,
/// mostly hold in those, and a search may never find its way to them.
pub(crate) fn offer_first_fits(search: &mut Search) {
    let problem = search.problem().clone();
    let waiting = problem.pool_of(search.best_line()).len();
    // A booked log is worth more than a new one that places a few rows more by moving all.
    let is_booked = problem.is_replanned() && 2 * waiting < problem.open_objects().count();
    if waiting == 0 || is_booked {
        return;
    }
    let given = problem.history as u32..problem.objects() as u32;
    search.offer(&valid_part(&problem, &in_turn(&problem, given)));
    // Moves in a long break are slow, so it must begin as well as a line does.
    if has_long_breaks(&problem) && !search.is_late(Next::Scored) {
        let spread = dearest_spread(&problem, search.seed());
        search.offer(&valid_part(
            &problem,
            &in_turn(&problem, spread.into_iter()),
        ));
    }
    if !problem.pool_of(search.best_line()).is_empty() {
        search.offer(&first_fit(&problem, &|| {
            problem.len() > SURE_OF_GREEDY && (search.is_late(Next::Scored) || search.is_halted())
        }));
    }
    search.go_on_from_best();
}

/// An even spread, in which the rows that pay most for their time come first, as many as there is time for.
fn dearest_spread(problem: &Problem, seed: u64) -> Vec<u32> {
    let breaks = problem.log_breaks();
    let mut line = even_spread::spread(problem, &mut Rng::new(seed, Rng::FOR_SPREADS), &|| false);
    line.drain(..problem.history);
    let rate = |object: u32| {
        breaks.wishes[object as usize].weight / problem.clock.duration(object).max(1) as f64
    };
    let mut by_rate = line.clone();
    by_rate.sort_by(|&a, &b| rate(b).total_cmp(&rate(a)));
    let mut time_left: i64 = breaks.timed.iter().map(|each| each.end - each.start).sum();
    let mut is_late = vec![false; problem.objects()];
    for object in by_rate {
        time_left -= problem.clock.duration(object);
        is_late[object as usize] = time_left < 0;
    }
    line.sort_by_key(|&object| is_late[object as usize]);
    line
}

/// Each row follows the one before, in its break or the next with room, whatever the rules say.
fn in_turn(problem: &Problem, objects: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut log = Log::new(problem, &problem.given_line());
    let breaks = log.breaks;
    let mut last = 0;
    for object in objects {
        interrupt::heed(LOOK_AHEAD);
        let later = breaks
            .choices_in(object, last..breaks.len())
            .iter()
            .take(LOOK_AHEAD);
        if let Some(index) = later
            .map(|&index| index as usize)
            .find(|&index| log.has_room(index, object))
        {
            log.insert(index, log.rows(index).len(), object);
            last = index;
        }
    }
    log.line()
}

/// Each row goes in the first break that takes it.
fn first_fit(problem: &Problem, is_late: &dyn Fn() -> bool) -> Vec<u32> {
    let mut draft = Draft::new(Log::new(problem, &problem.given_line()), Rng::new(0, 0));
    let breaks = draft.log.breaks;
    let most_ticks = LEAST_FIRST_FIT + FIRST_FIT_PER_ROW * problem.len() as u64;
    // Breaks only fill up, so rows that ask the same need not look again at those too full for one.
    let mut too_full: HashMap<(u32, i64), usize> = HashMap::new();
    // Unless rules count positions, a row at the end of a break opens no other break to its next copy.
    let ignores_positions =
        !is_indivisible(problem) && problem.soft.reach.positions == 0 && problem.ties.is_empty();
    let mut last_copy: Option<(u32, usize)> = None;
    for object in problem.open_objects() {
        if draft.log.ticks > most_ticks
            || (object as usize).is_multiple_of(ROWS_BETWEEN_LOOKS) && is_late()
        {
            break;
        }
        let choices = breaks.choices(object);
        let passed = too_full
            .entry((
                breaks.wishes[object as usize].demands,
                problem.clock.duration(object),
            ))
            .or_default();
        *passed += choices[*passed..]
            .iter()
            .take_while(|&&index| !draft.log.has_room(index as usize, object))
            .count();
        let row = problem.row_of[object as usize];
        let refused = last_copy
            .filter(|copy| copy.0 == row)
            .map_or(0, |copy| copy.1);
        let first = refused.max(*passed);
        let found = (first..choices.len()).find(|&choice| {
            let index = choices[choice] as usize;
            draft.log.ticks += u64::from((choice - first).is_multiple_of(BREAKS_PER_TICK));
            draft.log.has_room(index, object) && put_late(&mut draft, index, object)
        });
        let is_last =
            |choice: usize| draft.log.rows(choices[choice] as usize).last() == Some(&object);
        last_copy = (ignores_positions && found.is_none_or(is_last))
            .then(|| (row, found.unwrap_or(choices.len())));
        draft.edits.clear();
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
