//! A line that comes near the rows' time windows.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::model::Problem;
use crate::model::rules::TimeWindow;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    aim: i64,
    rank: usize,
    object: u32,
}

/// Plays the rows one after another. Of those whose windows are open, the one goes next that has
/// the earliest aim: the point of its window that its place in `wished` gives, moved towards the
/// window's end by `urgency`, from 0 to 1. Rows without a window aim later by as much, and fill in.
pub(super) fn schedule(
    problem: &Problem,
    windows: &TimeWindow,
    wished: &[u32],
    urgency: f64,
) -> Vec<u32> {
    let clock = &problem.clock;
    let (past, new) = wished.split_at(problem.history);
    let with_opening = |(rank, &object): (usize, &u32)| {
        let (from, to) = windows.of(object);
        let from = from.max(clock.begin);
        let to = to.min(clock.begin + clock.total);
        let wish = rank as f64 / new.len() as f64;
        let aim = from + ((to - from) as f64 * (wish + (1.0 - wish) * urgency)) as i64;
        (from, Waiting { aim, rank, object })
    };
    let mut closed: Vec<(i64, Waiting)> = new.iter().enumerate().map(with_opening).collect();
    closed.sort_unstable_by(|a, b| b.cmp(a));
    let mut line = past.to_vec();
    let mut open = BinaryHeap::new();
    let mut now = clock.begin;
    loop {
        while let Some((_, waiting)) = closed.pop_if(|(opens, _)| *opens <= now || open.is_empty())
        {
            open.push(Reverse(waiting));
        }
        let Some(Reverse(Waiting { object, .. })) = open.pop() else {
            return line;
        };
        line.push(object);
        now += clock.duration(object);
    }
}
