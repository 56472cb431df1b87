//! The Python package's calls, answered in its own process. Answers and errors are the
//! service's messages, so the package reads them as it does a server's.
//!
//! This is for the crate in `clients/python/engine`, and may change with it.

mod answers;
mod call;
mod room;

pub use call::{Call, Command, Reply};
