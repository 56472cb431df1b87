//! A sum over pairs that branch and bound minimises, and the least that the rest of it can be.

use super::subproblem::{Matrix, Subproblem, add_scaled, between};
use crate::model::Problem;
use crate::model::rules::Gap;
use crate::search::kernel::bits;
use crate::search::route::BRANCH_REACH;

/// `[object][slot]`: what it would pay to all that is placed.
pub(super) type Field = [[f64; BRANCH_REACH]; BRANCH_REACH];

/// A pair `a`, `b` in the slots `i`, `j` pays `penalty[a][b] * price[i][j]`.
struct Term {
    penalty: Matrix,
    price: Matrix,
}

pub(super) struct Measure {
    terms: Vec<Term>,
    /// Before any object of the subproblem is placed.
    pub first_field: Field,
    /// For each set of objects on the last slots: the least that they pay among themselves.
    among: Vec<f64>,
}

fn sorted_pairs(matrix: &Matrix, set: u32) -> Vec<f64> {
    let below = |a: usize| {
        bits(set)
            .take_while(move |&b| b < a)
            .map(move |b| matrix[a][b])
    };
    let mut values: Vec<f64> = bits(set).flat_map(below).collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

impl Measure {
    /// It is empty if the cost is in time.
    pub fn of_cost(problem: &Problem, subproblem: &Subproblem) -> Self {
        let mut field = Field::default();
        if problem.cost().is_in_time() {
            return Self::new(Vec::new(), field, subproblem.len());
        }
        for (field, outside) in field.iter_mut().zip(&subproblem.outside) {
            field[..subproblem.len()].copy_from_slice(outside);
        }
        let term = Term {
            penalty: subproblem.penalty.clone(),
            price: subproblem.price.clone(),
        };
        Self::new(vec![term], field, subproblem.len())
    }

    /// It is empty unless all rules are sums over pairs.
    pub fn of_shortfall(problem: &Problem, subproblem: &Subproblem) -> Self {
        let mut field = Field::default();
        let mut terms = Vec::new();
        if !problem.is_sum_over_positions() {
            return Self::new(terms, field, subproblem.len());
        }
        for rule in problem.uniform_gaps() {
            let groups = &problem.attributes[rule.attribute].groups;
            let shares = |a, b| {
                f64::from(
                    problem
                        .shared_groups(a, b)
                        .any(|group| groups.contains(&group)),
                )
            };
            let shortfall =
                |a, b| Gap::shortfall(rule.gap.saturating_sub(problem.distance(a, b)).into());
            for &(at, other) in &problem.fixed {
                let prices: Vec<f64> = subproblem
                    .positions
                    .iter()
                    .map(|&position| shortfall(position, at))
                    .collect();
                for (field, &object) in field.iter_mut().zip(&subproblem.objects) {
                    add_scaled(field, shares(object, other), &prices);
                }
            }
            terms.push(Term {
                penalty: between(&subproblem.objects, shares),
                price: between(&subproblem.positions, shortfall),
            });
        }
        Self::new(terms, field, subproblem.len())
    }

    fn new(terms: Vec<Term>, first_field: Field, count: usize) -> Self {
        let mut among = vec![0.0; 1 << count];
        for Term { penalty, price } in &terms {
            let last_slots = |size: usize| ((1 << size) - 1) << (count - size);
            let prices: Vec<_> = (0..=count)
                .map(|size| sorted_pairs(price, last_slots(size)))
                .collect();
            for (set, least) in (0u32..).zip(&mut among) {
                // At best, the largest penalties get the lowest prices.
                let penalties = sorted_pairs(penalty, set);
                let matched = penalties
                    .iter()
                    .rev()
                    .zip(&prices[set.count_ones() as usize]);
                *least += matched.map(|(penalty, price)| penalty * price).sum::<f64>();
            }
        }
        Self {
            terms,
            first_field,
            among,
        }
    }

    /// What all objects pay in an assignment.
    pub fn total(&self, slot_of: &[usize]) -> f64 {
        let with_earlier = |a: usize| {
            let of_term =
                |term: &'_ Term, b: usize| term.penalty[a][b] * term.price[slot_of[a]][slot_of[b]];
            self.terms
                .iter()
                .flat_map(|term| (0..a).map(move |b| of_term(term, b)))
                .sum::<f64>()
        };
        (0..slot_of.len())
            .map(|a| self.first_field[a][slot_of[a]] + with_earlier(a))
            .sum()
    }

    /// Whether two objects pay the same everywhere.
    pub fn are_alike(&self, a: usize, b: usize) -> bool {
        let pay_alike = |Term { penalty, .. }: &Term| {
            (0..penalty.len())
                .all(|other| other == a || other == b || penalty[a][other] == penalty[b][other])
        };
        self.first_field[a] == self.first_field[b] && self.terms.iter().all(pay_alike)
    }

    /// Puts `object` in `slot`. Returns the least that the objects `left` then still have to pay:
    /// among themselves, plus the column and row minima of their field.
    pub fn place(&self, field: &mut Field, object: usize, slot: usize, left: u32) -> f64 {
        if self.terms.is_empty() {
            return 0.0;
        }
        let open = slot + 1..slot + 1 + left.count_ones() as usize;
        let mut cheapest = [f64::INFINITY; BRANCH_REACH];
        for other in bits(left) {
            for Term { penalty, price } in &self.terms {
                add_scaled(
                    &mut field[other][open.clone()],
                    penalty[other][object],
                    &price[slot][open.clone()],
                );
            }
            for at in open.clone() {
                cheapest[at] = cheapest[at].min(field[other][at]);
            }
        }
        let excess = |other: usize| {
            open.clone()
                .map(|at| field[other][at] - cheapest[at])
                .fold(f64::INFINITY, f64::min)
        };
        self.among[left as usize]
            + cheapest[open.clone()].iter().sum::<f64>()
            + bits(left).map(excess).sum::<f64>()
    }
}
