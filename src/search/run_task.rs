//! Hands a task to the code for its method.

use std::time::Instant;

use super::blocks::stretches;
use super::construct::weave;
use super::kernel::Path;
use super::tasks::excerpt::Excerpt;
use super::tasks::task::{Method, Outcome, Snapshot, Task};
use super::tasks::threads::Threads;
use super::{blocks, breaks, moves};

impl Task {
    /// Once `halted` says so, the rest of the task's positions come back unchanged.
    pub fn run(&self, snapshot: &Snapshot, halted: &dyn Fn() -> bool) -> Outcome {
        let began = Instant::now();
        let score = self.score(snapshot);
        let rest = || Self {
            effort: self.effort.part(0, 1, began),
            ..self.clone()
        };
        let outcome = match self.method {
            Method::Blocks => blocks::run(&rest(), Path::chosen(), snapshot, halted),
            Method::Repair | Method::Refine | Method::Mix => moves::run(self, snapshot, halted),
            Method::Pack | Method::AnnealLog => breaks::run(self, snapshot, halted),
            Method::Weave | Method::Stretches => {
                let excerpt =
                    Excerpt::cut(std::slice::from_ref(self), snapshot, &Threads::new(1)).remove(0);
                let mut outcome = rest().run_on(excerpt, halted);
                let objects = self.objects_in(&snapshot.line);
                for rank in outcome.objects.iter_mut() {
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
            Excerpt::Rows(rows) if self.method == Method::Weave => {
                weave::run(&rows, self.effort, Path::chosen(), halted)
            }
            Excerpt::Rows(rows) => stretches::run(self, &rows, halted),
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
