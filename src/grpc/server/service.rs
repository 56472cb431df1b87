//! The calls of `deconflict.v1.OrderingService`.

use tonic::{Request, Response, Streaming};

use super::batch::Listed;
use super::commands::Purpose;
use super::handler::{Answer, Service, account, deadline, deadline_for};
use super::objects::Carried;
use super::outlet::{Events, stream};
use super::solving::solve_stream;
use super::turns::TINY;
use super::{intake, results, tables, unary};
use crate::command;
use crate::jobs::Error;
use crate::model::{InputError, Problem, Size};
use crate::search::Options;
use crate::wire::pb::ordering_service_server::OrderingService;
use crate::wire::pb::{self, get_result_response};
use crate::wire::{check_name, options_of};

#[tonic::async_trait]
impl OrderingService for Service {
    type SolveStreamStream = Events<pb::SolveStreamResponse>;
    type WatchJobStream = Events<pb::WatchJobResponse>;
    type GetResultStream = Events<pb::GetResultResponse>;

    async fn solve_table(
        &self,
        request: Request<pb::SolveTableRequest>,
    ) -> Answer<pb::SolveTableResponse> {
        let account = account(&request)?;
        let deadline = deadline_for(&request, request.get_ref().rows.len() as u64);
        let carried = Carried::of(&request);
        let request = request.into_inner();
        let weight = tables::weight(&request);
        let memory = account.admit(Size::default(), weight)?;
        let turn = if tables::is_tiny(&request, weight, carried) {
            self.tiny_turn(&account, true).await?
        } else {
            self.turn(&account, deadline).await?
        };
        self.search(turn, deadline, move |solver| {
            solver.solve_table(request, carried, memory, |_| {})
        })
        .await
    }

    async fn solve(&self, request: Request<pb::SolveRequest>) -> Answer<pb::SolveResponse> {
        let account = account(&request)?;
        let deadline = deadline_for(&request, unary::objects_and_breaks(request.get_ref()));
        let request = request.into_inner();
        unary::check_answer_fits(&request)?;
        let (size, other_bytes) = unary::measure(&request);
        let memory = account.admit(size, other_bytes)?;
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

        let turn = if size.objects <= TINY && by_default {
            self.tiny_turn(&account, has_rules).await?
        } else {
            self.turn(&account, deadline).await?
        };
        self.search(turn, deadline, move |solver| {
            solver.solve(request, memory, other_bytes, |_| {})
        })
        .await
    }

    async fn solve_batch(
        &self,
        request: Request<pb::SolveBatchRequest>,
    ) -> Answer<pb::SolveBatchResponse> {
        let account = account(&request)?;
        let deadline = deadline(&request);
        let carried = Carried::of(&request);
        let pb::SolveBatchRequest {
            lists,
            tables,
            commands,
            time_limit,
        } = request.into_inner();
        let lists = lists.into_iter().map(|list| Listed::Items(Box::new(list)));
        let tables = tables
            .into_iter()
            .map(|table| Listed::Table(table, carried));
        let commands = commands.into_iter().map(Listed::Command);
        let lists: Vec<Listed> = lists.chain(tables).chain(commands).collect();
        let shared = options_of(Some(pb::SearchOptions {
            time_limit,
            ..Default::default()
        }));
        let shared: Options =
            shared.map_err(|error| InputError::new("time_limit", error.message))?;
        account.limits().check_time(&shared)?;
        let memory = account.admit(Size::default(), lists.iter().map(Listed::weight).sum())?;
        self.search(
            self.turn(&account, deadline).await?,
            deadline,
            move |solver| {
                let _memory = memory;
                Ok(pb::SolveBatchResponse {
                    answers: solver.solve_batch(lists, shared.time_limit),
                })
            },
        )
        .await
    }

    async fn solve_stream(
        &self,
        request: Request<Streaming<pb::SolveStreamRequest>>,
    ) -> Answer<Self::SolveStreamStream> {
        let account = account(&request)?;
        let deadline = deadline(&request);
        let turn = self.turn(&account, deadline).await?;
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
        let account = account(&request)?;
        let turn = self.turn(&account, deadline(&request)).await?;
        let received = intake::receive_all(request.into_inner(), &account).await?;
        self.search(turn, None, move |_| {
            let admitted = received.admit(Purpose::Evaluate)?;
            let naming = admitted.naming();
            let explanation = Problem::new(admitted.upload.spec)
                .and_then(|problem| command::audit(&problem, &admitted.upload.options));
            let explanation = explanation.map_err(|error| naming(error.into()))?;
            if let Some(shortcoming) = explanation.shortcoming().filter(|_| admitted.upload.strict)
            {
                return Err(Error::Unmet(shortcoming));
            }
            Ok(pb::EvaluateResponse {
                rules_met: Some(explanation.rules_met()),
                explanation: Some((&explanation).into()),
                notes: admitted.notes,
            })
        })
        .await
    }

