//! The gRPC service, its client, and its calls without a server.

pub mod client;
#[cfg(feature = "cli")]
mod deadline;
#[cfg(feature = "cli")]
pub mod in_process;
#[cfg(feature = "cli")]
pub(crate) mod server;
