use std::sync::Arc;

use super::tuning::Tuning;
use crate::model::{Objective, Problem};
use crate::search::kernel::Law;
use crate::search::rng::Rng;

/// A problem in the kernel's terms. It depends on no order, so it is built once for a search.
#[derive(Debug)]
pub(crate) struct Landscape {
    pub problem: Arc<Problem>,
    /// The objective, then one layer for each distinct gap.
    pub(super) layers: Vec<Layer>,
    /// Penalties are divided by this, the largest of them, to stay in the range of f32.
    pub(super) unit: f64,
    /// Parallel to the problem's pair penalties.
    pub(super) pair_weights: Vec<f32>,
    /// A hash that interchangeable objects share.
    pub(super) class: Vec<f32>,
    pub(super) free: Vec<bool>,
    pub(super) tuning: Tuning,
}

#[derive(Debug)]
pub(super) struct Layer {
    pub law: Law,
    /// For each group; 0 if it plays no part in this layer.
    pub weights: Vec<f32>,
}

impl Landscape {
    pub fn new(problem: Arc<Problem>) -> Self {
        let group_penalties = (0..problem.groups.len()).map(|group| problem.rule_of(group).penalty);
        let largest = group_penalties.clone().chain(problem.pairs.penalties.iter().copied()).fold(0.0, f64::max);
        let unit = if largest > 0.0 { largest } else { 1.0 };
        // Weights far below the largest would turn subnormal, which is slow and changes nothing.
        let weight = |penalty: f64| if penalty / unit < 1e-20 { 0.0 } else { (penalty / unit) as f32 };
        let lap = problem.cyclic.then_some(problem.objects() as f32);
        let objective = Law { gap: (problem.objective == Objective::Adjacent).then_some(2.0), lap };
        let mut layers = vec![Layer { law: objective, weights: group_penalties.map(weight).collect() }];
        let mut gaps: Vec<u32> = problem.rules.iter().map(|rule| rule.min_gap).filter(|&gap| gap > 0).collect();
        gaps.sort_unstable();
        gaps.dedup();
        layers.extend(gaps.into_iter().map(|gap| Layer {
            law: Law { gap: Some(gap as f32), lap },
            weights: (0..problem.groups.len()).map(|group| f32::from(problem.rule_of(group).min_gap == gap)).collect(),
        }));
        let class_of = |object: usize| {
            let own = if problem.pairs.partners[object].is_empty() { 0 } else { object as u64 + 1 };
            let hash = problem.groups_of[object]
                .iter()
                .fold(Rng::new(own, 0).next(), |hash, &group| Rng::new(hash, group.into()).next());
            (hash >> 40) as f32
        };
        Self {
            layers,
            unit,
            pair_weights: problem.pairs.penalties.iter().copied().map(weight).collect(),
            class: (0..problem.objects()).map(class_of).collect(),
            free: problem.free_positions(),
            tuning: Tuning::of(&problem),
            problem,
        }
    }

    /// The longest distance at which a gap rule, or the `adjacent` objective, is felt.
    pub(super) fn reach(&self) -> usize {
        self.layers.iter().filter_map(|layer| layer.law.gap).fold(1.0, f32::max) as usize - 1
    }
}
