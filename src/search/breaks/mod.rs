//! Search under breaks. Every log on the way is valid; what cannot be placed waits in a pool.

mod annealer;
mod draft;
mod enumerate;
mod packer;
mod rounds;

use std::ops::Range;

use annealer::LogAnnealer;
use draft::Draft;
pub(super) use rounds::{is_enumerable, pack_round, prove, spread};

use super::rng::Rng;
use super::tasks::meter::Meter;
use super::tasks::task::{Method, Outcome, Snapshot, Task};
use crate::model::Problem;
use crate::model::breaks::Log;

/// A region is a run of whole breaks with their markers, and a part of the pool.
pub(super) fn run(task: &Task, snapshot: &Snapshot, halted: &dyn Fn() -> bool) -> Outcome {
    let problem = &*snapshot.task_problem.problem;
    let meter = Meter::new(task.effort, halted);
    let mut draft = Draft::new(Log::new(problem, &snapshot.line), Rng::new(task.seed, 0));
    draft.log.ticks += snapshot.line.len() as u64 / 4;
    let piece = |piece: &Range<u32>| &snapshot.line[piece.start as usize..piece.end as usize];
    // The effort goes where there is something to do: to rows in the pool, or to rows in breaks.
    let load = |region: &Vec<Range<u32>>| {
        if task.method == Method::Pack {
            region[1].len() as f64 + 0.1
        } else {
            region[0].len() as f64
        }
    };
    let mut load_left = task.regions.iter().map(load).sum::<f64>();
    let mut objects = Vec::new();
    for region in &task.regions {
        let entries = piece(&region[0]);
        let pool = piece(&region[1]);
        let first_marker = problem.objects() as u32;
        let mut markers = entries
            .iter()
            .filter_map(|&entry| Some(entry.checked_sub(first_marker)? as usize));
        let first = markers.next().unwrap_or(0);
        draft.span = first..markers.next_back().unwrap_or(first) + 1;
        draft.pool = pool.to_vec();
        let meter = meter.part(draft.log.ticks, (load(region) / load_left).min(1.0));
        load_left -= load(region);
        match task.method {
            _ if meter.is_spent(draft.log.ticks) => {}
            Method::Pack => packer::pack(&mut draft, meter),
            _ => LogAnnealer::new(&mut draft, snapshot.task_problem.unit).run(task.cooling, meter),
        }
        for index in draft.span.clone() {
            objects.extend(
                draft
                    .log
                    .rows(index)
                    .iter()
                    .copied()
                    .chain([first_marker + index as u32]),
            );
        }
        objects.extend(&draft.pool);
    }
    Outcome {
        objects,
        visits: meter.visits(draft.log.ticks),
        ..Outcome::default()
    }
}

/// The valid log that keeps as much of `given` as one pass can.
pub(super) fn what_holds(problem: &Problem, given: &[u32]) -> Vec<u32> {
    if Log::is_valid_line(problem, given) {
        return given.to_vec();
    }
    let mut draft = Draft::new(Log::new(problem, &problem.given_line()), Rng::new(0, 0));
    for (index, rows) in problem
        .split_log(given)
        .take(draft.log.breaks.len())
        .enumerate()
    {
        for &object in rows {
            // Its old place is at the end so far.
            (0..=draft.log.rows(index).len())
                .rev()
                .any(|place| draft.try_insert(index, place, object));
        }
    }
    draft.log.line()
}
