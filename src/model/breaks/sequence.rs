//! `keep-order` and `after` in a log, where they hold among the rows that are placed.

use std::ops::Range;

use crate::interrupt;
use crate::model::{Lists, Problem, Rule};

#[derive(Debug, Clone, Default)]
pub(super) struct Sequence {
    /// The groups whose rows keep their order.
    kept: Vec<Range<usize>>,
    /// For each row: another that `after` ties it to, and whether that comes earlier. No lists without such a rule.
    tied: Lists<(u32, bool)>,
}

impl Sequence {
    pub fn new(problem: &Problem) -> Self {
        let kept = problem
            .rules
            .iter()
            .filter(|rule| matches!(rule, Rule::KeepOrder { .. }));
        let kept = kept
            .filter_map(|rule| {
                Some(
                    problem.attributes[problem.attribute_for(rule)?]
                        .groups
                        .clone(),
                )
            })
            .collect();
        let pairs = problem.rules.iter().flat_map(|rule| {
            if let Rule::After(pairs) = rule {
                &pairs[..]
            } else {
                &[]
            }
        });
        let ties = pairs
            .flat_map(|&(later, earlier)| [(later, (earlier, true)), (earlier, (later, false))]);
        Self {
            kept,
            tied: Lists::collect(
                if ties.clone().next().is_some() {
                    problem.rows()
                } else {
                    0
                },
                ties,
            ),
        }
    }

    /// Calls `each` with the objects that must come earlier than `object`, or later, until it gives
    /// an answer. In a kept order it passes over rows that are not `placed`, and stops after one that is.
    pub fn find<T>(
        &self,
        problem: &Problem,
        object: u32,
        placed: impl Fn(u32) -> bool,
        mut each: impl FnMut(u32, bool) -> Option<T>,
    ) -> Option<T> {
        if object >= problem.first_filler() {
            return None;
        }
        let row = |object: u32| problem.row_of[object as usize];
        for &group in problem.groups_of[object as usize].iter().filter(|&&group| {
            self.kept
                .iter()
                .any(|kept| kept.contains(&(group as usize)))
        }) {
            let members = problem.ordered_members(group as usize);
            interrupt::heed(members.len());
            let own = problem.objects_of(row(object));
            let earlier = members[..members.partition_point(|&other| other < own.start)]
                .iter()
                .rev()
                .find(|&&other| placed(other));
            let later = members[members.partition_point(|&other| other < own.end)..]
                .iter()
                .find(|&&other| placed(other));
            for (nearest, is_earlier) in [(earlier, true), (later, false)] {
                let found = nearest.and_then(|&nearest| {
                    problem
                        .objects_of(row(nearest))
                        .find_map(|other| each(other, is_earlier))
                });
                if found.is_some() {
                    return found;
                }
            }
        }
        let ties = if self.tied.len() > 0 {
            &self.tied[row(object) as usize]
        } else {
            &[]
        };
        ties.iter().find_map(|&(other, is_earlier)| {
            interrupt::heed(problem.objects_of(other).len());
            problem
                .objects_of(other)
                .find_map(|other| each(other, is_earlier))
        })
    }
}
