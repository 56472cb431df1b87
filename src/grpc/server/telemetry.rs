//! Logs, metrics and traces.

use std::io::IsTerminal;
use std::time::Duration;

use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusHandle};
use opentelemetry::KeyValue;
use opentelemetry::trace::TracerProvider;
use opentelemetry_otlp::{SpanExporter, WithExportConfig};
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::trace::SdkTracerProvider;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;
use tracing_subscriber::{EnvFilter, fmt};

use super::Failure;
use super::settings::{LogFormat, Settings};
use crate::model::InputError;

pub(super) const VERSION: &str = env!("CARGO_PKG_VERSION");
pub(super) const COMMIT: &str = env!("DECONFLICT_BUILT_FROM");

const COUNTERS: [(&str, &str); 10] = [
    (
        "deconflict_calls_total",
        "Calls that ended, by method and status code.",
    ),
    (
        "deconflict_refusals_total",
        "Requests refused at a limit, by the limit's flag.",
    ),
    (
        "deconflict_rounds_total",
        "Search rounds coordinated by this node.",
    ),
    (
        "deconflict_blocks_total",
        "Block visits in the searches coordinated by this node.",
    ),
    ("deconflict_jobs_submitted_total", "Jobs stored."),
    (
        "deconflict_jobs_finished_total",
        "Jobs that ended on this node, by state.",
    ),
    (
        "deconflict_store_errors_total",
        "Failed operations on the job store or on NATS.",
    ),
    (
        "deconflict_tasks_total",
        "Cluster tasks taken by this node, by outcome.",
    ),
    (
        "deconflict_answers_refused_total",
        "Workers' answers that were not merged.",
    ),
    (
        "deconflict_cluster_bytes_total",
        "Bytes that this node's coordinators exchanged with workers, by direction.",
    ),
];
const GAUGES: [(&str, &str); 8] = [
    ("deconflict_ready", "1 while the node can take jobs."),
    ("deconflict_calls_open", "Calls in progress."),
    (
        "deconflict_calls_waiting",
        "Calls that wait for a turn to search.",
    ),
    (
        "deconflict_computations",
        "Calls, jobs and tasks that are being computed on this node.",
    ),
    (
        "deconflict_admitted_bytes",
        "Estimated memory of the problems in hand.",
    ),
    (
        "deconflict_jobs_running",
        "Jobs that this node coordinates.",
    ),
    (
        "deconflict_jobs_queued",
        "Jobs waiting; in a cluster, every node reports the same queue.",
    ),
    (
        "deconflict_tasks_queued",
        "Cluster tasks waiting; every node reports the same queue.",
    ),
];
const SECONDS: [f64; 12] = [
    0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.5, 2.5, 10.0, 60.0, 600.0,
];

pub(super) struct Telemetry {
    pub metrics: PrometheusHandle,
    traces: Option<SdkTracerProvider>,
}

pub(super) fn start(settings: &Settings, node: &str) -> Result<Telemetry, Failure> {
    let filter = EnvFilter::try_new(&settings.log)
        .map_err(|error| InputError::new("--log", error.to_string()))?;
    let terminal = std::io::stderr().is_terminal();
    let logs = fmt::layer()
        .with_writer(std::io::stderr)
        .with_ansi(terminal);
    let logs = match settings.log_format.unwrap_or(if terminal {
        LogFormat::Text
    } else {
        LogFormat::Json
    }) {
        LogFormat::Text => logs.boxed(),
        LogFormat::Json => logs
            .json()
            .flatten_event(true)
            .with_span_list(false)
            .boxed(),
    };
    let traces = settings
        .otlp_endpoint
        .as_ref()
        .map(|endpoint| tracer_provider(endpoint, node))
        .transpose()?;
    let own_spans = Targets::new().with_target("deconflict", tracing::Level::INFO);
    let spans = traces.as_ref().map(|provider| {
        tracing_opentelemetry::layer()
            .with_tracer(provider.tracer("deconflict"))
            .with_filter(own_spans)
    });
    tracing_subscriber::registry()
        .with(logs.with_filter(filter))
        .with(spans)
        .try_init()
        .map_err(|error| error.to_string())?;

    let metrics = PrometheusBuilder::new()
        .set_buckets(&SECONDS)
        .and_then(PrometheusBuilder::install_recorder)
        .map_err(|error| error.to_string())?;
    for (name, help) in COUNTERS {
        metrics::describe_counter!(name, help);
    }
    for (name, help) in GAUGES {
        metrics::describe_gauge!(name, help);
        metrics::gauge!(name).set(0);
    }
    metrics::describe_gauge!(
        "deconflict_reload_failed",
        "1 if the last reload of the tokens or the certificates kept the old ones."
    );
    metrics::describe_histogram!(
        "deconflict_call_duration_seconds",
        "How long calls took, by method."
    );
    metrics::describe_histogram!(
        "deconflict_task_duration_seconds",
        "How long this node computed each cluster task."
    );
    metrics::describe_histogram!(
        "deconflict_load_duration_seconds",
        "How long it took to load a round's whole line."
    );
    metrics::describe_histogram!(
        "deconflict_coordinator_duration_seconds",
        "How long a round's coordinator waited for workers, or scored beside them."
    );
    metrics::describe_histogram!(
        "deconflict_job_wait_seconds",
        "How long jobs waited for their first start."
    );
    metrics::describe_gauge!(
        "deconflict_build_info",
        "1, with the version and the commit."
    );
    metrics::gauge!("deconflict_build_info", "version" => VERSION, "commit" => COMMIT).set(1);
    // An alert on a rate needs the series to exist before its first event.
    metrics::counter!("deconflict_jobs_finished_total", "state" => "failed").increment(0);
    metrics::counter!("deconflict_answers_refused_total").increment(0);
    metrics::counter!("deconflict_store_errors_total").increment(0);
    Ok(Telemetry { metrics, traces })
}

fn tracer_provider(endpoint: &str, node: &str) -> Result<SdkTracerProvider, InputError> {
    let exporter = SpanExporter::builder()
        .with_tonic()
        .with_endpoint(endpoint)
        .build()
        .map_err(|error| InputError::new("--otlp-endpoint", error.to_string()))?;
    let resource = Resource::builder()
        .with_service_name("deconflict")
        .with_attribute(KeyValue::new("service.instance.id", node.to_owned()));
    Ok(SdkTracerProvider::builder()
        .with_batch_exporter(exporter)
        .with_resource(resource.build())
        .build())
}

impl Telemetry {
    /// Sends the last spans, if the collector takes them promptly.
    pub async fn flush(self) {
        if let Some(provider) = self.traces {
            let _ = tokio::task::spawn_blocking(move || {
                provider.shutdown_with_timeout(Duration::from_secs(1))
            })
            .await;
        }
    }
}
