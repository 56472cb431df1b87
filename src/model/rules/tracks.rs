//! What a trail remembers rows by, for all the soft rules of a problem.

use std::ops::Range;

use super::judged::Tracked;
use crate::interrupt;
use crate::model::{Lists, Problem};

/// What a trail remembers an object by: one of its values under one rule, or the object itself.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Track {
    pub id: u32,
    pub rule: u32,
}

#[derive(Debug, Clone)]
pub(super) struct Tracks {
    /// For each object, by rising rule.
    pub of_objects: Lists<Track>,
    /// Each rule's first id, and then the count of all.
    pub first: Vec<u32>,
    /// Each rule's first group.
    pub first_group: Vec<u32>,
    /// For each rule, whether a value's last holder counts from any distance.
    pub is_far: Vec<bool>,
    /// How many tracks those rules have.
    pub far_tracks: usize,
}

impl Tracks {
    pub fn new(problem: &Problem) -> Self {
        let rules = &problem.soft.list;
        let tracked: Vec<Tracked> = rules
            .iter()
            .map(|soft| soft.kind.judged().tracked())
            .collect();
        let groups: Vec<Range<usize>> = rules.iter().map(|soft| soft.groups(problem)).collect();
        let mut first = vec![0];
        for (tracked, groups) in tracked.iter().zip(&groups) {
            let count = match tracked {
                Tracked::Values | Tracked::FarValues => groups.len(),
                Tracked::Objects => problem.objects(),
                Tracked::Nothing => 1,
            };
            first.push(first[first.len() - 1] + count as u32);
        }
        let mut of_objects = Lists::default();
        let mut own = Vec::new();
        for object in 0..problem.objects() {
            interrupt::heed(rules.len());
            for (rule, soft) in rules.iter().enumerate() {
                let mut add = |index: usize| {
                    own.push(Track {
                        id: first[rule] + index as u32,
                        rule: rule as u32,
                    })
                };
                match tracked[rule] {
                    Tracked::Values | Tracked::FarValues => {
                        let held = problem.groups_of[object]
                            .iter()
                            .map(|&group| group as usize);
                        for group in held.filter(|group| {
                            groups[rule].contains(group)
                                && soft.counts(problem, object as u32, *group as u32)
                        }) {
                            add(group - groups[rule].start);
                        }
                    }
                    _ if !soft.kind.judged().concerns(object as u32) => {}
                    Tracked::Objects => add(object),
                    Tracked::Nothing => add(0),
                }
            }
            of_objects.push(own.drain(..));
        }
        let is_far: Vec<bool> = tracked
            .iter()
            .map(|&each| each == Tracked::FarValues)
            .collect();
        let far_groups = groups.iter().zip(&is_far).filter(|each| *each.1);
        Self {
            far_tracks: far_groups.map(|each| each.0.len()).sum(),
            is_far,
            of_objects,
            first,
            first_group: groups.iter().map(|groups| groups.start as u32).collect(),
        }
    }
}
