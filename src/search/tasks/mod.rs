//! The units of work that a round is cut into, what they work on, and where they run.
//!
//! With a number of visits for its effort, a [`Task`] and a [`Snapshot`] give the same [`Outcome`]
//! on any thread or node.

mod columns;
mod cooling;
mod effort;
mod excerpt;
mod executor;
pub(super) mod layout;
pub(super) mod scoring;
mod snapshot;
mod task;
mod task_problem;
mod threads;

pub(crate) use columns::Column;
pub(super) use columns::{MOST_COLUMNS, sets_of};
pub(crate) use cooling::{Cooling, Heat};
pub(super) use cooling::{POLISH, STRICT_GAPS};
pub(crate) use effort::Effort;
pub(super) use effort::{Meter, TICKS_PER_VISIT, VISITS_PER_SECOND};
pub(crate) use excerpt::{Excerpt, Links, Rows};
pub(crate) use executor::{Executor, TRAVELS_FROM};
pub(crate) use snapshot::Snapshot;
pub(crate) use task::{Outcome, Regions, Task, TaskKind};
pub(super) use task_problem::Layer;
pub(crate) use task_problem::TaskProblem;
pub(crate) use threads::{Threads, all_cores};
