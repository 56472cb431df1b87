//! Held and Karp's dynamic programme over subsets, for the `adjacent` objective.

use super::subproblem::Subproblem;
use crate::model::Problem;
use crate::search::kernel::bits;

/// The best assignment.
pub(super) fn solve(problem: &Problem, subproblem: &Subproblem) -> Vec<usize> {
    let count = subproblem.len();
    if count == 0 {
        return Vec::new();
    }
    // Slots are filled in a sequence in which each touches at most the one before it. In a loop
    // that begins after a pin; a loop without pins may as well begin with object 0.
    let mut slots = subproblem.unchanged();
    let closed = problem.cyclic && problem.fixed.is_empty() && count > 2;
    if let (true, Some(&(pin, _))) = (problem.cyclic, problem.fixed.first()) {
        slots.rotate_left(
            subproblem
                .positions
                .partition_point(|&position| position < pin),
        );
    }
    let step = |filled: usize, before: usize, object: usize| {
        subproblem.penalty[before][object] * subproblem.price[slots[filled - 1]][slots[filled]]
    };
    // Entry `[set][last]`: the least cost of filling the first slots with the set, ending in `last`.
    let mut least = vec![f64::INFINITY; count << count];
    let best_before = |least: &[f64], set: u32, object: usize| {
        let through = |before| {
            (
                least[set as usize * count + before]
                    + step(set.count_ones() as usize, before, object),
                before,
            )
        };
        bits(set)
            .map(through)
            .fold((f64::INFINITY, 0), |best, other| {
                if other.0 < best.0 { other } else { best }
            })
    };
    for set in 1..1u32 << count {
        for last in bits(set) {
            let rest = set & !(1 << last);
            let earlier = match rest {
                0 if closed && last != 0 => f64::INFINITY,
                0 => 0.0,
                _ => best_before(&least, rest, last).0,
            };
            least[set as usize * count + last] =
                earlier + subproblem.outside[last][slots[rest.count_ones() as usize]];
        }
    }
    let mut set = (1u32 << count) - 1;
    let total = |last: usize| {
        least[set as usize * count + last]
            + if closed {
                subproblem.penalty[last][0]
            } else {
                0.0
            }
    };
    let mut last = (0..count)
        .min_by(|&a, &b| total(a).total_cmp(&total(b)))
        .unwrap_or(0);
    let mut assignment = vec![0; count];
    for &slot in slots.iter().rev() {
        assignment[last] = slot;
        set &= !(1 << last);
        last = best_before(&least, set, last).1;
    }
    assignment
}
