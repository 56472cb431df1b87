//! The calls that only the dashboard makes.

use tonic::{Request, Response};

use super::super::handler::{Answer, Service, account, deadline};
use super::super::results::Reread;
use super::super::{commands, reading};
use crate::formats::{Notes, Preview, preview};
use crate::model::Size;
use crate::report::{self, Report};
use crate::wire::internal::page_service_server::PageService;
use crate::wire::internal::{Column, DrawRequest, DrawResponse, InspectRequest, InspectResponse};
use crate::wire::pb;

const FIRST_ROWS: usize = 5;
const COLUMNS: usize = 500;
const CELL_CHARS: usize = 120;

#[tonic::async_trait]
impl PageService for Service {
    async fn inspect(&self, request: Request<InspectRequest>) -> Answer<InspectResponse> {
        let account = account(&request)?;
        let deadline = deadline(&request);
        let command = request.into_inner().command.unwrap_or_default();
        let memory = account.admit(Size::default(), commands::weight(&command))?;
        let turn = self.turn(&account, deadline).await?;
        let inspected = account.work(move || {
            let statement = commands::open(command)?;
            let mut notes = Notes::new();
            let _turn = turn;
            let mut read = || {
                preview(
                    statement.settings.files.open(&statement.file)?,
                    &statement.settings,
                    FIRST_ROWS,
                    &mut notes,
                )
            };
            let explained = || read().map_err(|error| statement.explain(error));
            let Preview { rows, first } = reading::counted(&memory, explained)?;
            let column = |(index, name): (usize, &String)| Column {
                name: name.clone(),
                cells: first
                    .rows
                    .iter()
                    .map(|row| row[index].chars().take(CELL_CHARS).collect())
                    .collect(),
            };
            let columns = first
                .header
                .iter()
                .enumerate()
                .take(COLUMNS)
                .map(column)
                .collect();
            Ok(InspectResponse {
                rows: rows as u32,
                columns,
                notes: commands::brief(notes, statement.voice),
            })
        });
        Ok(Response::new(inspected.await?))
    }

    async fn draw(&self, request: Request<DrawRequest>) -> Answer<DrawResponse> {
        let account = account(&request)?;
        let id = &request.get_ref().id;
        let mut job = self.jobs.get(account.tenant(), id).await?.shown();
        let pb::Curve { seconds, costs } = job.curve.take().unwrap_or_default();
        let strip = std::mem::take(&mut job.strip);
        let curve = Vec::from_iter(seconds.into_iter().zip(costs));
        let bound = job.progress.map_or(0.0, |own| own.lower_bound);
        let drawn = match job.state() {
            pb::JobState::Done if job.rows_file.is_empty() => {
                let result = self.jobs.answer(&account, id).await?.result;
                let drawn = account.work(move || {
                    Ok(DrawResponse {
                        html: report::of_job(&curve, bound, &strip, Some(&result.solution())),
                        summary: result.summary,
                        ..Default::default()
                    })
                });
                drawn.await?
            }
            pb::JobState::Done => {
                let draw = move |Reread {
                                     args,
                                     statement,
                                     loaded,
                                     solution,
                                     memory: _memory,
                                 }| {
                    let report = Report::new(
                        &statement.file,
                        &loaded.spec,
                        &loaded.document,
                        None,
                        loaded.order,
                    )?;
                    Ok(DrawResponse {
                        html: report.for_dashboard(&solution, &curve),
                        summary: Some((&solution).into()),
                        args,
                        job: None,
                    })
                };
                self.reread(&account, id, deadline(&request), draw).await?
            }
            _ => DrawResponse {
                html: report::of_job(&curve, bound, &strip, None),
                ..Default::default()
            },
        };
        Ok(Response::new(DrawResponse {
            job: Some(job),
            ..drawn
        }))
    }
}
