//! Search by single moves, under any rules: swaps, shifts of a few rows, and reversals.
//!
//! A [`TaskLine`] is a task's own copy of the line, and knows the hard rules. A [`Judge`] adds what a
//! move does to the soft rules, and a [`Walk`] tries move after move. The three methods on top of
//! them are repair, refine and mix; each file has its rounds and its tasks.

mod backtrack;
mod change;
mod forward_pass;
mod judge;
mod mix;
mod move_back;
mod nearby;
mod price;
mod refine;
mod repair;
mod rounds;
mod task_line;
mod untangle;
mod walk;

pub(super) use change::Move;
pub(super) use judge::Judge;
pub(super) use mix::{mix, run_mix};
use price::Price;
pub(super) use refine::{refine, run_refine};
pub(super) use repair::{repair_rounds, run_repair};
use task_line::TaskLine;
use walk::{Aim, Walk};
