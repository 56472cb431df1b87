//! What the calls of both services share: the caller, the deadline, and turns to work.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::Semaphore;
use tonic::{Request, Response, Status};
use tracing::Instrument;

use super::access::Owner;
use super::admitted::Admitted;
use super::commands::Purpose;
use super::intake::Received;
use super::results::Reread;
use super::solving::Solver;
use super::turns::{Turn, Turns};
use crate::jobs::engine::{Control, blocking};
use crate::jobs::limits::Limits;
use crate::jobs::{Error, Jobs};
use crate::wire::pb;

pub(super) type Answer<T> = Result<Response<T>, Status>;

pub(super) struct Service {
    pub jobs: Arc<Jobs>,
    tiny: Arc<Semaphore>,
    /// Rules that cannot be met take seconds to give up on, which the others must not wait for.
    tiny_with_rules: Arc<Semaphore>,
    turns: Turns,
}

pub(super) fn owner<T>(request: &Request<T>) -> Result<String, Status> {
    request
        .extensions()
        .get::<Owner>()
        .map(|owner| owner.0.clone())
        .ok_or_else(super::status::unauthenticated)
}

/// When a search must end for its answer to arrive before the call's deadline.
pub(super) fn deadline<T>(request: &Request<T>) -> Option<Instant> {
    let timeout = request.metadata().get("grpc-timeout")?.to_str().ok()?;
    let (count, unit) = timeout.split_at(timeout.len().checked_sub(1)?);
    let seconds = [
        ("H", 3600.0),
        ("M", 60.0),
        ("S", 1.0),
        ("m", 1e-3),
        ("u", 1e-6),
        ("n", 1e-9),
    ]
    .into_iter()
    .find(|known| known.0 == unit)?
    .1;
    let timeout = Duration::from_secs_f64(f64::from(count.parse::<u32>().ok()?) * seconds);
    Instant::now().checked_add(
        timeout.saturating_sub(
            (timeout / 10).clamp(Duration::from_millis(30), Duration::from_secs(1)),
        ),
    )
}

impl Service {
    pub fn new(jobs: Arc<Jobs>) -> Self {
        let lane = || Arc::new(Semaphore::new(2 * jobs.engine.threads));
        Self {
            tiny: lane(),
            tiny_with_rules: lane(),
            turns: Turns::new(&jobs.engine.limits),
            jobs,
        }
    }

    pub fn limits(&self) -> &Limits {
        &self.jobs.engine.limits
    }

    pub async fn turn(&self, deadline: Option<Instant>) -> Result<Turn, Status> {
        self.turns.take(self.limits(), deadline).await
    }

    /// For a search that takes milliseconds.
    pub async fn tiny_turn(&self, has_rules: bool) -> Result<Turn, Error> {
        let lane = if has_rules {
            &self.tiny_with_rules
        } else {
            &self.tiny
        };
        lane.clone()
            .acquire_owned()
            .await
            .map_err(|_| Error::shutting_down())
    }

    /// Ends with the call.
    pub async fn search<T: Send + 'static>(
        &self,
        turn: Turn,
        deadline: Option<Instant>,
        search: impl FnOnce(Solver) -> Result<T, Error> + Send + 'static,
    ) -> Answer<T> {
        let began = Instant::now();
        let control = Arc::new(Control::default());
        let _guard = control.guard();
        let engine = self.jobs.engine.clone();
        let answer = blocking(move || {
            let _turn = turn;
            search(Solver {
                engine: &engine,
                control: &control,
                began,
                deadline,
            })
        });
        Ok(Response::new(answer.await?))
    }

    /// The job, and the notes on its files.
    pub async fn store(
        &self,
        owner: String,
        received: Received,
        deadline: Option<Instant>,
    ) -> Result<(Option<pb::Job>, Vec<String>), Status> {
        let turn = if received.1.is_some() {
            Some(self.turn(deadline).await?)
        } else {
            None
        };
        let engine = self.jobs.engine.clone();
        let admitted = blocking(move || {
            let _turn = turn;
            received.admit(Purpose::Job, &engine.limits)
        })
        .await?;
        let naming = admitted.naming();
        let Admitted {
            upload,
            memory,
            kept,
            notes,
            ..
        } = admitted;
        let jobs = self.jobs.clone();
        // In a task of its own, so that a caller who hangs up leaves no half-stored job.
        let stored = tokio::spawn(
            async move { jobs.submit(&owner, upload, kept, memory).await }.in_current_span(),
        );
        let job = stored
            .await
            .map_err(|error| Error::Internal(error.to_string()))?
            .map_err(naming)?;
        Ok((Some(job), notes))
    }

    /// Works on a job's files and its answer.
    pub async fn reread<T: Send + 'static>(
        &self,
        owner: &str,
        id: &str,
        deadline: Option<Instant>,
        work: impl FnOnce(Reread) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Status> {
        let record = self.jobs.get(owner, id).await?;
        let turn = self.turn(deadline).await?;
        let memory = self.limits().reserve(record.bytes / 2)?;
        let kept = self.jobs.kept(&record).await?;
        let answer = self.jobs.answer(owner, id).await?;
        let engine = self.jobs.engine.clone();
        let done = blocking(move || {
            let _held = (turn, memory);
            work(Reread::new(kept, &answer, &engine.limits)?)
        });
        Ok(done.await?)
    }
}
