//! The solver through its public interface, against slow and obvious oracles.

mod adjacent;
mod booked;
mod books;
mod breaks;
mod choosing;
mod cities;
mod copies;
mod cost;
mod full_logs;
mod gaps;
mod on_air;
mod oracle;
mod paper;
mod planted;
mod pods;
mod problems;
mod recorded;
mod released;
mod rulebook;
mod ruled;
mod rules;
mod search;
mod status;
#[cfg(feature = "tables")]
mod tables;
mod values;
