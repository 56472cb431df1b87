//! From a line that is wished for to one that meets the hard rules.

use crate::model::{Forest, Problem, Rule, inverse};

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
    if problem
        .rules
        .iter()
        .any(|rule| matches!(rule, Rule::After(_)))
    {
        line = with_chains_in_their_places(problem, line);
    }
    problem.honour_hard_rules(line)
}

/// Rows that follow each other take the places that they have between them. If each only waited
/// for the one before, a long chain would fall behind and end in a heap.
fn with_chains_in_their_places(problem: &Problem, wished: Vec<u32>) -> Vec<u32> {
    let mut forest = Forest::new(problem.objects());
    for (object, before) in (0..).zip(problem.hard.before.iter()) {
        for &other in before {
            forest.join(object, other);
        }
    }
    let wished_place = inverse(&wished);
    let valid_place = inverse(&problem.honour_hard_rules(wished.clone()));
    let mut line = wished;
    for chain in forest.into_sets().iter().filter(|chain| chain.len() > 1) {
        let mut places = Vec::from_iter(chain.iter().map(|&object| wished_place[object as usize]));
        places.sort_unstable();
        let mut in_turn = chain.to_vec();
        in_turn.sort_unstable_by_key(|&object| valid_place[object as usize]);
        for (place, object) in places.into_iter().zip(in_turn) {
            line[place as usize] = object;
        }
    }
    line
}
