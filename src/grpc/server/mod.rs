//! Puts a node together, serves until told to stop, and drains.

mod access;
mod admitted;
mod batch;
mod buffered;
mod certificates;
mod column_rules;
pub(super) mod commands;
mod connect;
mod dashboard;
mod gate;
mod handler;
mod intake;
mod json;
mod listener;
mod objects;
mod openapi;
mod outlet;
mod reading;
mod results;
mod routes;
mod service;
mod settings;
mod signals;
mod solving;
mod status;
mod tables;
mod telemetry;
mod turns;
mod unary;

use std::sync::Arc;
use std::time::Duration;

use metrics_exporter_prometheus::PrometheusHandle;
use tokio::net::TcpListener;
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tonic::service::Routes;
use tonic::transport::Server;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

pub(crate) use settings::{DataDir, Settings, read_file};

use crate::cluster::{Coordinator, Nats};
use crate::jobs::Jobs;
use crate::jobs::account::Accounts;
use crate::jobs::embedded::Embedded;
use crate::jobs::engine::Engine;
use crate::jobs::store::Store;
use crate::model::InputError;
use crate::wire::pb::ordering_service_server::SERVICE_NAME;
use access::Access;
use certificates::Certificates;
use gate::Gate;
use signals::Secrets;

/// The health service's name for "the process works", as opposed to "it can take calls".
const LIVENESS: &str = "liveness";

#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error(transparent)]
    Settings(#[from] InputError),
    #[error("{0}")]
    Other(String),
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self::Other(message)
    }
}

pub(crate) async fn serve(settings: Settings) -> Result<(), Failure> {
    let accounts = Accounts::new(settings.limits.clone());
    let access = Arc::new(Access::new(&settings, accounts.clone())?);
    let certificates = Certificates::read(&settings)?;
    let (new_tls, tls) = watch::channel(certificates.map(|read| read.acceptor));
    let secrets = Secrets {
        settings: settings.clone(),
        access: access.clone(),
        tls: new_tls,
    };
    let termination = secrets
        .reload_on_hangup()
        .and_then(|()| signals::termination())
        .map_err(|error| format!("cannot listen for signals: {error}"))?;
    let listener = bind(settings.listen).await?;
    let address = listener.local_addr().map_err(|error| error.to_string())?;
    let node = settings.node_name(address);
    let telemetry = telemetry::start(&settings, &node)?;
    if settings.tokens.is_some() && settings.tls_cert.is_none() && !address.ip().is_loopback() {
        tracing::warn!(
            "tokens travel in the clear unless something in front of this server provides TLS"
        );
    }

    let threads = settings.threads();
    let nats = if settings.cluster.nats.is_empty() {
        None
    } else {
        Some(Nats::connect(&settings.cluster, &node).await?)
    };
    let (store, embedded): (Arc<dyn Store>, _) = match &nats {
        Some(nats) => (nats.clone(), None),
        None => {
            let embedded = Arc::new(Embedded::lock(&settings.data_dir.path()?)?);
            (embedded.clone(), Some(embedded))
        }
    };
    let cluster = nats.clone().map(|nats| {
        Arc::new(Coordinator {
            nats,
            runtime: tokio::runtime::Handle::current(),
            threads,
        }) as _
    });
    let engine = Arc::new(Engine {
        node: node.clone(),
        threads,
        limits: settings.limits.clone(),
        accounts,
        cluster,
    });
    let jobs = Jobs::new(engine, store);

    let (health, health_service) = tonic_health::server::health_reporter();
    health
        .set_service_status(LIVENESS, ServingStatus::Serving)
        .await;
    set_ready(&health, false).await;
    let gate = Arc::new(Gate::new(access.clone(), &jobs));
    let metrics = routes::metrics(telemetry.metrics.clone());
    let probes = Routes::new(health_service).into_axum_router();
    let routes = routes::all(&jobs, &gate, &access, probes.clone(), metrics.clone())?;
    let closed = CancellationToken::new();
    if let Some(address) = settings.metrics_listen {
        let listener = bind(address).await?;
        tracing::info!(
            address = listener
                .local_addr()
                .map(|address| address.to_string())
                .ok(),
            "serving metrics and health"
        );
        tokio::spawn(
            Server::builder()
                .accept_http1(true)
                .add_routes(probes.merge(metrics).fallback(routes::unknown_path).into())
                .serve_with_incoming(listener::connections(listener, watch::channel(None).1)),
        );
    }
    let incoming = listener::connections(listener, tls);
    let mut serving = tokio::spawn(
        settings
            .server()
            .add_routes(routes.into())
            .serve_with_incoming_shutdown(incoming, closed.clone().cancelled_owned()),
    );
    let listening = || {
        tracing::info!(
            version = telemetry::VERSION,
            commit = telemetry::COMMIT,
            %address,
            node,
            threads,
            kernel = crate::search::kernel::Path::chosen().name(),
            "listening"
        );
    };

    // Workers outlast the jobs, whose tasks would otherwise go round the other nodes.
    let workers = TaskTracker::new();
    let workers_stop = CancellationToken::new();
    let running = async {
        if let Some(embedded) = embedded {
            tracing::info!("checking the job store");
            // On a thread that an exit does not wait for.
            let (sender, opened) = tokio::sync::oneshot::channel();
            std::thread::spawn(move || sender.send(embedded.open()));
            opened
                .await
                .map_err(|_| "the job store cannot be opened".to_owned())??;
            set_ready(&health, true).await;
        }
        listening();
        if let Some(nats) = &nats {
            nats.join().await?;
            tokio::spawn(nats.clone().listen(jobs.hub.clone()));
            for _ in 0..threads {
                workers.spawn(nats.clone().work(workers_stop.clone()));
            }
        }
        jobs.start();
        monitor(&jobs, nats.as_deref(), &health, &telemetry.metrics).await
    };
    let outcome = tokio::select! {
        () = termination => Ok(()),
        failure = running => failure,
        ended = &mut serving => Err(format!("the server stopped: {ended:?}")),
    };

    tracing::info!("draining");
    set_ready(&health, false).await;
    jobs.draining.cancel();
    let drained = async {
        for tracker in [&jobs.runners, &gate.calls, &workers] {
            tracker.close();
            tracker.wait().await;
            workers_stop.cancel();
        }
        closed.cancel();
        // Health watches never end, so connections get only a moment to send what is left.
        let _ = tokio::time::timeout(Duration::from_millis(300), async {
            if !serving.is_finished() {
                let _ = serving.await;
            }
        })
        .await;
    };
    if tokio::time::timeout(settings.limits.grace, drained)
        .await
        .is_err()
    {
        tracing::warn!("the grace period is over; exiting with work in hand");
    }
    telemetry.flush().await;
    Ok(outcome?)
}

