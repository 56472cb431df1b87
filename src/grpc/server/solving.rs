//! The searches that a call waits for.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use tonic::{Status, Streaming};

use super::commands::Purpose;
use super::outlet::Outlet;
use super::turns::Turn;
use super::{intake, unary};
use crate::jobs::engine::{Control, Engine, blocking};
use crate::jobs::limits::Reservation;
use crate::jobs::{Error, Jobs};
use crate::search::lists::side_by_side::{part_of, side_by_side};
use crate::wire::internal::StoredResult;
use crate::wire::pb::{self, list_answer, solve_stream_response};
use crate::wire::{Part, Upload};

const PROGRESS_PAUSE: Duration = Duration::from_millis(100);

/// A call's hold on its search, which runs on the caller's thread.
pub(super) struct Solver<'a> {
    pub engine: &'a Engine,
    pub control: &'a Control,
    pub began: Instant,
    pub deadline: Option<Instant>,
}

impl Solver<'_> {
    /// `memory` holds `other_bytes` already.
    pub fn solve(
        &self,
        upload: Upload,
        mut memory: Reservation,
        other_bytes: u64,
    ) -> Result<pb::SolveResponse, Error> {
        self.engine.limits.check_time(&upload.options)?;
        self.engine
            .limits
            .admit(&mut memory, upload.spec.size(), other_bytes)?;
        let prepared = self.engine.prepare(upload, self.control, self.began)?;
        let solution =
            self.engine
                .search(&prepared, self.control, self.deadline, None, &|_, _| {})?;
        let StoredResult {
            order,
            summary,
            start_ms,
            breaks,
            unplaced,
            lists,
        } = solution.into();
        let order = order.iter().map(|&row| prepared.problem.id(row)).collect();
        Ok(pb::SolveResponse {
            order,
            summary,
            start_ms,
            breaks,
            unplaced,
            lists,
        })
    }

    pub fn solve_batch(
        &self,
        lists: Vec<pb::SolveRequest>,
        time_limit: Option<Duration>,
    ) -> Vec<pb::ListAnswer> {
        let Self { engine, began, .. } = *self;
        let size = |list: &pb::SolveRequest| {
            unary::check_answer_fits(list).map_or(0, |()| unary::measure(list).0.objects as usize)
        };
        let sizes: Vec<usize> = lists.iter().map(size).collect();
        let total = sizes.iter().sum();
        let lists = Vec::from_iter(lists.into_iter().map(Mutex::new));
        let end = began + time_limit.unwrap_or(engine.limits.max_time_limit);
        let solve = |index: usize, time: Option<Duration>| {
            let began = Instant::now();
            let request =
                std::mem::take(&mut *lists[index].lock().unwrap_or_else(PoisonError::into_inner));
            unary::check_answer_fits(&request)?;
            let mut upload = unary::upload_of(request, "")?;
            let options = &mut upload.options;
            let threads = part_of(engine.threads, sizes[index], total);
            options.threads = Some(options.threads.map_or(threads, |own| own.min(threads)));
            options.time_limit = options.time_limit.or(time_limit.and(time));
            let own = Solver {
                engine,
                control: &self.control.sibling(),
                began,
                deadline: time.map(|time| began + time),
            };
            let mut solved = own.solve(upload, engine.limits.reserve(0)?, 0)?;
            if let Some(explanation) = solved
                .summary
                .as_mut()
                .and_then(|summary| summary.explanation.as_mut())
            {
                explanation.worst_groups = Vec::new();
                explanation.worst_pairs = Vec::new();
            }
            Ok(solved)
        };
        let answer = |index, time| {
            let outcome = match solve(index, time) {
                Ok(solved) => list_answer::Outcome::Solved(solved),
                Err(Error::Invalid(error)) => list_answer::Outcome::Error(pb::ListError {
                    field: error.field,
                    message: error.message,
                }),
                Err(other) => list_answer::Outcome::Error(pb::ListError {
                    field: String::new(),
                    message: other.to_string(),
                }),
            };
            pb::ListAnswer {
                outcome: Some(outcome),
            }
        };
        side_by_side(
            &sizes,
            engine.threads,
            Some(self.deadline.map_or(end, |deadline| deadline.min(end))),
            answer,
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
    let received = intake::receive(&mut requests, &jobs.engine.limits).await?;
    let began = Instant::now();
    let control = Arc::new(Control::default());
    let _guard = control.guard();
    let mut reports = control.reports.subscribe();
    let engine = jobs.engine.clone();
    let own_control = control.clone();
    let search = blocking(move || {
        let admitted = received.admit(Purpose::Solve, &engine.limits)?;
        let _turn = turn;
        let naming = admitted.naming();
        // As on the command line, a time limit counts from the end of reading.
        let began = if admitted.notes.is_some() {
            Instant::now()
        } else {
            began
        };
        let prepared = engine
            .prepare(admitted.upload, &own_control, began)
            .map_err(naming)?;
        let solution = engine
            .search(&prepared, &own_control, deadline, None, &|_, _| {})
            .map_err(naming)?;
        Ok((
            solution,
            admitted.notes.unwrap_or_default(),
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
    let (solution, notes, _memory) = tokio::select! {
        biased;
        failure = listen => return failure,
        solved = search => solved?,
        never = report => return never,
    };
    let result = StoredResult::from(solution);
    let summary = result
        .summary
        .clone()
        .map(|summary| Event::Summary(pb::Summary { notes, ..summary }));
    for each in result.chunks(&[]).map(Event::Order).chain(summary) {
        outlet.send(event(each)).await?;
    }
    Ok(())
}
