//! What each call does, from its command to its encoded answers.

use std::time::{Duration, Instant};

use prost::Message;

use super::room::within_room;
use crate::grpc::server::commands;
use crate::jobs::{Error, Result};
use crate::model::InputError;
use crate::report;
use crate::search::driver::Host;
use crate::search::lists::side_by_side::{part_of, side_by_side};
use crate::search::{Observer, Solution, all_cores};
use crate::tables::Task;
use crate::wire::Gathered;
use crate::wire::internal::StoredResult;
use crate::wire::pb::{self, list_answer::Outcome, solve_stream_response::Event};

#[derive(Default)]
pub(super) struct Output {
    pub messages: Vec<Vec<u8>>,
    /// Freeing a large table takes a while, so that waits until the caller has the answer.
    pub spent: Option<Task>,
}

fn to_solve(command: pb::Command) -> Result<Task> {
    let statement = commands::open(command)?;
    within_room(|| Task::to_solve(statement))
}

fn to_evaluate(command: pb::Command) -> Result<Task> {
    let statement = commands::open(command)?;
    within_room(|| Task::to_evaluate(statement))
}

fn notes_of(task: &Task) -> Vec<String> {
    commands::brief(task.notes.clone(), task.statement.voice)
}

/// With no more than `threads`.
fn search(
    task: &mut Task,
    threads: usize,
    observer: &dyn Observer,
    deadline: Option<Instant>,
) -> Result<Solution> {
    let wanted = task.options.threads.unwrap_or(threads);
    task.options.threads = Some(wanted.min(threads));
    let time_cap = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
    Ok(task.solve(Host {
        time_cap,
        ..Host::new(observer)
    })?)
}

fn answer_of(task: &Task, solution: Solution) -> pb::CommandAnswer {
    StoredResult::from(solution).into_answer(notes_of(task))
}

/// A strict caller gets the order before the error.
pub(super) fn solve(
    command: pb::Command,
    observer: &dyn Observer,
    deadline: Option<Instant>,
    out: &mut Output,
) -> Result<()> {
    let mut task = to_solve(command)?;
    let solution = search(&mut task, all_cores(), observer, deadline)?;
    let unmet = task.unmet(&solution.explanation);
    let pb::CommandAnswer { chunks, summary } = answer_of(&task, solution);
    let events = chunks.into_iter().map(Event::Order);
    for event in events.chain(summary.map(Event::Summary)) {
        out.messages
            .push(pb::SolveStreamResponse { event: Some(event) }.encode_to_vec());
    }
    out.spent = Some(task);
    unmet.map_or(Ok(()), |shortcoming| Err(Error::Unmet(shortcoming)))
}

pub(super) fn evaluate(command: pb::Command) -> Result<Vec<u8>> {
    let task = to_evaluate(command)?;
    let explanation = task.evaluate()?;
    if let Some(shortcoming) = task.unmet(&explanation) {
        return Err(Error::Unmet(shortcoming));
    }
    let answer = pb::EvaluateResponse {
        rules_met: Some(explanation.rules_met()),
        explanation: Some((&explanation).into()),
        notes: notes_of(&task),
    };
    Ok(answer.encode_to_vec())
}

/// A list that fails has no outcome. The caller sends it again alone, for the whole error.
pub(super) fn solve_batch(commands: &[pb::Command], deadline: Option<Instant>) -> Result<Vec<u8>> {
    let sizes = Vec::from_iter(commands.iter().map(commands::lines));
    let total = sizes.iter().sum();
    let outcome = |index: usize, time: Option<Duration>| {
        let deadline = time.map(|time| Instant::now() + time);
        let mut task = to_solve(commands[index].clone()).ok()?;
        let threads = part_of(all_cores(), sizes[index], total);
        let solution = search(&mut task, threads, &(), deadline).ok()?;
        let is_accepted = task.unmet(&solution.explanation).is_none();
        is_accepted.then(|| Outcome::Command(answer_of(&task, solution)))
    };
    let answers = side_by_side(&sizes, all_cores(), deadline, |index, time| {
        pb::ListAnswer {
            outcome: outcome(index, time),
        }
    });
    Ok(pb::SolveBatchResponse { answers }.encode_to_vec())
}

pub(super) fn draw(
    command: pb::Command,
    answer: Option<Vec<u8>>,
    curve: &[(f64, f64)],
) -> Result<Vec<u8>> {
    let Some(answer) = answer else {
        let drawing = to_evaluate(command)?.report()?.of_audit();
        return Ok(report::for_notebook(&drawing).into_bytes());
    };
    let answer = pb::CommandAnswer::decode(&answer[..]);
    let pb::CommandAnswer { chunks, summary } =
        answer.map_err(|error| InputError::new("answer", error.to_string()))?;
    let mut gathered = Gathered::default();
    for chunk in chunks {
        gathered.add(chunk);
    }
    let solution = summary.unwrap_or_default().with_order(gathered);
    let drawing = to_solve(command)?.report()?.of_solution(&solution, curve);
    Ok(report::for_notebook(&drawing).into_bytes())
}
