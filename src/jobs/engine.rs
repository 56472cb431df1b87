//! Runs searches for calls and for jobs.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::watch;

use super::Result;
use super::account::Accounts;
use super::control::Control;
use super::limits::Limits;
use crate::model::{Problem, Spec};
use crate::search::driver::{Checkpoint, Host};
use crate::search::tasks::{Executor, TRAVELS_FROM};
use crate::search::{self, Observer, Options, Progress, Solution};
use crate::wire::Upload;

/// The other nodes that can run a search's tasks.
pub(crate) trait Cluster: Send + Sync {
    /// `None` if the cluster cannot be reached.
    fn open_session(&self, spec: Spec) -> Option<Box<dyn Session>>;
}

pub(crate) trait Session: Executor {
    /// The nodes that ran tasks lately.
    fn nodes(&self) -> Vec<String>;
}

pub(crate) struct Engine {
    pub node: String,
    pub threads: usize,
    pub limits: Limits,
    pub accounts: Arc<Accounts>,
    pub cluster: Option<Arc<dyn Cluster>>,
}

/// A search's last round, and the nodes at work on it.
pub(crate) type Reports = watch::Sender<Option<(Progress, Vec<String>)>>;

/// A problem that is ready to search.
pub(crate) struct Prepared {
    pub problem: Arc<Problem>,
    pub options: Options,
    session: Option<Box<dyn Session>>,
    began: Instant,
}

struct Reporter<'a> {
    control: &'a Control,
    reports: &'a Reports,
    session: Option<&'a dyn Session>,
}

impl Observer for Reporter<'_> {
    fn progress(&self, progress: &Progress) {
        let before = self.reports.send_replace(Some((
            *progress,
            self.session.map(Session::nodes).unwrap_or_default(),
        )));
        if before.is_none() {
            self.control.note_first_order();
        }
        let before = before.map_or(*progress, |(before, _)| before);
        metrics::counter!("deconflict_rounds_total")
            .increment(progress.round.saturating_sub(before.round));
        metrics::counter!("deconflict_blocks_total")
            .increment(progress.work_done.saturating_sub(before.work_done));
    }

    fn should_stop(&self) -> bool {
        self.control.is_stopped()
    }
}

impl Engine {
    /// Settles the threads and partitions. The time limit runs from `began`.
    pub fn prepare(&self, upload: Upload, control: &Control, began: Instant) -> Result<Prepared> {
        let Upload {
            mut spec,
            mut options,
            ..
        } = upload;
        control.note_search_begins();
        let problem = Problem::taking_names(&mut spec)?;
        let objects = problem.line_length();
        let cluster = self.cluster.as_ref().filter(|_| {
            objects >= TRAVELS_FROM && problem.each.is_none() && problem.take.is_none()
        });
        let session = cluster.and_then(|cluster| cluster.open_session(spec));
        let threads = options
            .threads
            .map_or(self.threads, |wanted| wanted.min(self.threads));
        // Several tasks for each thread even out slow nodes, and leave some for nodes that join later.
        let each = if objects >= 500_000 { 4 } else { 2 };
        let partitions = session
            .as_ref()
            .map_or(threads, |session| (each * session.concurrency()).min(1024));
        options.threads = Some(threads);
        options.partitions.get_or_insert(partitions);
        Ok(Prepared {
            problem: Arc::new(problem),
            options,
            session,
            began,
        })
    }

    /// The answer is ready by `deadline`. `resume` is a checkpoint and the time that it took to reach.
    pub fn search(
        &self,
        prepared: &Prepared,
        control: &Control,
        reports: &Reports,
        deadline: Option<Instant>,
        resume: Option<(Checkpoint<'static>, Duration)>,
        checkpoint: &(dyn Fn(Checkpoint, Duration) + Sync),
    ) -> Result<Solution> {
        let session = prepared.session.as_deref();
        if resume.is_some() {
            control.note_resumes();
        }
        let (resume, earlier) = resume.unzip();
        let host = Host {
            observer: &Reporter {
                control,
                reports,
                session,
            },
            executor: session.map(|session| session as &dyn Executor),
            spent: earlier.unwrap_or_default() + prepared.began.elapsed(),
            time_cap: deadline
                .map(|deadline| deadline.saturating_duration_since(prepared.began))
                .into_iter()
                .chain([self.limits.max_time_limit])
                .min(),
            bound: None,
            resume,
            checkpoint,
        };
        let _span =
            tracing::info_span!("search", objects = prepared.problem.len(), node = self.node)
                .entered();
        Ok(search::solve_hosted(
            &prepared.problem,
            &prepared.options,
            host,
        )?)
    }
}
