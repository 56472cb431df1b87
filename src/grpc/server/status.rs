//! Errors as gRPC statuses with their details.

use std::collections::HashMap;
use std::time::Duration;

use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use crate::jobs::Error;
use crate::model::InputError;

const DOMAIN: &str = "deconflict";
/// A status travels in headers, where clients allow 8 KiB or so, and it may quote users' text.
const MESSAGE_BYTES: usize = 700;
const NAME_CHARS: usize = 100;

fn shortened(text: &str) -> String {
    if text.len() <= MESSAGE_BYTES {
        return text.to_owned();
    }
    // The advice is at the end.
    format!(
        "{}...{}",
        &text[..text.floor_char_boundary(MESSAGE_BYTES / 2)],
        &text[text.ceil_char_boundary(text.len() - MESSAGE_BYTES / 2)..]
    )
}

pub(super) fn unauthenticated() -> Status {
    let details = ErrorDetails::with_error_info("TOKEN_REQUIRED", DOMAIN, HashMap::new());
    Status::with_error_details(
        Code::Unauthenticated,
        "send a valid token as `authorization: Bearer TOKEN`; the command line reads DECONFLICT_TOKEN",
        details,
    )
}

impl From<InputError> for Status {
    fn from(error: InputError) -> Self {
        Error::Invalid(error).into()
    }
}

/// An error's code, and the reason in its `ErrorInfo`.
pub(super) fn kind_of(error: &Error) -> (Code, &'static str) {
    match error {
        Error::Invalid(_) => (Code::InvalidArgument, "INVALID_INPUT"),
        Error::Exhausted { .. } => (Code::ResourceExhausted, "LIMIT_REACHED"),
        Error::Unavailable(_) => (Code::Unavailable, "UNAVAILABLE"),
        Error::NotFound(_) => (Code::NotFound, "JOB_NOT_FOUND"),
        Error::RequestIdReused(_) => (Code::AlreadyExists, "REQUEST_ID_REUSED"),
        Error::NoResult(_) => (Code::FailedPrecondition, "NO_RESULT"),
        Error::Unmet(_) => (Code::FailedPrecondition, "RULES_NOT_MET"),
        Error::Lacking(_) => (Code::FailedPrecondition, "NEWER_RELEASE_NEEDED"),
        Error::Damaged(_) => (Code::DataLoss, "STORE_DAMAGED"),
        Error::Internal(_) => (Code::Internal, "INTERNAL"),
    }
}

fn origin_of(error: &InputError) -> impl Iterator<Item = (String, String)> {
    let origin = &error.origin;
    let parts = [
        ("setting", origin.setting.clone()),
        ("file", origin.file.clone()),
        ("line", origin.line.map(|line| line.to_string())),
        ("column", origin.column.clone()),
    ];
    parts
        .into_iter()
        .filter_map(|(key, text)| Some((key.to_owned(), text?.chars().take(NAME_CHARS).collect())))
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        let mut details = ErrorDetails::new();
        let mut metadata = HashMap::new();
        let retry = Some(Duration::from_secs(1));
        match &error {
            Error::Invalid(input) => {
                details
                    .add_bad_request_violation(shortened(&input.field), shortened(&input.message));
                metadata.extend(origin_of(input));
            }
            Error::Exhausted {
                limit,
                waiting_helps,
                ..
            } => {
                metadata.insert("limit".to_owned(), (*limit).to_owned());
                if *waiting_helps {
                    details.set_retry_info(retry);
                }
            }
            Error::Unavailable(_) => _ = details.set_retry_info(retry),
            Error::Damaged(_) | Error::Internal(_) => tracing::error!(%error, "a call failed"),
            _ => {}
        }
        let (code, reason) = kind_of(&error);
        details.set_error_info(reason, DOMAIN, metadata);
        Self::with_error_details(code, shortened(&error.to_string()), details)
    }
}
