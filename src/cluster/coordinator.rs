//! The executor that puts a round's tasks on the queue and gathers their outcomes.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use async_nats::Subscriber;
use bytes::Bytes;
use futures_util::StreamExt;
use prost::Message;
use sha2::{Digest, Sha256};
use tokio::runtime::Handle;

use super::messages::{order_for, part_bytes};
use super::requests::unavailable;
use super::round::Round;
use super::{Nats, excerpts};
use crate::interrupt::Scope;
use crate::jobs::engine::{Cluster, Session};
use crate::jobs::needs::Needs;
use crate::jobs::{Result, trace};
use crate::model::{Score, Spec};
use crate::search::tasks::{Effort, Excerpt, Executor, Outcome, Snapshot, Task, Threads};
use crate::wire::Upload;
use crate::wire::internal::{Answer, Fetch, Fetched, TaskOrder};

/// A task must be worth a round trip: about this many visits, or this long.
const LEAST_VISITS: u64 = 2000;
const LEAST_TIME: Duration = Duration::from_millis(10);
/// A shorter one is too, if this node would have to run many such in turn.
const LEAST_AMONG_MANY: u64 = 200;
const HALT_CHECK: Duration = Duration::from_millis(20);
/// If no worker answers for this long beyond a task's usual time, the queue may have lost it.
const SILENCE: Duration = Duration::from_secs(7);
/// How long a node is shown as working on a search after its last answer.
const LATELY: Duration = Duration::from_secs(10);

pub(crate) struct Coordinator {
    pub nats: Arc<Nats>,
    pub runtime: Handle,
    pub threads: usize,
}

impl Cluster for Coordinator {
    fn open_session(&self, spec: Spec) -> Option<Box<dyn Session>> {
        let nats = self.nats.clone();
        let id = uuid::Uuid::now_v7().simple().to_string();
        let inbox = self
            .runtime
            .block_on(
                nats.client
                    .subscribe(nats.subject(&format!("session.{id}.*"))),
            )
            .ok()?;
        let state = State {
            inbox,
            round: 0,
            workers: self.threads,
            counted: None,
            nodes: BTreeMap::new(),
            latency: Duration::ZERO,
            left_tasks: false,
        };
        let needs = Needs::of_problem(&spec).names();
        let problem = LazyLock::new(Box::new(move || {
            let bytes = Upload {
                spec,
                ..Upload::default()
            }
            .encode();
            (Sha256::digest(&bytes).to_vec(), bytes.into())
        }) as _);
        let runtime = self.runtime.clone();
        let local = Threads::new(self.threads);
        Some(Box::new(Search {
            nats,
            runtime,
            id,
            needs,
            problem,
            local,
            state: Mutex::new(state),
        }))
    }
}

/// A problem's hash and its bytes.
type Encoded = (Vec<u8>, Bytes);

/// One search's dealings with the workers. Its methods block, and run on the search's thread.
struct Search {
    nats: Arc<Nats>,
    runtime: Handle,
    id: String,
    needs: Vec<String>,
    /// A search that sends only excerpts never needs it.
    problem: LazyLock<Encoded, Box<dyn FnOnce() -> Encoded + Send>>,
    local: Threads,
    state: Mutex<State>,
}

struct State {
    inbox: Subscriber,
    round: u64,
    workers: usize,
    counted: Option<Instant>,
    nodes: BTreeMap<String, Instant>,
    /// How much longer than its tasks the last timed round took.
    latency: Duration,
    /// Whether some of its tasks may still be on the queue.
    left_tasks: bool,
}

impl Search {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// While NATS is unwell, each round would first wait for a timeout.
    fn can_share(&self) -> bool {
        self.nats.check_connected().is_ok() && self.nats.presence.is_well()
    }

    fn is_worth_sharing(&self, tasks: &[Task]) -> bool {
        match tasks.first().map(|task| task.effort) {
            Some(Effort::Visits(visits @ LEAST_AMONG_MANY..)) => {
                visits >= LEAST_VISITS
                    || visits * (tasks.len() / self.local.count()) as u64 >= 4 * LEAST_VISITS
            }
            Some(Effort::Time(time)) => time >= LEAST_TIME,
            Some(Effort::Visits(_)) | None => false,
        }
    }

