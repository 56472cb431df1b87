//! Expires finished jobs, and mends what a crash between two writes can leave.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::{Error, Jobs, POLL, Result};
use crate::wire::internal::Record;

/// A store that fails this often in a row is away, and the sweep starts again.
const FAILURES_IN_A_ROW: u32 = 3;

pub(super) async fn sweep_forever(jobs: Arc<Jobs>) {
    let limits = &jobs.engine.limits;
    let pause = (limits.job_ttl / 4)
        .min(limits.idle_timeout)
        .clamp(Duration::from_millis(200), Duration::from_secs(30));
    let mut sweeper = Sweeper {
        jobs: &jobs,
        orphans: HashSet::new(),
        failure: None,
        failures_in_a_row: 0,
    };
    while let Some(swept) = jobs.draining.run_until_cancelled(sweeper.sweep()).await {
        let failure = swept.err().or(sweeper.failure.take());
        if let Some(error) = &failure {
            tracing::warn!(%error, "cannot clear away old jobs");
        }
        tokio::time::sleep(if failure.is_some() {
            pause.min(2 * POLL)
        } else {
            pause
        })
        .await;
    }
}

fn is_older(time: Option<SystemTime>, age: Duration) -> bool {
    time.is_some_and(|time| time.elapsed().is_ok_and(|elapsed| elapsed > age))
}

fn creation(folder: &str) -> Option<SystemTime> {
    let time = uuid::Uuid::parse_str(super::records::without_format(folder))
        .ok()?
        .get_timestamp()?;
    Some(UNIX_EPOCH + Duration::from_secs(time.to_unix().0))
}

struct Sweeper<'a> {
    jobs: &'a Jobs,
    /// Blobs that had no record in the sweep before. A slow upload may have been just about to get one.
    orphans: HashSet<String>,
    failure: Option<Error>,
    failures_in_a_row: u32,
}

impl Sweeper<'_> {
    /// One job's failure must not keep the others waiting.
    fn go_on<T>(&mut self, step: Result<T>) -> Result<()> {
        self.failures_in_a_row = if step.is_ok() {
            0
        } else {
            self.failures_in_a_row + 1
        };
        match step {
            Err(error) if self.failures_in_a_row >= FAILURES_IN_A_ROW => return Err(error),
            Err(error) => self.failure = Some(error),
            Ok(_) => {}
        }
        Ok(())
    }

    async fn sweep(&mut self) -> Result<()> {
        let jobs = self.jobs;
        let store = &self.jobs.store;
        self.failure = None;
        self.failures_in_a_row = 0;
        // Listed first, so that a blob cannot be newer than the record it is judged by.
        let blobs = store.blob_names().await;
        let mut records = store.list().await?;
        records.sort_unstable_by(|a, b| a.folder.cmp(&b.folder));
        let (finished, live): (Vec<_>, Vec<_>) =
            records.iter().partition(|record| record.is_finished());
        // Expiry comes first, since it makes the room that the rest may need.
        for record in finished {
            if is_older(
                record
                    .job()
                    .finish_time
                    .and_then(|time| time.try_into().ok()),
                jobs.engine.limits.job_ttl,
            ) {
                self.go_on(jobs.remove(record).await)?;
            }
        }
        let ids: HashSet<&str> = live.iter().map(|record| record.job().id.as_str()).collect();
        jobs.hub.retain(|id| ids.contains(id));
        let queued = self.queue(&live).await;
        self.remove_unused(blobs?, &records).await?;
        store
            .tidy(jobs.engine.limits.abandoned_after())
            .await
            .and(queued)
    }

    async fn queue(&mut self, live: &[&Arc<Record>]) -> Result<()> {
        for record in live {
            self.go_on(self.jobs.enqueue(record).await)?;
        }
        Ok(())
    }

    async fn remove_unused(&mut self, blobs: Vec<String>, records: &[Arc<Record>]) -> Result<()> {
        let by_folder: HashMap<&str, _> = records
            .iter()
            .map(|record| (record.folder.as_str(), record))
            .collect();
        let earlier = std::mem::take(&mut self.orphans);
        let age = self.jobs.engine.limits.abandoned_after();
        for blob in blobs {
            let folder = blob.split('-').next().unwrap_or("");
            let unused = match by_folder.get(folder) {
                // A newer release may name blobs in fields that this one does not read.
                Some(record) if !record.is_understood() => false,
                Some(record) => record.is_finished() && record.blobs().all(|kept| kept != blob),
                None if is_older(creation(folder), age) => {
                    self.orphans.insert(blob.clone());
                    earlier.contains(&blob)
                }
                None => false,
            };
            if unused {
                self.go_on(self.jobs.store.remove_blob(&blob).await)?;
            }
        }
        Ok(())
    }
}
