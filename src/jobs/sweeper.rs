//! Expires finished jobs, and mends what a crash between two writes can leave.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::{Jobs, Result};

/// A blob is stored before its record, so a young one without a record may be about to get one.
const ORPHAN_AGE: Duration = Duration::from_secs(600);

pub(super) async fn sweep_forever(jobs: Arc<Jobs>) {
    let pause = (jobs.engine.limits.job_ttl / 4).clamp(Duration::from_millis(200), Duration::from_secs(30));
    while let Some(swept) = jobs.draining.run_until_cancelled(sweep(&jobs)).await {
        if let Err(error) = swept {
            tracing::warn!(%error, "cannot clear away old jobs");
        }
        tokio::time::sleep(pause).await;
    }
}

fn is_older(time: Option<SystemTime>, age: Duration) -> bool {
    time.is_some_and(|time| time.elapsed().is_ok_and(|elapsed| elapsed > age))
}

async fn sweep(jobs: &Jobs) -> Result<()> {
    // Listed first, so that a blob cannot be newer than the record it is judged by.
    let blobs = jobs.store.blob_names().await?;
    let mut records = jobs.store.list().await?;
    records.sort_unstable_by(|a, b| a.folder.cmp(&b.folder));
    let mut live = HashSet::new();
    for record in &records {
        let job = record.job();
        if !record.is_finished() {
            live.insert(job.id.as_str());
            jobs.store.enqueue(&job.id).await?;
        } else if is_older(job.finish_time.and_then(|time| time.try_into().ok()), jobs.engine.limits.job_ttl) {
            jobs.remove(record).await?;
        }
    }
    jobs.hub.retain(|id| live.contains(id));
    let by_folder: HashMap<&str, _> = records.iter().map(|record| (record.folder.as_str(), record)).collect();
    for blob in blobs {
        let folder = blob.split('-').next().unwrap_or("");
        let created = uuid::Uuid::parse_str(folder.trim_end_matches(super::records::FORMAT_2))
            .ok()
            .and_then(|uuid| uuid.get_timestamp())
            .map(|time| UNIX_EPOCH + Duration::from_secs(time.to_unix().0));
        let unused = match by_folder.get(folder) {
            Some(record) => record.is_finished() && record.blobs().all(|kept| kept != blob),
            None => is_older(created, ORPHAN_AGE),
        };
        if unused {
            jobs.store.remove_blob(&blob).await?;
        }
    }
    jobs.store.tidy().await
}
