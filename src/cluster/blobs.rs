//! Blobs in the object store. Its own deletion leaves a marker for ever, so they are purged from the
//! stream beneath it: chunks are under `C.<nuid>`, and descriptions under `M.<name in base64>`.

use std::collections::HashSet;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use async_nats::jetstream::object_store::ObjectInfo;
use base64::Engine;
use futures_util::{StreamExt, TryStreamExt};
use tokio::io::AsyncReadExt;

use super::store::{last_message, subjects};
use super::{Streams, unavailable};
use crate::jobs::{Error, Result};

/// A put that has sent nothing for this long was abandoned.
const ABANDONED_SECONDS: i64 = 600;

/// A transfer is not told when its server goes away, so it gets a time that suits its size.
async fn in_time<T>(bytes: usize, transfer: impl Future<Output = Result<T>>) -> Result<T> {
    tokio::time::timeout(Duration::from_secs(5 + (bytes >> 22) as u64), transfer)
        .await
        .map_err(|_| unavailable("a transfer timed out"))?
}

impl Streams {
    fn blob_subject(&self, kind: char, key: &str) -> String {
        format!("$O.{}.{kind}.{key}", self.blob_stream.cached_info().config.name.trim_start_matches("OBJ_"))
    }

    fn description_subject(&self, name: &str) -> String {
        self.blob_subject('M', &base64::engine::general_purpose::URL_SAFE.encode(name))
    }

    async fn description(&self, subject: &str) -> Result<Option<ObjectInfo>> {
        last_message(&self.blob_stream, subject)
            .await?
            .map(|message| serde_json::from_slice(&message.payload).map_err(Error::damaged))
            .transpose()
    }

    async fn purge(&self, subject: String) -> Result<()> {
        self.blob_stream.purge().filter(subject).await.map(drop).map_err(unavailable)
    }

    pub async fn put_blob(&self, name: &str, mut bytes: &[u8]) -> Result<()> {
        in_time(bytes.len(), async { self.blobs.put(name, &mut bytes).await.map(drop).map_err(unavailable) }).await
    }

    pub async fn get_blob(&self, name: &str) -> Result<Option<Vec<u8>>> {
        let Some(info) = self.description(&self.description_subject(name)).await? else { return Ok(None) };
        let mut bytes = Vec::with_capacity(info.size);
        let read = async {
            self.blobs.get(name).await.map_err(unavailable)?.read_to_end(&mut bytes).await.map_err(unavailable)
        };
        match in_time(info.size, read).await {
            Ok(_) => Ok(Some(bytes)),
            // It may have been removed meanwhile.
            Err(error) => self.description(&self.description_subject(name)).await?.map_or(Ok(None), |_| Err(error)),
        }
    }

    pub async fn remove_blob(&self, name: &str) -> Result<()> {
        let Some(info) = self.description(&self.description_subject(name)).await? else { return Ok(()) };
        self.purge(self.description_subject(name)).await?;
        self.purge(self.blob_subject('C', &info.nuid)).await
    }

    pub async fn blob_infos(&self) -> Result<Vec<ObjectInfo>> {
        let keys = subjects(&self.blob_stream, &self.blob_subject('M', "")).await?;
        let read = |key: String| async move { self.description(&self.blob_subject('M', &key)).await };
        let infos: Vec<Option<ObjectInfo>> =
            futures_util::stream::iter(keys).map(read).buffer_unordered(32).try_collect().await?;
        Ok(infos.into_iter().flatten().collect())
    }

    pub async fn remove_loose_chunks(&self) -> Result<()> {
        let nuids = subjects(&self.blob_stream, &self.blob_subject('C', "")).await?;
        let described: HashSet<String> = self.blob_infos().await?.into_iter().map(|info| info.nuid).collect();
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs() as i64;
        for subject in nuids.iter().filter(|&nuid| !described.contains(nuid)).map(|nuid| self.blob_subject('C', nuid)) {
            if last_message(&self.blob_stream, &subject)
                .await?
                .is_some_and(|chunk| now - chunk.time.unix_timestamp() > ABANDONED_SECONDS)
            {
                self.purge(subject).await?;
            }
        }
        Ok(())
    }
}
