//! Where the tasks of a round run.

use std::sync::Arc;

use super::{Outcome, Snapshot, Task};

/// From this many objects, a round has enough work to be worth sending to other nodes.
pub(crate) const TRAVELS_FROM: usize = 20_000;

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
