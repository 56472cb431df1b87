//! A few objects on a few slots, as dense f64 matrices.

use crate::model::{Cost, Problem};

pub(crate) type Matrix = Vec<Vec<f64>>;

/// A self-contained part of a problem. Objects and slots are numbered from 0, and an *assignment*
/// gives each object's slot.
#[derive(Debug)]
pub(crate) struct Subproblem {
    pub objects: Vec<u32>,
    pub positions: Vec<u32>,
    /// `[object][object]`
    pub penalty: Matrix,
    /// `[slot][slot]`
    pub price: Matrix,
    /// `[object][slot]`: what it pays there to the objects around the subproblem, or for having moved.
    pub outside: Matrix,
}

/// A symmetric matrix with a zero diagonal.
pub(crate) fn between(items: &[u32], value: impl Fn(u32, u32) -> f64) -> Matrix {
    let mut matrix = vec![vec![0.0; items.len()]; items.len()];
    for (a, b) in (0..items.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        matrix[a][b] = value(items[a], items[b]);
        matrix[b][a] = matrix[a][b];
    }
    matrix
}

pub(crate) fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    if factor != 0.0 {
        for (sum, value) in sums.iter_mut().zip(values) {
            *sum += factor * value;
        }
    }
}

impl Subproblem {
    /// The objects that `line` has at `positions`, with the `(position, object)` entries `around`.
    pub fn new(
        problem: &Problem,
        line: &[u32],
        positions: Vec<u32>,
        around: &[(u32, u32)],
    ) -> Self {
        let objects: Vec<u32> = positions
            .iter()
            .map(|&position| line[position as usize])
            .collect();
        let price = |a, b| problem.price(problem.cost_distance(a, b));
        let mut outside = vec![vec![0.0; positions.len()]; objects.len()];
        match problem.cost() {
            Cost::Moves => {
                for (field, &object) in outside.iter_mut().zip(&objects) {
                    *field = positions
                        .iter()
                        .map(|position| position.abs_diff(object).into())
                        .collect();
                }
            }
            Cost::Pairs(_) | Cost::Rests | Cost::Chance => {}
        }
        for &(at, other) in around {
            let prices: Vec<f64> = positions
                .iter()
                .map(|&position| price(position, at))
                .collect();
            if prices.iter().any(|&price| price > 0.0) {
                for (field, &object) in outside.iter_mut().zip(&objects) {
                    add_scaled(field, problem.penalty(object, other), &prices)
                }
            }
        }
        Self {
            penalty: between(&objects, |a, b| problem.penalty(a, b)),
            price: between(&positions, price),
            outside,
            objects,
            positions,
        }
    }

    /// All that is not pinned.
    pub fn of_free(problem: &Problem, line: &[u32]) -> Self {
        let free = (0..)
            .zip(problem.free_positions())
            .filter(|&(_, free)| free)
            .map(|(position, _)| position);
        Self::new(problem, line, free.collect(), &problem.fixed)
    }

    pub fn len(&self) -> usize {
        self.objects.len()
    }

    pub fn unchanged(&self) -> Vec<usize> {
        (0..self.len()).collect()
    }

    pub fn cost(&self, assignment: &[usize]) -> f64 {
        let inner = |a: usize| {
            (0..a)
                .map(|b| self.penalty[a][b] * self.price[assignment[a]][assignment[b]])
                .sum::<f64>()
        };
        (0..self.len())
            .map(|a| self.outside[a][assignment[a]] + inner(a))
            .sum()
    }

    /// The `(position, object)` entries of an assignment.
    pub fn entries(&self, assignment: &[usize]) -> Vec<(u32, u32)> {
        assignment
            .iter()
            .zip(&self.objects)
            .map(|(&slot, &object)| (self.positions[slot], object))
            .collect()
    }
}

pub(crate) fn write_entries(line: &mut [u32], entries: &[(u32, u32)]) {
    for &(position, object) in entries {
        line[position as usize] = object;
    }
}
