//! A job's order: the verdict, the rows and the download.

use std::time::Instant;

use tonic::Status;

use super::super::handler::Service;
use super::super::results::Reread;
use super::listing::{curve_of, drawings_of};
use super::messages::{fault, remarks};
use crate::command::Loaded;
use crate::interrupt;
use crate::jobs::Result;
use crate::jobs::account::Account;
use crate::model::{InputError, Timetable};
use crate::report::{Report, Schedule, Verdict, day_or_list, not_taken};
use crate::search::Solution;
use crate::settings::rule_in_words;
use crate::wire::internal::{self as page, Record};
use crate::wire::pb;

const MOST_ROWS: u32 = 100;

/// Works on a job's answer, with its own rows if they are kept, and else with those that its problem shows.
pub(super) async fn with_rows<T: Send + 'static>(
    service: &Service,
    account: &Account,
    id: &str,
    deadline: Option<Instant>,
    work: impl FnOnce(Reread, &Record) -> Result<T> + Send + 'static,
) -> std::result::Result<T, Status> {
    let record = service.jobs.get(account.tenant(), id).await?;
    let own_record = record.clone();
    let work = move |job: Reread| {
        let mut job = job.with_table()?;
        name_rules_by_labels(&mut job.solution);
        work(job, &own_record)
    };
    if !record.job().rows_file.is_empty() {
        return service.reread(account, id, deadline, work).await;
    }
    let turn = service.turn(account, deadline).await?;
    let answer = service.jobs.answer(account, id).await?;
    let memory = account.reserve(record.bytes / 2)?;
    let problem = service.jobs.problem(&record).await?;
    let done = account.work(move || {
        let _turn = turn;
        work(Reread::of_problem(&problem, &answer, memory)?)
    });
    Ok(done.await?)
}

fn name_rules_by_labels(solution: &mut Solution) {
    let explanation = &mut solution.explanation;
    let relabel = |text: &mut String, rule: &str| {
        if let Some(rest) = text
            .strip_prefix(rule)
            .filter(|rest| rest.starts_with([' ', ':']))
        {
            *text = rule_in_words(rule) + rest;
        }
    };
    for violation in &mut explanation.broken {
        relabel(&mut violation.message, &violation.rule);
    }
    for rule in &mut explanation.rules {
        interrupt::look();
        for unplaced in &mut solution.timetable.unplaced {
            relabel(&mut unplaced.reason, &rule.name);
        }
        rule.name = rule_in_words(&rule.name);
    }
}

fn unknown_view() -> InputError {
    InputError::new("view", "the order has no such view")
}

pub(super) fn draw(job: Reread, record: &Record) -> Result<page::DrawResponse> {
    let Loaded {
        spec,
        document,
        order,
    } = job.loaded;
    let solution = &job.solution;
    // The report lays the problem out again. Without room for that, there is still the verdict.
    let html = match job.memory.account().reserve(record.bytes / 2) {
        Ok(_memory) => Report::new(&job.statement.file, &spec, &document, None, order)?
            .about(solution, &curve_of(record.job())),
        Err(_) => {
            "<p>The server has no memory free for the other drawings now.</p>".to_owned()
                + &drawings_of(record.job())
        }
    };
    let verdict = Verdict::of(solution);
    Ok(page::DrawResponse {
        job: Some(record.shown()),
        html,
        summary: Some(solution.into()),
        args: match record.job().rows_file.as_str() {
            "" => Vec::new(),
            _ => job.statement.words(),
        },
        facts: verdict.facts,
        faults: verdict.faults,
        left_out: verdict.left_out,
    })
}

pub(super) fn browse(job: &Reread, request: &page::BrowseRequest) -> Result<page::BrowseResponse> {
    let schedule = Schedule::new(&job.loaded.spec, &job.loaded.document, &job.solution);
    let count = request.count.min(MOST_ROWS) as usize;
    let found = schedule.page(&request.view, &request.text, request.first as usize, count);
    let found = found.ok_or_else(unknown_view)?;
    let views = schedule.views.into_iter().map(|view| page::View {
        rows: view.lines.len() as u32,
        key: view.key,
        name: view.name,
    });
    let rows = found.rows.into_iter().map(|row| page::ShownRow {
        cells: row.cells,
        fault: row.fault,
    });
    Ok(page::BrowseResponse {
        views: views.collect(),
        header: found.header,
        added: found.added as u32,
        rows: rows.collect(),
        total: found.total as u32,
    })
}

pub(super) fn export(
    mut job: Reread,
    mut request: pb::GetRowsRequest,
    view: &str,
) -> Result<page::ExportResponse> {
    // Where only some rows are taken, the others are written as an order of their own.
    if request.part() == pb::RowsPart::LeftOut && job.loaded.spec.takes().is_some() {
        job.solution.order = not_taken(&job.loaded.spec, &job.solution.order);
        job.solution.timetable = Timetable::default();
        request.annotate = false;
        request.set_part(pb::RowsPart::Unspecified);
    }
    let day = match view {
        "" => None,
        key => Some(day_or_list(&job.loaded.spec, &job.solution, key).ok_or_else(unknown_view)?),
    };
    let mut answer = page::ExportResponse::default();
    match job.written(&request, day) {
        Ok(written) => {
            answer.data = written.data;
            answer.notes = remarks(&written.notes);
        }
        Err(error) => answer.fault = fault(error)?,
    }
    Ok(answer)
}
