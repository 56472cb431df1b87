use std::time::Duration;

use tonic::{Code, Status};
use tonic_types::StatusExt;

use crate::model::InputError;

/// Why a call failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The problem, its options or the client's settings are at fault.
    #[error(transparent)]
    Invalid(InputError),
    /// The job does not exist, has expired, or is another token's.
    #[error("{0}")]
    NotFound(String),
    /// The server wants other credentials.
    #[error("{0}")]
    Denied(String),
    /// One of the server's limits was reached.
    #[error("{message}")]
    #[non_exhaustive]
    Exhausted {
        /// Which limit, and what to do.
        message: String,
        /// When to try again, if waiting helps.
        retry_after: Option<Duration>,
    },
    /// The server is away or shutting down; trying again may help.
    #[error("{0}")]
    Unavailable(String),
    /// Anything else, such as asking for the result of a job that failed.
    #[error("{0}")]
    Failed(String),
}

/// An error with its sources, which is where a transport error says what happened.
pub(super) fn causes(error: &dyn std::error::Error) -> String {
    let mut texts: Vec<String> = std::iter::successors(Some(error), |error| error.source())
        .map(ToString::to_string)
        .collect();
    texts.dedup();
    texts.join(": ")
}

impl From<Status> for Error {
    fn from(status: Status) -> Self {
        let message = status.message().to_owned();
        // A status with a source was made on this side, from a broken connection.
        if let Some(source) = std::error::Error::source(&status) {
            return Self::Unavailable(format!(
                "the connection to the server failed: {}",
                causes(source)
            ));
        }
        match status.code() {
            // This client sends no empty message, so the server has met a part that it does not know.
            Code::InvalidArgument if message.contains("the message is empty") => Self::Failed(
                "the server is of a release that does not know these rules or flags; upgrade it"
                    .to_owned(),
            ),
            Code::InvalidArgument | Code::AlreadyExists => {
                let violation = status
                    .get_details_bad_request()
                    .and_then(|details| details.field_violations.into_iter().next());
                Self::Invalid(violation.map_or_else(
                    || InputError::new("request", message),
                    |violation| InputError::new(violation.field, violation.description),
                ))
            }
            Code::NotFound => Self::NotFound(message),
            Code::Unauthenticated | Code::PermissionDenied => Self::Denied(message),
            Code::ResourceExhausted => Self::Exhausted {
                message,
                retry_after: status
                    .get_details_retry_info()
                    .and_then(|retry| retry.retry_delay),
            },
            Code::Unavailable | Code::Cancelled => Self::Unavailable(message),
            _ => Self::Failed(message),
        }
    }
}
