//! The job store on JetStream.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use async_nats::jetstream::message::StreamMessage;
use async_trait::async_trait;
use prost::Message;

use super::requests::{
    check_leader, is_conflict, last_message, purge_through, unavailable, write_failure,
};
use super::shelves::shelf_of;
use super::{Nats, SHELVES, Streams, room};
use crate::jobs::holdings::Holdings;
use crate::jobs::rotation::Fits;
use crate::jobs::store::{Lease, Store, Stored};
use crate::jobs::{Error, Result};
use crate::wire::internal::Record;

impl Streams {
    fn record_subject(&self, key: &str, id: &str) -> String {
        format!("{}{key}.{id}", self.records.prefix)
    }

    /// The job's entry on any shelf, and that shelf. An empty value marks a record that was removed.
    async fn entry(&self, id: &str) -> Result<Option<(usize, StreamMessage)>> {
        let entry = last_message(&self.records.stream, &self.record_subject("*", id)).await?;
        let shelf = |entry: &StreamMessage| {
            SHELVES
                .iter()
                .position(|shelf| entry.subject.as_str() == self.record_subject(shelf.key, id))
        };
        Ok(entry.and_then(|entry| Some((shelf(&entry)?, entry))))
    }

    /// False if the key was not at `revision`.
    async fn swap(&self, shelf: usize, id: &str, value: Vec<u8>, revision: u64) -> Result<bool> {
        match self
            .records
            .update(
                format!("{}.{id}", SHELVES[shelf].key),
                value.into(),
                revision,
            )
            .await
        {
            Ok(_) => Ok(true),
            Err(error) if is_conflict(&error) => Ok(false),
            Err(error) => Err(write_failure(error)),
        }
    }
}

impl Nats {
    /// Holders and watchers repeat themselves, so a lost message is only a delay.
    async fn broadcast(&self, subject: &str, payload: Vec<u8>) {
        if self.check_connected().is_ok() {
            let _ = self
                .client
                .publish(self.subject(subject), payload.into())
                .await;
        }
    }
}

#[async_trait]
impl Store for Nats {
    async fn read(&self, id: &str) -> Result<Option<Stored>> {
        let entry = self
            .streams()?
            .entry(id)
            .await?
            .map(|entry| entry.1)
            .filter(|entry| !entry.payload.is_empty());
        entry
            .map(|entry| {
                Ok(Stored {
                    record: Record::decode(entry.payload).map_err(Error::damaged)?,
                    revision: entry.sequence,
                })
            })
            .transpose()
    }

    async fn check_current(&self) -> Result<()> {
        let records = &self.streams()?.records;
        check_leader(&records.stream, &records.prefix).await
    }

    async fn write(&self, record: &Record, revision: Option<u64>) -> Result<bool> {
        let streams = self.streams()?;
        let id = &record.job().id;
        let shelf = shelf_of(record);
        let revision = match revision {
            Some(revision) => revision,
            None => match streams.entry(id).await? {
                Some((_, entry)) if !entry.payload.is_empty() => return Ok(false),
                Some((same, marker)) if same == shelf => marker.sequence,
                // A marker on another shelf may hide one on this.
                Some(_) => last_message(
                    &streams.records.stream,
                    &streams.record_subject(SHELVES[shelf].key, id),
                )
                .await?
                .filter(|marker| marker.payload.is_empty())
                .map_or(0, |marker| marker.sequence),
                None => 0,
            },
        };
        streams
            .swap(shelf, id, record.encode_to_vec(), revision)
            .await
    }

    async fn remove(&self, stored: &Stored) -> Result<bool> {
        let streams = self.streams()?;
        let record = &stored.record;
        let id = &record.job().id;
        let shelf = shelf_of(record);
        let purge = purge_through(
            &streams.records.stream,
            streams.record_subject(SHELVES[shelf].key, id),
            stored.revision,
        );
        // The write of an earlier try may still be on its way, and would bring the job back.
        let removed = match record.has_request_id() {
            true => match streams.swap(shelf, id, Vec::new(), stored.revision).await {
                Err(Error::Exhausted { .. }) => purge.await,
                marked => marked,
            },
            false => purge.await,
        }?;
        if removed {
            // A node that is given the message finds no record, and drops it.
            let _ = self.take_off_queue(shelf, id).await;
        }
        Ok(removed)
    }

    async fn list(&self) -> Result<Vec<Arc<Record>>> {
        self.catalog.refresh(&self.streams()?.records).await?;
        Ok(self.catalog.jobs(|_, _| true))
    }

    async fn check_room(&self, bytes: u64) -> Result<()> {
        room::check(
            &self
                .streams()?
                .blobs
                .stream
                .get_info()
                .await
                .map_err(unavailable)?,
            bytes,
        )
    }

    async fn put_blob(&self, name: &str, bytes: Vec<u8>) -> Result<()> {
        self.streams()?.blobs.put(name, bytes.into()).await
    }

    async fn get_blob(&self, name: &str) -> Result<Option<Vec<u8>>> {
        Ok(self.streams()?.blobs.get(name).await?.map(Vec::from))
    }

    async fn remove_blob(&self, name: &str) -> Result<()> {
        self.streams()?.blobs.remove(name).await
    }

    async fn blob_names(&self) -> Result<Vec<String>> {
        self.streams()?.blobs.names().await
    }

    async fn enqueue(&self, record: &Record) -> Result<()> {
        self.put_on_queue(record).await
    }

    async fn queued(&self) -> Result<Holdings> {
        let waiting = self.waiting(|_| true).await?;
        Ok(waiting.iter().map(|record| record.owner.as_str()).collect())
    }

    async fn claim(&self, fits: Fits<'_>) -> Result<Option<Box<dyn Lease>>> {
        Ok(self
            .next_job(fits)
            .await?
            .map(|delivery| Box::new(delivery) as _))
    }

    async fn announce(&self, record: &Record) {
        self.broadcast("announcements", record.encode_to_vec())
            .await;
    }

    async fn wish_for_order(&self, id: &str) {
        self.broadcast("wished", id.into()).await;
    }

    async fn heartbeat(&self, id: &str) {
        self.presence.hear(id);
        self.broadcast("held", id.into()).await;
    }

    async fn has_living_holder(&self, id: &str) -> bool {
        self.hears_from_holder(id).await
    }

    async fn is_ready(&self) -> bool {
        let ready = self.read("none").await.is_ok();
        self.presence.note_probe(ready);
        ready
    }

    async fn tidy(&self, abandoned: Duration) -> Result<()> {
        let Streams { records, blobs, .. } = self.streams()?;
        let before = SystemTime::now()
            .checked_sub(abandoned)
            .unwrap_or(SystemTime::UNIX_EPOCH);
        for (key, revision) in self.catalog.markers_before(before) {
            purge_through(
                &records.stream,
                format!("{}{key}", records.prefix),
                revision,
            )
            .await?;
        }
        blobs.remove_loose_chunks(abandoned).await?;
        self.remove_finished_tasks().await
    }
}
