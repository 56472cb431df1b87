//! Puts objects in a line so that conflicting ones end up far apart.
//!
//! ```
//! use std::sync::Arc;
//!
//! use deconflict::model::{Attribute, Problem, Spec};
//! use deconflict::search::{Options, solve};
//!
//! let artists = ["Queen", "Queen", "Queen", "ABBA", "ABBA"];
//! let mut spec = Spec::new(artists.len());
//! spec.attributes.push(Attribute::from_cells("artist", 1.0, artists));
//!
//! let solution = solve(&Arc::new(Problem::new(spec)?), &Options::default(), &())?;
//! let order: Vec<_> = solution.order.iter().map(|&row| artists[row as usize]).collect();
//! assert_eq!(order, ["Queen", "ABBA", "Queen", "ABBA", "Queen"]);
//! # Ok::<(), deconflict::model::InputError>(())
//! ```
//!
//! With `default-features = false` the crate is only the solver. The `tables` feature adds files,
//! rows and rules as the command line reads them, and `client` a gRPC client for a running server.

// Without the binary, the seams that only its server uses lie idle.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports, unused_macros))]

mod interrupt;
mod lasting;
pub mod model;
pub mod search;

#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod cluster;
#[cfg(feature = "tables")]
mod columns;
#[cfg(feature = "tables")]
mod command;
#[cfg(feature = "tables")]
mod formats;
#[cfg(feature = "client")]
mod grpc;
#[cfg(feature = "cli")]
mod jobs;
#[cfg(feature = "tables")]
mod memory;
#[cfg(feature = "tables")]
mod report;
#[cfg(feature = "tables")]
mod settings;
#[cfg(feature = "tables")]
pub mod tables;
#[cfg(feature = "client")]
mod wire;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{main as run_command_line, run as run_words};
#[cfg(feature = "client")]
pub use grpc::client;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use grpc::in_process;
