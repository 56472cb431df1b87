//! The executor that puts a round's tasks on the queue and gathers their outcomes.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use async_nats::Subscriber;
use bytes::Bytes;
use futures_util::StreamExt;
use prost::Message;
use sha2::{Digest, Sha256};
use tokio::runtime::Handle;

use super::messages::{PART_BYTES, is_sound, order_for};
use super::packing::pack;
use super::requests::unavailable;
use super::{MESSAGE_VERSION, Nats};
use crate::jobs::engine::{Cluster, Session};
use crate::jobs::{Result, trace};
use crate::model::Score;
use crate::search::host::Executor;
use crate::search::task::{Effort, Outcome, Snapshot, Task};
use crate::search::threads::Threads;
use crate::wire::internal::{Answer, Fetch, Fetched, TaskOrder};

/// A task must be worth a round trip: about this many visits, or this long.
const LEAST_VISITS: u64 = 2000;
const LEAST_TIME: Duration = Duration::from_millis(10);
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
    fn open_session(&self, problem: Vec<u8>) -> Option<Box<dyn Session>> {
        let (nats, id) = (self.nats.clone(), uuid::Uuid::now_v7().simple().to_string());
        let inbox = self.runtime.block_on(nats.client.subscribe(nats.subject(&format!("session.{id}.*")))).ok()?;
        let state = State {
            inbox,
            round: 0,
            workers: self.threads,
            counted: None,
            nodes: BTreeMap::new(),
            latency: Duration::ZERO,
            left_tasks: false,
        };
        let (digest, runtime, local) =
            (Sha256::digest(&problem).to_vec(), self.runtime.clone(), Threads::new(self.threads));
        Some(Box::new(Search { nats, runtime, id, digest, problem: problem.into(), local, state: Mutex::new(state) }))
    }
}

/// One search's dealings with the workers. Its methods block, and run on the search's thread.
struct Search {
    nats: Arc<Nats>,
    runtime: Handle,
    id: String,
    problem: Bytes,
    digest: Vec<u8>,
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

struct Round<'a> {
    snapshot: &'a Snapshot,
    tasks: &'a [Task],
    line: Option<Bytes>,
    outcomes: Vec<Option<Outcome>>,
    /// Tasks that no worker will answer, and that are run here.
    given_up: Vec<bool>,
    /// By task and delivery.
    partial: HashMap<(u32, u64), Vec<u32>>,
}

impl Search {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// While NATS is unwell, each round would first wait for a timeout.
    fn can_share(&self) -> bool {
        self.nats.check_connected().is_ok() && self.nats.presence.is_well()
    }

    async fn publish(&self, round: u64, tasks: &[Task], open_gaps: Vec<u32>, traceparent: String) -> Result<()> {
        self.nats.streams()?;
        let mut acknowledgements = Vec::new();
        for (index, task) in (0..).zip(tasks) {
            let order = TaskOrder {
                session: self.id.clone(),
                problem: self.digest.clone(),
                round,
                index,
                open_gaps: open_gaps.clone(),
                traceparent: traceparent.clone(),
                ..order_for(task)
            };
            let sent = self.nats.context.publish(self.nats.task_subject(&self.id), order.encode_to_vec().into());
            acknowledgements.push(sent.await.map_err(unavailable)?.into_future());
        }
        futures_util::future::try_join_all(acknowledgements).await.map(drop).map_err(unavailable)
    }

    /// Serves workers until every task is answered or given up. False if halted first.
    async fn gather(&self, state: &mut State, round: &mut Round<'_>, halted: &dyn Fn() -> bool) -> bool {
        let usual = |task: &Task| match task.effort {
            Effort::Time(time) => time,
            Effort::Visits(visits) => Duration::from_micros(visits.saturating_mul(20)),
        };
        let (patience, mut heard) = (SILENCE + round.tasks.iter().map(usual).max().unwrap_or_default(), Instant::now());
        let mut publishing = std::pin::pin!(futures_util::FutureExt::fuse(self.publish(
            state.round,
            round.tasks,
            round.snapshot.landscape.problem.open_gaps(),
            trace::traceparent()
        )));
        while round.outcomes.iter().zip(&round.given_up).any(|(outcome, &given_up)| outcome.is_none() && !given_up) {
            tokio::select! {
                published = &mut publishing => if let Err(error) = published {
                    tracing::warn!(%error, "cannot queue tasks; running them here");
                    break;
                },
                Some(message) = state.inbox.next() => {
                    heard = Instant::now();
                    self.serve(state, round, message).await;
                }
                () = tokio::time::sleep(HALT_CHECK) => if heard.elapsed() > patience || !self.can_share() {
                    break;
                },
            }
            if halted() && round.outcomes.contains(&None) {
                return false;
            }
        }
        true
    }

