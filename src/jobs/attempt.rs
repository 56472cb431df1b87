//! Sees one job through, saving it as it goes.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use prost::Message;
use tokio::sync::mpsc;
use tokio::time::{MissedTickBehavior, interval, sleep, timeout};

use super::account::Reservation;
use super::checkpoint::Saved;
use super::control::{Control, blocking};
use super::engine::{Engine, Reports};
use super::glimpse::{add_point, strip};
use super::needs::Needs;
use super::{Error, Jobs, POLL, Result};
use crate::search::Solution;
use crate::search::driver::Checkpoint;
use crate::wire::internal::{Record, StoredResult};
use crate::wire::{Upload, pb};

/// How often watchers hear of a running job.
const ANNOUNCE: Duration = Duration::from_millis(250);

pub(super) enum Ending {
    Over,
    HandedBack,
    /// Another node has the job, and with it the lease.
    Elsewhere,
}

/// One node's turn with a job.
pub(super) struct Attempt<'a> {
    jobs: &'a Jobs,
    /// As last stored, with the progress since.
    record: Record,
    saves: u32,
}

/// What the search thread and the async side share.
struct Link {
    control: Arc<Control>,
    reports: Reports,
    checkpoint_due: AtomicBool,
    /// The store format that this release would have chosen for the problem.
    needed_format: AtomicU64,
    strip: tokio::sync::watch::Sender<Vec<u32>>,
}

impl<'a> Attempt<'a> {
    pub fn new(jobs: &'a Jobs, record: Record) -> Self {
        Self {
            jobs,
            record,
            saves: 0,
        }
    }

    pub async fn run(mut self, memory: Reservation) -> Ending {
        tracing::info!("the job runs");
        let written = match self.search(memory).await {
            Ok(Some(solution)) => self.finish(solution).await,
            Ok(None) => Ok(false),
            Err(Error::Unavailable(_)) => {
                // A job that is handed back has not crashed.
                let _ = self
                    .write(|record| record.job_mut().set_state(pb::JobState::Queued))
                    .await;
                return Ending::HandedBack;
            }
            Err(error) => self.fail(error).await,
        };
        match written {
            Ok(true) => Ending::Over,
            Ok(false) => self.withdraw().await,
            Err(_) => Ending::HandedBack,
        }
    }

    /// Whoever took the job over counted a crash, but this node was only out of reach.
    async fn withdraw(&self) -> Ending {
        let acquit = |stored: &mut Record| {
            let is_blamed =
                stored.folder == self.record.folder && stored.crashes > 0 && !stored.is_finished();
            stored.crashes -= u32::from(is_blamed);
            is_blamed
        };
        let _ = self.jobs.update(&self.record.job().id, acquit).await;
        Ending::Elsewhere
    }

