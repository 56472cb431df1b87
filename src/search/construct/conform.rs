//! From a line that is wished for to one that meets the hard rules.

use crate::model::{Problem, Rule, inverse};

/// Rows that keep their order take the places that their value has, so those stay spread.
pub(super) fn conform(problem: &Problem, mut line: Vec<u32>) -> Vec<u32> {
    let kept = problem
        .rules
        .iter()
        .filter(|rule| matches!(rule, Rule::KeepOrder { .. }));
    for attribute in kept.filter_map(|rule| problem.attribute_for(rule)) {
        let mut position = inverse(&line);
        for group in problem.attributes[attribute].groups.clone() {
            let members = problem.past_and_new(group).1;
            let mut places: Vec<u32> = members
                .iter()
                .map(|&object| position[object as usize])
                .collect();
            places.sort_unstable();
            for (&object, place) in members.iter().zip(places) {
                line[place as usize] = object;
                position[object as usize] = place;
            }
        }
        line = problem.with_pinned_copies_matched(line);
    }
    problem.honour_hard_rules(line)
}
