//! A task has the same outcome on this machine's threads and on another node.

use std::sync::{Arc, Mutex};

use tokio::runtime::Runtime;
use tokio_util::sync::CancellationToken;

use super::NatsServer;
use crate::cluster::Coordinator;
use crate::jobs::engine::{Cluster, Session};
use crate::model::Problem;
use crate::search::driver::Host;
use crate::search::samples::{excerpted_variants, ruled_variants, sample};
use crate::search::tasks::{
    Cooling, Effort, Executor, Heat, Outcome, Snapshot, Task, TaskKind, TaskProblem, Threads,
};
use crate::search::{Options, solve_hosted};
use crate::wire::Upload;

#[test]
fn a_task_that_needs_more_than_the_node_has_is_refused_by_name() {
    let mut order = crate::cluster::messages::order_for(&round(20).1[0]);
    order.needs = vec!["teleport".to_owned()];
    assert!(
        crate::cluster::messages::task_of(&order)
            .unwrap_err()
            .contains("teleport")
    );
}

#[tokio::test]
async fn a_task_outlasts_a_coordinator_that_is_only_reconnecting() {
    use futures_util::StreamExt;
    use prost::Message;
    let server = NatsServer::start();
    let nats = server.node("one").await;
    let order = crate::wire::internal::TaskOrder {
        session: "s".to_owned(),
        ..crate::cluster::messages::order_for(&round(20).1[0])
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
pub(in crate::cluster) fn round(visits: u64) -> (Arc<Snapshot>, Vec<Task>) {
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

fn coordinator_with_a_worker(server: &NatsServer, runtime: &Runtime) -> Coordinator {
    let nats = runtime.block_on(server.node("coordinator"));
    let worker = runtime.block_on(server.node("worker"));
    runtime.spawn(worker.work(CancellationToken::new()));
    Coordinator {
        nats,
        runtime: runtime.handle().clone(),
        threads: 1,
    }
}

#[test]
fn the_cluster_keeps_the_executor_contract() {
    let server = NatsServer::start();
    let runtime = Runtime::new().unwrap();
    let coordinator = coordinator_with_a_worker(&server, &runtime);
    let _context = runtime.enter();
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
            let remote = self.cluster.execute(snapshot, &long, halted);
            // Asked at once, since a node is named only for a while after its last answer.
            assert_eq!(self.cluster.nodes(), ["worker"]);
            let local = Threads::new(1).execute(snapshot, &long, halted);
            assert!(remote == local, "{kind:?}");
            seen.push(kind);
        }
        Threads::new(1).execute(snapshot, tasks, halted)
    }
}

#[test]
fn another_node_gives_the_same_outcome_under_every_kind_of_rule() {
    let server = NatsServer::start();
    let runtime = Runtime::new().unwrap();
    let coordinator = coordinator_with_a_worker(&server, &runtime);
    let _context = runtime.enter();
    let mut methods = Vec::new();
    for mut spec in ruled_variants(2400)
        .into_iter()
        .chain([sample(2400, 0)])
        .chain(excerpted_variants())
    {
        let problem = Arc::new(Problem::taking_names(&mut spec).unwrap());
        let seen = Mutex::default();
        let partitions = Some(if spec.rows > 2400 { 16 } else { 2 });
        // Only one round in a few reaches for goals.
        let work = if spec.goals.is_empty() {
            10_000
        } else {
            100_000
        };
        let session = coordinator.open_session(spec).unwrap();
        let options = Options {
            work_limit: Some(work),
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
