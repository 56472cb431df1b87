//! From a line that is wished for to one that meets the hard rules, and comes near the time windows.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::model::rules::TimeWindow;
use crate::model::{Problem, Rule, inverse};

/// Rows that keep their order take the places that their value has, so those stay spread.
pub(crate) fn conform(problem: &Problem, mut line: Vec<u32>) -> Vec<u32> {
    for rule in problem
        .rules
        .iter()
        .filter(|rule| matches!(rule, Rule::KeepOrder { .. }))
    {
        let groups = problem
            .attribute_for(rule)
            .map(|each| &problem.attributes[each].groups);
        let mut position = inverse(&line);
        for group in groups.cloned().unwrap_or_default() {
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
    }
    problem.honour_hard_rules(line)
}

/// Plays the rows one after another. Of those whose windows are open, the one goes next that has
/// the earliest aim: the point of its window that its place in `wished` gives, moved towards the
/// window's end by `urgency`, from 0 to 1. Rows without a window aim later by as much, and fill in.
pub(crate) fn by_time_windows(
    problem: &Problem,
    windows: &TimeWindow,
    wished: &[u32],
    urgency: f64,
) -> Vec<u32> {
    let clock = &problem.clock;
    let (past, new) = wished.split_at(problem.history);
    let entry = |(rank, &object): (usize, &u32)| {
        let (from, to) = windows.of(object);
        let from = from.max(clock.begin);
        let to = to.min(clock.begin + clock.total);
        let wish = rank as f64 / new.len() as f64;
        (
            from,
            from + ((to - from) as f64 * (wish + (1.0 - wish) * urgency)) as i64,
            rank,
            object,
        )
    };
    let mut closed: Vec<(i64, i64, usize, u32)> = new.iter().enumerate().map(entry).collect();
    closed.sort_unstable_by(|a, b| b.cmp(a));
    let mut line = past.to_vec();
    let mut open = BinaryHeap::new();
    let mut now = clock.begin;
    loop {
        while let Some((_, aim, rank, object)) =
            closed.pop_if(|entry| entry.0 <= now || open.is_empty())
        {
            open.push(Reverse((aim, rank, object)));
        }
        let Some(Reverse((_, _, object))) = open.pop() else {
            return line;
        };
        line.push(object);
        now += clock.duration(object);
    }
}
