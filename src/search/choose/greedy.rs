//! Fills each position with the first row of a ranking that breaks no rule, or else breaks least.

use super::Chooser;
use crate::model::Problem;
use crate::model::take::{Amount, Merit};

/// A greedy is ended in full within this effort, a few hundredths of a second, even if the time is up.
const SURE_EFFORT: u64 = 500_000;
/// Beyond this, a second or so, it is hurried in any case.
const MOST_EFFORT: u64 = 20_000_000;
/// In a hurry, so many rows are tried from the top, and as many from where the last try ended.
const HURRIED_TRIES: usize = 16;
/// If none of those fits, the search goes on, but for no more than so many passes over all rows in all.
const HURRIED_PASSES: usize = 4;
/// Nor does it go on once a row is found, if the tries for one position have taken this effort.
const HURRIED_EFFORT: u64 = 1000;
/// If the rules leave much of a time unfilled, the rows from each of these quantiles of length go first.
const LONG_ROWS: [f64; 5] = [0.3, 0.5, 0.7, 0.9, 0.98];
/// To save cost, so many more rows of the same value are tried once one fits.
const TRIES_FOR_COST: usize = 48;
/// Under a time, rows are also ranked by their value less these shares of what their length could earn.
const CHARGES_FOR_LENGTH: [f64; 4] = [0.3, 0.6, 0.8, 1.0];

/// The objects of a ranking that are not taken, linked so that taking one is quick.
struct Waiting<'a> {
    objects: &'a [u32],
    /// For each rank from 1, the next. Entry 0 is the head, and 0 is the end.
    next: Vec<u32>,
    /// The rank at which a hurried try goes on.
    resume_at: u32,
    /// The tries that are left for positions at which the first ones fail.
    spare_tries: usize,
}

impl<'a> Waiting<'a> {
    fn new(objects: &'a [u32]) -> Self {
        Self {
            objects,
            next: (1..=objects.len() as u32).chain([0]).collect(),
            resume_at: 0,
            spare_tries: HURRIED_PASSES * objects.len(),
        }
    }

    /// The first object after `rank` that may yet be taken, with its rank.
    #[inline]
    fn after(&mut self, rank: u32, chooser: &Chooser) -> Option<(u32, u32)> {
        loop {
            let next = self.next[rank as usize];
            let object = self.objects[next.checked_sub(1)? as usize];
            let is_taken = object < chooser.prefix.next_copy(chooser.row_of(object));
            if !is_taken && !chooser.prefix.has_missed_its_turn(object) {
                return Some((next, object));
            }
            self.next[rank as usize] = self.next[next as usize];
        }
    }

    /// In a hurry: the rank after which to go on, once so many `tries` have led to `rank`.
    fn hurry_on(&mut self, tries: usize, rank: u32) -> Option<u32> {
        if tries == HURRIED_TRIES {
            return Some(rank.max(self.resume_at));
        } else if tries >= 2 * HURRIED_TRIES {
            self.spare_tries = self.spare_tries.checked_sub(1)?;
        }
        Some(rank)
    }
}

/// A line of all rows, for a search that had no time. It may break a hard rule.
pub(crate) fn line(problem: &Problem, seed: u64) -> Option<Vec<u32>> {
    let mut chooser = Chooser::new(problem, seed, &|| true);
    offer_all(&mut chooser);
    problem.line_of(&chooser.best?.rows, "order").ok()
}

/// Offers the usual greedy's choice, and those of other rankings where they may be better.
pub(super) fn offer_all(chooser: &mut Chooser) {
    let problem = chooser.problem;
    let as_given = || Vec::from_iter(problem.open_objects());
    let ranking = chooser.ranking.clone();
    offer(chooser, &ranking, problem.has_cost());
    if !chooser.is_ideal() && (chooser.is_shuffled || problem.has_cost()) {
        offer(chooser, &chooser.by_value(as_given()), false);
    }
    if chooser.is_timed() && !problem.values().is_empty() {
        offer_by_rate(chooser);
    }
    if chooser.is_timed() {
        offer_long_rows(chooser);
    }
    if chooser.best.is_none() || chooser.prefix.has_precedences() && !chooser.is_ideal() {
        let mut by_deadline = as_given();
        by_deadline.sort_by_key(|&object| chooser.prefix.last_position_of(object));
        offer(chooser, &by_deadline, false);
    }
    if chooser.best.is_none() && problem.take.is_some() {
        offer_start_of_whole(chooser);
    }
}

/// A dear row is a poor choice if it takes the time of several that are nearly as dear.
fn offer_by_rate(chooser: &mut Chooser) {
    let clock = &chooser.problem.clock;
    let rate = |object: u32| chooser.value_of(object) / clock.duration(object).max(1) as f64;
    let mut ranking = chooser.ranking.clone();
    ranking.sort_by(|&a, &b| rate(b).total_cmp(&rate(a)));
    let mut room = match chooser.prefix.amount {
        Amount::Time(time) => time,
        Amount::Rows(_) => return,
    };
    let overflows = |object: &&u32| {
        room -= clock.duration(**object);
        room < 0
    };
    let Some(last_rate) = ranking.iter().find(overflows).map(|&object| rate(object)) else {
        return;
    };
    for share in CHARGES_FOR_LENGTH.into_iter().rev() {
        let gain = |object: u32| {
            chooser.value_of(object) - share * last_rate * clock.duration(object) as f64
        };
        ranking.sort_by(|&a, &b| gain(b).total_cmp(&gain(a)));
        offer(chooser, &ranking, false);
        let mut chosen = chooser.ranking.clone();
        chosen.retain(|&object| object < chooser.prefix.next_copy(chooser.row_of(object)));
        offer(chooser, &chosen, false);
        if has_run_over(chooser) {
            return;
        }
    }
}

