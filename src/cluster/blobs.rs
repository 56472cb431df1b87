//! Blobs, in the object store's layout: chunks under `C.<nuid>`, and a description under
//! `M.<name in base64>`. The client's own calls wait for each chunk, read from any replica, and
//! leave chunks after a failure and a marker after a deletion, so the stream is used directly.

use std::collections::{HashSet, VecDeque};
use std::time::{Duration, SystemTime};

use async_nats::HeaderMap;
use async_nats::jetstream::Context;
use async_nats::jetstream::context::PublishAckFuture;
use async_nats::jetstream::object_store::ObjectInfo;
use async_nats::jetstream::stream::Stream;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE;
use bytes::Bytes;
use futures_util::future::join_all;
use futures_util::{StreamExt, TryStreamExt};
use sha2::{Digest, Sha256};

use super::messages::part_bytes;
use super::requests::{
    check_leader, last_message, message_after, purge, subjects, unavailable, write_failure,
};
use crate::jobs::control::blocking;
use crate::jobs::{Error, Result};

const MOST_CHUNK_BYTES: usize = 128 << 10;
/// Chunks under way at once. Each has its own timeout, so a slow link only has to keep moving.
const WINDOW: usize = 4;

pub(super) struct Blobs {
    context: Context,
    bucket: String,
    pub stream: Stream,
}

async fn digest(bytes: Bytes) -> Result<String> {
    blocking(move || {
        Ok(format!(
            "SHA-256={}",
            URL_SAFE.encode(Sha256::digest(bytes))
        ))
    })
    .await
}

impl Blobs {
    pub async fn open(context: &Context, bucket: String) -> Result<Self> {
        let stream = context
            .get_stream(format!("OBJ_{bucket}"))
            .await
            .map_err(unavailable)?;
        Ok(Self {
            context: context.clone(),
            bucket,
            stream,
        })
    }

    fn subject(&self, kind: char, key: &str) -> String {
        format!("$O.{}.{kind}.{key}", self.bucket)
    }

    fn description_subject(&self, name: &str) -> String {
        self.subject('M', &URL_SAFE.encode(name))
    }

    async fn description(&self, name: &str) -> Result<Option<ObjectInfo>> {
        let message = last_message(&self.stream, &self.description_subject(name)).await?;
        message
            .map(|message| serde_json::from_slice(&message.payload).map_err(Error::damaged))
            .transpose()
    }

    async fn put_chunks(&self, subject: &str, chunks: Vec<Bytes>) -> Result<()> {
        let mut under_way = VecDeque::new();
        let sent = self.send_chunks(subject, chunks, &mut under_way).await;
        // After a failure, a chunk that is still under way could land behind the purge.
        join_all(under_way.into_iter().map(IntoFuture::into_future)).await;
        sent
    }

    async fn send_chunks(
        &self,
        subject: &str,
        chunks: Vec<Bytes>,
        under_way: &mut VecDeque<PublishAckFuture>,
    ) -> Result<()> {
        let mut chunks = chunks.into_iter();
        let mut last = 0;
        loop {
            for chunk in chunks.by_ref().take(WINDOW - under_way.len()) {
                under_way.push_back(
                    self.context
                        .publish(subject.to_owned(), chunk)
                        .await
                        .map_err(unavailable)?,
                );
            }
            let Some(oldest) = under_way.pop_front() else {
                return Ok(());
            };
            let sequence = oldest.await.map_err(write_failure)?.sequence;
            // A chunk can overtake another when the connection is replaced.
            if sequence < last {
                return Err(unavailable("chunks arrived out of order"));
            }
            last = sequence;
        }
    }

