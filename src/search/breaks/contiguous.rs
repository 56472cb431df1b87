//! Cuts a log into runs of neighbouring breaks, for the methods that move rows to breaks nearby.

use std::ops::Range;

use super::rounds::{self, Region};
use crate::model::Problem;
use crate::model::breaks::Breaks;
use crate::search::driver::{Round, Search};
use crate::search::rng::Rng;
use crate::search::tasks::layout::shifted_cut;
use crate::search::tasks::{Task, TaskKind};

/// A region has about so many breaks, and a log of less than two regions is searched whole.
const REGION: usize = 100;
/// It is so many times the rules' reach, so that its still breaks are a small part of it.
const REACHES_IN_A_REGION: usize = 8;

fn region_count(problem: &Problem, breaks: &Breaks, partitions: usize) -> usize {
    let timed = &breaks.timed;
    let spans = breaks
        .channels
        .iter()
        .map(|channel| timed[channel.breaks.end - 1].end - timed[channel.breaks.start].start);
    let spacing = spans.sum::<i64>() / timed.len() as i64;
    let in_time = problem.soft.reach.time / spacing.max(1);
    let in_positions =
        problem.soft.reach.positions * timed.len() as i64 / problem.len().max(1) as i64;
    let count = breaks.len() / REGION.max(REACHES_IN_A_REGION * in_time.max(in_positions) as usize);
    if count < 2 || rounds::is_indivisible(problem) {
        1
    } else if count > partitions {
        count / partitions * partitions
    } else {
        count
    }
}

/// The runs of breaks that tasks may change, with enough still ones between that no rule spans two.
fn runs_of_breaks(
    problem: &Problem,
    rows: &[&[u32]],
    partitions: usize,
    rng: &mut Rng,
) -> Vec<Range<usize>> {
    let breaks = problem.log_breaks();
    let count = region_count(problem, breaks, partitions);
    let shift = rng.unit() - 0.5;
    let cut = |index: usize| shifted_cut(breaks.len(), count, shift, index);
    let run = |index: usize| {
        let mut run = cut(index)..cut(index + 1);
        let Some(before) = run.start.checked_sub(1) else {
            return run;
        };
        let mut still_rows = 0;
        while !run.is_empty() && breaks.are_in_reach(problem, [before, run.start], still_rows) {
            still_rows += rows[run.start].len();
            run.start += 1;
        }
        run
    };
    (0..count).map(run).filter(|run| !run.is_empty()).collect()
}

/// Shares the work of `template` out among tasks.
pub(super) fn cut(search: &Search, template: &Task) -> Round {
    let problem = search.problem();
    let mut rng = Rng::new(search.seed(), search.round());
    let mut rows: Vec<&[u32]> = problem.split_log(search.line()).collect();
    let pool = rows.pop().unwrap_or_default();
    let runs = runs_of_breaks(problem, &rows, search.partitions(), &mut rng);
    let mut regions: Vec<Region> = runs
        .iter()
        .map(|run| Region {
            breaks: Vec::from_iter(
                run.clone()
                    .filter(|&index| !problem.log_breaks().is_over(index)),
            ),
            pool: Vec::new(),
        })
        .collect();
    for &object in pool.iter().filter(|_| template.kind != TaskKind::AnnealLog) {
        // A row goes with some break that it may go in, and its mates with it.
        let mates = problem.ties.unit(&object);
        let choices = problem.log_breaks().choices(object);
        if let Some(&index) = choices
            .get(rng.below(choices.len()))
            .filter(|_| mates[0] == object)
            && let Some(region) =
                regions.get_mut(runs.partition_point(|run| run.end <= index as usize))
        {
            region.pool.extend(mates);
        }
    }
    let mut tasks = vec![Vec::new(); search.partitions().min(regions.len())];
    for (task, region) in (0..tasks.len()).cycle().zip(regions) {
        tasks[task].push(region);
    }
    rounds::round_of(search, template, &tasks, &mut rng)
}