    /// `common` holds the fields that say where the tasks belong.
    async fn publish(&self, tasks: &[Task], common: TaskOrder) -> Result<()> {
        self.nats.streams()?;
        let mut acknowledgements = Vec::new();
        for (index, task) in (0..).zip(tasks) {
            let TaskOrder {
                session,
                problem,
                round,
                open_gaps,
                needs,
                traceparent,
                ..
            } = common.clone();
            let order = TaskOrder {
                session,
                problem,
                round,
                index,
                open_gaps,
                needs,
                traceparent,
                ..order_for(task)
            };
            let sent = self.nats.context.publish(
                self.nats.task_subject(&self.id),
                order.encode_to_vec().into(),
            );
            acknowledgements.push(sent.await.map_err(unavailable)?.into_future());
        }
        futures_util::future::try_join_all(acknowledgements)
            .await
            .map(drop)
            .map_err(unavailable)
    }

    /// Serves workers until every task is answered or given up. False if halted first.
    async fn gather(
        &self,
        state: &mut State,
        round: &mut Round<'_>,
        common: TaskOrder,
        halted: &dyn Fn() -> bool,
    ) -> bool {
        let usual = |task: &Task| match task.effort {
            Effort::Time(time) => time,
            Effort::Visits(visits) => Duration::from_micros(visits.saturating_mul(20)),
        };
        let patience = SILENCE + round.tasks.iter().map(usual).max().unwrap_or_default();
        let mut heard = Instant::now();
        let mut publishing = std::pin::pin!(futures_util::FutureExt::fuse(
            self.publish(round.tasks, common)
        ));
        let began = Instant::now();
        let mut serving = Duration::ZERO;
        while round.is_open() {
            tokio::select! {
                published = &mut publishing => if let Err(error) = published {
                    tracing::warn!(%error, "cannot queue tasks; running them here");
                    break;
                },
                Some(message) = state.inbox.next() => {
                    heard = Instant::now();
                    self.serve(state, round, message).await;
                    serving += heard.elapsed();
                }
                () = tokio::time::sleep(HALT_CHECK) => if heard.elapsed() > patience || !self.can_share() {
                    break;
                },
            }
            if halted() && round.outcomes.contains(&None) {
                return false;
            }
        }
        record("waiting", began.elapsed().saturating_sub(serving));
        true
    }

    async fn serve(&self, state: &mut State, round: &mut Round<'_>, message: async_nats::Message) {
        let Some(reply_to) = message.reply else {
            return;
        };
        let reply = if message.subject.ends_with(".fetch") {
            self.fetched(
                state,
                round,
                Fetch::decode(message.payload).unwrap_or_default(),
            )
            .encode_to_vec()
        } else {
            metrics::counter!("deconflict_cluster_bytes_total", "direction" => "in")
                .increment(message.payload.len() as u64);
            // An answer that comes late or twice is acknowledged and dropped.
            if let Some(answer) = Answer::decode(message.payload)
                .ok()
                .filter(|answer| answer.round == state.round)
            {
                state.nodes.insert(answer.node.clone(), Instant::now());
                round.take(answer);
            }
            Vec::new()
        };
        metrics::counter!("deconflict_cluster_bytes_total", "direction" => "out")
            .increment(reply.len() as u64);
        // If this is lost, the worker's task is delivered again.
        if let Err(error) = self.nats.client.publish(reply_to, reply.into()).await {
            tracing::warn!(%error, "cannot reply to a worker");
        }
    }

    fn score(&self, snapshot: &Snapshot, tasks: &[Task]) -> Vec<Score> {
        let began = Instant::now();
        let scores = self.local.map(tasks, |task| task.score(snapshot));
        record("scoring", began.elapsed());
        scores
    }

    fn fetched(&self, state: &State, round: &mut Round, fetch: Fetch) -> Fetched {
        let bytes = match (fetch.round, fetch.index) {
            (None, _) => Some(self.problem.1.clone()),
            (Some(wanted), _) if wanted != state.round => None,
            (Some(_), None) => Some(round.line()),
            (Some(_), Some(index)) => round.excerpts.get(index as usize).cloned(),
        };
        let Some(bytes) = bytes else {
            return Fetched {
                stale: true,
                ..Fetched::default()
            };
        };
        let own_most = part_bytes(&self.nats.client);
        let most = fetch
            .most
            .map_or(own_most, |most| own_most.min(most as usize));
        let start = (fetch.offset as usize).min(bytes.len());
        Fetched {
            stale: false,
            total: bytes.len() as u64,
            data: bytes.slice(start..bytes.len().min(start + most)),
        }
    }
}

fn record(doing: &'static str, time: Duration) {
    metrics::histogram!("deconflict_coordinator_duration_seconds", "doing" => doing).record(time);
}

