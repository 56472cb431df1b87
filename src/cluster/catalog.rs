//! This node's summary of every record, so that a listing or a count asks NATS only for what has
//! changed. It follows the bucket itself, and so also sees what older releases write.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Instant, SystemTime};

use async_nats::jetstream::kv;
use async_nats::jetstream::message::StreamMessage;
use futures_util::{StreamExt, TryStreamExt};
use prost::Message;

use super::requests::{last_message, message_after, subjects, unavailable};
use super::{REQUEST_TIMEOUT, SHELVES};
use crate::jobs::Result;
use crate::jobs::rotation::Rotation;
use crate::wire::internal::Record;

#[derive(Default)]
pub(super) struct Catalog {
    /// By key.
    entries: Mutex<HashMap<String, Entry>>,
    /// Every message up to this one has been seen.
    cursor: tokio::sync::Mutex<u64>,
    /// By the starts of jobs on any node.
    rotation: Mutex<Rotation>,
}

enum Entry {
    /// With when this state of it was first seen.
    Job(Arc<Record>, Instant),
    /// What a deletion left: its revision and time.
    Marker(u64, SystemTime),
    /// The format's version, a job on an unknown shelf, or a damaged record.
    Other,
}

impl Entry {
    fn new(key: &str, message: StreamMessage) -> Self {
        if !SHELVES
            .iter()
            .any(|shelf| key.split('.').next() == Some(shelf.key))
        {
            return Self::Other;
        }
        if message.payload.is_empty() {
            return Self::Marker(message.sequence, message.time.into());
        }
        match Record::decode(message.payload) {
            Ok(record) => Self::Job(Arc::new(record.brief()), Instant::now()),
            Err(error) => {
                tracing::error!(key, %error, "a job's record is damaged, and is passed over");
                Self::Other
            }
        }
    }
}

impl Catalog {
    fn entries(&self) -> MutexGuard<'_, HashMap<String, Entry>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn rotation(&self) -> MutexGuard<'_, Rotation> {
        self.rotation.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn note(&self, bucket: &kv::Store, message: StreamMessage) {
        let key = message
            .subject
            .trim_start_matches(&bucket.prefix)
            .to_owned();
        let entry = Entry::new(&key, message);
        if let Entry::Job(record, _) = &entry
            && let Some(time) = record.start_time()
        {
            self.rotation().note_served(&record.owner, time);
        }
        self.entries().insert(key, entry);
    }

    /// Drops the keys that are gone, and reads the ones that are new.
    async fn reconcile(&self, bucket: &kv::Store) -> Result<()> {
        let mut keys: HashSet<String> = subjects(&bucket.stream, &bucket.prefix)
            .await?
            .into_iter()
            .collect();
        self.entries().retain(|key, _| keys.remove(key));
        let read = |key: String| async move {
            let message = last_message(&bucket.stream, &format!("{}{key}", bucket.prefix)).await?;
            if let Some(message) = message {
                self.note(bucket, message);
            }
            Ok(())
        };
        futures_util::stream::iter(keys)
            .map(read)
            .buffer_unordered(32)
            .try_collect()
            .await
    }

    /// Takes one request, and one more for each record that has changed.
    pub async fn refresh(&self, bucket: &kv::Store) -> Result<()> {
        let mut cursor = tokio::time::timeout(REQUEST_TIMEOUT, self.cursor.lock())
            .await
            .map_err(unavailable)?;
        let state = bucket.stream.get_info().await.map_err(unavailable)?.state;
        if *cursor == 0 || state.last_sequence < *cursor {
            self.entries().clear();
            self.reconcile(bucket).await?;
            *cursor = state.last_sequence;
        }
        while *cursor < state.last_sequence {
            match message_after(&bucket.stream, &format!("{}>", bucket.prefix), *cursor).await? {
                Some(message) => {
                    *cursor = message.sequence;
                    self.note(bucket, message);
                }
                None => *cursor = state.last_sequence,
            }
        }
        // A purge leaves no message, and shows only in the count.
        if *cursor == state.last_sequence && self.entries().len() as u64 != state.messages {
            self.reconcile(bucket).await?;
        }
        Ok(())
    }

    /// The jobs that are `wanted`, given when their state was first seen.
    pub fn jobs(&self, wanted: impl Fn(&Record, Instant) -> bool) -> Vec<Arc<Record>> {
        let pick = |entry: &Entry| match entry {
            Entry::Job(record, seen) if wanted(record, *seen) => Some(record.clone()),
            _ => None,
        };
        self.entries().values().filter_map(pick).collect()
    }

    /// The key and revision of each marker from before `time`.
    pub fn markers_before(&self, time: SystemTime) -> Vec<(String, u64)> {
        let pick = |(key, entry): (&String, &Entry)| match *entry {
            Entry::Marker(revision, made) if made < time => Some((key.clone(), revision)),
            _ => None,
        };
        self.entries().iter().filter_map(pick).collect()
    }
}
