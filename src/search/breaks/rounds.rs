//! What the methods on logs share: cutting one at the edges of breaks, running a task, and joining it again.
//!
//! A region has two pieces: a run of whole breaks with their markers, and a part of the pool.

use std::ops::Range;

use super::Draft;
use crate::model::breaks::{Breaks, Log};
use crate::model::{Lists, Problem};
use crate::search::driver::{Round, Search, Sharing, Tie};
use crate::search::rng::Rng;
use crate::search::tasks::{Meter, Outcome, Regions, Snapshot, Task, TaskKind};

/// A region has about so many breaks, and a log of less than two regions is searched whole.
const REGION: usize = 100;
/// It is so many times the rules' reach, so that its still breaks are a small part of it.
const REACHES_IN_A_REGION: usize = 8;
/// A log that is searched whole gets one more rival task for every so many visits so far.
const VISITS_FOR_A_RIVAL: usize = 200;
/// Reading so many entries of the line into a log takes about a tick.
const ENTRIES_PER_TICK: u64 = 4;

/// How many regions a log is cut into. Rules on order, positions and pages tie all of it together.
fn region_count(problem: &Problem, breaks: &Breaks, partitions: usize) -> usize {
    let timed = &breaks.timed;
    let spacing = (timed[timed.len() - 1].end - timed[0].start) / timed.len() as i64;
    let in_time = problem.soft.reach.time / spacing.max(1);
    let in_positions =
        problem.soft.reach.positions * timed.len() as i64 / problem.len().max(1) as i64;
    let count = breaks.len() / REGION.max(REACHES_IN_A_REGION * in_time.max(in_positions) as usize);
    if count < 2 || !problem.hard.is_empty() || problem.soft.has_pages() {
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
    let cut = |index: usize| {
        if index.is_multiple_of(count) {
            index / count * breaks.len()
        } else {
            ((index as f64 + shift) * breaks.len() as f64 / count as f64) as usize
        }
    };
    let run = |index: usize| {
        let mut run = cut(index)..cut(index + 1);
        let Some(before) = run.start.checked_sub(1) else {
            return run;
        };
        let mut still_rows = 0;
        while !run.is_empty() {
            let time_between = breaks.timed[run.start].start - breaks.timed[before].end;
            if !problem.soft.reach.covers(still_rows + 1, time_between) {
                break;
            }
            still_rows += rows[run.start].len() as i64;
            run.start += 1;
        }
        run
    };
    (0..count).map(run).filter(|run| !run.is_empty()).collect()
}

/// A part of the pool for each run, and last the rows that wait for the next round.
fn share_pool(
    breaks: &Breaks,
    pool: &[u32],
    runs: &[Range<usize>],
    kind: TaskKind,
    rng: &mut Rng,
) -> Lists<u32> {
    let mut entries = Vec::with_capacity(pool.len());
    for &object in pool {
        // A row goes with some break of its window.
        let window = &breaks.wishes[object as usize].breaks;
        let index = window.start as usize + rng.below(window.len());
        let share = if kind == TaskKind::Pack {
            runs.partition_point(|run| run.end <= index)
        } else {
            runs.len()
        };
        entries.push((share as u32, object));
    }
    Lists::collect(runs.len() + 1, entries.into_iter())
}

/// Shares the work of `template` out among tasks.
pub(super) fn cut(search: &Search, template: &Task) -> Round {
    let problem = search.problem();
    let mut rng = Rng::new(search.seed(), search.round());
    let mut rows: Vec<&[u32]> = problem.split_log(search.line()).collect();
    let pool = rows.pop().unwrap_or_default();
    let runs = runs_of_breaks(problem, &rows, search.partitions(), &mut rng);
    let shares = share_pool(problem.log_breaks(), pool, &runs, template.kind, &mut rng);
    let line = problem.join_log(rows.iter().copied(), shares.items().iter().copied());

    // Where each break begins in the line, and then the pool.
    let mut starts = vec![problem.history as u32];
    for rows in &rows {
        starts.push(starts[starts.len() - 1] + rows.len() as u32 + 1);
    }
    let region = |(share, run): (usize, &Range<usize>)| {
        let in_line = |index: usize| starts[rows.len()] + index as u32;
        let pool = shares.range(share);
        vec![
            starts[run.start]..starts[run.end],
            in_line(pool.start)..in_line(pool.end),
        ]
    };
    let regions: Regions = runs.iter().enumerate().map(region).collect();
    let (regions, sharing) = if regions.len() == 1 {
        let rivals =
            (search.budget().work() as usize / VISITS_FOR_A_RIVAL).clamp(1, search.partitions());
        (vec![regions; rivals], Sharing::Rivals)
    } else {
        let tasks = search.partitions().min(regions.len());
        let of_task = |task: usize| regions.iter().skip(task).step_by(tasks).cloned().collect();
        ((0..tasks).map(of_task).collect(), Sharing::Parts)
    };
    let tasks = template.shared_out(regions, search.executor().concurrency(), &mut rng);
    Round {
        snapshot: search.snapshot_of(line),
        tasks,
        sharing,
    }
}

/// Goes on from the best log that the outcomes make. Returns their visits.
pub(super) fn merge(search: &mut Search, round: &Round, outcomes: &[Outcome]) -> u64 {
    let problem = search.problem();
    let mut logs: Vec<Vec<u32>> = round
        .sets(outcomes)
        .map(|set| join(problem, round, set))
        .collect();
    let count = logs.len();
    // An outcome may have come from another node.
    logs.retain(|log| problem.is_line(log));
    debug_assert_eq!(logs.len(), count);
    search.go_on_from(logs, Tie::TakeNew);
    Outcome::visits_of(outcomes)
}

fn join<'a>(
    problem: &Problem,
    round: &'a Round,
    set: impl Iterator<Item = (&'a Task, &'a Outcome)>,
) -> Vec<u32> {
    let line = &round.snapshot.line;
    let mut rows: Vec<&[u32]> = problem.split_log(line).collect();
    rows.pop();
    let shared_until = round
        .tasks
        .iter()
        .flat_map(Task::pieces)
        .map(|piece| piece.end)
        .max();
    let mut pool = line[shared_until.unwrap_or(line.len())..].to_vec();
    for (task, outcome) in set {
        let mut objects = outcome.objects.as_slice();
        for region in &task.regions {
            let size = region[0].len() + region[1].len();
            let (mut own, later) = objects.split_at_checked(size).unwrap_or_default();
            objects = later;
            while let Some(marker) = own
                .iter()
                .position(|&entry| entry as usize >= problem.objects())
            {
                rows[own[marker] as usize - problem.objects()] = &own[..marker];
                own = &own[marker + 1..];
            }
            pool.extend(own);
        }
    }
    problem.join_log(rows.into_iter(), pool)
}

