//! The job store on JetStream.

use std::collections::BTreeSet;
use std::sync::Arc;

use async_nats::jetstream::kv::UpdateErrorKind;
use async_nats::jetstream::stream::{RawMessageErrorKind, Stream};
use async_nats::jetstream::{self, AckKind, message::StreamMessage};
use async_trait::async_trait;
use futures_util::{StreamExt, TryStreamExt};
use prost::Message;

use super::{Nats, SHELVES, Streams, pull_one, unavailable};
use crate::jobs::hub::Hub;
use crate::jobs::store::{Lease, Store, Stored};
use crate::jobs::{Error, Result};
use crate::wire::internal::Record;

/// Asks the stream's leader; a bucket's own reads may come from a replica that lags.
pub(super) async fn last_message(stream: &Stream, subject: &str) -> Result<Option<StreamMessage>> {
    match stream.get_last_raw_message_by_subject(subject).await {
        Ok(message) => Ok(Some(message)),
        Err(error) if error.kind() == RawMessageErrorKind::NoMessageFound => Ok(None),
        Err(error) => Err(unavailable(error)),
    }
}

/// The subjects of a stream that begin with `prefix`, less that prefix.
pub(super) async fn subjects(stream: &Stream, prefix: &str) -> Result<Vec<String>> {
    let subjects = stream.info_with_subjects(format!("{prefix}>")).await.map_err(unavailable)?;
    subjects.map_ok(|(subject, _)| subject[prefix.len()..].to_owned()).try_collect().await.map_err(unavailable)
}

impl Streams {
    fn record_subject(&self, key: &str, id: &str) -> String {
        format!("{}{key}.{id}", self.records.prefix)
    }

    /// The job's entry on any shelf, and that shelf. An empty value marks a record that is being removed.
    async fn entry(&self, id: &str) -> Result<Option<(usize, StreamMessage)>> {
        let entry = last_message(&self.records.stream, &self.record_subject("*", id)).await?;
        let shelf = |entry: &StreamMessage| {
            SHELVES.iter().position(|(key, _)| entry.subject.as_str() == self.record_subject(key, id))
        };
        Ok(entry.and_then(|entry| Some((shelf(&entry)?, entry))))
    }

    /// The new revision, or `None` if the key was not at `revision`.
    async fn swap(&self, shelf: usize, id: &str, value: Vec<u8>, revision: u64) -> Result<Option<u64>> {
        match self.records.update(format!("{}.{id}", SHELVES[shelf].0), value.into(), revision).await {
            Ok(revision) => Ok(Some(revision)),
            Err(error) if error.kind() == UpdateErrorKind::WrongLastRevision => Ok(None),
            Err(error) => Err(unavailable(error)),
        }
    }

    /// Spares a record that was created again since `revision`.
    async fn purge_marker(&self, id: &str, revision: u64) -> Result<()> {
        let purge = self.records.stream.purge().filter(self.record_subject("*", id)).sequence(revision + 1);
        purge.await.map(drop).map_err(unavailable)
    }
}

impl Nats {
    /// Passes other nodes' announcements to this node's watchers.
    pub async fn relay_announcements(self: Arc<Self>, hub: Arc<Hub>) {
        let Ok(mut announcements) = self.client.subscribe(self.subject("announcements")).await else {
            return;
        };
        while let Some(message) = announcements.next().await {
            Record::decode(message.payload).into_iter().for_each(|record| hub.publish(record));
        }
    }

    fn job_subject(&self, shelf: usize, id: &str) -> String {
        self.subject(&format!("{}.{id}", SHELVES[shelf].1))
    }
}

#[async_trait]
impl Store for Nats {
    async fn read(&self, id: &str) -> Result<Option<Stored>> {
        let entry = self.streams()?.entry(id).await?.map(|entry| entry.1).filter(|entry| !entry.payload.is_empty());
        entry
            .map(|entry| {
                Ok(Stored { record: Record::decode(entry.payload).map_err(Error::damaged)?, revision: entry.sequence })
            })
            .transpose()
    }

    async fn write(&self, record: &Record, revision: Option<u64>) -> Result<bool> {
        let (streams, id, shelf) = (self.streams()?, &record.job().id, record.format() as usize - 1);
        let revision = match revision {
            Some(revision) => revision,
            None => match streams.entry(id).await? {
                Some((_, entry)) if !entry.payload.is_empty() => return Ok(false),
                marker => marker.filter(|marker| marker.0 == shelf).map_or(0, |marker| marker.1.sequence),
            },
        };
        Ok(streams.swap(shelf, id, record.encode_to_vec(), revision).await?.is_some())
    }

