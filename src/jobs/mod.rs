//! Searches as a service: admission, durable jobs, progress and checkpoints.

pub(crate) mod account;
mod answer;
mod arrivals;
mod attempt;
mod checkpoint;
pub(crate) mod control;
pub(crate) mod embedded;
pub(crate) mod engine;
mod error;
mod glimpse;
pub(crate) mod holdings;
pub(crate) mod hub;
mod lanes;
pub(crate) mod limits;
mod link;
pub(crate) mod needs;
mod overtime;
mod records;
pub(crate) mod rotation;
mod runner;
pub(crate) mod store;
mod submit;
mod sweeper;
pub(crate) mod trace;

use std::sync::Arc;
use std::time::Duration;

use futures_util::TryFutureExt;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

pub(crate) use answer::Answer;
pub(crate) use error::{Error, Result};
pub(crate) use submit::{Kept, NewJob};

use crate::wire::internal::Record;
use crate::wire::pb;
use arrivals::Arrivals;
use engine::Engine;
use hub::Hub;
use lanes::Lanes;
use store::Store;

/// How long StopJob waits for the job to finish; enough for a dead node's job to be taken over.
const STOP_WAIT: Duration = Duration::from_secs(60);
/// How long a call waits for a server that is starting.
const START_WAIT: Duration = Duration::from_secs(5);
/// How often the store is asked in case an announcement was lost.
const POLL: Duration = Duration::from_secs(1);

pub(crate) struct Jobs {
    pub engine: Arc<Engine>,
    pub store: Arc<dyn Store>,
    pub hub: Arc<Hub>,
    /// Cancelled once the store is open.
    pub started: CancellationToken,
    /// Cancelled when the server shuts down.
    pub draining: CancellationToken,
    pub runners: TaskTracker,
    arrivals: Arrivals,
    /// By job: the queue and a request to stop may both try to start one.
    starting: Lanes,
    /// By tenant: queued jobs that were stopped, and run without a turn.
    stopping: Lanes,
}

impl Jobs {
    pub fn new(engine: Arc<Engine>, store: Arc<dyn Store>) -> Arc<Self> {
        Arc::new(Self {
            engine,
            store,
            hub: Arc::default(),
            started: CancellationToken::new(),
            draining: CancellationToken::new(),
            runners: TaskTracker::new(),
            arrivals: Arrivals::default(),
            starting: Lanes::new(1),
            stopping: Lanes::new(1),
        })
    }

    /// Starts taking jobs from the queue, and clearing away expired ones.
    pub fn start(self: &Arc<Self>) {
        self.started.cancel();
        self.runners.spawn(runner::take_jobs(self.clone()));
        tokio::spawn(sweeper::sweep_forever(self.clone()));
    }

