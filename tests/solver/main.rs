//! The solver through its public interface, against slow and obvious oracles.

mod adjacent;
mod cost;
mod oracle;
mod paper;
mod problems;
mod search;