    async fn serve(&self, state: &mut State, round: &mut Round<'_>, message: async_nats::Message) {
        let Some(reply_to) = message.reply else { return };
        let reply = if message.subject.ends_with(".fetch") {
            self.fetched(state, round, Fetch::decode(message.payload).unwrap_or_default()).encode_to_vec()
        } else {
            metrics::counter!("deconflict_cluster_bytes_total", "direction" => "in")
                .increment(message.payload.len() as u64);
            // An answer that comes late or twice is acknowledged and dropped.
            if let Some(answer) = Answer::decode(message.payload).ok().filter(|answer| answer.round == state.round) {
                state.nodes.insert(answer.node.clone(), Instant::now());
                round.take(answer);
            }
            Vec::new()
        };
        metrics::counter!("deconflict_cluster_bytes_total", "direction" => "out").increment(reply.len() as u64);
        // If this is lost, the worker's task is delivered again.
        let _ = self.nats.client.publish(reply_to, reply.into()).await;
    }

    fn fetched(&self, state: &State, round: &mut Round, fetch: Fetch) -> Fetched {
        let bytes = match fetch.round {
            None => &self.problem,
            Some(wanted) if wanted == state.round => {
                round.line.get_or_insert_with(|| pack(&round.snapshot.line).into())
            }
            Some(_) => return Fetched { stale: true, ..Fetched::default() },
        };
        let start = (fetch.offset as usize).min(bytes.len());
        Fetched {
            stale: false,
            total: bytes.len() as u64,
            data: bytes.slice(start..bytes.len().min(start + PART_BYTES)),
        }
    }
}

impl Round<'_> {
    fn take(&mut self, answer: Answer) {
        let index = answer.index as usize;
        let Some(None) = self.outcomes.get(index) else { return };
        let key = (answer.index, answer.delivery);
        let mut objects = self.partial.remove(&key).unwrap_or_default();
        let in_sequence = answer.offset == objects.len() as u64;
        objects.extend(answer.objects);
        let outcome = Outcome {
            objects,
            visits: answer.visits,
            score: Score { cost: answer.cost, levels: answer.levels.try_into().unwrap_or_default() },
        };
        let fault = match () {
            () if answer.version != MESSAGE_VERSION => {
                format!("it has message version {}, and this node speaks {MESSAGE_VERSION}", answer.version)
            }
            () if !answer.refusal.is_empty() => answer.refusal,
            () if in_sequence && !answer.last && outcome.objects.len() < self.snapshot.line.len() => {
                return drop(self.partial.insert(key, outcome.objects));
            }
            () if in_sequence && is_sound(&outcome, &self.tasks[index], self.snapshot) => {
                return self.outcomes[index] = Some(outcome);
            }
            () => "it is not a rearrangement of the task's objects".to_owned(),
        };
        tracing::warn!(node = answer.node, fault, "a worker's answer is refused; running its task here");
        metrics::counter!("deconflict_answers_refused_total").increment(1);
        self.given_up[index] = true;
    }
}

