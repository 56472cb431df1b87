//! The line as a round found it.

use std::sync::{Arc, OnceLock};

use super::{TaskKind, TaskProblem};
use crate::model::{Placement, Positions};

/// Its positions are worked out by the first task to need them.
#[derive(Debug)]
pub(crate) struct Snapshot {
    pub task_problem: Arc<TaskProblem>,
    pub line: Vec<u32>,
    positions: OnceLock<Positions>,
}

impl Snapshot {
    pub fn new(task_problem: Arc<TaskProblem>, line: Vec<u32>) -> Self {
        Self {
            task_problem,
            line,
            positions: OnceLock::new(),
        }
    }

    /// Works out now what the first task of a kind would.
    pub fn prepare_for(&self, kind: TaskKind) {
        if kind == TaskKind::Blocks {
            self.placement();
            self.task_problem.classes();
        }
    }

    pub fn placement(&self) -> Placement<'_> {
        let problem = &self.task_problem.problem;
        let positions = self
            .positions
            .get_or_init(|| Positions::new(problem, &self.line));
        positions.with(problem, &self.line)
    }
}