/// Gives each region of a task to `method`, with a part of the effort in proportion to its `load`:
/// a figure for so many entries in breaks, and so many rows in the pool.
pub(super) fn run_regions(
    task: &Task,
    snapshot: &Snapshot,
    halted: &dyn Fn() -> bool,
    load: impl Fn(usize, usize) -> f64,
    method: impl Fn(&mut Draft, Meter),
) -> Outcome {
    let problem = &*snapshot.task_problem.problem;
    let meter = Meter::new(task.effort, halted);
    let mut draft = Draft::new(Log::new(problem, &snapshot.line), Rng::new(task.seed, 0));
    draft.log.ticks += snapshot.line.len() as u64 / ENTRIES_PER_TICK;
    let first_marker = problem.objects() as u32;
    let piece = |piece: &Range<u32>| &snapshot.line[piece.start as usize..piece.end as usize];
    let load = |region: &Vec<Range<u32>>| load(region[0].len(), region[1].len());
    let mut load_left: f64 = task.regions.iter().map(load).sum();
    let mut objects = Vec::new();
    for region in &task.regions {
        let mut markers = piece(&region[0])
            .iter()
            .filter_map(|&entry| entry.checked_sub(first_marker));
        let first = markers.next().unwrap_or(0);
        let last = markers.next_back().unwrap_or(first);
        draft.span = first as usize..last as usize + 1;
        draft.pool = piece(&region[1]).to_vec();
        let own = meter.part(draft.log.ticks, (load(region) / load_left).min(1.0));
        load_left -= load(region);
        if !own.is_spent(draft.log.ticks) {
            method(&mut draft, own);
        }
        for index in draft.span.clone() {
            objects.extend(draft.log.rows(index));
            objects.push(first_marker + index as u32);
        }
        objects.extend(&draft.pool);
    }
    Outcome {
        objects,
        visits: meter.visits(draft.log.ticks),
        ..Outcome::default()
    }
}
