//! Runs the tasks of any node's searches.

use std::sync::Arc;
use std::time::Instant;

use async_nats::RequestErrorKind;
use async_nats::jetstream::{self, AckKind};
use bytes::Bytes;
use futures_util::StreamExt;
use prost::Message;
use sha2::{Digest, Sha256};
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

use super::messages::{answers_for, part_bytes, task_of};
use super::packing::unpack;
use super::requests::pull_one;
use super::{MESSAGE_VERSION, Nats, PULL, TASK_LEASE, excerpts};
use crate::interrupt;
use crate::jobs::control::until_dropped;
use crate::jobs::{Error, trace};
use crate::model::Problem;
use crate::search::tasks::{Outcome, Snapshot, TaskKind, TaskProblem};
use crate::wire::Upload;
use crate::wire::internal::{Answer, Fetch, Fetched, Packed, TaskOrder};

/// A task that has been delivered this often goes back to its coordinator.
const MAX_DELIVERIES: i64 = 5;

enum Setback {
    /// Its round is over.
    Obsolete,
    /// Its coordinator does not listen: it has died, or is only reconnecting.
    Unheard,
    /// Worth another try, here or elsewhere.
    Passing,
    /// The coordinator must run it itself.
    Refused(String),
}

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        Self::Refused(error.to_string())
    }
}

/// A task ends when the future that waits for it is dropped.
async fn timed(
    task: impl FnOnce(&dyn Fn() -> bool) -> Result<Outcome, Error> + Send + 'static,
) -> Result<Outcome, Setback> {
    let outcome = until_dropped(move || {
        let began = Instant::now();
        let outcome = task(&|| {
            interrupt::look();
            false
        });
        metrics::histogram!("deconflict_task_duration_seconds").record(began.elapsed());
        outcome
    });
    Ok(outcome.await?)
}

fn unsuitable(what: &str, whose: &str) -> Error {
    Error::Internal(format!("{what} does not suit the {whose}"))
}

impl Nats {
    /// One worker thread's loop. It takes a task only when it is idle.
    pub async fn work(self: Arc<Self>, stop: CancellationToken) {
        while !stop.is_cancelled() {
            match async { pull_one(&self.streams()?.tasks).await }.await {
                Ok(Some(message)) => self.handle(message, &stop).await,
                Ok(None) => self.cache.drop_idle(),
                Err(_) => tokio::time::sleep(PULL / 5).await,
            }
        }
    }

    async fn handle(&self, message: jetstream::Message, stop: &CancellationToken) {
        let order = TaskOrder::decode(message.payload.clone()).unwrap_or_default();
        let span = tracing::info_span!(
            "task",
            node = self.node,
            round = order.round,
            index = order.index
        );
        let delivery = message.info().map_or(1, |info| info.delivered);
        let renew = async {
            loop {
                tokio::time::sleep(TASK_LEASE / 3).await;
                let _ = message.ack_with(AckKind::Progress).await;
            }
        };
        let ended = async {
            match self
                .client
                .subscribe(self.subject(&format!("ended.{}", order.session)))
                .await
            {
                Ok(mut ended) => drop(ended.next().await),
                Err(_) => std::future::pending().await,
            }
        };
        let result = tokio::select! {
            biased;
            () = stop.cancelled() => Err(Setback::Passing),
            () = ended => Err(Setback::Obsolete),
            result = self.answer(&order, delivery).instrument(trace::continuing(&order.traceparent, span)) => result,
            () = renew => Err(Setback::Passing),
        };
        let (label, acknowledgement) = match result {
            Ok(()) => ("done", AckKind::Ack),
            Err(Setback::Passing) => ("retried", AckKind::Nak(None)),
            Err(Setback::Unheard) => ("retried", AckKind::Nak(Some(PULL))),
            Err(_) => ("dropped", AckKind::Ack),
        };
        metrics::counter!("deconflict_tasks_total", "outcome" => label).increment(1);
        // If this is lost, the task comes again and its answer is dropped as a repeat.
        let _ = message.ack_with(acknowledgement).await;
    }

    async fn answer(&self, order: &TaskOrder, delivery: i64) -> Result<(), Setback> {
        let envelope = Answer {
            version: MESSAGE_VERSION,
            round: order.round,
            index: order.index,
            node: self.node.clone(),
            delivery: delivery as u64,
            ..Answer::default()
        };
        let outcome = if delivery > MAX_DELIVERIES {
            Err(Setback::Refused(format!(
                "the task was delivered {delivery} times"
            )))
        } else {
            self.compute(order).await
        };
        match outcome {
            Ok(outcome) => {
                for answer in answers_for(&outcome, envelope, part_bytes(&self.client)) {
                    self.ask(order, "answer", answer).await?;
                }
                Ok(())
            }
            Err(Setback::Refused(refusal)) => {
                tracing::warn!(refusal, "refusing a task");
                // The task ends here even if the coordinator does not hear of it.
                let _ = self
                    .ask(
                        order,
                        "answer",
                        Answer {
                            refusal,
                            ..envelope
                        },
                    )
                    .await;
                Err(Setback::Obsolete)
            }
            Err(setback) => Err(setback),
        }
    }

