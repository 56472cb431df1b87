//! What every method shares: the best line, the budget, the loop of rounds, and checkpoints.
//!
//! A method gets a [`Search`]. It reads the problem and the line from it and offers lines to it,
//! and knows nothing of the steps before or after it.

mod begin;
mod best;
mod budget;
mod checkpoint;
mod conclude;
mod deadline;
pub(super) mod default_work;
mod end;
mod host;
mod rounds;
mod route_taken;
mod search;

pub(crate) use begin::bound_of;
pub(super) use best::Tie;
pub(super) use budget::Budget;
pub(crate) use budget::Spent;
pub(crate) use checkpoint::{Annealing, Checkpoint, Cycle, Stage, StepState, Widening};
pub(super) use deadline::{Deadline, Next};
pub(super) use end::{End, Limit};
pub(crate) use host::Host;
pub(super) use rounds::{Engine, Round, Sharing, run_rounds};
pub(crate) use route_taken::{RouteTaken, StepName};
pub(super) use search::Search;
