//! How much work a search does when it is given no limit: enough to come close to the best order,
//! yet instant for a small problem. All figures are in visits.

use crate::model::{Cost, Falloff, Problem};
use crate::search::Algorithm;
use crate::search::kernel::BLOCK;
use crate::search::route::{self, LIKELY_PROOF_OBJECTS, QUICK_PROOF_OBJECTS, QUICK_PROOF_WORK};
use crate::search::tasks::TICKS_PER_VISIT;

/// For an algorithm that ends by itself.
const ENDLESS: u64 = 1_000_000_000;
/// About a second's work. Beyond it, the work grows only by a few passes over the line.
const MOST_SEARCHED: u64 = 100_000;

/// For each row: the visits of the search, and those of the passes that any length gets.
const ANNEALING_PER_ROW: u64 = 30;
const LEAST_SWEEPS: u64 = 40;
const MOVING_BACK_PER_ROW: u64 = 20;
const LOG_PER_ROW: u64 = 100;
const LEAST_LOG_PER_ROW: u64 = 8;
/// A short log, or a short line under rules, gets the work for a search and then a proof.
const LEAST_FOR_LOG: u64 = 4 * QUICK_PROOF_WORK;
const FOR_LIKELY_PROOF: u64 = 3 * QUICK_PROOF_WORK;
/// A line that fits one block. Under rules, a part of its work goes to single moves.
const LEAST_FOR_ONE_BLOCK: u64 = 100;
const FOR_ONE_RULED_BLOCK: u64 = 400;
/// Judging swaps under rules takes twice the annealer's work again, up to this.
const MOST_FOR_JUDGING: u64 = 60_000;
/// A visit to a tour's node takes about a quarter as long as one to a block.
const TOUR_FACTOR: u64 = 4;
/// Any number of cities gets the work to reach a local minimum.
const DESCENT_PER_CITY: u64 = 8;
/// A visit reads every pair of its objects, so with more partners than this it takes longer.
const USUAL_PARTNERS: u64 = 64;

/// Each row of a random order is mixed for so many ticks. Of the rows beyond so many, one in
/// sixteen counts: a long line is as good as mixed once each row has had a few moves.
const MIXING_TICKS: u64 = 2000;
const FULLY_MIXED_ROWS: u64 = 20_000;
const LEAST_MIXING: u64 = 200;

/// The rules may take this on each of two threads: under two seconds.
const RULES_PER_THREAD: u64 = 85_000;
/// A spot that is left out is money lost, so a log that may yet take all gets more, by its size.
const PACKING_PER_ROW: u64 = 3500;
const PACKING_PER_THREAD: u64 = 300_000;
/// A planner waits for a small change to a booked log: about half a second, and more for each row to place.
const REBOOKING_PER_THREAD: u64 = 25_000;
const REBOOKING_PER_ROW: u64 = 1500;
/// They leave the cost at least one part in so many of any budget.
pub(super) const LEAST_PARTS_FOR_COST: u64 = 5;

#[derive(Debug, Clone, Copy)]
pub(crate) struct DefaultWork {
    /// Apart from what the rules take.
    pub usual: u64,
    /// Whether there is more to do once the rules are met.
    pub goes_on_after_rules: bool,
    rules_per_thread: u64,
}

impl DefaultWork {
    pub fn of(problem: &Problem, algorithm: Algorithm) -> Self {
        let rows = problem.rows_to_place() as u64;
        let may_be_full = problem
            .breaks
            .as_ref()
            .is_some_and(|breaks| breaks.may_hold_all(problem));
        Self {
            rules_per_thread: if problem.is_small_change() {
                (REBOOKING_PER_THREAD + REBOOKING_PER_ROW * rows).min(PACKING_PER_THREAD)
            } else if may_be_full {
                (PACKING_PER_ROW * rows).clamp(RULES_PER_THREAD, PACKING_PER_THREAD)
            } else {
                RULES_PER_THREAD
            },
            usual: if algorithm == Algorithm::Auto {
                usual_work(problem)
            } else {
                ENDLESS
            },
            goes_on_after_rules: problem.has_cost()
                || problem.cost().is_chance()
                || problem.has_goals(),
        }
    }

