//! What the methods on logs share: making tasks of regions, running a task, and joining a log again.
//!
//! A region's pieces are runs of whole breaks with their markers, and last a part of the pool.

use std::ops::Range;

use super::Draft;
use crate::model::Problem;
use crate::model::breaks::Log;
use crate::search::driver::{Round, Search, Sharing, Tie};
use crate::search::rng::Rng;
use crate::search::tasks::{Meter, Outcome, Snapshot, Task};

/// A log that is searched whole gets one more rival task for every so many visits so far.
const VISITS_FOR_A_RIVAL: usize = 200;
/// Reading so many entries of the line into a log takes about a tick.
const ENTRIES_PER_TICK: u64 = 4;

/// The breaks that may change, rising, and the rows of the pool that may go into them.
#[derive(Debug, Clone, Default)]
pub(super) struct Region {
    pub breaks: Vec<usize>,
    pub pool: Vec<u32>,
}

/// Whether a change anywhere may break a rule anywhere else, so that tasks cannot share a log.
pub(super) fn is_indivisible(problem: &Problem) -> bool {
    !problem.hard.is_empty() || problem.soft.has_pages()
}

/// Shares the work of `template` out among tasks with these regions. If there is only one, rivals join it.
pub(super) fn round_of(
    search: &Search,
    template: &Task,
    tasks: &[Vec<Region>],
    rng: &mut Rng,
) -> Round {
    let problem = search.problem();
    let mut rows: Vec<&[u32]> = problem.split_log(search.line()).collect();
    let pool = rows.pop().unwrap_or_default();
    let shared = tasks.iter().flatten().flat_map(|region| &region.pool);
    let mut is_shared = vec![false; problem.objects()];
    shared
        .clone()
        .for_each(|&object| is_shared[object as usize] = true);
    let waiting = pool.iter().filter(|&&object| !is_shared[object as usize]);
    let line = problem.join_log(rows.iter().copied(), shared.chain(waiting).copied());

    // Where each break begins in the line, and then the pool.
    let mut starts = vec![problem.history as u32];
    for rows in &rows {
        starts.push(starts[starts.len() - 1] + rows.len() as u32 + 1);
    }
    let mut in_pool = starts[rows.len()];
    let mut pieces = |region: &Region| {
        let runs = region.breaks.chunk_by(|a, b| a + 1 == *b);
        let mut pieces: Vec<_> = runs
            .map(|run| starts[run[0]]..starts[run[0] + run.len()])
            .collect();
        pieces.push(in_pool..in_pool + region.pool.len() as u32);
        in_pool += region.pool.len() as u32;
        pieces
    };
    let mut regions: Vec<Vec<_>> = tasks
        .iter()
        .map(|own| own.iter().map(&mut pieces).collect())
        .collect();
    let mut sharing = Sharing::Parts;
    if regions.len() == 1 {
        let rivals = search.budget().work() as usize / VISITS_FOR_A_RIVAL;
        regions.resize(rivals.clamp(1, search.partitions()), regions[0].clone());
        sharing = Sharing::Rivals;
    }
    Round {
        snapshot: search.snapshot_of(line),
        tasks: template.shared_out(regions, search.executor().concurrency(), rng),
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
    for log in logs.iter_mut().filter(|_| problem.is_replanned()) {
        problem.match_homes(log);
    }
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
    let pool_begins = line.len() - rows.pop().map_or(0, <[u32]>::len);
    let shared_until = round
        .tasks
        .iter()
        .flat_map(Task::pieces)
        .map(|piece| piece.end)
        .max();
    let mut pool = line[shared_until.unwrap_or(pool_begins)..].to_vec();
    for (task, outcome) in set {
        let mut objects = outcome.objects.as_slice();
        for region in &task.regions {
            let size = region.iter().map(Range::len).sum();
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

/// A task under way.
pub(super) struct Run<'a> {
    task: &'a Task,
    snapshot: &'a Snapshot,
    meter: Meter<'a>,
    pub draft: Draft<'a>,
}

impl<'a> Run<'a> {
    pub fn new(task: &'a Task, snapshot: &'a Snapshot, halted: &'a dyn Fn() -> bool) -> Self {
        let meter = Meter::new(task.effort, halted);
        let log = Log::new(&snapshot.task_problem.problem, &snapshot.line);
        let mut draft = Draft::new(log, Rng::new(task.seed, 0));
        draft.log.ticks += snapshot.line.len() as u64 / ENTRIES_PER_TICK;
        Self {
            task,
            snapshot,
            meter,
            draft,
        }
    }

    /// Gives the breaks of each region to `method`, with a part of the effort in proportion to its
    /// `load`: a figure for so many entries in breaks, and so many rows in the pool.
    pub fn each_region(
        mut self,
        load: impl Fn(usize, usize) -> f64,
        mut method: impl FnMut(&mut Draft<'a>, &[usize], Meter),
    ) -> Outcome {
        let draft = &mut self.draft;
        let first_marker = draft.log.problem.objects() as u32;
        let piece =
            |piece: &Range<u32>| &self.snapshot.line[piece.start as usize..piece.end as usize];
        let regions = || {
            self.task
                .regions
                .iter()
                .filter_map(|pieces| pieces.split_last())
        };
        let load = |(pool, runs): (&Range<u32>, &[Range<u32>])| {
            load(runs.iter().map(Range::len).sum(), pool.len())
        };
        let mut load_left: f64 = regions().map(load).sum();
        let mut objects = Vec::new();
        for (pool, runs) in regions() {
            let markers = runs
                .iter()
                .flat_map(piece)
                .filter_map(|&entry| entry.checked_sub(first_marker));
            let breaks: Vec<usize> = markers.map(|index| index as usize).collect();
            draft.span = breaks
                .first()
                .zip(breaks.last())
                .map_or(0..0, |(&first, last)| first..last + 1);
            draft.pool = piece(pool).to_vec();
            let own = self
                .meter
                .part(draft.log.ticks, (load((pool, runs)) / load_left).min(1.0));
            load_left -= load((pool, runs));
            if !own.is_spent(draft.log.ticks) && !breaks.is_empty() {
                method(draft, &breaks, own);
                if draft.log.breaks.is_replanned {
                    breaks
                        .iter()
                        .for_each(|&index| draft.restore_old_order(index));
                }
            }
            for index in breaks {
                objects.extend(draft.log.rows(index));
                objects.push(first_marker + index as u32);
            }
            objects.extend(&draft.pool);
        }
        Outcome {
            objects,
            visits: self.meter.visits(draft.log.ticks),
            ..Outcome::default()
        }
    }
}
