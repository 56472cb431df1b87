//! Annealing in blocks, across rounds of concurrent tasks.
//!
//! A round cuts the line into pieces and deals them to regions; a task is a batch of regions. Inside
//! a region the fields follow every move, while the rest of the line is seen as the round found it.
//! The next round cuts elsewhere, so each boundary is soon in the middle of a piece.

mod fields;
mod landscape;
mod outside;
mod partners;
mod plan;
mod region;
mod rounds;
mod schedule;
mod shapes;
mod tables;
mod task;
mod tuning;

pub(crate) use landscape::Landscape;
pub(crate) use rounds::anneal;
pub(crate) use task::{Outcome, Snapshot, Task};
#[cfg(any(test, feature = "cli"))]
pub(crate) use {schedule::Cooling, task::Effort};
