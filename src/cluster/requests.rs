//! Requests to JetStream, with its errors sorted into ours. Reads go to a stream's leader: the
//! client's own bucket and object reads may come from a replica that lags.

use async_nats::jetstream::consumer::PullConsumer;
use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::stream::{RawMessageError, RawMessageErrorKind, Stream};
use async_nats::jetstream::{self, ErrorCode};
use futures_util::{StreamExt, TryStreamExt};

use super::PULL;
use crate::jobs::{Error, Result};

pub(super) fn unavailable(error: impl std::fmt::Display) -> Error {
    metrics::counter!("deconflict_store_errors_total").increment(1);
    Error::Unavailable(format!("NATS failed: {error}"))
}

fn code_of(error: &(dyn std::error::Error + 'static)) -> Option<ErrorCode> {
    std::iter::successors(Some(error), |error| error.source())
        .find_map(|error| error.downcast_ref::<jetstream::Error>())
        .map(jetstream::Error::error_code)
}

/// Whether another writer got in first. With replicas, one that is still under way has its own code.
pub(super) fn is_conflict(error: &(dyn std::error::Error + 'static)) -> bool {
    matches!(
        code_of(error),
        Some(
            ErrorCode::STREAM_WRONG_LAST_SEQUENCE | ErrorCode::STREAM_WRONG_LAST_SEQUENCE_CONSTANT
        )
    )
}

pub(super) fn is_out_of_room(code: ErrorCode) -> bool {
    [
        ErrorCode::STORAGE_RESOURCES_EXCEEDED,
        ErrorCode::ACCOUNT_RESOURCES_EXCEEDED,
        ErrorCode::INSUFFICIENT_RESOURCES,
        ErrorCode::STREAM_MAX_STREAM_BYTES_EXCEEDED,
    ]
    .contains(&code)
}

pub(super) fn write_failure(error: impl std::error::Error + 'static) -> Error {
    match code_of(&error) {
        Some(code) if is_out_of_room(code) || error.to_string().contains("maximum bytes") => {
            full(&error.to_string())
        }
        _ => unavailable(error),
    }
}

fn found(
    answer: std::result::Result<StreamMessage, RawMessageError>,
) -> Result<Option<StreamMessage>> {
    match answer {
        Ok(message) => Ok(Some(message)),
        Err(error) if error.kind() == RawMessageErrorKind::NoMessageFound => Ok(None),
        Err(error) => Err(unavailable(error)),
    }
}

pub(super) async fn last_message(stream: &Stream, subject: &str) -> Result<Option<StreamMessage>> {
    found(stream.get_last_raw_message_by_subject(subject).await)
}

pub(super) async fn message_after(
    stream: &Stream,
    subject: &str,
    sequence: u64,
) -> Result<Option<StreamMessage>> {
    found(
        stream
            .get_first_raw_message_by_subject(subject, sequence + 1)
            .await,
    )
}

/// The subjects of a stream that begin with `prefix`, less that prefix.
pub(super) async fn subjects(stream: &Stream, prefix: &str) -> Result<Vec<String>> {
    let subjects = stream
        .info_with_subjects(format!("{prefix}>"))
        .await
        .map_err(unavailable)?;
    subjects
        .map_ok(|(subject, _)| subject[prefix.len()..].to_owned())
        .try_collect()
        .await
        .map_err(unavailable)
}

/// Removes a subject's messages up to `last`, and says whether there were any. It needs no room.
pub(super) async fn purge_through(stream: &Stream, subject: String, last: u64) -> Result<bool> {
    Ok(stream
        .purge()
        .filter(subject)
        .sequence(last + 1)
        .await
        .map_err(unavailable)?
        .purged
        > 0)
}

pub(super) async fn purge(stream: &Stream, subject: String) -> Result<()> {
    stream
        .purge()
        .filter(subject)
        .await
        .map(drop)
        .map_err(unavailable)
}

/// A leader that is cut off goes on answering reads for some seconds. It cannot purge, even nothing.
pub(super) async fn check_leader(stream: &Stream, prefix: &str) -> Result<()> {
    purge(stream, format!("{prefix}nothing")).await
}

/// One message and no more: a prefetched one would wait here while another node is idle.
pub(super) async fn pull_one(consumer: &PullConsumer) -> Result<Option<jetstream::Message>> {
    let pull = async {
        let mut batch = consumer
            .batch()
            .max_messages(1)
            .expires(PULL)
            .messages()
            .await
            .map_err(unavailable)?;
        batch.next().await.transpose().map_err(unavailable)
    };
    tokio::time::timeout(2 * PULL, pull)
        .await
        .unwrap_or(Ok(None))
}

pub(super) fn full(cause: &str) -> Error {
    metrics::counter!("deconflict_refusals_total", "limit" => "nats-max-bytes").increment(1);
    Error::Exhausted {
        limit: "nats-max-bytes",
        waiting_helps: false,
        message: format!(
            "the cluster's store is full ({cause}); delete jobs, or give NATS more room and raise --nats-max-bytes"
        ),
    }
}