    /// `None` if the job was deleted or taken over.
    async fn search(&mut self, memory: Reservation) -> Result<Option<Solution>> {
        let jobs = self.jobs;
        let limits = &self.jobs.engine.limits;
        if self.record.crashes >= limits.max_crashes {
            return Err(Error::Internal(format!(
                "the server died {} times in a row while running this job",
                self.record.crashes
            )));
        }
        let load = |name: String| async move {
            jobs.persist(|| jobs.store.get_blob(&name))
                .await?
                .ok_or_else(|| Error::damaged(&name))
        };
        let problem = load(self.record.problem_blob()).await?;
        let saved = if self.record.checkpoint_blob().is_empty() {
            None
        } else {
            Some(load(self.record.checkpoint_blob().clone()).await?)
        };

        let link = Arc::new(Link {
            checkpoint_due: AtomicBool::new(true),
            control: Control::new(memory.account()),
            reports: Reports::default(),
            needed_format: AtomicU64::default(),
            strip: Default::default(),
        });
        let (sender, mut checkpoints) = mpsc::channel(1);
        let engine = jobs.engine.clone();
        let own_link = link.clone();
        let mut search = std::pin::pin!(link.control.run(move || {
            let _memory = memory;
            search(&engine, problem, saved, &own_link, &sender)
        }));
        let mut ticks = interval(ANNOUNCE);
        let mut saved_at = Instant::now();
        let mut checked_at = Instant::now();
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let id = self.record.job().id.clone();
        loop {
            let stopping = self.record.stop_requested;
            if stopping {
                link.control.stop();
            }
            let still_held = tokio::select! {
                solution = &mut search => {
                    self.note_progress(&link);
                    return solution.map(Some);
                }
                Some(saved) = checkpoints.recv() => {
                    self.note_progress(&link);
                    let held = self.save(saved, &link).await;
                    saved_at = Instant::now();
                    held
                }
                _ = jobs.hub.wait_for(&id, |record| record.stop_requested && record.folder == self.record.folder), if !stopping => self.check().await,
                _ = ticks.tick() => {
                    if saved_at.elapsed() >= limits.checkpoint_interval {
                        link.checkpoint_due.store(true, Relaxed);
                    }
                    if self.note_progress(&link) {
                        jobs.announce(self.record.clone()).await;
                    }
                    if checked_at.elapsed() < POLL {
                        continue;
                    }
                    checked_at = Instant::now();
                    self.check().await
                }
                () = jobs.draining.cancelled() => {
                    link.checkpoint_due.store(true, Relaxed);
                    if let Ok(Some(saved)) = timeout(limits.grace / 2, checkpoints.recv()).await {
                        self.note_progress(&link);
                        self.save(saved, &link).await?;
                    }
                    return Err(Error::shutting_down());
                }
            };
            match still_held {
                Ok(true) => {}
                Ok(false) => return Ok(None),
                Err(error) => {
                    tracing::warn!(%error, "the store failed; the search goes on");
                    jobs.draining.run_until_cancelled(sleep(ANNOUNCE)).await;
                }
            }
        }
    }

    /// True if there was any.
    fn note_progress(&mut self, link: &Link) -> bool {
        let job = self.record.job_mut();
        let Some((progress, helpers)) = link
            .reports
            .borrow()
            .clone()
            .filter(|(new, _)| job.progress != Some(new.into()))
        else {
            return false;
        };
        job.progress = Some((&progress).into());
        job.strip.clone_from(&link.strip.borrow());
        job.nodes.truncate(1);
        job.nodes.extend(
            helpers
                .into_iter()
                .filter(|node| *node != self.jobs.engine.node),
        );
        add_point(
            job.curve.get_or_insert_default(),
            progress.elapsed.as_secs_f64(),
            progress.cost,
        );
        true
    }

    fn holds(&self, stored: &Record) -> bool {
        (&stored.folder, stored.attempt) == (&self.record.folder, self.record.attempt)
    }

    /// Whether the job is still this attempt's; also picks up a request to stop.
    async fn check(&mut self) -> Result<bool> {
        let stored = self.jobs.store.read(&self.record.job().id).await?;
        let Some(stored) = stored.filter(|stored| self.holds(&stored.record)) else {
            return self.jobs.store.check_current().await.map(|()| false);
        };
        self.record = Record {
            job: self.record.job.take(),
            ..stored.record
        };
        Ok(true)
    }

    /// Stores the progress with a `change`, unless the job has passed to another. Blobs that the
    /// record no longer names are removed.
    async fn write(&mut self, change: impl Fn(&mut Record)) -> Result<bool> {
        let mut before = Vec::new();
        let fenced = |stored: &mut Record| {
            if !self.holds(stored) || stored.is_finished() {
                return false;
            }
            before = stored.blobs().collect();
            stored.job.clone_from(&self.record.job);
            change(stored);
            true
        };
        let Some(record) = self.jobs.update(&self.record.job().id, fenced).await? else {
            return Ok(false);
        };
        for unused in before
            .iter()
            .filter(|&blob| record.blobs().all(|kept| kept != *blob))
        {
            // The sweeper tries again.
            let _ = self.jobs.store.remove_blob(unused).await;
        }
        self.record = record;
        Ok(true)
    }

    /// Stores a new blob, and a `change` that names it.
    async fn write_with_blob(
        &mut self,
        bytes: Vec<u8>,
        change: impl Fn(&mut Record, String),
    ) -> Result<bool> {
        self.saves += 1;
        let name = format!(
            "{}-{}-{}",
            self.record.folder, self.record.attempt, self.saves
        );
        self.jobs.store.put_blob(&name, bytes).await?;
        let held = self.write(|record| change(record, name.clone())).await?;
        if !held {
            self.jobs.store.remove_blob(&name).await?;
        }
        Ok(held)
    }

