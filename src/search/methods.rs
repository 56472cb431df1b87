//! Hands a task to the code for its method.

use super::kernel::Path;
use super::task::{Method, Outcome, Snapshot, Task};
use super::{anneal, pack, sequence, weave};

impl Task {
    /// Once `halted` says so, the rest of the task's positions come back unchanged.
    pub fn run(&self, snapshot: &Snapshot, halted: &dyn Fn() -> bool) -> Outcome {
        match self.method {
            Method::Blocks => anneal::run(self, Path::chosen(), snapshot, halted),
            Method::Repair | Method::Refine | Method::Mix => sequence::run(self, snapshot, halted),
            Method::Weave => weave::run(self, Path::chosen(), snapshot, halted),
            Method::Pack | Method::Spread => pack::run(self, snapshot, halted),
        }
    }
}
