//! The calls of `deconflict.v1.OrderingService`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::Semaphore;
use tonic::{Request, Response, Status, Streaming};
use tracing::Instrument;

use super::access::Owner;
use super::admitted::Admitted;
use super::commands::Purpose;
use super::intake::Received;
use super::outlet::{Events, stream};
use super::results::{self, Reread};
use super::solving::{Solver, solve_stream};
use super::turns::{Turn, Turns};
use super::{intake, unary};
use crate::jobs::engine::{Control, blocking};
use crate::jobs::limits::Limits;
use crate::jobs::{Error, Jobs};
use crate::model::{InputError, LISTED_VIOLATIONS, Problem, Size};
use crate::search::Options;
use crate::wire::pb::ordering_service_server::OrderingService;
use crate::wire::pb::{self, create_job_request, get_result_response};
use crate::wire::{Upload, check_name, options_of};

/// With the default budget, up to this many objects take milliseconds. They wait for a thread
/// rather than be refused, and never wait behind a large search.
const TINY: u64 = 64;
/// What the least answer to a list counts for.
const ANSWER_BYTES: u64 = 600;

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

    fn limits(&self) -> &Limits {
        &self.jobs.engine.limits
    }

    pub async fn turn(&self, deadline: Option<Instant>) -> Result<Turn, Status> {
        self.turns.take(self.limits(), deadline).await
    }

    /// Ends with the call.
    async fn search<T: Send + 'static>(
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
    async fn store(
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
        Ok((Some(job), notes.unwrap_or_default()))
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

#[tonic::async_trait]
impl OrderingService for Service {
    type SolveStreamStream = Events<pb::SolveStreamResponse>;
    type WatchJobStream = Events<pb::WatchJobResponse>;
    type GetResultStream = Events<pb::GetResultResponse>;

    async fn solve(&self, request: Request<pb::SolveRequest>) -> Answer<pb::SolveResponse> {
        let deadline = deadline(&request);
        let request = request.into_inner();
        unary::check_answer_fits(&request)?;
        let (size, other_bytes) = unary::measure(&request);
        let mut memory = self.limits().reserve(0)?;
        self.limits().admit(&mut memory, size, other_bytes)?;
        let by_default = request.options.is_none_or(|options| {
            options.time_limit.is_none()
                && options.work_limit.is_none()
                && options.algorithm <= pb::Algorithm::Auto.into()
        });
        let has_rules = request.rules.is_some()
            || request
                .attributes
                .iter()
                .any(|attribute| attribute.min_gap > 1);
        let lane = if has_rules {
            &self.tiny_with_rules
        } else {
            &self.tiny
        };
        let turn = if size.objects <= TINY && by_default {
            lane.clone()
                .acquire_owned()
                .await
                .map_err(|_| Error::shutting_down())?
        } else {
            self.turn(deadline).await?
        };
        self.search(turn, deadline, move |solver| {
            solver.solve(unary::upload_of(request, "")?, memory, other_bytes)
        })
        .await
    }

    async fn solve_batch(
        &self,
        request: Request<pb::SolveBatchRequest>,
    ) -> Answer<pb::SolveBatchResponse> {
        let deadline = deadline(&request);
        let pb::SolveBatchRequest { lists, time_limit } = request.into_inner();
        let shared = options_of(Some(pb::SearchOptions {
            time_limit,
            ..Default::default()
        }));
        let shared: Options =
            shared.map_err(|error| InputError::new("time_limit", error.message))?;
        self.limits().check_time(&shared)?;
        // Each list is admitted for its own search when that begins.
        let held = |list: &pb::SolveRequest| {
            let (size, bytes) = unary::measure(list);
            bytes + ANSWER_BYTES + 10 * unary::check_answer_fits(list).map_or(0, |()| size.objects)
        };
        let mut memory = self.limits().reserve(0)?;
        self.limits()
            .admit(&mut memory, Size::default(), lists.iter().map(held).sum())?;
        self.search(self.turn(deadline).await?, deadline, move |solver| {
            let _memory = memory;
            Ok(pb::SolveBatchResponse {
                answers: solver.solve_batch(lists, shared.time_limit),
            })
        })
        .await
    }

    async fn solve_stream(
        &self,
        request: Request<Streaming<pb::SolveStreamRequest>>,
    ) -> Answer<Self::SolveStreamStream> {
        let deadline = deadline(&request);
        let turn = self.turn(deadline).await?;
        let solve = |outlet| {
            solve_stream(
                self.jobs.clone(),
                request.into_inner(),
                deadline,
                turn,
                outlet,
            )
        };
        Ok(Response::new(stream(&self.jobs, solve)))
    }

    async fn evaluate(
        &self,
        request: Request<Streaming<pb::EvaluateRequest>>,
    ) -> Answer<pb::EvaluateResponse> {
        let turn = self.turn(deadline(&request)).await?;
        let received = intake::receive_all(request.into_inner(), self.limits()).await?;
        self.search(turn, None, move |solver| {
            let admitted = received.admit(Purpose::Evaluate, &solver.engine.limits)?;
            let naming = admitted.naming();
            let Options {
                start,
                start_breaks,
                ..
            } = admitted.upload.options;
            let explanation = Problem::new(admitted.upload.spec).and_then(|problem| {
                let order = start.unwrap_or_else(|| {
                    if problem.breaks.is_some() {
                        Vec::new()
                    } else {
                        problem.given_order()
                    }
                });
                problem.audit(&order, start_breaks.as_deref(), LISTED_VIOLATIONS)
            });
            let explanation = explanation.map_err(|error| naming(error.into()))?;
            Ok(pb::EvaluateResponse {
                explanation: Some((&explanation).into()),
                notes: admitted.notes.unwrap_or_default(),
            })
        })
        .await
    }

    async fn submit_job(
        &self,
        request: Request<Streaming<pb::SubmitJobRequest>>,
    ) -> Answer<pb::SubmitJobResponse> {
        let owner = owner(&request)?;
        let deadline = deadline(&request);
        let received = intake::receive_all(request.into_inner(), self.limits()).await?;
        let (job, notes) = self.store(owner, received, deadline).await?;
        Ok(Response::new(pb::SubmitJobResponse { job, notes }))
    }

    async fn create_job(
        &self,
        request: Request<pb::CreateJobRequest>,
    ) -> Answer<pb::CreateJobResponse> {
        let owner = owner(&request)?;
        let deadline = deadline(&request);
        let pb::CreateJobRequest {
            source,
            name,
            request_id,
        } = request.into_inner();
        check_name("name", &name).and(check_name("request_id", &request_id))?;
        let mut memory = self.limits().reserve(0)?;
        let received = match source.ok_or_else(|| {
            InputError::new("problem", "it is not set; give a problem or a command")
        })? {
            create_job_request::Source::Command(part) => {
                self.limits().admit(
                    &mut memory,
                    Size::default(),
                    super::commands::weight(&part),
                )?;
                let mut command = pb::Command::default();
                super::commands::extend(&mut command, part);
                Received(
                    Admitted::new(
                        Upload {
                            name,
                            request_id,
                            ..Upload::default()
                        },
                        memory,
                        0,
                    ),
                    Some(command),
                )
            }
            create_job_request::Source::Problem(problem) => {
                let engine = self.jobs.engine.clone();
                blocking(move || {
                    let (size, other_bytes) = unary::measure(&problem);
                    engine.limits.admit(&mut memory, size, other_bytes)?;
                    let upload = unary::upload_of(problem, &request_id)?;
                    engine.limits.check_time(&upload.options)?;
                    Ok(Received(
                        Admitted::new(
                            Upload {
                                name,
                                request_id,
                                ..upload
                            },
                            memory,
                            other_bytes,
                        ),
                        None,
                    ))
                })
                .await?
            }
        };
        let (job, notes) = self.store(owner, received, deadline).await?;
        Ok(Response::new(pb::CreateJobResponse { job, notes }))
    }

    async fn get_job(&self, request: Request<pb::GetJobRequest>) -> Answer<pb::GetJobResponse> {
        Ok(Response::new(pb::GetJobResponse {
            job: self
                .jobs
                .get(&owner(&request)?, &request.get_ref().id)
                .await?
                .job
                .clone(),
        }))
    }

    async fn list_jobs(
        &self,
        request: Request<pb::ListJobsRequest>,
    ) -> Answer<pb::ListJobsResponse> {
        let pb::ListJobsRequest {
            page_size,
            page_token,
        } = request.get_ref();
        if !page_token.is_empty() && uuid::Uuid::parse_str(page_token).is_err() {
            return Err(InputError::new(
                "page_token",
                "this is not a token from ListJobs; leave it empty for the first page",
            )
            .into());
        }
        let size = if *page_size == 0 {
            50
        } else {
            (*page_size).min(500)
        };
        let (jobs, next_page_token) = self
            .jobs
            .list(&owner(&request)?, size as usize, page_token)
            .await?;
        Ok(Response::new(pb::ListJobsResponse {
            jobs,
            next_page_token,
        }))
    }

    async fn delete_job(
        &self,
        request: Request<pb::DeleteJobRequest>,
    ) -> Answer<pb::DeleteJobResponse> {
        self.jobs
            .delete(&owner(&request)?, &request.get_ref().id)
            .await?;
        Ok(Response::new(pb::DeleteJobResponse {}))
    }

    async fn stop_job(&self, request: Request<pb::StopJobRequest>) -> Answer<pb::StopJobResponse> {
        Ok(Response::new(pb::StopJobResponse {
            job: Some(
                self.jobs
                    .stop(&owner(&request)?, &request.get_ref().id)
                    .await?,
            ),
        }))
    }

    async fn watch_job(
        &self,
        request: Request<pb::WatchJobRequest>,
    ) -> Answer<Self::WatchJobStream> {
        let mut state = self
            .jobs
            .get(&owner(&request)?, &request.get_ref().id)
            .await?;
        let jobs = self.jobs.clone();

        Ok(Response::new(stream(&self.jobs, |outlet| async move {
            // A watcher holds next to nothing, so it may be as slow as it likes.
            loop {
                let response = pb::WatchJobResponse {
                    job: state.job.clone(),
                };
                let is_heard = outlet.sender.send(Ok(response)).await.is_ok();
                if !is_heard || state.is_finished() {
                    return Ok(());
                }
                state = jobs.next_state(&state).await?;
            }
        })))
    }

    async fn get_result(
        &self,
        request: Request<pb::GetResultRequest>,
    ) -> Answer<Self::GetResultStream> {
        use get_result_response::Event;
        let answer = self
            .jobs
            .answer(&owner(&request)?, &request.get_ref().id)
            .await?;
        Ok(Response::new(stream(&self.jobs, |outlet| async move {
            let whole = &answer;
            for event in whole
                .result
                .chunks(&whole.ids)
                .map(Event::Order)
                .chain(whole.result.summary.clone().map(Event::Summary))
            {
                outlet
                    .send(pb::GetResultResponse { event: Some(event) })
                    .await?;
            }
            Ok(())
        })))
    }

    async fn get_result_page(
        &self,
        request: Request<pb::GetResultPageRequest>,
    ) -> Answer<pb::GetResultPageResponse> {
        let owner = owner(&request)?;
        let pb::GetResultPageRequest {
            id,
            page_size,
            page_token,
            wait,
        } = request.into_inner();
        if wait {
            self.jobs
                .finished(self.jobs.get(&owner, &id).await?)
                .await?;
        }
        Ok(Response::new(results::page(
            &self.jobs.answer(&owner, &id).await?,
            page_size,
            &page_token,
        )?))
    }

    async fn get_rows(&self, request: Request<pb::GetRowsRequest>) -> Answer<pb::GetRowsResponse> {
        let owner = owner(&request)?;
        let deadline = deadline(&request);
        let pb::GetRowsRequest {
            id,
            file_name,
            annotate,
        } = request.into_inner();
        Ok(Response::new(
            self.reread(&owner, &id, deadline, move |job| {
                job.rows(&file_name, annotate)
            })
            .await?,
        ))
    }
}
