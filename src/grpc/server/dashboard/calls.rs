//! The calls that only the dashboard makes.

use tonic::{Request, Response};

use super::super::handler::{Answer, Service, account, deadline};
use super::{listing, planning, recalling, showing};
use crate::wire::internal::page_service_server::PageService;
use crate::wire::{internal as page, pb};

#[tonic::async_trait]
impl PageService for Service {
    async fn identify(
        &self,
        request: Request<page::IdentifyRequest>,
    ) -> Answer<page::IdentifyResponse> {
        let name = account(&request)?.tenant().to_owned();
        Ok(Response::new(page::IdentifyResponse { name }))
    }

    async fn inspect(
        &self,
        request: Request<page::InspectRequest>,
    ) -> Answer<page::InspectResponse> {
        let account = account(&request)?;
        let deadline = deadline(&request);
        let command = request.into_inner().command.unwrap_or_default();
        let answer = planning::inspect(self, &account, deadline, command);
        answer.await.map(Response::new)
    }

    async fn plan(&self, request: Request<page::PlanRequest>) -> Answer<page::PlanResponse> {
        let account = account(&request)?;
        let deadline = deadline(&request);
        let answer = planning::plan(self, &account, deadline, request.into_inner());
        answer.await.map(Response::new)
    }

    async fn read_rules(
        &self,
        request: Request<page::ReadRulesRequest>,
    ) -> Answer<page::ReadRulesResponse> {
        let account = account(&request)?;
        let file = request.into_inner().file.unwrap_or_default();
        Ok(Response::new(planning::read_rules(&account, file).await?))
    }

    async fn write_rules(
        &self,
        request: Request<page::WriteRulesRequest>,
    ) -> Answer<page::WriteRulesResponse> {
        let account = account(&request)?;
        let uses = request.into_inner().uses;
        let toml = account.work(move || planning::write_rules(uses)).await?;
        Ok(Response::new(page::WriteRulesResponse { toml }))
    }

    async fn find_jobs(
        &self,
        request: Request<page::FindJobsRequest>,
    ) -> Answer<page::FindJobsResponse> {
        let account = account(&request)?;
        let answer = listing::find(&self.jobs, &account, request.into_inner());
        Ok(Response::new(answer.await?))
    }

    async fn follow(&self, request: Request<page::FollowRequest>) -> Answer<page::FollowResponse> {
        let account = account(&request)?;
        let record = self
            .jobs
            .get(account.tenant(), &request.get_ref().id)
            .await?;
        Ok(Response::new(listing::follow(&record)))
    }

    async fn recall(&self, request: Request<page::RecallRequest>) -> Answer<page::RecallResponse> {
        let account = account(&request)?;
        let answer = recalling::recall(&self.jobs, &account, request.into_inner());
        Ok(Response::new(answer.await?))
    }

    async fn draw(&self, request: Request<page::DrawRequest>) -> Answer<page::DrawResponse> {
        let account = account(&request)?;
        let deadline = deadline(&request);
        let id = request.into_inner().id;
        let record = self.jobs.get(account.tenant(), &id).await?;
        if record.job().state() != pb::JobState::Done {
            return Ok(Response::new(page::DrawResponse {
                job: Some(record.shown()),
                html: listing::drawings_of(record.job()),
                ..Default::default()
            }));
        }
        let answer = showing::with_rows(self, &account, &id, deadline, showing::draw);
        answer.await.map(Response::new)
    }

    async fn browse(&self, request: Request<page::BrowseRequest>) -> Answer<page::BrowseResponse> {
        let account = account(&request)?;
        let deadline = deadline(&request);
        let request = request.into_inner();
        let id = request.id.clone();
        let browse = move |job, _: &_| showing::browse(&job, &request);
        let answer = showing::with_rows(self, &account, &id, deadline, browse);
        answer.await.map(Response::new)
    }

    async fn export(&self, request: Request<page::ExportRequest>) -> Answer<page::ExportResponse> {
        let account = account(&request)?;
        let deadline = deadline(&request);
        let page::ExportRequest { rows, view } = request.into_inner();
        let rows = rows.unwrap_or_default();
        let id = rows.id.clone();
        let export = move |job, _: &_| showing::export(job, rows, &view);
        let answer = showing::with_rows(self, &account, &id, deadline, export);
        answer.await.map(Response::new)
    }
}
