//! The searches that a call waits for.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tonic::{Status, Streaming};

use super::admitted::Admitted;
use super::commands::{self, Purpose};
use super::objects::Carried;
use super::outlet::Outlet;
use super::turns::Turn;
use super::{intake, reading, tables, unary};
use crate::jobs::account::{Account, Reservation};
use crate::jobs::control::Control;
use crate::jobs::engine::{Engine, Prepared, Reports};
use crate::jobs::{Error, Jobs};
use crate::search::{Options, Solution};
use crate::wire::internal::StoredResult;
use crate::wire::pb::{self, solve_stream_response};
use crate::wire::{Part, Upload};

const PROGRESS_PAUSE: Duration = Duration::from_millis(100);

/// A call's hold on its search, which runs on the caller's thread.
pub(super) struct Solver<'a> {
    pub engine: &'a Engine,
    pub account: &'a Account,
    pub control: &'a Control,
    pub began: Instant,
    pub deadline: Option<Instant>,
}

impl Solver<'_> {
    /// `memory` holds `other_bytes` already. `adjust` has the last word on the options.
    pub fn solve(
        &self,
        request: pb::SolveRequest,
        mut memory: Reservation,
        other_bytes: u64,
        adjust: impl FnOnce(&mut Options),
    ) -> Result<pb::SolveResponse, Error> {
        let (mut upload, notes) = reading::counted(&memory, || unary::upload_of(request, ""))?;
        adjust(&mut upload.options);
        let is_strict = upload.strict;
        self.engine.limits.check_time(&upload.options)?;
        memory.admit_spec(&upload.spec, other_bytes)?;
        let prepared = self.engine.prepare(upload, self.control, self.began)?;
        let StoredResult {
            order,
            summary,
            start_ms,
            breaks,
            unplaced,
            lists,
            changes,
        } = self.search(&prepared)?.into();
        Error::check_strict(is_strict, summary.as_ref())?;
        Ok(pb::SolveResponse {
            order: order.iter().map(|&row| prepared.problem.id(row)).collect(),
            summary: summary.map(|summary| pb::Summary { notes, ..summary }),
            start_ms,
            breaks,
            unplaced,
            lists,
            changes,
        })
    }

    pub fn solve_table(
        &self,
        request: pb::SolveTableRequest,
        carried: Carried,
        memory: Reservation,
        adjust: impl FnOnce(&mut Options),
    ) -> Result<pb::SolveTableResponse, Error> {
        let command = tables::command_of(&request, carried)?;
        let (admitted, document) =
            commands::read(command, Upload::default(), Purpose::Solve, memory)?;
        let _answer_memory =
            tables::reserve_answer(&document, &admitted.upload.spec, self.account)?;
        let (solution, notes) = self.solve_read(admitted, adjust)?;
        let mut answer = tables::answer(&document, solution, carried, Some(&request.rows))?;
        answer.summary.get_or_insert_default().notes = notes;
        Ok(answer)
    }

    pub fn solve_command(
        &self,
        command: pb::Command,
        memory: Reservation,
        adjust: impl FnOnce(&mut Options),
    ) -> Result<pb::CommandAnswer, Error> {
        let (admitted, _) = commands::read(command, Upload::default(), Purpose::Solve, memory)?;
        let (solution, notes) = self.solve_read(admitted, adjust)?;
        Ok(StoredResult::from(solution).into_answer(notes))
    }

    /// The answer to a command that has been read, with the notes on its files.
    fn solve_read(
        &self,
        mut admitted: Admitted,
        adjust: impl FnOnce(&mut Options),
    ) -> Result<(Solution, Vec<String>), Error> {
        let naming = admitted.naming();
        let mut upload = admitted.upload;
        adjust(&mut upload.options);
        let is_strict = upload.strict;
        admitted
            .memory
            .admit_spec(&upload.spec, admitted.other_bytes)?;
        // As on the command line, a time limit counts from the end of reading.
        let prepared = self
            .engine
            .prepare(upload, self.control, Instant::now())
            .map_err(naming)?;
        let solution = self.search(&prepared).map_err(naming)?;
        if is_strict {
            Error::check_strict(true, Some(&(&solution).into()))?;
        }
        Ok((solution, admitted.notes))
    }

    fn search(&self, prepared: &Prepared) -> Result<Solution, Error> {
        self.engine.search(
            prepared,
            self.control,
            &Reports::default(),
            self.deadline,
            None,
            &|_, _| {},
        )
    }
}

pub(super) async fn solve_stream(
    jobs: Arc<Jobs>,
    mut requests: Streaming<pb::SolveStreamRequest>,
    deadline: Option<Instant>,
    turn: Turn,
    outlet: Outlet<pb::SolveStreamResponse>,
) -> Result<(), Status> {
    use solve_stream_response::Event;
    let event = |event| pb::SolveStreamResponse { event: Some(event) };
    let received = intake::receive(&mut requests, turn.account()).await?;
    let began = Instant::now();
    let control = Control::new(turn.account());
    let own_reports = Reports::default();
    let mut reports = own_reports.subscribe();
    let engine = jobs.engine.clone();
    let own_control = control.clone();
    let search = control.run(move || {
        let admitted = received.admit(Purpose::Solve)?;
        let _turn = turn;
        let naming = admitted.naming();
        let is_strict = admitted.upload.strict;
        // As on the command line, a time limit counts from the end of reading.
        let began = if admitted.voice.is_some() {
            Instant::now()
        } else {
            began
        };
        let prepared = engine
            .prepare(admitted.upload, &own_control, began)
            .map_err(naming)?;
        let solution = engine
            .search(
                &prepared,
                &own_control,
                &own_reports,
                deadline,
                None,
                &|_, _| {},
            )
            .map_err(naming)?;
        Ok((
            StoredResult::from(solution),
            admitted.notes,
            is_strict,
            admitted.memory,
        ))
    });
    let report = async {
        while reports.changed().await.is_ok() {
            let progress = reports
                .borrow_and_update()
                .as_ref()
                .map(|(progress, _)| Event::Progress(progress.into()));
            // A reader that is behind misses this one.
            let _ = outlet
                .sender
                .try_send(Ok(pb::SolveStreamResponse { event: progress }));
            tokio::time::sleep(PROGRESS_PAUSE).await;
        }
        std::future::pending().await
    };
    let listen = async {
        while let Some(request) = requests.message().await? {
            let Some(Part::Stop) = request.into() else {
                return Err(intake::after_commit().into());
            };
            control.stop();
        }
        std::future::pending().await
    };
    let (result, notes, is_strict, _memory) = tokio::select! {
        biased;
        failure = listen => return failure,
        solved = search => solved?,
        never = report => return never,
    };
    let summary = result
        .summary
        .clone()
        .map(|summary| Event::Summary(pb::Summary { notes, ..summary }));
    for each in result.chunks(&[]).map(Event::Order).chain(summary) {
        outlet.send(event(each)).await?;
    }
    Ok(Error::check_strict(is_strict, result.summary.as_ref())?)
}
