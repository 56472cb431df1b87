//! How much work a search does when it is given no limit.

use crate::model::Problem;
use crate::search::construct::{mean_field, weave};
use crate::search::kernel::BLOCK;
use crate::search::moves::rounds::mixing_work;
use crate::search::{Algorithm, Options, exact};

/// Branch and bound on so many objects takes at most so much work, and usually far less.
pub(crate) const QUICK_PROOF: (usize, u64) = (8, 3500);

/// Enough to come close to the best order, yet instant for small problems.
pub(crate) fn default_work(problem: &Problem, algorithm: Algorithm) -> u64 {
    if algorithm != Algorithm::Auto {
        // The others end by themselves.
        return 1_000_000_000;
    }
    let length = problem.len() as u64;
    if problem.cost().is_chance() {
        return mixing_work(problem.len());
    } else if problem.cost().counts_moves() {
        return (20 * length).clamp(QUICK_PROOF.1, 100_000) + length;
    } else if problem.breaks.is_some() {
        return (100 * length).clamp(4 * QUICK_PROOF.1, 100_000) + 8 * length;
    } else if problem.free_objects() <= QUICK_PROOF.0 {
        return QUICK_PROOF.1;
    } else if problem.has_rules() && problem.free_objects() <= exact::LIKELY {
        return 3 * QUICK_PROOF.1;
    }
    let visits = match length {
        // Part of the work then goes to single moves.
        0..=30 if problem.has_rules() => 400,
        0..=30 => (length * length * 3 / 8).max(100),
        _ => (30 * length).clamp(0, 100_000) + 40 * length / BLOCK as u64,
    };
    if !problem.is_pairwise() {
        // Judging swaps takes a part of the work.
        return visits + visits.min(30_000) * 2;
    }
    if problem.cost().is_between_neighbours() {
        return 4 * visits;
    }
    // A visit reads every pair of its objects, so it costs more in a dense problem.
    let degree = problem.pairs.penalties.len() as u64 / length.max(1);
    let visits = visits * 64 / degree.max(64);
    // Their starts take the rest of the time.
    if weave::is_woven(problem) || mean_field::suits(problem) {
        visits * 2 / 3
    } else {
        visits
    }
}

/// `None` if there is only a time limit.
pub(crate) fn work_in_force(problem: &Problem, options: &Options) -> Option<u64> {
    options.work_limit_or(default_work(problem, options.algorithm))
}
