//! The two rows of each listed pair stay apart.

use super::{Axis, Gap, Span};
use crate::model::{Lists, Problem, Spec};

#[derive(Debug, Clone)]
pub(crate) struct PairGap {
    pub gap: Gap,
    /// For each object. Unlike the problem's own pairs, these include the ones that cost nothing.
    pub partners: Lists<u32>,
}

impl PairGap {
    /// `None` if it asks for nothing.
    pub(super) fn new(problem: &Problem, spec: &Spec, gap: Span) -> Option<Self> {
        let gap = Gap::uniform(gap)?;
        let both_ways = spec.all_pairs().flat_map(|(a, b, _)| [(a, b), (b, a)]);
        let expanded = both_ways.flat_map(|(a, b)| {
            problem
                .objects_of(a)
                .flat_map(move |a| problem.objects_of(b).map(move |b| (a, b)))
        });
        Some(Self {
            gap,
            partners: Lists::collect(problem.objects(), expanded).into_sets(),
        })
    }

    /// A row at an end of the line has the fewest positions too near it.
    pub(super) fn disproof(&self, problem: &Problem) -> Option<String> {
        let new = |object: usize| {
            self.partners[object]
                .iter()
                .filter(|&&other| other as usize >= problem.history)
                .count()
        };
        let busiest = (problem.history..problem.objects()).max_by_key(|&object| new(object))?;
        let near = (self.gap.widest as usize - 1) * if problem.cyclic { 2 } else { 1 };
        let partners = new(busiest);
        let far = (problem.len() - 1).saturating_sub(near);
        (self.gap.axis == Axis::Positions && partners > far).then(|| {
            let id = problem.id_of(busiest as u32);
let gap = self.gap.widest;
            format!("{id} is in {partners} pair(s), and at most {far} position(s) lie {gap} or more from it")
        })
    }
}
