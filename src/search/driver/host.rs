//! The seams through which a service runs a search: where tasks go, and what survives a restart.

use std::sync::Arc;
use std::time::Duration;

use super::state::State;
use crate::search::Observer;
use crate::search::tasks::task::{Outcome, Snapshot, Task};
use crate::search::tasks::threads::Threads;

/// Runs the tasks of a round, here or elsewhere.
pub(crate) trait Executor: Sync {
    /// How many tasks can run at once.
    fn concurrency(&self) -> usize;

    /// One outcome for each task, in their order; or `None` if `halted` cut the round short.
    fn execute(
        &self,
        snapshot: &Arc<Snapshot>,
        tasks: &[Task],
        halted: &(dyn Fn() -> bool + Sync),
    ) -> Option<Vec<Outcome>>;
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
        Some(self.map(tasks, |task| task.run(snapshot, halted)))
    }
}

/// What a search needs from the program around it.
pub(crate) struct Host<'a> {
    pub observer: &'a dyn Observer,
    /// Takes the place of the search's own threads for the rounds of a large problem.
    pub executor: Option<&'a dyn Executor>,
    /// How much of the time limit went before the call.
    pub spent: Duration,
    /// Shortens the search if need be, but unlike a time limit does not replace the default work limit.
    pub time_cap: Option<Duration>,
    pub resume: Option<State>,
    /// Sees the state between rounds, from which the search could resume.
    pub checkpoint: &'a (dyn Fn(&State, Duration) + Sync),
    /// Whether nobody is left to take the answer, so that it need not even be scored.
    pub abandoned: &'a (dyn Fn() -> bool + Sync),
}

impl<'a> Host<'a> {
    pub fn new(observer: &'a dyn Observer) -> Self {
        Self {
            observer,
            executor: None,
            spent: Duration::ZERO,
            time_cap: None,
            resume: None,
            checkpoint: &|_, _| {},
            abandoned: &|| false,
        }
    }
}
