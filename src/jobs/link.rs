//! A job's search on its own thread, and what it shares with the async side.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use tokio::sync::watch;

use super::account::Account;
use super::checkpoint::Saved;
use super::control::Control;
use super::engine::{Engine, Reports};
use super::glimpse::strip;
use super::needs::Needs;
use super::{Error, Result};
use crate::search::Solution;
use crate::search::driver::Checkpoint;
use crate::wire::Upload;

pub(super) struct Link {
    pub control: Arc<Control>,
    pub reports: Reports,
    /// The store format that this release would have chosen for the problem.
    pub needed_format: AtomicU64,
    pub strip: watch::Sender<Vec<u32>>,
    unsaved: Mutex<Unsaved>,
}

/// What the search has reported since it was last stored.
#[derive(Default)]
pub(super) struct Unsaved {
    pub checkpoint: Option<Saved>,
    /// A later order, from which it could not resume.
    pub later: Option<Saved>,
}

impl Link {
    pub fn new(account: &Account) -> Self {
        Self {
            control: Control::new(account),
            reports: Reports::default(),
            needed_format: AtomicU64::default(),
            strip: watch::Sender::default(),
            unsaved: Mutex::default(),
        }
    }

    pub fn unsaved(&self) -> MutexGuard<'_, Unsaved> {
        self.unsaved.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn keep(&self, saved: Saved) {
        let mut unsaved = self.unsaved();
        if saved.checkpoint.is_only_shown {
            unsaved.later = Some(saved);
        } else {
            unsaved.checkpoint = Some(saved);
            unsaved.later = None;
        }
    }

    /// From the stored `problem`, and its checkpoint if one is `saved`.
    pub fn search(
        &self,
        engine: &Engine,
        problem: Vec<u8>,
        saved: Option<Vec<u8>>,
    ) -> Result<Solution> {
        let began = Instant::now();
        let upload = Upload::decode(&problem).map_err(Error::damaged)?;
        drop(problem);
        self.needed_format
            .store(Needs::of_problem(&upload.spec).format(), Relaxed);
        let mut prepared = engine.prepare(upload, &self.control, began)?;
        let saved = saved
            .map(|bytes| Saved::decode(&bytes, &prepared.problem))
            .transpose()?;
        prepared.options.partitions = saved
            .as_ref()
            .map(|saved| saved.partitions)
            .or(prepared.options.partitions);
        let problem = &prepared.problem;
        let partitions = prepared.options.partitions.unwrap_or(1);
        let with_each_report = |checkpoint: Checkpoint, elapsed| {
            self.strip
                .send_replace(strip(problem, &problem.placed(&checkpoint.best)));
            self.keep(Saved::new(checkpoint, problem, elapsed, partitions));
        };
        let solution = engine.search(
            &prepared,
            &self.control,
            &self.reports,
            None,
            saved.map(|saved| (saved.checkpoint, saved.elapsed)),
            &with_each_report,
        )?;
        let line =
            problem.any_line_of(&solution.order, Some(&solution.timetable.breaks), "order")?;
        self.strip
            .send_replace(strip(problem, &problem.placed(&line)));
        Ok(solution)
    }
}
