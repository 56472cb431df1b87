//! A problem in the terms that tasks work in.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use super::columns::{Column, columns};
use crate::model::{Falloff, Problem};
use crate::search::kernel::Curve;

/// Weights below this part of the largest would turn subnormal, which is slow and changes nothing.
const LEAST_WEIGHT: f64 = 1e-20;

/// A problem in the kernel's terms. It depends on no order, so it is built once for a search.
#[derive(Debug)]
pub(crate) struct TaskProblem {
    pub problem: Arc<Problem>,
    /// The objective, then one layer for each distinct gap.
    pub layers: Vec<Layer>,
    /// Penalties are divided by this, the largest of them, to stay in the range of f32.
    pub unit: f64,
    /// Parallel to the problem's pair penalties.
    pub pair_weights: Vec<f32>,
    /// For each object, a bit for each of its groups, by which to tell how alike two are. Empty without rules.
    pub value_bits: Vec<u64>,
    pub free: Vec<bool>,
    classes: OnceLock<Vec<f32>>,
    soft_classes: OnceLock<Vec<u64>>,
    columns: OnceLock<Vec<Column>>,
}

#[derive(Debug)]
pub(crate) struct Layer {
    pub curve: Curve,
    /// For each group; 0 if it plays no part in this layer.
    pub weights: Vec<f32>,
}

/// A falloff in the terms of [`Curve::gap`].
fn gap_of(falloff: Falloff) -> Option<f32> {
    match falloff {
        Falloff::Inverse => None,
        Falloff::Neighbours => Some(2.0),
    }
}

impl Layer {
    fn of_gap(problem: &Problem, gap: u32) -> Self {
        let mut weights = vec![0.0; problem.groups.len()];
        for rule in problem.uniform_gaps().filter(|rule| rule.gap == gap) {
            for group in problem.attributes[rule.attribute].groups.clone() {
                weights[group] += 1.0;
            }
        }
        let loop_length = problem.cyclic.then_some(problem.objects() as f32);
        Self {
            curve: Curve {
                gap: Some(gap as f32),
                loop_length,
            },
            weights,
        }
    }
}

fn value_bits(problem: &Problem) -> Vec<u64> {
    if !problem.has_rules() {
        return Vec::new();
    }
    let of_groups = |groups: &[u32]| {
        groups
            .iter()
            .fold(0, |value_bits, group| value_bits | 1 << (group % u64::BITS))
    };
    problem.groups_of.iter().map(of_groups).collect()
}

impl TaskProblem {
    pub fn new(problem: Arc<Problem>) -> Self {
        let of_groups = (0..problem.groups.len()).map(|group| problem.attribute_of(group).penalty);
        let of_pairs = problem.pairs.penalties.iter().copied();
        // Non-negative floats sort like their bits, which is quicker.
        let all = of_groups.clone().chain(of_pairs.clone());
        let largest = f64::from_bits(
            all.map(|penalty| penalty.abs().to_bits())
                .max()
                .unwrap_or(0),
        );
        let unit = if largest > 0.0 { largest } else { 1.0 };
        let weight = |penalty: f64| {
            if penalty / unit < LEAST_WEIGHT {
                0.0
            } else {
                (penalty / unit) as f32
            }
        };
        let curve = Curve {
            gap: problem.cost().falloff().and_then(gap_of),
            loop_length: problem.cost_wraps().then_some(problem.objects() as f32),
        };
        let mut layers = vec![Layer {
            curve,
            weights: of_groups.map(weight).collect(),
        }];
        let gaps: BTreeSet<u32> = problem.uniform_gaps().map(|rule| rule.gap).collect();
        layers.extend(gaps.range(2..).map(|&gap| Layer::of_gap(&problem, gap)));
        Self {
            layers,
            unit,
            pair_weights: of_pairs.map(weight).collect(),
            value_bits: value_bits(&problem),
            free: problem.free_positions(),
            classes: OnceLock::new(),
            soft_classes: OnceLock::new(),
            columns: OnceLock::new(),
            problem,
        }
    }

    /// A hash that interchangeable objects share. One with partners shares it with none, however
    /// the objects are numbered, so that an excerpt of a graph is searched as the whole would be.
    #[inline]
    pub fn classes(&self) -> &[f32] {
        self.classes.get_or_init(|| {
            let problem = &self.problem;
            let has_pairwise_rules = self.problem.has_pairwise_rules();
            let is_bare = problem.groups.is_empty()
                && !problem.has_rules()
                && problem.objective.counts_penalties();
            let class = |object: usize| match problem.pairs.partners[object] {
                [] if is_bare => 0.0,
                // As many bits as an f32 holds.
                [] => (problem.class_under(object as u32, has_pairwise_rules) >> 40) as f32,
                _ => -1.0 - object as f32,
            };
            (0..problem.objects()).map(class).collect()
        })
    }

    /// A hash that objects share which the soft rules cannot tell apart.
    pub fn soft_classes(&self) -> &[u64] {
        let objects = 0..self.problem.objects() as u32;
        self.soft_classes.get_or_init(|| {
            objects
                .map(|object| self.problem.class_under_soft_rules(object))
                .collect()
        })
    }

    pub fn columns(&self) -> &[Column] {
        self.columns.get_or_init(|| columns(&self.problem))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::kernel::{LANES, Row};

    #[test]
    fn the_kernel_prices_every_falloff_as_the_model_does() {
        let distances = Row(std::array::from_fn::<_, LANES, _>(|lane| lane as f32));
        let falloffs = crate::model::Objective::ALL.map(|each| each.cost().falloff());
        for falloff in falloffs.into_iter().flatten() {
            let curve = Curve {
                gap: gap_of(falloff),
                loop_length: None,
            };
            let expected = distances.0.map(|distance| falloff.price(distance));
            assert_eq!(curve.price(distances, 1.0).0, expected, "{falloff:?}");
        }
    }
}