    /// Another owner's job is as absent as one that never was.
    async fn stored(&self, owner: &str, id: &str) -> Result<Record> {
        let absent = || Error::NotFound(id.chars().take(64).collect());
        if id.len() != 24 || !id.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return Err(absent());
        }
        self.wait_for_store().await?;
        let stored = match self.store.read(id).await? {
            None => {
                self.store
                    .check_current()
                    .and_then(|()| self.store.read(id))
                    .await?
            }
            found => found,
        };
        stored
            .map(|stored| stored.record)
            .filter(|record| record.owner == owner)
            .ok_or_else(absent)
    }

    /// The port opens before the store does, so that probes are answered meanwhile.
    async fn wait_for_store(&self) -> Result<()> {
        tokio::time::timeout(START_WAIT, self.started.cancelled())
            .await
            .map_err(|_| {
                Error::Unavailable(
                    "the server is still opening its job store; try again".to_owned(),
                )
            })
    }

    /// Does nothing with a job that this node does not understand; the nodes that do will queue it.
    async fn enqueue(&self, record: &Record) -> Result<()> {
        if !record.is_understood() {
            return Ok(());
        }
        self.store.enqueue(record).await
    }

    /// Repeats a store operation until it works: a job that was acknowledged outlasts an outage.
    async fn persist<T, F: Future<Output = Result<T>>>(
        &self,
        operation: impl Fn() -> F,
    ) -> Result<T> {
        loop {
            match operation().await {
                Err(error @ (Error::Unavailable(_) | Error::Exhausted { .. })) => {
                    self.pause_after(&error).await?
                }
                result => return result,
            }
        }
    }

    async fn pause_after(&self, error: &Error) -> Result<()> {
        tracing::warn!(%error, "the store failed; trying again");
        self.draining
            .run_until_cancelled(tokio::time::sleep(POLL))
            .await
            .ok_or_else(Error::shutting_down)
    }

    /// With the progress that has been announced since it was stored.
    pub async fn get(&self, owner: &str, id: &str) -> Result<Arc<Record>> {
        Ok(self.hub.freshest(self.stored(owner, id).await?.into()))
    }

    /// The owner's jobs that are wanted, newest first and in brief.
    pub async fn find(
        &self,
        owner: &str,
        is_wanted: impl Fn(&Record) -> bool,
    ) -> Result<Vec<Arc<Record>>> {
        self.wait_for_store().await?;
        let mut records = self.store.list().await?;
        records.retain(|record| record.owner == owner && is_wanted(record));
        records.sort_unstable_by(|a, b| b.folder.cmp(&a.folder));
        Ok(records)
    }

    /// A record that was found, with the progress that has been announced since, unless it is then no
    /// longer wanted.
    pub fn refreshed(&self, record: Arc<Record>, is_wanted: impl Fn(&Record) -> bool) -> Record {
        let freshest = self.hub.freshest(record.clone());
        let fitting = if is_wanted(&freshest) {
            freshest
        } else {
            record
        };
        Record::clone(&fitting).brief()
    }

    /// Newest first. The token that comes back is empty on the last page.
    pub async fn list(
        &self,
        owner: &str,
        size: usize,
        token: &str,
        is_wanted: impl Fn(&pb::Job) -> bool,
    ) -> Result<(Vec<pb::Job>, String)> {
        let is_listed = |record: &Record| {
            let is_on_page = token.is_empty() || record.folder.as_str() < token;
            is_on_page && is_wanted(record.job())
        };
        let records = self.find(owner, is_listed).await?;
        let next = if records.len() > size {
            records::without_format(&records[size - 1].folder).to_owned()
        } else {
            String::new()
        };
        let brief = |record| self.refreshed(record, is_listed).shown();
        Ok((records.into_iter().take(size).map(brief).collect(), next))
    }

    /// The first state after `seen`.
    pub async fn next_state(&self, seen: &Record) -> Result<Arc<Record>> {
        loop {
            let mut announced = std::pin::pin!(self.hub.after(seen));
            let announced = loop {
                match tokio::time::timeout(POLL, &mut announced).await {
                    Err(_) if self.hub.is_pausing(&seen.job().id) => {}
                    waited => break waited.ok().flatten(),
                }
            };
            let state = match announced {
                Some(announced) => announced,
                None => self.get(&seen.owner, &seen.job().id).await?,
            };
            if state.is_after(seen) {
                return Ok(state);
            }
        }
    }

    pub async fn stop(self: &Arc<Self>, owner: &str, id: &str) -> Result<pb::Job> {
        let state = Arc::new(self.stored(owner, id).await?);
        if !state.is_finished() {
            state.check_needs()?;
        }
        let request = |record: &mut Record| {
            let is_new = !record.is_finished() && !record.stop_requested;
            record.stop_requested = true;
            is_new
        };
        if let Some(record) = self
            .update(id, request)
            .await?
            .filter(|record| record.job().state() == pb::JobState::Queued)
        {
            self.runners
                .spawn(runner::run_stopped(self.clone(), record));
        }
        let finished = async { Ok(self.finished(state).await?.shown()) };
        tokio::time::timeout(STOP_WAIT, finished)
            .await
            .map_err(|_| {
                Error::Unavailable(
                    "the job was told to stop and has not finished yet; watch it".to_owned(),
                )
            })?
    }

    pub async fn delete(&self, owner: &str, id: &str) -> Result<()> {
        let removed = self.remove(&self.stored(owner, id).await?).await?;
        if !removed {
            return Err(Error::NotFound(id.to_owned()));
        }
        tracing::info!(job = id, "the job is deleted");
        Ok(())
    }

    /// False if it was gone already.
    async fn remove(&self, record: &Record) -> Result<bool> {
        let id = &record.job().id;
        while let Some(stored) = self
            .store
            .read(id)
            .await?
            .filter(|stored| stored.record.folder == record.folder)
        {
            if self.store.remove(&stored).await? {
                let job = Some(pb::Job {
                    id: id.clone(),
                    ..Default::default()
                });
                self.announce(Record {
                    job,
                    ..Default::default()
                })
                .await;
                self.remove_blobs(&stored.record).await;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// For a job that has no record. What is left, the sweeper removes.
    async fn remove_blobs(&self, record: &Record) {
        for blob in record.blobs() {
            if self.store.remove_blob(&blob).await.is_err() {
                return;
            }
        }
    }

    /// Waits until the job is done or has failed.
    pub async fn finished(&self, mut state: Arc<Record>) -> Result<Arc<Record>> {
        while !state.is_finished() {
            state = self.next_state(&state).await?;
        }
        Ok(state)
    }

    /// Changes a record unless `change` declines, trying again if another writer got in first.
    /// Returns the record if it was changed.
    async fn update(
        &self,
        id: &str,
        mut change: impl FnMut(&mut Record) -> bool,
    ) -> Result<Option<Record>> {
        while let Some(store::Stored {
            mut record,
            revision,
        }) = self.store.read(id).await?
        {
            if !change(&mut record) {
                break;
            }
            record.version += 1;
            if self.store.write(&record, Some(revision)).await? {
                self.announce(record.clone()).await;
                return Ok(Some(record));
            }
        }
        Ok(None)
    }

    async fn announce(&self, record: Record) {
        self.store.announce(&record).await;
        self.hub.publish(record);
    }
}
