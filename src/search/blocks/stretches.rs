//! Annealing a long table as stretches that know nothing of each other.
//!
//! Once a table is woven, nearly all that is left to gain lies between rows that are close. So a
//! task takes stretches of the line as small problems of their own, and keeps them for many rounds.
//! It closes each into a loop, on which the far rows weigh evenly, as the rest of the line would.
//! All that a loop misses is the pull of the line's two ends on common values.

use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use crate::model::{Attribute, Objective, Problem, Spec};
use crate::search::kernel::{BLOCK, Path};
use crate::search::rng::Rng;
use crate::search::route::is_only_woven;
use crate::search::tasks::layout::{Layout, shift};
use crate::search::tasks::{
    Column, MOST_COLUMNS, Outcome, Regions, Rows, Snapshot, Task, TaskKind, TaskProblem,
};

/// A stretch of about this length stays in a core's own cache.
const USUAL: usize = 16_000;
/// In a shorter one, the margins take too much.
const SHORTEST: usize = 4096;
/// History stands still in its stretches, so there must be little of it.
const ROWS_FOR_ONE_OF_HISTORY: usize = 8;
/// A stretch sees a value's spacing if it holds so many of its rows.
const SEEN: usize = 8;
/// The values that it does not see may have this part of the cost.
const UNSEEN: f64 = 0.005;
/// So many rows on each side of a cut stay still, since they have neighbours beyond it.
const MARGIN: u32 = 64;
/// The sweeps in each of a stretch's own rounds.
const ROUND_SWEEPS: f64 = 12.0;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Stretches {
    line_length: usize,
    pub tasks: usize,
    per_task: usize,
}

impl Stretches {
    /// `None` unless stretches would see all that matters.
    pub fn new(problem: &Problem, partitions: usize) -> Option<Self> {
        let is_in_columns = problem.priced_attributes().count() <= MOST_COLUMNS
            && problem.priced_attributes().all(|each| !each.overlapping);
        let line_length = problem.objects();
        let is_mostly_new = problem.history <= problem.len() / ROWS_FOR_ONE_OF_HISTORY;
        if !is_only_woven(problem) || !is_in_columns || !is_mostly_new {
            return None;
        }
        let cost_below = |most: usize| {
            let sizes = problem
                .members
                .iter()
                .map(<[_]>::len)
                .enumerate()
                .filter(|&(_, size)| size < most);
            let cost = |(group, size): (usize, usize)| {
                problem.attribute_of(group).penalty * (size * size * size.ilog2() as usize) as f64
            };
            sizes.map(cost).sum::<f64>()
        };
        let most_unseen = UNSEEN * cost_below(usize::MAX);
        let sees_enough = |&per_task: &usize| {
            let count = partitions * per_task;
            count > 1 && line_length / count >= SHORTEST && cost_below(SEEN * count) <= most_unseen
        };
        let fewer = |&count: &usize| (count > 1).then_some(count / 2);
        let per_task =
            std::iter::successors(Some((line_length / partitions / USUAL).max(1)), fewer)
                .find(sees_enough)?;
        Some(Self {
            line_length,
            tasks: partitions,
            per_task,
        })
    }

    /// The regions of each task. One runs over the end of the line, and on from its start.
    pub fn deal(&self, seed: u64, round: u64) -> Vec<Regions> {
        let count = self.tasks * self.per_task;
        let end = self.line_length as u32;
        let offset = shift(seed, round) + 0.5;
        let cut = |index: usize| {
            (((index as f64 + offset) * f64::from(end) / count as f64) as u32).clamp(1, end - 1)
        };
        let inner =
            (1..count).map(|index| Vec::from_iter(std::iter::once(cut(index - 1)..cut(index))));
        let regions: Vec<_> = std::iter::once(vec![0..cut(0), cut(count - 1)..end])
            .chain(inner)
            .collect();
        regions.chunks(self.per_task).map(<[_]>::to_vec).collect()
    }

