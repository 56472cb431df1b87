//! First orders: lines that are built in a pass or two, without trying a move.

mod conform;
pub(super) mod even_spread;
mod gap_schedule;
pub(super) mod hubs_first;
pub(super) mod mean_field;
mod return_schedule;
pub(super) mod shortest_edges;
pub(super) mod shuffle;
pub(super) mod weave;
mod window_schedule;

use super::driver::{Next, Search};
use super::paper::constructions::interleave_components;
use super::rng::Rng;
use super::route::suits_gap_schedule;
use crate::model::{Problem, components, inverse};
use conform::conform;

/// From following the wished-for line to earliest deadline first. Which does best differs.
const URGENCIES: [f64; 3] = [0.0, 0.5, 1.0];
/// Values that fall due together make each other late, unless they are called back early.
const RETURN_SHARES: [f64; 3] = [1.0, 0.75, 0.5];

/// Offers the line nearest to `wished` that meets the hard rules.
pub(super) fn offer(search: &mut Search, wished: Vec<u32>) {
    search.offer(&conform(search.problem(), wished));
    search.go_on_from_best();
}

/// Offers `wished`, and the lines near it that meet a gap or the time windows.
pub(super) fn offer_with_schedules(search: &mut Search, wished: &[u32]) {
    let problem = search.problem().clone();
    offer(search, wished.to_vec());
    offer_gap_schedules(search, wished);
    let Some(windows) = problem.soft.time_windows() else {
        return;
    };
    for urgency in URGENCIES {
        if !search.is_halted() {
            offer(
                search,
                window_schedule::schedule(&problem, windows, wished, urgency),
            );
        }
    }
}

/// For each gap, offers the line nearest to `wished` that meets it.
pub(super) fn offer_gap_schedules(search: &mut Search, wished: &[u32]) {
    let problem = search.problem().clone();
    if !suits_gap_schedule(&problem) {
        return;
    }
    for gap in problem.uniform_gaps().filter(|gap| gap.gap > 1) {
        if search.best_score().is_clean() || search.is_halted() || search.is_late(Next::Scored) {
            return;
        }
        offer(
            search,
            gap_schedule::schedule(&problem, gap.attribute, gap.gap as usize, wished),
        );
    }
}

/// Offers lines near `wished` in which values come back in time.
pub(super) fn offer_return_schedules(search: &mut Search, wished: &[u32]) {
    for share in RETURN_SHARES {
        if search.best_score().is_clean() || search.is_late(Next::Scored) {
            return;
        }
        offer(
            search,
            return_schedule::schedule(search.problem(), wished, share),
        );
    }
}

/// The paper's Algorithm 1, with each component in the sequence of `wished`.
pub(super) fn interleave(problem: &Problem, wished: &[u32], seed: u64) -> Vec<u32> {
    let rank = inverse(wished);
    let mut components = components(problem, 0.0);
    for component in 0..components.len() {
        components
            .list_mut(component)
            .sort_unstable_by_key(|&object| rank[object as usize]);
    }
    let mut shuffled: Vec<&[u32]> = components.iter().collect();
    Rng::new(seed, 0).shuffle(&mut shuffled);
    interleave_components(shuffled)
}
