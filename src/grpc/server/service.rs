//! The calls of `deconflict.v1.OrderingService`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status, Streaming};
use tracing::Instrument;

use super::access::Owner;
use super::{intake, unary};
use crate::jobs::engine::{Control, blocking};
use crate::jobs::limits::{Limits, exhausted};
use crate::jobs::{Error, Jobs};
use crate::model::{InputError, LISTED_VIOLATIONS, Problem};
use crate::wire::Part;
use crate::wire::internal::StoredResult;
use crate::wire::pb::ordering_service_server::OrderingService;
use crate::wire::pb::{self, get_result_response, solve_stream_response};

/// With the default budget, up to this many objects take milliseconds. They wait for a thread
/// rather than be refused, and never wait behind a large search.
const TINY: u64 = 64;
const PROGRESS_PAUSE: Duration = Duration::from_millis(100);

type Answer<T> = Result<Response<T>, Status>;
type Events<T> = ReceiverStream<Result<T, Status>>;

pub(super) struct Service {
    jobs: Arc<Jobs>,
    tiny: Arc<Semaphore>,
    /// Rules that cannot be met take seconds to give up on, which the others must not wait for.
    tiny_with_rules: Arc<Semaphore>,
    searches: Arc<Semaphore>,
}

fn owner<T>(request: &Request<T>) -> Result<String, Status> {
    request.extensions().get::<Owner>().map(|owner| owner.0.clone()).ok_or_else(super::status::unauthenticated)
}

/// When a search must end for its answer to arrive before the call's deadline.
fn deadline<T>(request: &Request<T>) -> Option<Instant> {
    let timeout = request.metadata().get("grpc-timeout")?.to_str().ok()?;
    let (count, unit) = timeout.split_at(timeout.len().checked_sub(1)?);
    let seconds = [("H", 3600.0), ("M", 60.0), ("S", 1.0), ("m", 1e-3), ("u", 1e-6), ("n", 1e-9)]
        .into_iter()
        .find(|known| known.0 == unit)?
        .1;
    let timeout = Duration::from_secs_f64(f64::from(count.parse::<u32>().ok()?) * seconds);
    Instant::now()
        .checked_add(timeout.saturating_sub((timeout / 10).clamp(Duration::from_millis(30), Duration::from_secs(1))))
}

/// The sending side of a response stream.
struct Outlet<T> {
    sender: mpsc::Sender<Result<T, Status>>,
    idle_timeout: Duration,
}

impl<T> Outlet<T> {
    /// A reader that stalls must not hold a problem's memory for ever.
    async fn send(&self, event: T) -> Result<(), Status> {
        let stalled =
            |_| exhausted("idle-timeout", true, format!("the answer was not read for {:?}", self.idle_timeout)).into();
        self.sender.send_timeout(Ok(event), self.idle_timeout).await.map_err(stalled)
    }
}

impl Service {
    pub fn new(jobs: Arc<Jobs>) -> Self {
        let lane = |turns: usize| Arc::new(Semaphore::new(turns));
        let (tiny, searches) = (2 * jobs.engine.threads, jobs.engine.limits.max_searches as usize);
        Self { jobs, tiny: lane(tiny), tiny_with_rules: lane(tiny), searches: lane(searches) }
    }

    fn limits(&self) -> &Limits {
        &self.jobs.engine.limits
    }

    fn search_turn(&self) -> Result<OwnedSemaphorePermit, Error> {
        let full = |_| {
            exhausted(
                "max-searches",
                true,
                format!("{} searches are running, which is the limit", self.limits().max_searches),
            )
        };
        self.searches.clone().try_acquire_owned().map_err(full)
    }

    /// Runs `produce` until it ends, the caller hangs up, or the server drains.
    fn stream<T: Send + 'static, F>(&self, produce: impl FnOnce(Outlet<T>) -> F) -> Answer<Events<T>>
    where
        F: Future<Output = Result<(), Status>> + Send + 'static,
    {
        let (sender, receiver) = mpsc::channel(1);
        let (work, draining) = (
            produce(Outlet { sender: sender.clone(), idle_timeout: self.limits().idle_timeout }),
            self.jobs.draining.clone(),
        );
        let task = async move {
            let ending = tokio::select! {
                ending = work => ending,
                () = sender.closed() => Ok(()),
                () = draining.cancelled() => Err(Error::shutting_down().into()),
            };
            if let Err(status) = ending {
                // This fails only if the caller is gone.
                let _ = sender.send(Err(status)).await;
            }
        };
        tokio::spawn(task.in_current_span());
        Ok(Response::new(ReceiverStream::new(receiver)))
    }
}

