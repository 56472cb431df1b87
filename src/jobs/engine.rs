//! Runs searches for calls and for jobs, off the async threads.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use tokio::sync::watch;

use super::account::Accounts;
use super::limits::Limits;
use super::{Error, Result};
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
pub(crate) type Report = Option<(Progress, Vec<String>)>;

/// The async side's hold on a search.
#[derive(Debug, Default)]
pub(crate) struct Control {
    stop: AtomicBool,
    abandoned: Arc<AtomicBool>,
    pub reports: watch::Sender<Report>,
}

impl Control {
    pub fn stop(&self) {
        self.stop.store(true, Relaxed);
    }

    /// For another search, which is abandoned with this one.
    pub fn sibling(&self) -> Self {
        Self {
            abandoned: self.abandoned.clone(),
            ..Self::default()
        }
    }

    /// Abandons the search when the guard is dropped, as it is when its caller goes away.
    pub fn guard(self: &Arc<Self>) -> Guard {
        Guard(self.clone())
    }
}

pub(crate) struct Guard(Arc<Control>);

impl Drop for Guard {
    fn drop(&mut self) {
        self.0.abandoned.store(true, Relaxed);
    }
}

/// A problem that is ready to search.
pub(crate) struct Prepared {
    pub problem: Arc<Problem>,
    pub options: Options,
    session: Option<Box<dyn Session>>,
    began: Instant,
}

/// Runs heavy work on a thread of its own, inside the current span. A panic becomes an error.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let span = tracing::Span::current();
    tokio::task::spawn_blocking(move || span.in_scope(work))
        .await
        .map_err(|error| Error::Internal(format!("the server crashed on this problem: {error}")))?
}

fn abandoned() -> Error {
    Error::Unavailable("the search was abandoned".to_owned())
}

struct Reporter<'a> {
    control: &'a Control,
    session: Option<&'a dyn Session>,
}

impl Observer for Reporter<'_> {
    fn progress(&self, progress: &Progress) {
        let before = self.control.reports.send_replace(Some((
            *progress,
            self.session.map(Session::nodes).unwrap_or_default(),
        )));
        let before = before.map_or(*progress, |(before, _)| before);
        metrics::counter!("deconflict_rounds_total")
            .increment(progress.round.saturating_sub(before.round));
        metrics::counter!("deconflict_blocks_total")
            .increment(progress.work_done.saturating_sub(before.work_done));
    }

    fn should_stop(&self) -> bool {
        self.control.stop.load(Relaxed)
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
        let problem = Problem::unless(&mut spec, &|| control.abandoned.load(Relaxed))?
            .ok_or_else(abandoned)?;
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
        deadline: Option<Instant>,
        resume: Option<(Checkpoint<'static>, Duration)>,
        checkpoint: &(dyn Fn(Checkpoint, Duration) + Sync),
    ) -> Result<Solution> {
        let session = prepared.session.as_deref();
        let (resume, earlier) = resume.unzip();
        let host = Host {
            observer: &Reporter { control, session },
            executor: session.map(|session| session as &dyn Executor),
            spent: earlier.unwrap_or_default() + prepared.began.elapsed(),
            time_cap: deadline
                .map(|deadline| deadline.saturating_duration_since(prepared.began))
                .into_iter()
                .chain([self.limits.max_time_limit])
                .min(),
            resume,
            checkpoint,
            abandoned: &|| control.abandoned.load(Relaxed),
        };
        let _span =
            tracing::info_span!("search", objects = prepared.problem.len(), node = self.node)
                .entered();
        search::solve_hosted(&prepared.problem, &prepared.options, host)?.ok_or_else(abandoned)
    }
}
