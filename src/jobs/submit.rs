//! Stores a new job.

use std::sync::Arc;
use std::time::SystemTime;

use prost::Message;
use sha2::{Digest, Sha256};

use super::account::Reservation;
use super::needs::{JOB_PRIORITY, Needs};
use super::{Error, Jobs, Result, records, trace};
use crate::model::Problem;
use crate::search;
use crate::wire::internal::{Record, StoredBackground};
use crate::wire::{Upload, pb};

/// The files that a problem was read from.
#[derive(Debug, Default)]
pub(crate) struct Kept {
    /// Of the main one.
    pub name: String,
    /// An encoded `Command`.
    pub bytes: Vec<u8>,
    /// What a retry must match in place of `bytes`, if those may differ for the same content.
    pub essence: Option<Vec<u8>>,
    /// What a node must know to read them again.
    pub needs: Vec<&'static str>,
}

/// A job that has been checked, and is not stored yet.
pub(crate) struct NewJob {
    record: Record,
    /// Those that an earlier try of it may have.
    ids: Vec<String>,
    request_id: String,
    blobs: [Vec<u8>; 2],
    memory: Reservation,
}

impl NewJob {
    /// Takes as long as laying the problem out.
    pub fn new(upload: Upload, kept: Option<Kept>, memory: Reservation) -> Result<Self> {
        let owner = memory.account().tenant();
        let name = upload.name.clone();
        let request_id = upload.request_id.clone();
        let bytes = memory.bytes();
        let strict = upload.strict;
        let mut needs = Needs::of_job(&upload.spec, &upload.options, kept.is_some());
        needs.add_if(strict, "strict");
        let priority = upload.priority;
        needs.add_if(priority != 0, JOB_PRIORITY);
        let Kept {
            name: rows_file,
            bytes: files,
            essence,
            needs: needs_of_files,
        } = kept.unwrap_or_default();
        for need in needs_of_files {
            needs.add(need);
        }
        let mut encoded = upload.encode();
        let problem = Problem::new(upload.spec)?;
        search::checked_start(&problem, &upload.options)?;
        let digest = Sha256::new()
            .chain_update(&encoded)
            .chain_update(essence.as_ref().unwrap_or(&files))
            .finalize()
            .to_vec();
        let background = upload.background;
        encoded.extend(StoredBackground { background }.encode_to_vec());
        let folder = records::new_folder(needs.format());
        // A retry arrives at the same id, so creating the record is the only check that is needed.
        let ids = if request_id.is_empty() {
            vec![records::id_from(&folder)]
        } else {
            records::ids_of_request(owner, &request_id, needs.format()).to_vec()
        };
        let job = pb::Job {
            id: ids[0].clone(),
            name,
            objects: problem.len() as u32,
            rows_file,
            strict,
            priority,
            fingerprint: upload.fingerprint,
            state: pb::JobState::Queued.into(),
            create_time: Some(SystemTime::now().into()),
            ..Default::default()
        };
        let record = Record {
            job: Some(job),
            owner: owner.to_owned(),
            folder,
            digest,
            bytes,
            version: 1,
            needs: needs.names(),
            traceparent: trace::traceparent(),
            ..Default::default()
        };
        Ok(Self {
            record,
            ids,
            request_id,
            blobs: [encoded, files],
            memory,
        })
    }
}

impl Jobs {
    /// Returns once the job is stored.
    pub async fn submit(self: &Arc<Self>, job: NewJob) -> Result<pb::Job> {
        let NewJob {
            record,
            ids,
            request_id,
            blobs,
            memory,
        } = job;
        let mut blobs = Some(blobs);
        let mut _place;
        self.wait_for_store().await?;
        let stored = loop {
            if let Some(earlier) = self.first_stored(&ids).await? {
                if blobs.is_none() && earlier.folder != record.folder {
                    self.remove_blobs(&record).await;
                }
                break earlier;
            }
            if let Some(blobs) = blobs.take() {
                _place = self.arrivals.admit(memory.account(), &*self.store).await?;
                self.store
                    .check_room(blobs.iter().map(|blob| blob.len() as u64).sum())
                    .await?;
                for (name, bytes) in record.blobs().zip(blobs) {
                    self.store.put_blob(&name, bytes).await?;
                }
            }
            match self.store.write(&record, None).await {
                Ok(false) => {}
                Ok(true) => {
                    metrics::counter!("deconflict_jobs_submitted_total").increment(1);
                    break record.clone();
                }
                Err(full @ Error::Exhausted { .. }) => {
                    if let Ok(None) = self.store.read(&ids[0]).await {
                        self.remove_blobs(&record).await;
                    }
                    return Err(full);
                }
                Err(error) => return Err(error),
            }
        };
        if stored.digest != record.digest {
            return Err(Error::RequestIdReused(request_id));
        }
        // The job is stored, so this failing loses nothing.
        if !stored.is_finished() && self.enqueue(&stored).await.is_err() {
            let jobs = self.clone();
            let record = stored.clone();
            tokio::spawn(async move { jobs.persist(|| jobs.enqueue(&record)).await });
        }
        Ok(stored.shown())
    }

    async fn first_stored(&self, ids: &[String]) -> Result<Option<Record>> {
        for id in ids {
            if let Some(stored) = self.store.read(id).await? {
                return Ok(Some(stored.record));
            }
        }
        Ok(None)
    }
}
