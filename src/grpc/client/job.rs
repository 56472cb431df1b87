use std::time::{Duration, Instant, SystemTime};

use tonic::Streaming;

use super::{Client, Error, Result, next};
use crate::search::{Progress, Solution, Status};
use crate::wire::pb;

/// How long a watch keeps trying to reach a server that is away.
const PATIENCE: Duration = Duration::from_secs(300);

/// Where a job is in its life.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum JobState {
    /// It waits for its turn.
    Queued,
    /// A node is searching.
    Running,
    /// It has a result.
    Done(Status),
    /// It has no result, for this reason.
    Failed(String),
}

/// A durable search on a server.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Job {
    /// Names it in other calls.
    pub id: String,
    /// The label it was submitted with.
    pub name: String,
    /// Where it is in its life.
    pub state: JobState,
    /// How many positions its order has.
    pub objects: usize,
    /// When it was submitted.
    pub created: SystemTime,
    /// Its last round, once the search has begun.
    pub progress: Option<Progress>,
    /// The node that coordinates it, then the others that ran its tasks lately.
    pub nodes: Vec<String>,
    /// Whether it was submitted as strict, so that an answer with a shortcoming counts as a failure.
    pub strict: bool,
    /// Among the caller's own jobs, a higher one starts first.
    pub priority: i32,
    /// When a node first took it.
    pub started: Option<SystemTime>,
    /// How often a node has taken it: more than once after a restart or a crash.
    pub attempts: u32,
    /// Once it is done: whether its order meets every rule.
    pub rules_met: Option<bool>,
}

/// Which jobs to list. The default is all.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct JobFilter {
    /// Only those with exactly this name.
    pub name: Option<String>,
    /// Only those in this state.
    pub state: Option<StateKind>,
}

/// A [`JobState`], whatever its status or reason.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum StateKind {
    /// It waits for its turn.
    Queued,
    /// A node has it.
    Running,
    /// It has an answer.
    Done,
    /// It has none.
    Failed,
}

impl JobFilter {
    pub(super) fn request(&self, page_token: String) -> pb::ListJobsRequest {
        let state = match self.state {
            None => pb::JobState::Unspecified,
            Some(StateKind::Queued) => pb::JobState::Queued,
            Some(StateKind::Running) => pb::JobState::Running,
            Some(StateKind::Done) => pb::JobState::Done,
            Some(StateKind::Failed) => pb::JobState::Failed,
        };
        pb::ListJobsRequest {
            page_size: 500,
            page_token,
            name: self.name.clone().unwrap_or_default(),
            state: state.into(),
        }
    }

    /// A server of an earlier release lists all.
    pub(super) fn admits(&self, job: &Job) -> bool {
        let kind = match job.state {
            JobState::Queued => StateKind::Queued,
            JobState::Running => StateKind::Running,
            JobState::Done(_) => StateKind::Done,
            JobState::Failed(_) => StateKind::Failed,
        };
        self.name.as_ref().is_none_or(|name| *name == job.name)
            && self.state.is_none_or(|wanted| wanted == kind)
    }
}

/// A job's answer.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct JobResult {
    /// The order as rows, with its cost.
    pub solution: Solution,
    /// The id at each position; a row's 1-based number if the problem had no ids.
    pub ids: Vec<String>,
}

impl Job {
    pub(super) fn new(message: Option<pb::Job>) -> Self {
        let job = message.unwrap_or_default();
        let state = match job.state() {
            pb::JobState::Queued => JobState::Queued,
            pb::JobState::Done => {
                JobState::Done(Status::from_wire(job.status).unwrap_or(Status::Converged))
            }
            pb::JobState::Failed => JobState::Failed(job.error),
            _ => JobState::Running,
        };
        let created = job
            .create_time
            .and_then(|time| time.try_into().ok())
            .unwrap_or(SystemTime::UNIX_EPOCH);
        Self {
            id: job.id,
            name: job.name,
            strict: job.strict,
            priority: job.priority,
            started: job.start_time.and_then(|time| time.try_into().ok()),
            attempts: job.attempts,
            rules_met: job.rules_met,
            state,
            objects: job.objects as usize,
            created,
            progress: job.progress.map(pb::Progress::into_own),
            nodes: job.nodes,
        }
    }

    /// Whether it is done or has failed.
    pub fn is_finished(&self) -> bool {
        matches!(self.state, JobState::Done(_) | JobState::Failed(_))
    }
}

/// The states of one job. It reconnects by itself, for up to five minutes of absence.
#[derive(Debug)]
pub struct Watch {
    client: Client,
    id: String,
    states: Option<Streaming<pb::WatchJobResponse>>,
    finished: bool,
}

impl Watch {
    pub(super) fn new(client: Client, id: &str) -> Self {
        Self {
            client,
            id: id.to_owned(),
            states: None,
            finished: false,
        }
    }

    /// The current state, then each change, then `None` after the final state.
    pub async fn next(&mut self) -> Result<Option<Job>> {
        let mut pause = Duration::from_millis(100);
        let mut away_since = None;
        while !self.finished {
            match self.receive().await {
                Ok(job) => {
                    self.finished = job.is_finished();
                    return Ok(Some(job));
                }
                Err(error @ (Error::Unavailable(_) | Error::Exhausted { .. })) => {
                    let since = away_since.get_or_insert_with(Instant::now);
                    if since.elapsed() >= PATIENCE {
                        return Err(error);
                    }
                    self.states = None;
                }
                Err(error) => return Err(error),
            }
            tokio::time::sleep(pause).await;
            pause = (2 * pause).min(Duration::from_secs(2));
        }
        Ok(None)
    }

    async fn receive(&mut self) -> Result<Job> {
        let states = match &mut self.states {
            Some(states) => states,
            closed => closed.insert(
                self.client
                    .service()
                    .watch_job(self.client.request(pb::WatchJobRequest {
                        id: self.id.clone(),
                    }))
                    .await?
                    .into_inner(),
            ),
        };
        Ok(Job::new(next(states).await?.job))
    }
}
