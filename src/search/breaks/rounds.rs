//! The coordinator's rounds under breaks: cutting a log at the edges of breaks, and joining it again.

use std::ops::Range;
use std::sync::Arc;

use super::{Draft, enumerate};
use crate::model::breaks::{Breaks, Log};
use crate::model::{Lists, Problem};
use crate::search::driver::budget::Step;
use crate::search::driver::run::Run;
use crate::search::driver::state::Stage;
use crate::search::rng::Rng;
use crate::search::tasks::cooling::Cooling;
use crate::search::tasks::cooling::Heat;
use crate::search::tasks::meter::{Meter, TICKS_PER_VISIT};
use crate::search::tasks::task::{Effort, Method, Task};
use crate::search::{Phase, Status};

/// A region has about so many breaks, and a log of less than two regions is searched whole.
const REGION: usize = 100;
/// The most visits of a task in one round, on a log of one region for each task.
const ROUND: u64 = 12_000;
/// The part of the spreading for a first descent, whose result sets the temperatures.
const DESCENT: f64 = 0.04;
/// Where the cooling begins and ends, in units of `State::scale`.
const HEAT: (f64, f64) = (1.0, 0.03);
/// The most ticks for a last look at the pool, which a short log gets even when the time is up.
const LAST_LOOK: u64 = 500_000;

/// The runs of breaks that tasks may change, with enough still ones between that no rule spans two.
fn regions(
    problem: &Problem,
    breaks: &Breaks,
    rows: &[&[u32]],
    count: usize,
    rng: &mut Rng,
) -> Vec<Range<usize>> {
    let shift = rng.unit() - 0.5;
    let cut = |index: usize| {
        if index.is_multiple_of(count) {
            index / count * breaks.len()
        } else {
            ((index as f64 + shift) * breaks.len() as f64 / count as f64) as usize
        }
    };
    let region = |index: usize| {
        let (cut, end, mut still_rows) = (cut(index), cut(index + 1), 0);
        let is_still = |&other: &usize| {
            let is_near = cut > 0
                && problem.soft.reach.covers(
                    still_rows + 1,
                    breaks.timed[other].start - breaks.timed[cut - 1].end,
                );
            still_rows += rows[other].len() as i64;
            is_near
        };
        cut + (cut..end).take_while(is_still).count()..end
    };
    (0..count)
        .map(region)
        .filter(|region| !region.is_empty())
        .collect()
}

/// How many regions a log is cut into. Rules on order, positions and pages tie all of it together.
fn region_count(run: &Run, breaks: &Breaks) -> usize {
    let problem = &run.problem;
    let timed = &breaks.timed;
    let spacing = (timed[timed.len() - 1].end - timed[0].start) / timed.len() as i64;
    let reach = (problem.soft.reach.time / spacing.max(1))
        .max(problem.soft.reach.positions * timed.len() as i64 / problem.len().max(1) as i64);
    let count = breaks.len() / REGION.max(8 * reach as usize);
    match count {
        _ if count < 2 || !problem.hard.is_empty() || problem.soft.has_pages() => 1,
        _ if count > run.partitions => count / run.partitions * run.partitions,
        _ => count,
    }
}

/// `effort` is asked for each task, with its index and the count of tasks.
fn round(
    run: &mut Run,
    method: Method,
    cooling: Cooling,
    effort: impl Fn(&Run, usize, usize) -> Effort,
) {
    let problem = run.problem.clone();
    let mut rng = Rng::new(run.seed, run.state.round);
    let Some(breaks) = &problem.breaks else {
        return;
    };
    let given = run.state.line.clone();
    let mut rows: Vec<&[u32]> = problem.split_log(&given).collect();
    let pool = rows.pop().unwrap_or_default();
    let regions = regions(&problem, breaks, &rows, region_count(run, breaks), &mut rng);
    // Each row of the pool goes with some break of its window, or else waits for the next round.
    let share_of = |&object: &u32| {
        let window = &breaks.wishes[object as usize].breaks;
        let index = window.start as usize + rng.below(window.len());
        let share = regions.partition_point(|region| region.end <= index);
        (
            if method == Method::Pack {
                share
            } else {
                regions.len()
            } as u32,
            object,
        )
    };
    let shares = Lists::collect(
        regions.len() + 1,
        pool.iter().map(share_of).collect::<Vec<_>>().into_iter(),
    );
    run.state.line = problem.join_log(rows.iter().copied(), shares.items().iter().copied());

    let mut starts = vec![problem.history as u32];
    for rows in rows.iter() {
        starts.push(starts[starts.len() - 1] + rows.len() as u32 + 1);
    }
    let pieces = regions.iter().enumerate().map(|(share, region)| {
        let pool = shares.range(share);
        let first = starts[rows.len()];
        vec![
            starts[region.start]..starts[region.end],
            first + pool.start as u32..first + pool.end as u32,
        ]
    });
    let pieces: Vec<Vec<Range<u32>>> = pieces.collect();
    let is_whole = regions.len() == 1;
    let count = if is_whole {
        (run.state.work as usize / 200).clamp(1, run.partitions)
    } else {
        run.partitions.min(regions.len())
    };
    let task = |index: usize| {
        let regions = if is_whole {
            pieces.clone()
        } else {
            pieces.iter().skip(index).step_by(count).cloned().collect()
        };
        Task {
            seed: rng.next(),
            regions,
            ..Task::new(method, effort(run, index, count), cooling)
        }
    };
    let tasks: Vec<Task> = (0..count).map(task).collect();
    let Some(outcomes) = run.execute(&Arc::new(run.snapshot()), &tasks) else {
        return;
    };
    run.state.work += outcomes.iter().map(|outcome| outcome.visits).sum::<u64>();

    let results: Vec<_> = tasks.iter().zip(&outcomes).collect();
    let lines = results
        .chunks(if is_whole { 1 } else { count })
        .map(|results| {
            let mut rows = rows.clone();
            let mut pool = shares[regions.len()].to_vec();
            for (task, outcome) in results {
                let mut objects = outcome.objects.as_slice();
                for region in &task.regions {
                    let mut rest = objects
                        .split_off(..region[0].len() + region[1].len())
                        .unwrap_or_default();
                    while let Some(end) = rest
                        .iter()
                        .position(|&entry| entry as usize >= problem.objects())
                    {
                        rows[rest[end] as usize - problem.objects()] = &rest[..end];
                        rest = &rest[end + 1..];
                    }
                    pool.extend(rest);
                }
            }
            problem.join_log(rows.into_iter(), pool)
        });
    // An outcome may have come from another node.
    let lines: Vec<Vec<u32>> = lines.filter(|line| problem.is_line(line)).collect();
    debug_assert_eq!(lines.len(), if is_whole { count } else { 1 });
    run.go_on_with_best(lines);
}