    async fn save(&mut self, saved: Saved, link: &Link) -> Result<bool> {
        let is_beyond_its_format = link.needed_format.load(Relaxed) > self.record.format();
        let bytes = blocking(|| Ok(saved.encode())).await?;
        self.write_with_blob(bytes, |record, name| {
            if is_beyond_its_format {
                record.newer_checkpoint = name;
            } else {
                record.checkpoint = name;
            }
            record.crashes = 0;
        })
        .await
    }

    async fn finish(&mut self, solution: Solution) -> Result<bool> {
        let summary = pb::Summary::from(&solution);
        let job = self.record.job_mut();
        let progress = job.progress.get_or_insert_default();
        let crate::model::Explanation {
            cost,
            lower_bound,
            shortfall,
            ..
        } = solution.explanation;
        *progress = pb::Progress {
            cost,
            lower_bound,
            shortfall,
            fraction: 1.0,
            work_done: solution.work_done,
            elapsed: summary.elapsed,
            ..*progress
        };
        job.status = summary.status;
        job.rules_met = summary.rules_met;
        add_point(
            job.curve.get_or_insert_default(),
            solution.elapsed.as_secs_f64(),
            cost,
        );
        let bytes = StoredResult::from(solution).encode_to_vec();
        let done = |record: &mut Record, name| {
            record.result = name;
            record.finish(pb::JobState::Done);
        };
        let held = loop {
            match self.write_with_blob(bytes.clone(), done).await {
                Ok(true) => break true,
                // A write whose answer was lost may have finished it.
                Ok(false) => {
                    let stored = self
                        .jobs
                        .persist(|| self.jobs.store.read(&self.record.job().id))
                        .await?;
                    break stored.is_some_and(|stored| self.holds(&stored.record));
                }
                Err(error) => self.jobs.pause_after(&error).await?,
            }
        };
        if held {
            tracing::info!(cost, "the job is done");
            metrics::counter!("deconflict_jobs_finished_total", "state" => "done").increment(1);
        }
        Ok(held)
    }

    async fn fail(&mut self, error: Error) -> Result<bool> {
        self.record.job_mut().error = error.to_string();
        let held = self
            .write(|record| record.finish(pb::JobState::Failed))
            .await?;
        if held {
            tracing::error!(%error, "the job failed");
            metrics::counter!("deconflict_jobs_finished_total", "state" => "failed").increment(1);
        }
        Ok(held)
    }
}

fn search(
    engine: &Engine,
    problem: Vec<u8>,
    saved: Option<Vec<u8>>,
    link: &Link,
    checkpoints: &mpsc::Sender<Saved>,
) -> Result<Solution> {
    let began = Instant::now();
    let upload = Upload::decode(&problem).map_err(Error::damaged)?;
    drop(problem);
    link.needed_format
        .store(Needs::of_problem(&upload.spec).format(), Relaxed);
    let mut prepared = engine.prepare(upload, &link.control, began)?;
    let saved = saved
        .map(|bytes| Saved::decode(&bytes, &prepared.problem))
        .transpose()?;
    prepared.options.partitions = saved
        .as_ref()
        .map(|saved| saved.partitions)
        .or(prepared.options.partitions);
    let problem = &prepared.problem;
    let partitions = prepared.options.partitions.unwrap_or(1);
    let between_rounds = |checkpoint: Checkpoint, elapsed| {
        link.strip
            .send_replace(strip(problem, &problem.placed(&checkpoint.best)));
        let is_due = link.checkpoint_due.swap(false, Relaxed);
        if is_due {
            // If the last one still waits to be stored, this one is not missed.
            let _ = checkpoints.try_send(Saved::new(checkpoint, problem, elapsed, partitions));
        }
    };
    let solution = engine.search(
        &prepared,
        &link.control,
        &link.reports,
        None,
        saved.map(|saved| (saved.checkpoint, saved.elapsed)),
        &between_rounds,
    )?;
    let line = problem.any_line_of(&solution.order, Some(&solution.timetable.breaks), "order")?;
    link.strip
        .send_replace(strip(problem, &problem.placed(&line)));
    Ok(solution)
}
