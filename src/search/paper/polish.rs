//! Pair swaps until none lowers the cost.

use crate::search::exact::subproblem::{Subproblem, add_scaled};

/// A gain below this share of the largest field may be rounding, and such gains would never end.
const ROUNDING: f64 = 1e-13;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Improvement {
    First,
    Best,
}

pub(super) struct Polished {
    pub assignment: Vec<usize>,
    pub swaps: u64,
    pub is_local_minimum: bool,
}

/// `may_swap` is asked before each swap, with the count so far.
pub(super) fn polish(
    subproblem: &Subproblem,
    improvement: Improvement,
    may_swap: impl Fn(u64) -> bool,
) -> Polished {
    let Subproblem { penalty, price, .. } = subproblem;
    let mut slot = subproblem.unchanged();
    let mut field = subproblem.outside.clone();
    for (field, penalties) in field.iter_mut().zip(penalty) {
        for (&penalty, prices) in penalties.iter().zip(price) {
            add_scaled(field, penalty, prices);
        }
    }
    let noise = ROUNDING * field.iter().flatten().copied().fold(0.0, f64::max);
    let mut resume = 0;
    let mut swaps = 0;
    loop {
        let change = |a: usize, b: usize| {
            let [i, j] = [slot[a], slot[b]];
            field[a][j] + field[b][i] - field[a][i] - field[b][j]
                + 2.0 * penalty[a][b] * price[i][j]
        };
        let pairs = (resume..slot.len())
            .chain(0..resume)
            .flat_map(|a| (0..a).map(move |b| (a, b)));
        let mut gains = pairs
            .map(|(a, b)| (change(a, b), a, b))
            .filter(|gain| gain.0 < -noise);
        let chosen = match improvement {
            Improvement::First => gains.next(),
            Improvement::Best => gains.min_by(|a, b| a.0.total_cmp(&b.0)),
        };
        let Some((_, a, b)) = chosen.filter(|_| may_swap(swaps)) else {
            return Polished {
                assignment: slot,
                swaps,
                is_local_minimum: chosen.is_none(),
            };
        };
        let shift: Vec<f64> = price[slot[b]]
            .iter()
            .zip(&price[slot[a]])
            .map(|(to, from)| to - from)
            .collect();
        for (other, field) in field.iter_mut().enumerate() {
            add_scaled(field, penalty[a][other] - penalty[b][other], &shift);
        }
        slot.swap(a, b);
        swaps += 1;
        resume = a;
    }
}