impl Executor for Search {
    /// Each worker thread is either waiting for a task or holding one.
    fn concurrency(&self) -> usize {
        let mut state = self.state();
        if state.counted.is_none_or(|counted| counted.elapsed() > Duration::from_secs(1)) {
            let info = self
                .nats
                .streams()
                .ok()
                .filter(|_| self.can_share())
                .and_then(|streams| self.runtime.block_on(streams.tasks.get_info()).ok());
            state.workers = info.map_or(0, |info| info.num_waiting + info.num_ack_pending).max(self.local.count());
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
        let (first, began, mut state) = (tasks.first()?.effort, Instant::now(), self.state());
        let is_worth_it = matches!(first, Effort::Visits(LEAST_VISITS..))
            || matches!(first, Effort::Time(time) if time >= LEAST_TIME);
        if !is_worth_it || !self.can_share() {
            return self.local.execute(snapshot, tasks, halted);
        }
        // Timed tasks leave room for their journey, or the last round would miss the time limit.
        let (mut tasks, waves) = (tasks.to_vec(), tasks.len().div_ceil(state.workers) as u32);
        for task in &mut tasks {
            if let Effort::Time(time) = &mut task.effort {
                *time = time.saturating_sub(state.latency * 2 / waves).max(*time / 2);
            }
        }
        state.round += 1;
        // This node's own workers need no copy.
        let _ = self.nats.cache.snapshot(&self.id, state.round).set(snapshot.clone());
        let mut round = Round {
            snapshot,
            tasks: &tasks,
            line: None,
            outcomes: vec![None; tasks.len()],
            given_up: vec![false; tasks.len()],
            partial: HashMap::new(),
        };
        let gathered = self.runtime.block_on(self.gather(&mut state, &mut round, halted));
        state.left_tasks |= round.outcomes.contains(&None);
        if !gathered {
            return None;
        }
        if let Effort::Time(time) = tasks[0].effort {
            state.latency = began.elapsed().saturating_sub(time * waves);
        }
        let unanswered: Vec<&Task> =
            tasks.iter().zip(&round.outcomes).filter(|(_, outcome)| outcome.is_none()).map(|(task, _)| task).collect();
        let mut own = self.local.map(&unanswered, |task| task.run(snapshot, halted)).into_iter();
        round.outcomes.into_iter().map(|outcome| outcome.or_else(|| own.next())).collect()
    }
}

impl Session for Search {
    fn nodes(&self) -> Vec<String> {
        self.state().nodes.iter().filter(|(_, heard)| heard.elapsed() < LATELY).map(|(node, _)| node.clone()).collect()
    }
}

impl Drop for Search {
    /// Ends the tasks that still run, and withdraws those that wait.
    fn drop(&mut self) {
        let (nats, id, left_tasks) = (self.nats.clone(), self.id.clone(), self.state().left_tasks);
        nats.cache.snapshots.retain(|(session, _)| *session != id);
        self.runtime.spawn(async move {
            let _ = nats.client.publish(nats.subject(&format!("ended.{id}")), Bytes::new()).await;
            // A purge delays the redelivery of other searches' tasks.
            if left_tasks && let Ok(streams) = nats.streams() {
                let _ = streams.task_queue.purge().filter(nats.task_subject(&id)).await;
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::super::contract::round;
    use super::super::messages::{answers_for, task_of};
    use super::*;

    #[test]
    fn only_the_first_sound_answer_is_merged() {
        let (snapshot, tasks) = round(20);
        let outcome = tasks[0].run(&snapshot, &|| false);
        let sound = answers_for(&outcome, Answer { version: MESSAGE_VERSION, ..Answer::default() }).next().unwrap();
        let merged = |answers: &[Answer]| {
            let (outcomes, given_up, partial) = (vec![None; 3], vec![false; 3], HashMap::new());
            let mut round = Round { snapshot: &snapshot, tasks: &tasks, line: None, outcomes, given_up, partial };
            answers.iter().for_each(|answer| round.take(answer.clone()));
            (round.outcomes.remove(0), round.given_up[0])
        };
        let faults: [fn(&mut Answer); 8] = [
            |answer| answer.version += 1,
            |answer| answer.objects[1] = answer.objects[2],
            |answer| answer.objects[1] = 2999,
            |answer| answer.objects[1] = u32::MAX,
            |answer| answer.objects.swap(0, 1),
            |answer| answer.objects.truncate(10),
            |answer| answer.visits += 1,
            |answer| answer.cost = f64::NAN,
        ];
        for spoil in faults {
            let mut spoilt = sound.clone();
            spoil(&mut spoilt);
            assert_eq!(merged(std::slice::from_ref(&spoilt)), (None, true));
            assert_eq!(merged(&[sound.clone(), sound.clone(), spoilt]), (Some(outcome.clone()), false));
        }
        assert_eq!(merged(&[Answer { index: 99, ..sound }]), (None, false));
    }

    #[test]
    fn a_task_of_another_version_is_refused_by_name() {
        let task = round(20).1.remove(0);
        assert_eq!(task_of(&order_for(&task)), Ok(task.clone()));
        assert!(task_of(&TaskOrder { version: 99, ..order_for(&task) }).unwrap_err().contains("message version 99"));
    }
}
