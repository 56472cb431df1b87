//! One suite for both stores and both executors. The cluster's side runs on a real nats-server.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};

use tokio::runtime::Runtime;
use tokio_util::sync::CancellationToken;

use super::{Coordinator, Nats, Settings};
use crate::jobs::embedded::Embedded;
use crate::jobs::engine::{Cluster, Session};
use crate::jobs::store::{Lease, Store};
use crate::model::Problem;
use crate::search::driver::Host;
use crate::search::tasks::{
    Cooling, Effort, Executor, Heat, Outcome, Snapshot, Task, TaskKind, TaskProblem, Threads,
};
use crate::search::tests::{excerpted_variants, ruled_variants, sample};
use crate::search::{Options, solve_hosted};
use crate::wire::internal::Record;
use crate::wire::{Upload, pb};

struct NatsServer {
    process: Child,
    url: String,
    _directory: tempfile::TempDir,
}

impl NatsServer {
    fn start() -> Self {
        let directory = tempfile::tempdir().unwrap();
        let mut process = Command::new("nats-server")
            .args(["-js", "-a", "127.0.0.1", "-p", "-1", "-sd"])
            .arg(directory.path())
            .stderr(Stdio::piped())
            .spawn()
            .expect("nats-server must be on PATH; scripts/test.sh installs it");
        let mut log = BufReader::new(process.stderr.take().unwrap())
            .lines()
            .map_while(Result::ok);
        let address = log
            .find_map(|line| Some(line.split_once("client connections on ")?.1.to_owned()))
            .unwrap();
        std::thread::spawn(move || log.count());
        Self {
            process,
            url: format!("nats://{address}"),
            _directory: directory,
        }
    }

    async fn node(&self, name: &str) -> Arc<Nats> {
        #[derive(clap::Parser)]
        struct Flags {
            #[command(flatten)]
            settings: Settings,
        }
        let flags = <Flags as clap::Parser>::parse_from(["test", "--nats", &self.url]);
        let nats = Nats::connect(&flags.settings, name).await.unwrap();
        nats.join().await.unwrap();
        nats
    }
}