/// Under a gap in time, short rows may use up every value before the first can come again.
fn offer_long_rows(chooser: &mut Chooser) {
    let clock = &chooser.problem.clock;
    let unfilled = chooser.best.as_ref().map_or(0, |best| best.merit.unfilled);
    if (unfilled as f64) < 2.0 * clock.mean || chooser.problem.soft.is_empty() {
        return;
    }
    let mut lengths = Vec::from_iter(chooser.ranking.iter().map(|&own| clock.duration(own)));
    lengths.sort_unstable();
    for quantile in LONG_ROWS {
        let least = lengths.get((quantile * lengths.len() as f64) as usize);
        let mut ranking = chooser.ranking.clone();
        ranking.sort_by_key(|&object| Some(&clock.duration(object)) < least);
        offer(chooser, &ranking, false);
        if has_run_over(chooser) {
            return;
        }
    }
}

/// Whether there is no time for a further ranking. A small problem gets them all.
fn has_run_over(chooser: &mut Chooser) -> bool {
    chooser.prefix.effort > SURE_EFFORT / 2 && chooser.is_halted()
}

/// The hard rules of a whole line are met by a method that never gets stuck, and mostly hold in its start.
fn offer_start_of_whole(chooser: &mut Chooser) {
    let problem = chooser.problem;
    if let Ok(whole) = problem.of_only(&problem.given_order()) {
        let line = problem.first_part(whole.honour_hard_rules(whole.given_line()));
        chooser.offer(&problem.order_of(&line));
    }
}

/// Leaves its rows in the prefix.
fn offer(chooser: &mut Chooser, ranking: &[u32], saves_cost: bool) {
    chooser.clear();
    let began = chooser.prefix.effort;
    let mut waiting = Waiting::new(ranking);
    let mut sum = Merit::default();
    while chooser.prefix.amount != Amount::Rows(chooser.prefix.rows().len()) {
        let effort = chooser.prefix.effort - began;
        let is_hurried = effort > MOST_EFFORT || effort > SURE_EFFORT && chooser.is_halted();
        let next = match chooser.prefix.pinned_row() {
            Some(row) => Some(row).filter(|&row| chooser.prefix.allows(row)),
            None => pick(chooser, &mut waiting, saves_cost && !is_hurried, is_hurried),
        };
        let Some(row) = next else { break };
        sum = chooser.sum_with(&sum, row);
        chooser.prefix.push(row);
    }
    if chooser.prefix.end_pins().is_empty() {
        return chooser.offer_prefix(&sum);
    }
    let mut rows = chooser.prefix.rows().to_vec();
    let length = rows.len() + chooser.prefix.end_pins().len();
    for &(row, place) in chooser.prefix.end_pins() {
        let index = length.saturating_add_signed(place as isize);
        rows.insert(index.min(rows.len()), row);
    }
    chooser.offer(&rows);
}

/// The row for the next position, which is not pinned.
fn pick(
    chooser: &mut Chooser,
    waiting: &mut Waiting,
    saves_cost: bool,
    is_hurried: bool,
) -> Option<u32> {
    let clock = &chooser.problem.clock;
    let length_of = |row: u32| clock.duration(chooser.problem.objects_of(row).start);
    let pinned = || chooser.prefix.rows_pinned_later();
    let room = chooser
        .is_timed()
        .then(|| chooser.prefix.room() - pinned().map(length_of).sum::<i64>());
    // Under a time, fewer rows are better than a broken rule, unless a pin has yet to be reached.
    let may_break = room.is_none() || pinned().count() > chooser.prefix.end_pins().len();
    let mut best: Option<(u32, Merit)> = None;
    let mut rank = 0;
    let mut tries = 0;
    let mut tries_left = usize::MAX;
    let hurried_until = chooser.prefix.effort + HURRIED_EFFORT;
    while tries_left > 0 {
        let going_on = if is_hurried {
            waiting.hurry_on(tries, rank)
        } else {
            Some(rank)
        };
        let Some(from) = going_on else { break };
        let Some((next, object)) = waiting.after(from, chooser) else {
            // The rows that a hurry has leapt over get their turn.
            let has_leapt = is_hurried && waiting.resume_at > 0;
            waiting.resume_at = 0;
            rank = 0;
            if has_leapt {
                continue;
            }
            break;
        };
        rank = next;
        tries += 1;
        tries_left -= 1;
        chooser.prefix.effort += 1;
        let row = chooser.row_of(object);
        let is_open = object == chooser.prefix.next_copy(row)
            && room.is_none_or(|room| clock.duration(object) <= room)
            && chooser.prefix.allows(row)
            && !chooser.prefix.minds_the_end(object);
        if !is_open {
            continue;
        }
        let mut merit = Merit {
            worth: chooser.prefix.value_of(row),
            ..Merit::default()
        };
        let found = best.as_ref().map(|best| &best.1);
        if found.is_some_and(|found| found.shortfall.is_none() && merit.worth < found.worth) {
            break;
        }
        chooser.prefix.add_shortfall(row, &mut merit);
        let is_clean = merit.shortfall.is_none();
        if saves_cost && is_clean {
            chooser.prefix.add_cost(row, &mut merit);
            tries_left = tries_left.min(TRIES_FOR_COST);
        }
        let is_free = is_clean && merit.cost == 0.0;
        let is_wanted = may_break || is_clean && merit.worth >= 0.0;
        if is_wanted && found.is_none_or(|found| merit.beats(found)) {
            best = Some((row, merit));
        }
        let is_overdue = is_hurried && chooser.prefix.effort > hurried_until;
        if is_free || is_overdue && best.is_some() {
            break;
        }
    }
    if tries > HURRIED_TRIES {
        waiting.resume_at = rank;
    }
    best.map(|best| best.0)
}
