//! The solver through its public interface, against slow and obvious oracles.

mod adjacent;
mod breaks;
mod cost;
mod oracle;
mod paper;
mod problems;
mod recorded;
mod released;
mod rulebook;
mod ruled;
mod rules;
mod search;