    async fn remove(&self, id: &str, revision: u64) -> Result<bool> {
        let streams = self.streams()?;
        let Some((shelf, _)) = streams.entry(id).await? else { return Ok(false) };
        let Some(marker) = streams.swap(shelf, id, Vec::new(), revision).await? else { return Ok(false) };
        streams.job_queues[shelf].0.purge().filter(self.job_subject(shelf, id)).await.map_err(unavailable)?;
        streams.purge_marker(id, marker).await.map(|()| true)
    }

    async fn list(&self) -> Result<Vec<Record>> {
        let streams = self.streams()?;
        let keys = subjects(&streams.records.stream, &streams.records.prefix).await?;
        let ids: BTreeSet<String> = keys.iter().filter_map(|key| Some(key.split_once('.')?.1.to_owned())).collect();
        let read = |id: String| async move {
            match streams.entry(&id).await?.map(|entry| entry.1) {
                // A node died half-way through removing it.
                Some(marker) if marker.payload.is_empty() => {
                    streams.purge_marker(&id, marker.sequence).await.map(|()| None)
                }
                entry => entry.map(|entry| Record::decode(entry.payload).map_err(Error::damaged)).transpose(),
            }
        };
        let records: Vec<Option<Record>> =
            futures_util::stream::iter(ids).map(read).buffer_unordered(32).try_collect().await?;
        Ok(records.into_iter().flatten().collect())
    }

    async fn put_blob(&self, name: &str, bytes: Vec<u8>) -> Result<()> {
        self.streams()?.put_blob(name, &bytes).await
    }

    async fn get_blob(&self, name: &str) -> Result<Option<Vec<u8>>> {
        self.streams()?.get_blob(name).await
    }

    async fn remove_blob(&self, name: &str) -> Result<()> {
        self.streams()?.remove_blob(name).await
    }

    async fn blob_names(&self) -> Result<Vec<String>> {
        Ok(self.streams()?.blob_infos().await?.into_iter().map(|info| info.name).collect())
    }

    async fn enqueue(&self, id: &str) -> Result<()> {
        let shelf = self.streams()?.entry(id).await?.map_or(0, |entry| entry.0);
        let (queue, subject) = (&self.streams()?.job_queues[shelf].0, self.job_subject(shelf, id));
        match self.context.publish(subject.clone(), id.to_owned().into()).await.map_err(unavailable)?.await {
            Ok(_) => Ok(()),
            // The stream refuses a second message for a job.
            Err(error) => last_message(queue, &subject).await?.map(drop).ok_or_else(|| unavailable(error)),
        }
    }

    async fn queued(&self) -> Result<u64> {
        let mut waiting = 0;
        for (_, consumer) in &self.streams()?.job_queues {
            waiting += consumer.get_info().await.map_err(unavailable)?.num_pending;
        }
        Ok(waiting)
    }

    /// Pulls from every queue at once. A job that comes second goes straight back.
    async fn claim(&self) -> Result<Option<Box<dyn Lease>>> {
        let (sender, mut pulls) = tokio::sync::mpsc::channel(SHELVES.len());
        for (_, consumer) in &self.streams()?.job_queues {
            let (consumer, sender) = (consumer.clone(), sender.clone());
            tokio::spawn(async move { sender.send(pull_one(&consumer).await).await.ok() });
        }
        drop(sender);
        while let Some(pulled) = pulls.recv().await {
            let Some(message) = pulled? else { continue };
            tokio::spawn(async move {
                while let Some(Ok(Some(late))) = pulls.recv().await {
                    let _ = late.ack_with(AckKind::Nak(None)).await;
                }
            });
            return Ok(Some(Box::new(Delivery {
                id: String::from_utf8_lossy(&message.payload).into_owned(),
                message,
            })));
        }
        Ok(None)
    }

    async fn announce(&self, record: &Record) {
        if self.check_connected().is_ok() {
            // Watchers also poll, so a lost announcement is only a delay.
            let _ = self.client.publish(self.subject("announcements"), record.encode_to_vec().into()).await;
        }
    }

    async fn is_ready(&self) -> bool {
        self.read("none").await.is_ok()
    }

    async fn tidy(&self) -> Result<()> {
        self.streams()?.remove_loose_chunks().await
    }
}

/// A lost acknowledgement only brings the job back, and its record then says what is left to do.
struct Delivery {
    id: String,
    message: jetstream::Message,
}

#[async_trait]
impl Lease for Delivery {
    fn id(&self) -> &str {
        &self.id
    }

    async fn renew(&self) {
        let _ = self.message.ack_with(AckKind::Progress).await;
    }

    async fn finish(&self) {
        let _ = tokio::time::timeout(super::PULL, self.message.double_ack()).await;
    }

    async fn release(&self) {
        let _ = tokio::time::timeout(super::PULL, self.message.double_ack_with(AckKind::Nak(None))).await;
    }
}
