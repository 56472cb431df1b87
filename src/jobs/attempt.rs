//! Sees one job through, saving it as it goes.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use prost::Message;
use tokio::time::{MissedTickBehavior, interval, sleep, timeout};

use super::account::Reservation;
use super::checkpoint::Saved;
use super::control::blocking;
use super::glimpse::add_point;
use super::link::{Link, Unsaved};
use super::{Error, Jobs, POLL, Result};
use crate::search::Solution;
use crate::wire::internal::{Record, StoredResult};
use crate::wire::pb;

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
        let load = |name: String| async move { jobs.persist(|| jobs.store.get_blob(&name)).await };
        let name = self.record.problem_blob();
        let problem = load(name.clone()).await?;
        let problem = problem.ok_or_else(|| Error::damaged(name))?;
        let mut saved = None;
        if !self.record.checkpoint_blob().is_empty() {
            saved = load(self.record.checkpoint_blob().clone()).await?;
            // A backup of a cluster has its records and its blobs from two moments.
            if saved.is_none() {
                tracing::warn!("the job's checkpoint is missing; starting it again");
                self.write(Record::forget_orders).await?;
            }
        }

        let link = Arc::new(Link::new(memory.account()));
        let mut wishes = jobs.hub.wishes.subscribe();
        let engine = jobs.engine.clone();
        let own_link = link.clone();
        let mut search = std::pin::pin!(link.control.run(move || {
            let _memory = memory;
            own_link.search(&engine, problem, saved)
        }));
        let mut ticks = interval(ANNOUNCE);
        let mut save_due = Instant::now();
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
                wish = wishes.recv() => match wish {
                    Ok(wished) if wished == id => {
                        // The order is about to be read in pages, which a further save would end.
                        if link.unsaved().checkpoint.is_some() {
                            save_due = Instant::now() + limits.checkpoint_interval;
                        }
                        let held = self.save_all(&link).await;
                        // It answers the wishes that came meanwhile too.
                        wishes = wishes.resubscribe();
                        held
                    }
                    _ => continue,
                },
                _ = jobs.hub.wait_for(&id, |record| record.stop_requested && record.folder == self.record.folder), if !stopping => self.check().await,
                _ = ticks.tick() => {
                    if self.note_progress(&link) {
                        jobs.announce(self.record.clone()).await;
                    }
                    let is_save_due = Instant::now() >= save_due && link.unsaved().checkpoint.is_some();
                    if is_save_due {
                        let held = self.save_all(&link).await;
                        save_due = Instant::now() + limits.checkpoint_interval;
                        held
                    } else if checked_at.elapsed() >= POLL {
                        checked_at = Instant::now();
                        self.check().await
                    } else {
                        continue;
                    }
                }
                () = jobs.draining.cancelled() => {
                    // If this fails, the job resumes from the checkpoint before.
                    let _ = timeout(limits.grace / 2, self.save_all(&link)).await;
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

    /// Stores all that the search has reported.
    async fn save_all(&mut self, link: &Link) -> Result<bool> {
        // First, so that the progress that is stored is not ahead of the order.
        self.note_progress(link);
        let Unsaved { checkpoint, later } = std::mem::take(&mut *link.unsaved());
        for saved in checkpoint.into_iter().chain(later) {
            if !self.save(saved, link).await? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    async fn save(&mut self, saved: Saved, link: &Link) -> Result<bool> {
        let is_beyond_its_format = link.needed_format.load(Relaxed) > self.record.format();
        let is_only_shown = saved.checkpoint.is_only_shown;
        let seconds = saved.elapsed.as_secs_f64();
        let bytes = blocking(|| Ok(saved.encode())).await?;
        self.write_with_blob(bytes, |record, name| {
            record.order_seconds = seconds;
            if is_only_shown {
                record.best_order = name;
                return;
            }
            record.best_order.clear();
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
        let left_out = solution.timetable.unplaced.len() as u64;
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
        let bytes = blocking(|| Ok(StoredResult::from(solution).encode_to_vec())).await?;
        let done = |record: &mut Record, name| {
            record.result = name;
            record.left_out = left_out;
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
            let job = self.record.job();
            let status = job.status().as_str_name();
            tracing::info!(cost, status, rules_met = job.rules_met, "the job is done");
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
