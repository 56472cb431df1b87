//! What the calls of both services share: the caller, the deadline, and turns to work.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tonic::{Request, Response, Status};
use tracing::Instrument;

use super::commands::Purpose;
use super::intake::Received;
use super::results::Reread;
use super::solving::Solver;
use super::turns::{Turn, Turns};
use crate::grpc::deadline::{USUAL_OBJECTS, deadline_within};
use crate::jobs::account::Account;
use crate::jobs::control::Control;
use crate::jobs::{Error, Jobs, NewJob};
use crate::wire::pb;

pub(super) type Answer<T> = Result<Response<T>, Status>;

pub(super) struct Service {
    pub jobs: Arc<Jobs>,
    tiny: Turns,
    /// Rules that cannot be met take seconds to give up on, which the others must not wait for.
    tiny_with_rules: Turns,
    turns: Turns,
}

pub(super) fn account<T>(request: &Request<T>) -> Result<Account, Status> {
    let account = request.extensions().get().cloned();
    account.ok_or_else(super::status::unauthenticated)
}

/// When a search of unknown size must end for its answer to arrive before the call's deadline.
pub(super) fn deadline<T>(request: &Request<T>) -> Option<Instant> {
    deadline_for(request, USUAL_OBJECTS)
}

/// The same for a search of so many objects.
pub(super) fn deadline_for<T>(request: &Request<T>, objects: u64) -> Option<Instant> {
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
    deadline_within(timeout, objects)
}

async fn noting_the_wait<T>(turn: impl Future<Output = T>) -> T {
    let came = Instant::now();
    let turn = turn.await;
    tracing::Span::current().record("waited_seconds", came.elapsed().as_secs_f64());
    turn
}

impl Service {
    pub fn new(jobs: Arc<Jobs>) -> Self {
        let lane = || Turns::new(2 * jobs.engine.threads as u64);
        Self {
            tiny: lane(),
            tiny_with_rules: lane(),
            turns: Turns::new(jobs.engine.limits.max_searches.into()),
            jobs,
        }
    }

    pub async fn turn(&self, account: &Account, deadline: Option<Instant>) -> Result<Turn, Status> {
        noting_the_wait(self.turns.take(account, deadline)).await
    }

    /// For a search that takes milliseconds.
    pub async fn tiny_turn(&self, account: &Account, has_rules: bool) -> Result<Turn, Error> {
        let lane = if has_rules {
            &self.tiny_with_rules
        } else {
            &self.tiny
        };
        noting_the_wait(lane.wait_for(account)).await
    }

    /// Ends with the call.
    pub async fn search<T: Send + 'static>(
        &self,
        turn: Turn,
        deadline: Option<Instant>,
        search: impl FnOnce(Solver) -> Result<T, Error> + Send + 'static,
    ) -> Answer<T> {
        let began = Instant::now();
        let control = Control::new(turn.account());
        let own_control = control.clone();
        let engine = self.jobs.engine.clone();
        let answer = control.run(move || {
            search(Solver {
                engine: &engine,
                account: turn.account(),
                control: &own_control,
                began,
                deadline,
            })
        });
        Ok(Response::new(answer.await?))
    }

    /// Reads and checks a job. With it come the notes on its files. The inner error is about the job itself.
    pub async fn check_job(
        &self,
        account: &Account,
        received: Received,
        deadline: Option<Instant>,
    ) -> Result<Result<(NewJob, Vec<String>), Error>, Status> {
        let turn = if received.1.is_some() {
            Some(self.turn(account, deadline).await?)
        } else {
            None
        };
        let checked = account.work(move || {
            let _turn = turn;
            let admitted = received.admit(Purpose::Job)?;
            let naming = admitted.naming();
            let job = NewJob::new(admitted.upload, admitted.kept, admitted.memory);
            Ok((job.map_err(naming)?, admitted.notes))
        });
        Ok(checked.await)
    }

    pub async fn submit(&self, job: NewJob) -> Result<pb::Job, Error> {
        let jobs = self.jobs.clone();
        // In a task of its own, so that a caller who hangs up leaves no half-stored job.
        let stored = tokio::spawn(async move { jobs.submit(job).await }.in_current_span());
        let stored = stored.await;
        stored.map_err(|error| Error::Internal(error.to_string()))?
    }

    /// The job, and the notes on its files.
    pub async fn store(
        &self,
        account: &Account,
        received: Received,
        deadline: Option<Instant>,
    ) -> Result<(Option<pb::Job>, Vec<String>), Status> {
        let (job, notes) = self.check_job(account, received, deadline).await??;
        Ok((Some(self.submit(job).await?), notes))
    }

    /// Works on a job's files and its answer.
    pub async fn reread<T: Send + 'static>(
        &self,
        account: &Account,
        id: &str,
        deadline: Option<Instant>,
        work: impl FnOnce(Reread) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Status> {
        let record = self.jobs.get(account.tenant(), id).await?;
        let turn = self.turn(account, deadline).await?;
        let memory = account.reserve(record.bytes / 2)?;
        let kept = self.jobs.kept(&record).await?;
        let answer = self.jobs.answer(account, id).await?;
        let done = account.work(move || {
            let _turn = turn;
            work(Reread::new(kept, &answer, memory)?)
        });
        Ok(done.await?)
    }
}