impl Drop for NatsServer {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn record(id: &str, version: u64) -> Record {
    Record {
        job: Some(pb::Job {
            id: id.to_owned(),
            ..Default::default()
        }),
        version,
        ..Default::default()
    }
}

async fn records_change_only_at_their_revision(store: &dyn Store) {
    assert!(store.read("a").await.unwrap().is_none());
    assert!(store.write(&record("a", 1), None).await.unwrap());
    assert!(!store.write(&record("a", 1), None).await.unwrap());
    let first = store.read("a").await.unwrap().unwrap();
    assert!(
        store
            .write(&record("a", 2), Some(first.revision))
            .await
            .unwrap()
    );
    assert!(
        !store
            .write(&record("a", 3), Some(first.revision))
            .await
            .unwrap()
    );
    assert!(!store.remove(&first).await.unwrap());
    assert_eq!(store.list().await.unwrap(), [Arc::new(record("a", 2))]);
    let second = store.read("a").await.unwrap().unwrap();
    assert!(store.remove(&second).await.unwrap());
    assert!(
        !store
            .write(&record("a", 3), Some(second.revision))
            .await
            .unwrap(),
        "a stale holder revived a deleted job"
    );
    assert_eq!(store.list().await.unwrap(), []);
    assert!(store.write(&record("a", 1), None).await.unwrap());
}

async fn blobs_come_back_whole(store: &dyn Store) {
    let large: Vec<u8> = (0..3_000_000u32).map(|index| (index % 251) as u8).collect();
    store.put_blob("large", large.clone()).await.unwrap();
    store.put_blob("large-2", vec![7]).await.unwrap();
    assert!(store.get_blob("large").await.unwrap() == Some(large));
    for _ in 0..2 {
        store.remove_blob("large").await.unwrap();
    }
    assert_eq!(store.get_blob("large").await.unwrap(), None);
    assert_eq!(store.blob_names().await.unwrap(), ["large-2"]);
}

async fn claim(store: &dyn Store) -> Box<dyn Lease> {
    for _ in 0..30 {
        if let Some(lease) = store.claim().await.unwrap() {
            return lease;
        }
    }
    panic!("no job came");
}

async fn a_job_is_queued_once_and_held_by_one(store: &dyn Store) {
    for id in ["a", "b", "a"] {
        store.enqueue(&record(id, 1)).await.unwrap();
    }
    let first = claim(store).await;
    let second = claim(store).await;
    assert_eq!([first.id(), second.id()], ["a", "b"]);
    store.enqueue(&record("a", 1)).await.unwrap();
    second.finish().await;
    assert!(store.claim().await.unwrap().is_none());
    first.release().await;
    let again = claim(store).await;
    assert_eq!(again.id(), "a");
    again.finish().await;
    assert_eq!(store.queued().await.unwrap(), 0);
}

async fn store_contract(store: &dyn Store) {
    records_change_only_at_their_revision(store).await;
    blobs_come_back_whole(store).await;
    a_job_is_queued_once_and_held_by_one(store).await;
    assert!(store.is_ready().await);
}

#[tokio::test]
async fn the_embedded_store_keeps_the_contract() {
    let directory = tempfile::tempdir().unwrap();
    let store = Embedded::lock(directory.path()).unwrap();
    store.open().unwrap();
    store_contract(&store).await;
}

#[tokio::test]
async fn the_jetstream_store_keeps_the_contract() {
    let server = NatsServer::start();
    store_contract(&*server.node("one").await).await;
}

#[tokio::test]
async fn a_late_write_of_an_earlier_try_does_not_bring_a_deleted_job_back() {
    let server = NatsServer::start();
    let nats = server.node("one").await;
    assert!(nats.write(&record("a", 1), None).await.unwrap());
    assert!(
        nats.remove(&nats.read("a").await.unwrap().unwrap())
            .await
            .unwrap()
    );
    assert!(!nats.write(&record("a", 1), Some(0)).await.unwrap());
    nats.tidy(std::time::Duration::ZERO).await.unwrap();
    assert_eq!(nats.list().await.unwrap(), []);
}

fn needing(id: &str, need: &str) -> Record {
    let mut record = record(id, 1);
    record.folder = format!("{id}v3");
    record.needs = vec!["breaks".to_owned(), need.to_owned()];
    record.job_mut().set_state(pb::JobState::Queued);
    record
}

#[tokio::test]
async fn a_node_is_offered_only_the_jobs_whose_needs_it_has() {
    let server = NatsServer::start();
    let nats = server.node("one").await;
    // As a later release stores and queues it.
    let later = needing("a", "teleport");
    assert!(nats.write(&later, None).await.unwrap());
    let sent = nats
        .context
        .publish(nats.subject("jobs-v3.teleport.a"), "a".into());
    sent.await.unwrap().await.unwrap();
    let known = needing("b", crate::jobs::needs::LATER[0]);
    assert!(nats.write(&known, None).await.unwrap());
    nats.enqueue(&known).await.unwrap();

    let lease = claim(&*nats).await;
    assert_eq!(lease.id(), "b");
    lease.finish().await;
    assert!(
        nats.remove(&nats.read("b").await.unwrap().unwrap())
            .await
            .unwrap()
    );
    // Nor once it is overdue, when nodes look for it in the records.
    while nats
        .waiting(|seen| seen.elapsed() > super::JOB_LEASE)
        .await
        .unwrap()
        .is_empty()
    {
        assert!(nats.claim().await.unwrap().is_none());
    }
    assert!(nats.claim().await.unwrap().is_none());

    assert!(
        nats.remove(&nats.read("a").await.unwrap().unwrap())
            .await
            .unwrap()
    );
    let queue = &nats.streams().unwrap().job_queues[2];
    assert_eq!(queue.get_info().await.unwrap().state.messages, 0);
}

#[test]
fn a_task_that_needs_more_than_the_node_has_is_refused_by_name() {
    let mut order = super::messages::order_for(&round(20).1[0]);
    order.needs = vec!["teleport".to_owned()];
    assert!(
        super::messages::task_of(&order)
            .unwrap_err()
            .contains("teleport")
    );
}

#[test]
fn a_write_that_races_another_on_a_replicated_key_is_a_conflict() {
    use async_nats::jetstream::{self, context::PublishError, context::PublishErrorKind};
    let is_conflict = |code: u32| {
        let cause: jetstream::Error =
            serde_json::from_value(serde_json::json!({"code": 400, "err_code": code})).unwrap();
        super::requests::is_conflict(&jetstream::kv::UpdateError::from(
            PublishError::with_source(PublishErrorKind::Other, cause),
        ))
    };
    assert_eq!([10164, 10071, 10008].map(is_conflict), [true, true, false]);
}

#[tokio::test]
async fn a_put_that_fails_leaves_no_chunk() {
    let server = NatsServer::start();
    let nats = server.node("one").await;
    let stream = &nats.streams().unwrap().blobs.stream;
    super::room::set_cap(&nats.context, stream, Some(2 << 20))
        .await
        .unwrap();
    let refusal = nats.put_blob("large", vec![1; 3 << 20]).await;
    assert!(
        matches!(
            refusal,
            Err(crate::jobs::Error::Exhausted {
                limit: "nats-max-bytes",
                ..
            })
        ),
        "{refusal:?}"
    );
    assert_eq!(stream.get_info().await.unwrap().state.messages, 0);
}

#[tokio::test]
async fn a_task_outlasts_a_coordinator_that_is_only_reconnecting() {
    use futures_util::StreamExt;
    use prost::Message;
    let server = NatsServer::start();
    let nats = server.node("one").await;
    let order = crate::wire::internal::TaskOrder {
        session: "s".to_owned(),
        ..super::messages::order_for(&round(20).1[0])
    };
    let mut acknowledgements = nats.client.subscribe("$JS.ACK.>").await.unwrap();
    nats.context
        .publish(nats.task_subject("s"), order.encode_to_vec().into())
        .await
        .unwrap()
        .await
        .unwrap();
    tokio::spawn(nats.clone().work(CancellationToken::new()));
    assert!(
        acknowledgements
            .next()
            .await
            .unwrap()
            .payload
            .starts_with(b"-NAK")
    );
    let mut inbox = nats
        .client
        .subscribe(nats.subject("session.s.*"))
        .await
        .unwrap();
    assert!(inbox.next().await.unwrap().subject.ends_with(".fetch"));
}

fn upload() -> Upload {
    Upload {
        spec: sample(6000, 0),
        ..Upload::default()
    }
}

/// Some tasks, with the snapshot that they belong to.
pub(super) fn round(visits: u64) -> (Arc<Snapshot>, Vec<Task>) {
    let problem = Arc::new(Problem::new(upload().spec).unwrap());
    let line = problem.honour_pins((0..6000).collect());
    let heat = Heat {
        temperature: 0.01,
        gap_weight: 1.0,
    };
    let task = |index: u32| Task {
        kind: TaskKind::Blocks,
        seed: index.into(),
        regions: vec![vec![
            1000 * index..1000 * index + 500,
            1000 * index + 3000..1000 * index + 3500,
        ]],
        effort: Effort::Visits(visits),
        cooling: Cooling {
            hot: heat,
            cold: heat,
            span: (0.0, 0.5),
        },
        scoring: Some((index, 3)),
    };
    (
        Arc::new(Snapshot::new(Arc::new(TaskProblem::new(problem)), line)),
        (0..3).map(task).collect(),
    )
}

fn executor_contract(executor: &dyn Executor) {
    let (snapshot, tasks) = round(2000);
    let direct: Vec<_> = tasks
        .iter()
        .map(|task| task.run(&snapshot, &|| false))
        .collect();
    assert!(executor.execute(&snapshot, &tasks, &|| false) == Some(direct));

    let problem = &snapshot.task_problem.problem;
    let options = Options {
        work_limit: Some(9000),
        partitions: Some(1),
        threads: Some(1),
        ..Options::default()
    };
    let order = |executor| {
        solve_hosted(
            problem,
            &options,
            Host {
                executor,
                ..Host::new(&())
            },
        )
        .unwrap()
        .unwrap()
        .order
    };
    assert!(order(Some(executor)) == order(None));

    let halted = executor.execute(&snapshot, &round(1 << 40).1, &|| true);
    assert!(halted.is_none_or(|outcomes| outcomes.iter().all(|outcome| outcome.visits == 0)));
}

#[test]
fn threads_keep_the_executor_contract() {
    executor_contract(&Threads::new(2));
}

#[test]
fn the_cluster_keeps_the_executor_contract() {
    let server = NatsServer::start();
    let runtime = Runtime::new().unwrap();
    let (nats, worker) = runtime.block_on(async {
        (
            server.node("coordinator").await,
            server.node("worker").await,
        )
    });
    runtime.spawn(worker.work(CancellationToken::new()));
    let _context = runtime.enter();
    let coordinator = Coordinator {
        nats,
        runtime: runtime.handle().clone(),
        threads: 1,
    };
    let session = coordinator.open_session(upload().spec).unwrap();
    executor_contract(&*session);
    assert_eq!(session.nodes(), ["worker"]);
}

/// Runs each kind of round on the cluster as well, made long enough to travel, and compares.
struct Twin<'a> {
    cluster: &'a dyn Session,
    seen: &'a Mutex<Vec<(TaskKind, Vec<u32>)>>,
}