impl Executor for Search {
    /// Each worker thread is either waiting for a task or holding one.
    fn concurrency(&self) -> usize {
        let mut state = self.state();
        if state
            .counted
            .is_none_or(|counted| counted.elapsed() > Duration::from_secs(1))
        {
            let info = self
                .nats
                .streams()
                .ok()
                .filter(|_| self.can_share())
                .and_then(|streams| self.runtime.block_on(streams.tasks.get_info()).ok());
            state.workers = info
                .map_or(0, |info| info.num_waiting + info.num_ack_pending)
                .max(self.local.count());
            state.counted = Some(Instant::now());
        }
        state.workers
    }

    fn execute(
        &self,
        snapshot: &Arc<Snapshot>,
        tasks: &[Task],
        halted: &(dyn Fn() -> bool + Sync),
    ) -> Option<Vec<Outcome>> {
        let began = Instant::now();
        let mut state = self.state();
        if !self.is_worth_sharing(tasks) || !self.can_share() {
            return self.local.execute(snapshot, tasks, halted);
        }
        // Timed tasks leave room for their journey, or the last round would miss the time limit.
        let mut tasks = tasks.to_vec();
        let waves = tasks.len().div_ceil(state.workers) as u32;
        for task in &mut tasks {
            if let Effort::Time(time) = &mut task.effort {
                *time = time
                    .saturating_sub((state.latency * 2 / waves).max(*time / 25))
                    .max(*time / 2);
            }
        }
        state.round += 1;
        let problem = &snapshot.task_problem.problem;
        let mut round = Round::new(snapshot, &tasks);
        let in_excerpts = Excerpt::suits(&tasks, problem);
        if in_excerpts {
            let cut = Excerpt::cut(&tasks, snapshot, &self.local);
            round.excerpts = self
                .local
                .map(&cut, |excerpt| excerpts::encode(excerpt).into());
        } else {
            // This node's own workers need no copy.
            let _ = self
                .nats
                .cache
                .snapshot(&self.id, state.round)
                .set(snapshot.clone());
        }
        let common = TaskOrder {
            session: self.id.clone(),
            needs: self.needs.clone(),
            problem: if in_excerpts {
                Vec::new()
            } else {
                self.problem.0.clone()
            },
            round: state.round,
            open_gaps: problem.open_gaps(),
            traceparent: trace::traceparent(),
            ..TaskOrder::default()
        };
        // In case the round is interrupted.
        let left_tasks_before = std::mem::replace(&mut state.left_tasks, true);
        let supervision = Scope::current();
        let (gathered, scores) = std::thread::scope(|scope| {
            // An excerpt cannot be scored, so that is done here while the workers search.
            let scoring = (in_excerpts && tasks[0].scoring.is_some())
                .then(|| scope.spawn(|| supervision.enter(|| self.score(snapshot, &tasks))));
            let gathered = self
                .runtime
                .block_on(self.gather(&mut state, &mut round, common, halted));
            (
                gathered,
                scoring.map(|scoring| {
                    scoring
                        .join()
                        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                }),
            )
        });
        for (outcome, score) in round.outcomes.iter_mut().zip(scores.unwrap_or_default()) {
            for outcome in outcome.iter_mut() {
                outcome.score = score;
            }
        }
        state.left_tasks = left_tasks_before || round.outcomes.contains(&None);
        if !gathered {
            return None;
        }
        if let Effort::Time(time) = tasks[0].effort {
            state.latency = began.elapsed().saturating_sub(time * waves);
        }
        let unanswered: Vec<&Task> = tasks
            .iter()
            .zip(&round.outcomes)
            .filter(|(_, outcome)| outcome.is_none())
            .map(|(task, _)| task)
            .collect();
        let mut own = self
            .local
            .map(&unanswered, |task| task.run(snapshot, halted))
            .into_iter();
        round
            .outcomes
            .into_iter()
            .map(|outcome| outcome.or_else(|| own.next()))
            .collect()
    }
}

impl Session for Search {
    fn nodes(&self) -> Vec<String> {
        self.state()
            .nodes
            .iter()
            .filter(|(_, heard)| heard.elapsed() < LATELY)
            .map(|(node, _)| node.clone())
            .collect()
    }
}

impl Drop for Search {
    /// Ends the tasks that still run, and withdraws those that wait.
    fn drop(&mut self) {
        let nats = self.nats.clone();
        let id = self.id.clone();
        let left_tasks = self.state().left_tasks;
        nats.cache.snapshots.retain(|(session, _)| *session != id);
        self.runtime.spawn(async move {
            let _ = nats
                .client
                .publish(nats.subject(&format!("ended.{id}")), Bytes::new())
                .await;
            // A purge delays the redelivery of other searches' tasks.
            if left_tasks && let Ok(streams) = nats.streams() {
                let _ = streams
                    .task_queue
                    .purge()
                    .filter(nats.task_subject(&id))
                    .await;
            }
        });
    }
}