/// One round of at most `most` visits, `spent` visits into the packing.
pub(crate) fn pack_round(run: &mut Run, spent: u64, most: u64) {
    let least = (200 * run.problem.len() as u64 / TICKS_PER_VISIT).max(20);
    let visits = spent
        .clamp(least, (2 * least).max(ROUND * run.partitions as u64))
        .min(most);
    round(run, Method::Pack, Cooling::QUENCH, |_, index, count| {
        Effort::Visits((visits + index as u64) / count as u64)
    });
}

pub(crate) fn is_enumerable(problem: &Problem) -> bool {
    problem.len() <= enumerate::MOST_ROWS
        && problem
            .breaks
            .as_ref()
            .is_some_and(|breaks| breaks.len() <= enumerate::MOST_BREAKS)
}

/// Returns whether the best log is proved best within `work`.
pub(crate) fn prove(run: &mut Run, work: u64) -> bool {
    let halted = run.halt();
    let (line, ticks, is_whole) = enumerate::search(
        &run.problem,
        run.state.best_score,
        Meter::new(Effort::Visits(work), &halted),
    );
    run.state.work += ticks.div_ceil(TICKS_PER_VISIT).min(work);
    line.into_iter().for_each(|line| run.offer(line));
    is_whole
}

/// Spends the rest of the budget on the cost.
pub(crate) fn spread(run: &mut Run) -> (&'static str, Option<Status>) {
    let began = run.state.repair_ended;
    let enumerates = is_enumerable(&run.problem);
    let until = if enumerates {
        began + 0.1 * (1.0 - began)
    } else {
        1.0
    };
    let descended = began + DESCENT * (until - began);
    run.phase = Phase::Blocks;
    while run.problem.has_cost() && run.may_go_on(until) {
        let done = run.done();
        let stage = if done < descended {
            Stage::Descent
        } else {
            Stage::Anneal
        };
        if stage == Stage::Anneal && run.state.stage != stage {
            let excess =
                (run.state.best_score.cost - run.bound).max(0.02 * run.state.best_score.cost);
            run.state.scale = excess / run.task_problem().unit / run.problem.len() as f64;
        }
        run.state.stage = stage;
        let length = (ROUND / 3 * run.partitions as u64).max(run.problem.len() as u64) as f64
            / run.total_work();
        let end = if stage == Stage::Descent {
            descended
        } else {
            until
        };
        let next = if end - done > 1.5 * length {
            done + length
        } else {
            end
        };
        let heat = |factor: f64| Heat {
            temperature: (factor * run.state.scale) as f32,
            gap_weight: 1.0,
        };
        let span = (
            (done - descended) / (until - descended),
            (next - descended) / (until - descended),
        );
        let cooling = if stage == Stage::Descent {
            Cooling::QUENCH
        } else {
            Cooling {
                hot: heat(HEAT.0),
                cold: heat(HEAT.1),
                span,
            }
        };
        round(run, Method::AnnealLog, cooling, |run, index, count| {
            run.effort(next, index, count)
        });
        run.end_round();
    }
    if enumerates && !run.meets_bound(run.state.best_score) && prove(run, run.work_left()) {
        return ("exact (every log)", Some(Status::Optimal));
    }
    top_up(run);
    (
        if run.problem.has_cost() { "spread" } else { "" },
        (!run.problem.has_cost() && run.has_budget(1.0)).then_some(Status::Converged),
    )
}

/// Places what fits as the log stands, since spreading may have made room.
fn top_up(run: &mut Run) {
    let problem = run.problem.clone();
    let mut draft = Draft::new(Log::new(&problem, &run.state.best), Rng::new(run.seed, 0));
    draft.pool = problem
        .split_log(&run.state.best)
        .last()
        .unwrap_or_default()
        .to_vec();
    while draft.first_fit(usize::MAX, |ticks| {
        ticks < LAST_LOOK && !run.is_late(Step::Last)
    }) {}
    if !draft.edits.is_empty() {
        run.offer(draft.log.line());
    }
}