impl Executor for Twin<'_> {
    fn concurrency(&self) -> usize {
        2
    }

    fn execute(
        &self,
        snapshot: &Arc<Snapshot>,
        tasks: &[Task],
        halted: &(dyn Fn() -> bool + Sync),
    ) -> Option<Vec<Outcome>> {
        let kind = (tasks[0].kind, snapshot.task_problem.problem.open_gaps());
        let mut seen = self.seen.lock().unwrap();
        if !seen.contains(&kind) {
            let scoring =
                matches!(kind.0, TaskKind::Blocks | TaskKind::Stretches).then_some((1, 2));
            let long: Vec<Task> = tasks
                .iter()
                .map(|task| Task {
                    effort: Effort::Visits(2000),
                    scoring,
                    ..task.clone()
                })
                .collect();
            assert!(
                self.cluster.execute(snapshot, &long, halted)
                    == Threads::new(1).execute(snapshot, &long, halted),
                "{kind:?}"
            );
            assert_eq!(self.cluster.nodes(), ["worker"]);
            seen.push(kind);
        }
        Threads::new(1).execute(snapshot, tasks, halted)
    }
}

#[test]
fn another_node_gives_the_same_outcome_under_every_kind_of_rule() {
    let server = NatsServer::start();
    let runtime = Runtime::new().unwrap();
    let (nats, worker) = runtime.block_on(async {
        (
            server.node("coordinator").await,
            server.node("worker").await,
        )
    });
    runtime.spawn(worker.work(CancellationToken::new()));
    let _context = runtime.enter();
    let coordinator = Coordinator {
        nats,
        runtime: runtime.handle().clone(),
        threads: 1,
    };
    let mut methods = Vec::new();
    for mut spec in ruled_variants(2400)
        .into_iter()
        .chain([sample(2400, 0)])
        .chain(excerpted_variants())
    {
        let problem = Arc::new(Problem::unless(&mut spec, &|| false).unwrap().unwrap());
        let seen = Mutex::default();
        let partitions = Some(if spec.rows > 2400 { 16 } else { 2 });
        let session = coordinator.open_session(spec).unwrap();
        let options = Options {
            work_limit: Some(10_000),
            partitions,
            threads: Some(1),
            ..Options::default()
        };
        solve_hosted(
            &problem,
            &options,
            Host {
                executor: Some(&Twin {
                    cluster: &*session,
                    seen: &seen,
                }),
                ..Host::new(&())
            },
        )
        .unwrap();
        assert!(!seen.lock().unwrap().is_empty());
        methods.extend(seen.into_inner().unwrap().into_iter().map(|kind| kind.0));
    }
    assert!(
        TaskKind::ALL.iter().all(|method| methods.contains(method)),
        "{methods:?}"
    );
}