    async fn submit_job(
        &self,
        request: Request<Streaming<pb::SubmitJobRequest>>,
    ) -> Answer<pb::SubmitJobResponse> {
        let account = account(&request)?;
        let deadline = deadline(&request);
        let received = intake::receive_all(request.into_inner(), &account).await?;
        let (job, notes) = self.store(&account, received, deadline).await?;
        Ok(Response::new(pb::SubmitJobResponse { job, notes }))
    }

    async fn create_job(
        &self,
        request: Request<pb::CreateJobRequest>,
    ) -> Answer<pb::CreateJobResponse> {
        let account = account(&request)?;
        let deadline = deadline(&request);
        let carried = Carried::of(&request);
        let request = request.into_inner();
        check_name("name", &request.name).and(check_name("request_id", &request.request_id))?;
        let own = account.clone();
        let received = account
            .work(move || intake::receive_job(request, carried, &own))
            .await?;
        let (job, notes) = self.store(&account, received, deadline).await?;
        Ok(Response::new(pb::CreateJobResponse { job, notes }))
    }

    async fn get_job(&self, request: Request<pb::GetJobRequest>) -> Answer<pb::GetJobResponse> {
        let account = account(&request)?;
        let record = self.jobs.get(account.tenant(), &request.get_ref().id);
        let job = Some(record.await?.shown());
        Ok(Response::new(pb::GetJobResponse { job }))
    }

    async fn list_jobs(
        &self,
        request: Request<pb::ListJobsRequest>,
    ) -> Answer<pb::ListJobsResponse> {
        let pb::ListJobsRequest {
            page_size,
            page_token,
            name,
            state,
        } = request.get_ref();
        if pb::JobState::try_from(*state).is_err() {
            return Err(InputError::new("state", "use one of JobState").into());
        }
        let is_wanted = |job: &pb::Job| {
            (name.is_empty() || job.name == *name) && (*state == 0 || job.state == *state)
        };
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
            .list(
                account(&request)?.tenant(),
                size as usize,
                page_token,
                is_wanted,
            )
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
            .delete(account(&request)?.tenant(), &request.get_ref().id)
            .await?;
        Ok(Response::new(pb::DeleteJobResponse {}))
    }

    async fn stop_job(&self, request: Request<pb::StopJobRequest>) -> Answer<pb::StopJobResponse> {
        Ok(Response::new(pb::StopJobResponse {
            job: Some(
                self.jobs
                    .stop(account(&request)?.tenant(), &request.get_ref().id)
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
            .get(account(&request)?.tenant(), &request.get_ref().id)
            .await?;
        let jobs = self.jobs.clone();

        Ok(Response::new(stream(&self.jobs, |outlet| async move {
            // A watcher holds next to nothing, so it may be as slow as it likes.
            loop {
                let response = pb::WatchJobResponse {
                    job: Some(state.shown()),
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
            .answer(&account(&request)?, &request.get_ref().id)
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
            Ok(Error::check_strict(
                whole.is_strict,
                whole.result.summary.as_ref(),
            )?)
        })))
    }

    async fn get_result_page(
        &self,
        request: Request<pb::GetResultPageRequest>,
    ) -> Answer<pb::GetResultPageResponse> {
        let account = account(&request)?;
        let pb::GetResultPageRequest {
            id,
            page_size,
            page_token,
            wait,
        } = request.into_inner();
        if wait {
            self.jobs
                .finished(self.jobs.get(account.tenant(), &id).await?)
                .await?;
        }
        // The later pages must be of the same order as the first.
        let answer = if page_token.is_empty() {
            self.jobs.answer(&account, &id).await?
        } else {
            self.jobs.answer_as_stored(&account, &id).await?
        };
        Ok(Response::new(results::page(
            &answer,
            page_size,
            &page_token,
        )?))
    }

    async fn get_rows(&self, request: Request<pb::GetRowsRequest>) -> Answer<pb::GetRowsResponse> {
        let account = account(&request)?;
        let deadline = deadline(&request);
        let request = request.into_inner();
        let id = request.id.clone();
        let rows = self.reread(&account, &id, deadline, move |job| job.rows(&request));
        Ok(Response::new(rows.await?))
    }

    async fn get_table(
        &self,
        request: Request<pb::GetTableRequest>,
    ) -> Answer<pb::GetTableResponse> {
        let account = account(&request)?;
        let deadline = deadline(&request);
        let carried = Carried::of(&request);
        let pb::GetTableRequest { id, wait } = request.into_inner();
        if wait {
            self.jobs
                .finished(self.jobs.get(account.tenant(), &id).await?)
                .await?;
        }
        let table = self.reread(&account, &id, deadline, move |job| job.table(carried));
        Ok(Response::new(pb::GetTableResponse {
            table: Some(table.await?),
        }))
    }
}