    pub async fn put(&self, name: &str, bytes: Bytes) -> Result<()> {
        let nuid = uuid::Uuid::now_v7().simple().to_string();
        let chunks = self.subject('C', &nuid);
        let subject = self.description_subject(name);
        // A chunk is read back in base64.
        let size = (part_bytes(&self.context.client()) / 4 * 3).clamp(1, MOST_CHUNK_BYTES);
        let pieces = Vec::from_iter(bytes.chunks(size).map(|piece| bytes.slice_ref(piece)));
        let description = serde_json::json!({
            "name": name, "bucket": self.bucket, "nuid": nuid, "size": bytes.len(),
            "chunks": pieces.len(), "digest": digest(bytes.clone()).await?,
        });
        let stored = async {
            self.put_chunks(&chunks, pieces).await?;
            let mut headers = HeaderMap::new();
            headers.insert("Nats-Rollup", "sub");
            let sent = self.context.publish_with_headers(
                subject.clone(),
                headers,
                description.to_string().into(),
            );
            sent.await
                .map_err(unavailable)?
                .await
                .map(drop)
                .map_err(write_failure)
        };
        let stored = stored.await;
        if stored.is_err() && purge(&self.stream, subject).await.is_ok() {
            // The sweeper tries again.
            let _ = purge(&self.stream, chunks).await;
        }
        stored
    }

    async fn read(&self, name: &str) -> Result<Option<Bytes>> {
        let Some(info) = self.description(name).await? else {
            return Ok(None);
        };
        let subject = self.subject('C', &info.nuid);
        let mut bytes = Vec::with_capacity(info.size);
        let mut last = 0;
        while bytes.len() < info.size {
            let Some(chunk) = message_after(&self.stream, &subject, last).await? else {
                return Ok(None);
            };
            bytes.extend_from_slice(&chunk.payload);
            last = chunk.sequence;
        }
        let bytes = Bytes::from(bytes);
        let sound = info.digest == Some(digest(bytes.clone()).await?);
        sound
            .then_some(Some(bytes))
            .ok_or_else(|| Error::damaged(name))
    }

    pub async fn get(&self, name: &str) -> Result<Option<Bytes>> {
        if let Some(bytes) = self.read(name).await? {
            return Ok(Some(bytes));
        }
        check_leader(&self.stream, &self.subject('C', "")).await?;
        self.read(name).await
    }

    pub async fn remove(&self, name: &str) -> Result<()> {
        let Some(info) = self.description(name).await? else {
            return Ok(());
        };
        purge(&self.stream, self.description_subject(name)).await?;
        purge(&self.stream, self.subject('C', &info.nuid)).await
    }

    pub async fn names(&self) -> Result<Vec<String>> {
        let keys = subjects(&self.stream, &self.subject('M', "")).await?;
        Ok(keys
            .iter()
            .filter_map(|key| String::from_utf8(URL_SAFE.decode(key).ok()?).ok())
            .collect())
    }

    /// Removes the chunks of puts that have sent nothing for `abandoned`.
    pub async fn remove_loose_chunks(&self, abandoned: Duration) -> Result<()> {
        let nuids = subjects(&self.stream, &self.subject('C', "")).await?;
        let names = self.names().await?;
        if nuids.len() == names.len() {
            return Ok(());
        }
        check_leader(&self.stream, &self.subject('C', "")).await?;
        let read = |name: String| async move { self.description(&name).await };
        let infos: Vec<_> = futures_util::stream::iter(names)
            .map(read)
            .buffer_unordered(32)
            .try_collect()
            .await?;
        let described: HashSet<String> =
            infos.into_iter().flatten().map(|info| info.nuid).collect();
        for subject in nuids
            .iter()
            .filter(|&nuid| !described.contains(nuid))
            .map(|nuid| self.subject('C', nuid))
        {
            let sent = last_message(&self.stream, &subject)
                .await?
                .map(|chunk| SystemTime::from(chunk.time));
            if sent.is_some_and(|sent| sent.elapsed().is_ok_and(|age| age > abandoned)) {
                purge(&self.stream, subject).await?;
            }
        }
        Ok(())
    }
}