async fn bind(address: std::net::SocketAddr) -> Result<TcpListener, String> {
    TcpListener::bind(address)
        .await
        .map_err(|error| format!("cannot listen on {address}: {error}"))
}

async fn set_ready(health: &HealthReporter, ready: bool) {
    for service in ["", SERVICE_NAME] {
        health
            .set_service_status(
                service,
                if ready {
                    ServingStatus::Serving
                } else {
                    ServingStatus::NotServing
                },
            )
            .await;
    }
}

/// Keeps health and the gauges current.
async fn monitor(
    jobs: &Jobs,
    nats: Option<&Nats>,
    health: &HealthReporter,
    metrics: &PrometheusHandle,
) -> Result<(), String> {
    let pause = || tokio::time::sleep(Duration::from_millis(500));
    let readiness = async {
        let mut was_ready = None;
        loop {
            let ready = jobs.store.is_ready().await;
            if was_ready != Some(ready) {
                was_ready = Some(ready);
                set_ready(health, ready).await;
            }
            metrics::gauge!("deconflict_ready").set(u8::from(ready));
            let admitted = jobs.engine.accounts.admitted_bytes();
            metrics::gauge!("deconflict_admitted_bytes").set(admitted as f64);
            metrics.run_upkeep();
            pause().await;
        }
    };
    // Apart, since a queue that has no leader must not hold up the probes.
    let queues = async {
        loop {
            if let Ok(queued) = jobs.store.queued().await {
                metrics::gauge!("deconflict_jobs_queued").set(queued.total() as f64);
            }
            if let Some(nats) = nats
                && let Ok(queued) = nats.queued_tasks().await
            {
                metrics::gauge!("deconflict_tasks_queued").set(queued as f64);
            }
            pause().await;
        }
    };
    tokio::select! {
        never = readiness => never,
        never = queues => never,
    }
}
