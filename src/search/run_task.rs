//! Hands a task to the code for its method. This is all that another node needs of a search.

use std::sync::Arc;
use std::time::Instant;

use super::blocks::{self, stretches};
use super::construct::weave;
use super::kernel::Path;
use super::tasks::{Excerpt, Executor, Outcome, Snapshot, Task, TaskKind, Threads};
use super::{breaks, moves};

/// On a short line, a round of fewer visits than this, a few milliseconds, stays on the caller's thread.
const SHORT_LINE: usize = 200;
const WORTH_THREADS: f64 = 400.0;

impl Task {
    /// Once `halted` says so, the rest of the task's positions come back unchanged.
    pub fn run(&self, snapshot: &Snapshot, halted: &dyn Fn() -> bool) -> Outcome {
        let began = Instant::now();
        let score = self.score(snapshot);
        let rest = || Self {
            effort: self.effort.part(0, 1, began),
            ..self.clone()
        };
        let outcome = match self.kind {
            TaskKind::Blocks => blocks::run(&rest(), Path::chosen(), snapshot, halted),
            TaskKind::Repair => moves::run_repair(self, snapshot, halted),
            TaskKind::Refine => moves::run_refine(self, snapshot, halted),
            TaskKind::Mix => moves::run_mix(self, snapshot, halted),
            TaskKind::Pack => breaks::run_pack(self, snapshot, halted),
            TaskKind::AnnealLog => breaks::run_anneal(self, snapshot, halted),
            TaskKind::Squeeze => breaks::run_squeeze(self, snapshot, halted),
            TaskKind::Trade => breaks::run_trade(self, snapshot, halted),
            TaskKind::Rebook => breaks::run_rebook(self, snapshot, halted),
            TaskKind::Reach => breaks::run_reach(self, snapshot, halted),
            TaskKind::Sequence => breaks::run_sequence(self, snapshot, halted),
            TaskKind::Weave | TaskKind::Stretches => {
                let excerpt =
                    Excerpt::cut(std::slice::from_ref(self), snapshot, &Threads::new(1)).remove(0);
                let mut outcome = rest().run_on(excerpt, halted);
                let objects = self.objects_in(&snapshot.line);
                for rank in &mut outcome.objects {
                    *rank = objects[*rank as usize];
                }
                outcome
            }
        };
        Outcome { score, ..outcome }
    }

    /// The same from the task's excerpt, except that the outcome holds ranks, and no score.
    pub fn run_on(&self, excerpt: Excerpt, halted: &dyn Fn() -> bool) -> Outcome {
        match excerpt {
            Excerpt::Rows(rows) => match self.kind {
                TaskKind::Weave => weave::run(&rows, self.effort, Path::chosen(), halted),
                TaskKind::Stretches => stretches::run(self, &rows, halted),
                TaskKind::Blocks
                | TaskKind::Repair
                | TaskKind::Refine
                | TaskKind::Mix
                | TaskKind::Pack
                | TaskKind::AnnealLog
                | TaskKind::Squeeze
                | TaskKind::Trade
                | TaskKind::Reach
                | TaskKind::Rebook
                | TaskKind::Sequence => {
                    unreachable!("no rows are cut or decoded for {:?}", self.kind)
                }
            },
            Excerpt::Links(links) => {
                let snapshot = links.into_snapshot(self);
                let outcome = blocks::run(self, Path::chosen(), &snapshot, halted);
                Outcome {
                    objects: self.ranks_of(&outcome.objects, &snapshot.line),
                    ..outcome
                }
            }
        }
    }
}

impl Executor for Threads {
    fn concurrency(&self) -> usize {
        self.count()
    }

    fn execute(
        &self,
        snapshot: &Arc<Snapshot>,
        tasks: &[Task],
        halted: &(dyn Fn() -> bool + Sync),
    ) -> Option<Vec<Outcome>> {
        let run = |task: &Task| task.run(snapshot, halted);
        let visits: f64 = tasks.iter().map(|task| task.effort.visits()).sum();
        if snapshot.line.len() <= SHORT_LINE && visits < WORTH_THREADS {
            return Some(tasks.iter().map(run).collect());
        }
        Some(self.map(tasks, run))
    }
}
