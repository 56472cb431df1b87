//! Rows that must come before others, and whether they can.

use crate::interrupt;
use crate::model::words::some_of;
use crate::model::{InputError, Lists, Problem};

/// One object that must come before another, and the index of the rule that says so.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Arrow {
    pub earlier: u32,
    pub later: u32,
    pub rule: usize,
}

/// A row's unpinned copies are alike, so they are chained and only the ends of the chain need arrows.
pub(super) fn arrows(problem: &Problem) -> Vec<Arrow> {
    let mut pinned: Vec<u32> = problem.fixed.iter().map(|entry| entry.1).collect();
    pinned.sort_unstable();
    let pinned_of = |row: u32| {
        let objects = problem.objects_of(row);
        &pinned[pinned.partition_point(|&each| each < objects.start)
            ..pinned.partition_point(|&each| each < objects.end)]
    };
    let unpinned = |row: u32| {
        problem
            .objects_of(row)
            .filter(move |object| pinned_of(row).binary_search(object).is_err())
    };
    let mut arrows = Vec::new();
    let mut chained = Vec::new();
    for (rule, stated) in problem.rules.iter().enumerate() {
        for (a, b) in stated.meaning().row_pairs(problem) {
            interrupt::heed(1);
            chained.resize(problem.rows(), false);
            for row in [a, b] {
                if chained[row as usize] {
                    continue;
                }
                chained[row as usize] = true;
                arrows.extend(
                    unpinned(row)
                        .zip(unpinned(row).skip(1))
                        .map(|(earlier, later)| Arrow {
                            earlier,
                            later,
                            rule,
                        }),
                );
            }
            for earlier in unpinned(a).next_back().iter().chain(pinned_of(a)).copied() {
                let firsts = unpinned(b)
                    .next()
                    .into_iter()
                    .chain(pinned_of(b).iter().copied());
                arrows.extend(firsts.map(|later| Arrow {
                    earlier,
                    later,
                    rule,
                }));
            }
        }
    }
    // In a break, those with places of their own may come in any order.
    if problem.breaks.is_none() {
        let rule = problem.ties.rule;
        arrows.extend(problem.ties.neighbours().map(|[earlier, later]| Arrow {
            earlier,
            later,
            rule,
        }));
    }
    arrows
}

/// The arrows in a sequence in which all that lead to an object come before all that leave it.
pub(super) fn in_sequence(problem: &Problem, arrows: &[Arrow]) -> Result<Vec<Arrow>, InputError> {
    if arrows.is_empty() {
        return Ok(Vec::new());
    }
    let leaving = Lists::collect(
        problem.objects(),
        (0u32..)
            .zip(arrows)
            .map(|(index, arrow)| (arrow.earlier, index)),
    );
    // Following the arrows would miss the cache at every step.
    if arrows.iter().all(|arrow| arrow.earlier < arrow.later) {
        return Ok(leaving
            .items()
            .iter()
            .map(|&index| arrows[index as usize])
            .collect());
    }
    let mut waiting = vec![0u32; problem.objects()];
    for arrow in arrows.iter() {
        waiting[arrow.later as usize] += 1;
    }
    let mut ready: Vec<usize> = (0..problem.objects())
        .filter(|&object| waiting[object] == 0)
        .collect();
    let mut sequence = Vec::with_capacity(arrows.len());
    while let Some(object) = ready.pop() {
        for arrow in leaving[object].iter().map(|&index| arrows[index as usize]) {
            sequence.push(arrow);
            waiting[arrow.later as usize] -= 1;
            if waiting[arrow.later as usize] == 0 {
                ready.push(arrow.later as usize);
            }
        }
    }
    if sequence.len() == arrows.len() {
        Ok(sequence)
    } else {
        Err(circle(problem, arrows, &waiting))
    }
}

/// Every object that still waits does so for another, so walking back among them comes round.
fn circle(problem: &Problem, arrows: &[Arrow], waiting: &[u32]) -> InputError {
    let mut cause = vec![None; waiting.len()];
    let stuck = arrows
        .iter()
        .filter(|arrow| waiting[arrow.earlier as usize] > 0);
    for arrow in stuck {
        cause[arrow.later as usize] = Some(*arrow);
    }
    let mut path: Vec<Arrow> = Vec::new();
    let mut object = cause.iter().position(Option::is_some).unwrap_or(0) as u32;
    while let Some(arrow) = cause[object as usize].take() {
        path.push(arrow);
        object = arrow.earlier;
    }
    path.drain(
        ..path
            .iter()
            .position(|arrow| arrow.later == object)
            .unwrap_or(0),
    );
    let row = |object: u32| problem.row_of[object as usize];
    if path
        .iter()
        .any(|arrow| row(arrow.earlier) != row(arrow.later))
    {
        path.retain(|arrow| row(arrow.earlier) != row(arrow.later));
    }
    let steps = path.iter().rev().map(|arrow| {
        let [earlier, later] = [arrow.earlier, arrow.later].map(|object| problem.id_of(object));
        format!(
            "{earlier:?} before {later:?} ({})",
            problem.rules[arrow.rule]
        )
    });
    InputError::new(
        "rules",
        format!(
            "the hard rules clash, for they go in a circle: {}; drop one",
            some_of(steps, ", ")
        ),
    )
}
