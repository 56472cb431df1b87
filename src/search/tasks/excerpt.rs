//! The part of a problem and of its line that one task needs. A node that is sent this needs no
//! more, so what travels in a round does not grow with the count of nodes.

use std::ops::Range;
use std::sync::Arc;

use super::TaskProblem;
use super::columns::Column;
use super::threads::Threads;
use super::{Snapshot, Task, TaskKind};
use crate::model::{Lists, Problem, Spec};

/// In a message, a link takes the room of about so many objects of the line.
const OBJECTS_IN_A_LINK: usize = 3;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Excerpt {
    Rows(Rows),
    Links(Links),
}

/// The rows of a table in a task's pieces, by rank.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Rows {
    /// Never empty.
    pub columns: Vec<Column>,
    pub pinned: Vec<u32>,
}

/// The objects of a graph in a task's pieces, and where their partners stand.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Links {
    pub line_length: usize,
    pub is_loop: bool,
    /// By rank.
    pub pinned: Vec<u32>,
    /// Where each object stands, in no order, and how many partners it has.
    pub homes: Vec<u32>,
    pub degrees: Vec<u32>,
    /// For one of those objects after another.
    pub positions: Vec<u32>,
    pub weights: Vec<f32>,
}

impl Excerpt {
    /// Whether the `tasks` of a round are better sent as excerpts than with the problem and the line.
    pub fn suits(tasks: &[Task], problem: &Problem) -> bool {
        let is_smaller =
            OBJECTS_IN_A_LINK * problem.pairs.penalties.len() < tasks.len() * problem.objects();
        tasks.iter().all(|task| match task.kind {
            TaskKind::Weave | TaskKind::Stretches => true,
            TaskKind::Blocks => is_smaller && Links::suit(problem),
            TaskKind::Repair
            | TaskKind::Refine
            | TaskKind::Mix
            | TaskKind::Pack
            | TaskKind::AnnealLog
            | TaskKind::Squeeze
            | TaskKind::Trade
            | TaskKind::Reach
            | TaskKind::Rebook
            | TaskKind::Sequence => false,
        })
    }

    /// For each of a round's tasks, which `suits` has accepted.
    pub fn cut(tasks: &[Task], snapshot: &Snapshot, threads: &Threads) -> Vec<Self> {
        match tasks.first().map(|task| task.kind) {
            Some(TaskKind::Blocks) => Links::cut(tasks, snapshot)
                .into_iter()
                .map(Self::Links)
                .collect(),
            _ => Rows::cut(tasks, snapshot, threads)
                .into_iter()
                .map(Self::Rows)
                .collect(),
        }
    }
}

fn pinned(task: &Task, task_problem: &TaskProblem) -> Vec<u32> {
    if task_problem.problem.fixed.is_empty() {
        return Vec::new();
    }
    let ranked = (0..).zip(task.pieces().flatten());
    ranked
        .filter(|&(_, position)| !task_problem.free[position])
        .map(|(rank, _)| rank)
        .collect()
}

impl Rows {
    /// Column by column, so that each is read while it is in the cache.
    fn cut(
        tasks: &[Task],
        Snapshot {
            task_problem, line, ..
        }: &Snapshot,
        threads: &Threads,
    ) -> Vec<Self> {
        let empty = |task: &Task| Self {
            columns: Vec::new(),
            pinned: pinned(task, task_problem),
        };
        let mut excerpts: Vec<Self> = tasks.iter().map(empty).collect();
        for column in task_problem.columns() {
            let parts = threads.map(tasks, |task| column.of(&task.objects_in(line)));
            for (rows, part) in excerpts.iter_mut().zip(parts) {
                rows.columns.push(part);
            }
        }
        excerpts
    }

    pub fn len(&self) -> usize {
        self.columns[0].set_of.len()
    }
}

impl Links {
    fn suit(problem: &Problem) -> bool {
        problem.cost().is_inverse_distance()
            && problem.groups.is_empty()
            && !problem.has_rules()
            && !problem.is_dense()
    }

    /// One pass over the graph as it is stored is several times quicker than one for each task.
    fn cut(tasks: &[Task], snapshot: &Snapshot) -> Vec<Self> {
        let task_problem = &snapshot.task_problem;
        let position = snapshot.placement().position;
        let partners = &task_problem.problem.pairs.partners;
        let line_length = snapshot.line.len();
        let mut task_at = vec![u32::MAX; line_length];
        let room = 2 * partners.items().len() / tasks.len();
        for (index, task) in (0..).zip(tasks) {
            for piece in task.pieces() {
                task_at[piece].fill(index);
            }
        }
        let empty = |task: &Task| Self {
            line_length,
            is_loop: task_problem.problem.cost_wraps(),
            pinned: pinned(task, task_problem),
            homes: Vec::with_capacity(task.size()),
            degrees: Vec::with_capacity(task.size()),
            positions: Vec::with_capacity(room),
            weights: Vec::with_capacity(room),
        };
        let mut excerpts: Vec<Self> = tasks.iter().map(empty).collect();
        for (object, &home) in position.iter().enumerate() {
            let Some(own) = excerpts.get_mut(task_at[home as usize] as usize) else {
                continue;
            };
            own.homes.push(home);
            own.degrees.push(partners[object].len() as u32);
            append(&mut own.positions, partners.items(), partners.range(object));
            append(
                &mut own.weights,
                &task_problem.pair_weights,
                partners.range(object),
            );
        }
        for entry in excerpts.iter_mut().flat_map(|own| &mut own.positions) {
            *entry = position[*entry as usize];
        }
        excerpts
    }

    /// A line as long as the real one, whose objects are numbered by their positions. Only the task's
    /// own list their partners, which is all that it looks at.
    pub(crate) fn into_snapshot(self, task: &Task) -> Snapshot {
        let mut next = 0;
        let mut lists: Vec<(usize, Range<usize>)> = Vec::with_capacity(self.homes.len());
        for (&home, &degree) in self.homes.iter().zip(&self.degrees) {
            lists.push((home as usize, next..next + degree as usize));
            next += degree as usize;
        }
        lists.sort_unstable_by_key(|list| list.0);
        let mut partners = Lists::default();
        let mut weights = Vec::with_capacity(next);
        for (home, links) in lists {
            partners.pad(home);
            partners.push(self.positions[links.clone()].iter().copied());
            weights.extend_from_slice(&self.weights[links]);
        }
        partners.pad(self.line_length);
        let blank = Spec {
            cyclic: self.is_loop,
            ..Spec::new(self.line_length)
        };
        let mut problem = Problem::new(blank).expect("a line of a valid length is a problem");
        problem.pairs.partners = partners;
        problem.pairs.penalties = weights.iter().copied().map(f64::from).collect();
        let mut task_problem = TaskProblem::new(Arc::new(problem));
        task_problem.pair_weights = weights;
        let own: Vec<usize> = task.pieces().flatten().collect();
        for &rank in &self.pinned {
            task_problem.free[own[rank as usize]] = false;
        }
        Snapshot::new(
            Arc::new(task_problem),
            (0..self.line_length as u32).collect(),
        )
    }
}

/// Most lists are short, and a copy of a fixed length needs no branch on theirs.
fn append<T: Copy>(list: &mut Vec<T>, items: &[T], range: Range<usize>) {
    const SHORT: usize = 16;
    let end = list.len() + range.len();
    match items[range.start..].first_chunk::<SHORT>() {
        Some(chunk) if range.len() <= SHORT => list.extend_from_slice(chunk),
        _ => list.extend_from_slice(&items[range]),
    }
    list.truncate(end);
}