    /// About how far a woven line is above the bound, for each row, by a sample from its middle.
    pub fn excess(task_problem: &TaskProblem, line: &[u32]) -> f64 {
        let sample = &line[line.len().saturating_sub(USUAL) / 2..][..USUAL.min(line.len())];
        let columns: Vec<Column> = task_problem
            .columns()
            .iter()
            .map(|column| column.of(sample))
            .collect();
        let spec = spec_of(&columns, 0..sample.len());
        let problem = Problem::new(spec).expect("a table's rows are a problem");
        let excess = problem.score(&problem.given_line()).cost - problem.lower_bound();
        excess.max(0.0) * task_problem.unit / sample.len() as f64
    }
}

fn spec_of(columns: &[Column], ranks: Range<usize>) -> Spec {
    let attribute = |(index, column): (usize, &Column)| Attribute {
        members: (0..)
            .zip(column.set_of[ranks.clone()].iter().copied())
            .filter(|&(_, set)| set > 0)
            .collect(),
        ..Attribute::new(index.to_string(), column.penalty.into())
    };
    Spec {
        attributes: columns.iter().enumerate().map(attribute).collect(),
        ..Spec::new(ranks.len())
    }
}

/// Runs a task's regions in turn. The outcome holds ranks.
pub(crate) fn run(task: &Task, rows: &Rows, halted: &dyn Fn() -> bool) -> Outcome {
    let began = Instant::now();
    let mut outcome = Outcome::default();
    let mut rng = Rng::new(task.seed, 0);
    for (index, pieces) in (0..).zip(&task.regions) {
        let first = outcome.objects.len();
        let ranks = first..first + pieces.iter().map(|piece| piece.len()).sum::<usize>();
        if halted() {
            outcome.objects.extend(ranks.map(|rank| rank as u32));
            continue;
        }
        // Where the loop is closed, the two cuts meet.
        let length = ranks.len() as u32;
        let seam = if pieces.len() > 1 {
            pieces[0].len() as u32
        } else {
            0
        };
        let margins = (0..2 * MARGIN).map(|step| (seam + length - MARGIN + step) % length);
        let pinned = rows
            .pinned
            .iter()
            .filter(|&&rank| ranks.contains(&(rank as usize)));
        let still = margins.chain(pinned.map(|rank| rank - first as u32));
        let problem = Problem::new(Spec {
            objective: Objective::Even,
            ..spec_of(&rows.columns, ranks.clone())
        });
        let mut task_problem =
            TaskProblem::new(Arc::new(problem.expect("a table's rows are a problem")));
        for position in still {
            task_problem.free[position as usize] = false;
        }
        let effort = task.effort.part(index, task.regions.len() as u64, began);
        let own = Task {
            seed: rng.next(),
            ..Task::new(TaskKind::Blocks, effort, task.cooling)
        };
        let Outcome {
            objects, visits, ..
        } = anneal_alone(&own, &Arc::new(task_problem), halted);
        outcome
            .objects
            .extend(objects.into_iter().map(|object| object + first as u32));
        outcome.visits += visits;
    }
    outcome
}

/// Spends a task's effort on a whole line, in rounds.
fn anneal_alone(
    task: &Task,
    task_problem: &Arc<TaskProblem>,
    halted: &dyn Fn() -> bool,
) -> Outcome {
    let began = Instant::now();
    let problem = &task_problem.problem;
    let mut line = problem.given_line();
    let mut visits = 0;
    let layout = Layout::new(problem, 1).expect("a stretch is too long to be searched whole");
    let rounds = ((task.effort.visits() * BLOCK as f64 / line.len() as f64 / ROUND_SWEEPS).round()
        as u64)
        .max(1);
    for round in (0..rounds).take_while(|_| !halted()) {
        let own = Task {
            seed: Rng::new(task.seed, round).next(),
            regions: layout.deal(task.seed, round, &line).concat(),
            effort: task.effort.part(round, rounds, began),
            cooling: task.cooling.part(round, rounds, task_problem.unit as f32),
            ..task.clone()
        };
        let outcome = super::run(
            &own,
            Path::chosen(),
            &Snapshot::new(task_problem.clone(), line.clone()),
            halted,
        );
        own.write(&outcome, &mut line);
        visits += outcome.visits;
    }
    Outcome {
        objects: line,
        visits,
        ..Outcome::default()
    }
}
