use crate::model::InputError;
use crate::wire::pb;

pub(crate) type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error(transparent)]
    Invalid(#[from] InputError),
    #[error("there is no job {0:?}; it may have been deleted, or have expired")]
    NotFound(String),
    #[error("request_id {0:?} was used for another problem or other options; choose a new one")]
    RequestIdReused(String),
    #[error("{0}")]
    NoResult(String),
    /// What a strict caller does not accept.
    #[error("{0}")]
    Unmet(String),
    #[error("the job needs {0:?}, which this server does not have; ask one of a newer release")]
    Lacking(String),
    /// `limit` is the name of the server's flag.
    #[error("{message}")]
    Exhausted {
        limit: &'static str,
        message: String,
        waiting_helps: bool,
    },
    #[error("{0}")]
    Unavailable(String),
    #[error("{0}")]
    Damaged(String),
    #[error("{0}")]
    Internal(String),
}

impl Error {
    pub fn damaged(what: impl std::fmt::Display) -> Self {
        Self::Damaged(format!(
            "part of the stored job is missing or damaged: {what}"
        ))
    }

    pub fn check_strict(is_strict: bool, summary: Option<&pb::Summary>) -> Result<()> {
        let explanation = summary
            .filter(|_| is_strict)
            .and_then(|summary| summary.explanation.clone());
        match explanation.and_then(|explanation| explanation.into_own().shortcoming()) {
            Some(shortcoming) => Err(Self::Unmet(shortcoming)),
            None => Ok(()),
        }
    }

    pub fn shutting_down() -> Self {
        Self::Unavailable("the server is shutting down; try again".to_owned())
    }
}
