//! Pair swaps until none lowers the cost.

use crate::search::exact::subproblem::{Subproblem, add_scaled};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Improvement {
    First,
    Best,
}

/// The assignment reached, and whether it is a local minimum. `go_on` is asked before each swap.
pub(super) fn polish(
    subproblem: &Subproblem,
    improvement: Improvement,
    mut go_on: impl FnMut() -> bool,
) -> (Vec<usize>, bool) {
    let count = subproblem.len();
    let mut slot = subproblem.unchanged();
    let mut field = subproblem.outside.clone();
    for (field, penalties) in field.iter_mut().zip(&subproblem.penalty) {
        for (&penalty, price) in penalties.iter().zip(&subproblem.price) {
            add_scaled(field, penalty, price);
        }
    }
    // Gains that rounding could fake would never end.
    let noise = 1e-13 * field.iter().flatten().copied().fold(0.0, f64::max);
    let mut resume = 0;
    loop {
        let change = |a: usize, b: usize| {
            let i = slot[a];
            let j = slot[b];
            field[a][j] + field[b][i] - field[a][i] - field[b][j]
                + 2.0 * subproblem.penalty[a][b] * subproblem.price[i][j]
        };
        let pairs = (resume..count)
            .chain(0..resume)
            .flat_map(|a| (0..a).map(move |b| (a, b)));
        let mut gains = pairs
            .map(|(a, b)| (change(a, b), a, b))
            .filter(|gain| gain.0 < -noise);
        let chosen = match improvement {
            Improvement::First => gains.next(),
            Improvement::Best => gains.min_by(|a, b| a.0.total_cmp(&b.0)),
        };
        let Some((_, a, b)) = chosen else {
            return (slot, true);
        };
        if !go_on() {
            return (slot, false);
        }
        let shift: Vec<f64> = subproblem.price[slot[b]]
            .iter()
            .zip(&subproblem.price[slot[a]])
            .map(|(to, from)| to - from)
            .collect();
        for (other, field) in field.iter_mut().enumerate() {
            add_scaled(
                field,
                subproblem.penalty[a][other] - subproblem.penalty[b][other],
                &shift,
            );
        }
        slot.swap(a, b);
        resume = a;
    }
}
