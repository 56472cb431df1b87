//! Reads a job's order back.

use std::sync::Arc;
use std::time::Duration;

use prost::Message;
use tokio::time::timeout;

use super::account::{Account, Reservation};
use super::{Error, Jobs, Result, checkpoint};
use crate::wire::internal::{Record, StoredResult};
use crate::wire::{Upload, pb};

/// A job's order, with all that is needed to send it.
pub(crate) struct Answer {
    pub result: StoredResult,
    pub ids: Vec<String>,
    pub is_strict: bool,
    pub _memory: Reservation,
}

/// How long a job's holder has to store its best order. One that is dead, or of an earlier release, never will.
const ORDER_WAIT: Duration = Duration::from_secs(3);
const WISH_PAUSE: Duration = Duration::from_millis(500);

fn no_order_yet() -> Error {
    Error::NoResult("the job has no order yet; wait for it".to_owned())
}

impl Jobs {
    /// The result, or the best order that the job's progress has reported.
    pub async fn answer(&self, account: &Account, id: &str) -> Result<Answer> {
        let seen = self.get(account.tenant(), id).await?;
        let _ = timeout(ORDER_WAIT, self.wait_for_order(&seen)).await;
        self.answer_as_stored(account, id).await
    }

    async fn wait_for_order(&self, seen: &Record) {
        let job = seen.job();
        let reported = job.progress.and_then(|progress| progress.elapsed);
        let reported = reported.and_then(|elapsed| Duration::try_from(elapsed).ok());
        // An earlier release drops the start when it takes a job.
        let Some(reported) = reported.filter(|_| job.start_time.is_some() && seen.is_understood())
        else {
            return;
        };
        let has_it = |record: &Record| {
            record.job().state() != pb::JobState::Running
                || record.order_seconds >= reported.as_secs_f64()
        };
        let is_news = |record: &Arc<Record>| record.is_after(seen) && has_it(record);
        while !has_it(seen) {
            let _ = self.hub.wishes.send(job.id.clone());
            self.store.wish_for_order(&job.id).await;
            if timeout(WISH_PAUSE, self.hub.wait_for(&job.id, is_news))
                .await
                .is_ok()
            {
                return;
            }
            // The announcement may have been lost.
            match self.store.read(&job.id).await {
                Ok(Some(stored)) if !has_it(&stored.record) => {}
                _ => return,
            }
        }
    }

    /// The result, or the order that was stored last.
    pub async fn answer_as_stored(&self, account: &Account, id: &str) -> Result<Answer> {
        let owner = account.tenant();
        let mut record = self.stored(owner, id).await?;
        record.check_needs()?;
        let needed = if record.result.is_empty() {
            record.bytes
        } else {
            record.bytes / 2
        };
        let memory = account.reserve_to_read_job(needed)?;
        let bytes = loop {
            let blob = match record.job().state() {
                pb::JobState::Failed => {
                    return Err(Error::NoResult(format!(
                        "the job failed: {}",
                        record.job().error
                    )));
                }
                pb::JobState::Done => &record.result,
                _ if record.order_blob().is_empty() => return Err(no_order_yet()),
                _ => record.order_blob(),
            };
            if let Some(bytes) = self.store.get_blob(blob).await? {
                break bytes;
            }
            // A newer checkpoint may just have replaced it.
            let latest = self.stored(owner, id).await?;
            if latest.version > record.version {
                record = latest;
            } else if record.is_finished() {
                return Err(Error::damaged(blob));
            } else {
                // As after a cluster was restored. Whoever takes the job stores another.
                return Err(no_order_yet());
            }
        };
        let problem = self.problem(&record).await?;
        account
            .work(move || {
                let upload = Upload::decode(&problem)?;
                if record.is_finished() {
                    let mut result =
                        StoredResult::decode(bytes.as_slice()).map_err(Error::damaged)?;
                    // An earlier release stored no verdict.
                    if let Some(summary) = result
                        .summary
                        .as_mut()
                        .filter(|summary| summary.rules_met.is_none())
                    {
                        summary.rules_met = summary
                            .explanation
                            .clone()
                            .map(|each| each.into_own().rules_met());
                    }
                    return Ok(Answer {
                        result,
                        ids: upload.spec.ids,
                        is_strict: upload.strict,
                        _memory: memory,
                    });
                }
                Ok(Answer {
                    ids: upload.spec.ids.clone(),
                    is_strict: upload.strict,
                    result: checkpoint::best_so_far(upload, &bytes)?,
                    _memory: memory,
                })
            })
            .await
    }

    /// The bytes that were `Kept` with the job.
    pub async fn kept(&self, record: &Record) -> Result<Vec<u8>> {
        record.check_needs()?;
        if record.job().rows_file.is_empty() {
            return Err(Error::NoResult(
                "the job's file was not kept; submit it with keep_rows".to_owned(),
            ));
        }
        self.blob(record, &record.rows_blob()).await
    }

    /// The bytes of the job's `StoredProblem` and `StoredBackground`.
    pub async fn problem(&self, record: &Record) -> Result<Vec<u8>> {
        record.check_needs()?;
        self.blob(record, &record.problem_blob()).await
    }

    async fn blob(&self, record: &Record, name: &str) -> Result<Vec<u8>> {
        match self.store.get_blob(name).await? {
            Some(bytes) => Ok(bytes),
            // The job may just have been deleted.
            None => self
                .stored(&record.owner, &record.job().id)
                .await
                .and(Err(Error::damaged(name))),
        }
    }
}