    /// The outcome holds ranks.
    async fn compute(&self, order: &TaskOrder) -> Result<Outcome, Setback> {
        let task = task_of(order).map_err(Setback::Refused)?;
        if order.problem.is_empty() {
            let bytes = self
                .fetch(order, Some(order.round), Some(order.index))
                .await?;
            return timed(move |halted| {
                let excerpt = excerpts::decode(&bytes, &task)
                    .ok_or_else(|| unsuitable("the excerpt", "task"))?;
                Ok(task.run_on(excerpt, halted))
            })
            .await;
        }
        let entry = self.cache.snapshot(&order.session, order.round);
        let snapshot = entry
            .get_or_try_init(|| self.load_snapshot(order, task.kind))
            .await?
            .clone();
        timed(move |halted| {
            let outcome = task.run(&snapshot, halted);
            Ok(Outcome {
                objects: task.ranks_of(&outcome.objects, &snapshot.line),
                ..outcome
            })
        })
        .await
    }

    async fn load_snapshot(
        &self,
        order: &TaskOrder,
        kind: TaskKind,
    ) -> Result<Arc<Snapshot>, Setback> {
        // The line comes first, since asking for it tells whether the round is still on.
        let line = self.fetch(order, Some(order.round), None).await?;
        let began = Instant::now();
        self.cache
            .task_problems
            .retain(|(problem, gaps)| *problem != order.problem || *gaps == order.open_gaps);
        let entry = self
            .cache
            .task_problems
            .entry((order.problem.clone(), order.open_gaps.clone()));
        let task_problem = entry
            .get_or_try_init(|| self.load_task_problem(order))
            .await?
            .clone();
        let snapshot = until_dropped(move || {
            let line = Packed::decode(&line[..])
                .ok()
                .as_ref()
                .and_then(unpack)
                .filter(|line| task_problem.problem.is_line(line))
                .ok_or_else(|| unsuitable("the line", "problem"))?;
            let snapshot = Snapshot::new(task_problem, line);
            snapshot.prepare_for(kind);
            Ok(Arc::new(snapshot))
        });
        let snapshot = snapshot.await?;
        metrics::histogram!("deconflict_load_duration_seconds").record(began.elapsed());
        Ok(snapshot)
    }

    async fn load_task_problem(&self, order: &TaskOrder) -> Result<Arc<TaskProblem>, Setback> {
        let bytes = self.fetch(order, None, None).await?;
        let digest = order.problem.clone();
        let gaps = order.open_gaps.clone();
        let task_problem = until_dropped(move || {
            if Sha256::digest(&bytes)[..] != digest {
                return Err(Error::Internal(
                    "the problem does not match its hash".to_owned(),
                ));
            }
            let spec = Upload::decode(&bytes)?.spec;
            drop(bytes);
            let problem = Problem::new(spec)?;
            Ok(Arc::new(TaskProblem::new(Arc::new(if gaps.is_empty() {
                problem
            } else {
                problem.with_open_gaps(&gaps)
            }))))
        });
        Ok(task_problem.await?)
    }

    async fn fetch(
        &self,
        order: &TaskOrder,
        round: Option<u64>,
        index: Option<u32>,
    ) -> Result<Vec<u8>, Setback> {
        let mut bytes = Vec::new();
        loop {
            let reply = self
                .ask(
                    order,
                    "fetch",
                    Fetch {
                        round,
                        index,
                        offset: bytes.len() as u64,
                        most: Some(part_bytes(&self.client) as u64),
                    },
                )
                .await?;
            let part = Fetched::decode(reply)
                .ok()
                .filter(|part| !part.stale && !part.data.is_empty())
                .ok_or(Setback::Obsolete)?;
            bytes.extend_from_slice(&part.data);
            if bytes.len() as u64 >= part.total {
                return Ok(bytes);
            }
        }
    }

    async fn ask(
        &self,
        order: &TaskOrder,
        verb: &str,
        request: impl Message,
    ) -> Result<Bytes, Setback> {
        match self
            .client
            .request(
                self.subject(&format!("session.{}.{verb}", order.session)),
                request.encode_to_vec().into(),
            )
            .await
        {
            Ok(reply) => Ok(reply.payload),
            Err(error) if error.kind() == RequestErrorKind::NoResponders => Err(Setback::Unheard),
            Err(error) => {
                tracing::warn!(%error, verb, "a request to a task's coordinator failed");
                Err(Setback::Passing)
            }
        }
    }
}