async fn solve_stream(
    jobs: Arc<Jobs>,
    mut requests: Streaming<pb::SolveStreamRequest>,
    deadline: Option<Instant>,
    turn: OwnedSemaphorePermit,
    outlet: Outlet<pb::SolveStreamResponse>,
) -> Result<(), Status> {
    use solve_stream_response::Event;
    let event = |event| pb::SolveStreamResponse { event: Some(event) };
    let mut admitted = intake::receive(&mut requests, &jobs.engine.limits).await?;
    let (began, control, engine) = (Instant::now(), Arc::new(Control::default()), jobs.engine.clone());
    let (_guard, mut reports, own_control) = (control.guard(), control.reports.subscribe(), control.clone());
    let search = blocking(move || {
        admitted.admit_copies(&engine.limits)?;
        let (prepared, _turn) = (engine.prepare(admitted.upload, &own_control, began)?, turn);
        Ok((engine.search(&prepared, &own_control, deadline, None, &|_, _| {})?, admitted.memory))
    });
    let report = async {
        while reports.changed().await.is_ok() {
            let progress = reports.borrow_and_update().as_ref().map(|(progress, _)| Event::Progress(progress.into()));
            // A reader that is behind misses this one.
            let _ = outlet.sender.try_send(Ok(pb::SolveStreamResponse { event: progress }));
            tokio::time::sleep(PROGRESS_PAUSE).await;
        }
        std::future::pending().await
    };
    let listen = async {
        while let Some(request) = requests.message().await? {
            let Some(Part::Stop) = request.into() else { return Err(intake::after_commit().into()) };
            control.stop();
        }
        std::future::pending().await
    };
    let (solution, _memory) = tokio::select! {
        biased;
        failure = listen => return failure,
        solved = search => solved?,
        never = report => return never,
    };
    let result = StoredResult::from(solution);
    for each in result.chunks(&[]).map(Event::Order).chain(result.summary.clone().map(Event::Summary)) {
        outlet.send(event(each)).await?;
    }
    Ok(())
}

#[tonic::async_trait]
impl OrderingService for Service {
    type SolveStreamStream = Events<pb::SolveStreamResponse>;
    type WatchJobStream = Events<pb::WatchJobResponse>;
    type GetResultStream = Events<pb::GetResultResponse>;

    async fn solve(&self, request: Request<pb::SolveRequest>) -> Answer<pb::SolveResponse> {
        let (began, deadline, request) = (Instant::now(), deadline(&request), request.into_inner());
        let ((size, other_bytes), mut memory) = (unary::measure(&request)?, self.limits().reserve(0)?);
        self.limits().admit(&mut memory, size, other_bytes)?;
        let by_default = request.options.is_none_or(|options| {
            options.time_limit.is_none()
                && options.work_limit.is_none()
                && options.algorithm <= pb::Algorithm::Auto.into()
        });
        let has_rules = request.rules.is_some() || request.attributes.iter().any(|attribute| attribute.min_gap > 1);
        let lane = if has_rules { &self.tiny_with_rules } else { &self.tiny };
        let turn = match size.objects <= TINY && by_default {
            true => lane.clone().acquire_owned().await.map_err(|_| Error::shutting_down())?,
            false => self.search_turn()?,
        };
        let (control, engine) = (Arc::new(Control::default()), self.jobs.engine.clone());
        let _guard = control.guard();
        let response = blocking(move || {
            let (upload, _turn) = (unary::upload_of(request)?, turn);
            engine.limits.check_time(&upload.options)?;
            engine.limits.admit(&mut memory, upload.spec.size(), other_bytes)?;
            let prepared = engine.prepare(upload, &control, began)?;
            let solution = engine.search(&prepared, &control, deadline, None, &|_, _| {})?;
            let StoredResult { order, summary, start_ms, breaks, unplaced } = solution.into();
            let order = order.iter().map(|&row| prepared.problem.id(row)).collect();
            Ok(pb::SolveResponse { order, summary, start_ms, breaks, unplaced })
        });
        Ok(Response::new(response.await?))
    }

    async fn solve_stream(
        &self,
        request: Request<Streaming<pb::SolveStreamRequest>>,
    ) -> Answer<Self::SolveStreamStream> {
        let (deadline, turn) = (deadline(&request), self.search_turn()?);
        self.stream(|outlet| solve_stream(self.jobs.clone(), request.into_inner(), deadline, turn, outlet))
    }