    /// The most that a search without a limit takes, rules and all.
    pub fn most(problem: &Problem, algorithm: Algorithm, partitions: usize) -> u64 {
        let default = Self::of(problem, algorithm);
        if problem.has_rules() {
            default.limit_after_rules(default.most_for_rules(partitions))
        } else {
            default.usual
        }
    }

    pub(super) fn most_for_rules(self, partitions: usize) -> u64 {
        self.usual
            .max(self.rules_per_thread * partitions.min(2) as u64)
    }

    /// The work limit once the rules have taken `work`. Given as a limit, it lets them take the same
    /// and leaves the same rest, so the search replays.
    pub(super) fn limit_after_rules(self, work: u64) -> u64 {
        if self.goes_on_after_rules {
            work + self.usual.max(work.div_ceil(LEAST_PARTS_FOR_COST - 1))
        } else {
            work.max(self.usual)
        }
    }
}

/// The work after which a random order has forgotten how it was found.
pub(crate) fn mixing_work(problem: &Problem) -> u64 {
    let rows = problem.len() as u64;
    let counted = rows.min(FULLY_MIXED_ROWS + rows / 16);
    (MIXING_TICKS * counted / TICKS_PER_VISIT).max(LEAST_MIXING)
}

fn usual_work(problem: &Problem) -> u64 {
    let rows = problem.rows_to_place() as u64;
    match problem.cost() {
        Cost::Chance => mixing_work(problem),
        Cost::Moves => (MOVING_BACK_PER_ROW * rows).clamp(QUICK_PROOF_WORK, MOST_SEARCHED) + rows,
        Cost::Pairs(_) | Cost::Rests if problem.breaks.is_some() => {
            (LOG_PER_ROW * rows).clamp(LEAST_FOR_LOG, MOST_SEARCHED) + LEAST_LOG_PER_ROW * rows
        }
        Cost::Rests if problem.free_objects() <= LIKELY_PROOF_OBJECTS => FOR_LIKELY_PROOF,
        Cost::Rests => {
            let visits = annealing_work(problem);
            visits + (4 * visits).clamp(QUICK_PROOF_WORK, MOST_FOR_JUDGING)
        }
        Cost::Pairs(_) if problem.free_objects() <= QUICK_PROOF_OBJECTS => QUICK_PROOF_WORK,
        Cost::Pairs(_) if problem.has_rules() && problem.free_objects() <= LIKELY_PROOF_OBJECTS => {
            FOR_LIKELY_PROOF
        }
        Cost::Pairs(_) if !problem.has_pairwise_rules() => {
            let visits = annealing_work(problem);
            visits + (2 * visits).min(MOST_FOR_JUDGING)
        }
        Cost::Pairs(Falloff::Neighbours) if problem.city_map.is_some() => {
            TOUR_FACTOR * annealing_work(problem) + DESCENT_PER_CITY * rows
        }
        Cost::Pairs(Falloff::Neighbours) => TOUR_FACTOR * annealing_work(problem),
        Cost::Pairs(Falloff::Inverse) => {
            let partners = problem.pairs.penalties.len() as u64 / rows;
            let visits = annealing_work(problem) * USUAL_PARTNERS / partners.max(USUAL_PARTNERS);
            // Those first orders take the other third of the time.
            let has_costly_first_order =
                route::is_woven(problem) || route::suits_mean_field(problem);
            if has_costly_first_order {
                visits * 2 / 3
            } else {
                visits
            }
        }
    }
}

fn annealing_work(problem: &Problem) -> u64 {
    let rows = problem.len() as u64;
    if problem.len() > BLOCK {
        (ANNEALING_PER_ROW * rows).min(MOST_SEARCHED) + LEAST_SWEEPS * rows / BLOCK as u64
    } else if problem.has_rules() {
        FOR_ONE_RULED_BLOCK
    } else {
        // Three visits for every four pairs.
        (rows * rows * 3 / 8).max(LEAST_FOR_ONE_BLOCK)
    }
}
