//! The gRPC service and its client.

pub mod client;
#[cfg(feature = "cli")]
pub(crate) mod server;