    async fn evaluate(&self, request: Request<Streaming<pb::EvaluateRequest>>) -> Answer<pb::EvaluateResponse> {
        let (turn, engine) = (self.search_turn()?, self.jobs.engine.clone());
        let mut admitted = intake::receive_all(request.into_inner(), self.limits()).await?;
        let explanation = blocking(move || {
            admitted.admit_copies(&engine.limits)?;
            let (problem, _held) = (Problem::new(admitted.upload.spec)?, (turn, admitted.memory));
            let crate::search::Options { start, start_breaks, .. } = admitted.upload.options;
            let order =
                start.unwrap_or_else(|| if problem.breaks.is_some() { Vec::new() } else { problem.given_order() });
            Ok(problem.audit(&order, start_breaks.as_deref(), LISTED_VIOLATIONS)?)
        });
        Ok(Response::new(pb::EvaluateResponse { explanation: Some((&explanation.await?).into()) }))
    }

    async fn submit_job(&self, request: Request<Streaming<pb::SubmitJobRequest>>) -> Answer<pb::SubmitJobResponse> {
        let (owner, engine) = (owner(&request)?, self.jobs.engine.clone());
        let mut admitted = intake::receive_all(request.into_inner(), self.limits()).await?;
        let admitted = blocking(move || admitted.admit_copies(&engine.limits).map(|()| admitted)).await?;
        let jobs = self.jobs.clone();
        // In a task of its own, so that a caller who hangs up leaves no half-stored job.
        let stored =
            tokio::spawn(async move { jobs.submit(&owner, admitted.upload, admitted.memory).await }.in_current_span());
        let job = stored.await.map_err(|error| Error::Internal(error.to_string()))??;
        Ok(Response::new(pb::SubmitJobResponse { job: Some(job) }))
    }

    async fn get_job(&self, request: Request<pb::GetJobRequest>) -> Answer<pb::GetJobResponse> {
        Ok(Response::new(pb::GetJobResponse {
            job: self.jobs.get(&owner(&request)?, &request.get_ref().id).await?.job.clone(),
        }))
    }

    async fn list_jobs(&self, request: Request<pb::ListJobsRequest>) -> Answer<pb::ListJobsResponse> {
        let pb::ListJobsRequest { page_size, page_token } = request.get_ref();
        if !page_token.is_empty() && uuid::Uuid::parse_str(page_token).is_err() {
            return Err(InputError::new(
                "page_token",
                "this is not a token from ListJobs; leave it empty for the first page",
            )
            .into());
        }
        let size = if *page_size == 0 { 50 } else { (*page_size).min(500) };
        let (jobs, next_page_token) = self.jobs.list(&owner(&request)?, size as usize, page_token).await?;
        Ok(Response::new(pb::ListJobsResponse { jobs, next_page_token }))
    }

    async fn delete_job(&self, request: Request<pb::DeleteJobRequest>) -> Answer<pb::DeleteJobResponse> {
        self.jobs.delete(&owner(&request)?, &request.get_ref().id).await?;
        Ok(Response::new(pb::DeleteJobResponse {}))
    }

    async fn stop_job(&self, request: Request<pb::StopJobRequest>) -> Answer<pb::StopJobResponse> {
        Ok(Response::new(pb::StopJobResponse {
            job: Some(self.jobs.stop(&owner(&request)?, &request.get_ref().id).await?),
        }))
    }

    async fn watch_job(&self, request: Request<pb::WatchJobRequest>) -> Answer<Self::WatchJobStream> {
        let (mut state, jobs) = (self.jobs.get(&owner(&request)?, &request.get_ref().id).await?, self.jobs.clone());

        self.stream(|outlet| async move {
            // A watcher holds next to nothing, so it may be as slow as it likes.
            while outlet.sender.send(Ok(pb::WatchJobResponse { job: state.job.clone() })).await.is_ok()
                && !state.is_finished()
            {
                state = jobs.next_state(&state).await?;
            }
            Ok(())
        })
    }

    async fn get_result(&self, request: Request<pb::GetResultRequest>) -> Answer<Self::GetResultStream> {
        use get_result_response::Event;
        let answer = self.jobs.answer(&owner(&request)?, &request.get_ref().id).await?;
        self.stream(|outlet| async move {
            let whole = &answer;
            for event in whole
                .result
                .chunks(&whole.ids)
                .map(Event::Order)
                .chain(whole.result.summary.clone().map(Event::Summary))
            {
                outlet.send(pb::GetResultResponse { event: Some(event) }).await?;
            }
            Ok(())
        })
    }
}
