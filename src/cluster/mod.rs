//! Jobs and tasks on NATS JetStream, which does the queueing, redelivery and replication.
//!
//! Jobs live in a key-value bucket, an object store and a work queue. A round's tasks go on a second
//! work queue. The line and the outcomes of a round are of no use once its coordinator is gone, so
//! they travel as plain requests between it and the workers and are never stored.

mod blobs;
mod cache;
mod coordinator;
mod messages;
mod store;
mod worker;

#[cfg(test)]
mod contract;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use async_nats::jetstream::consumer::{PullConsumer, pull};
use async_nats::jetstream::stream::{self, DiscardPolicy, RetentionPolicy};
use async_nats::jetstream::{self, Context, kv, object_store};
use async_nats::{Client, ConnectOptions, ServerAddr};
use futures_util::StreamExt;

pub(crate) use coordinator::Coordinator;

use crate::jobs::{Error, Result};

/// Of the task messages. Raise it whenever a task's outcome changes: nodes must agree to the bit.
const MESSAGE_VERSION: u32 = 2;
/// For jobs of store format 1 and 2: what their keys begin with, and their queue. Each format has
/// its own, so a node never sees a job whose rules it would pass over.
const SHELVES: [(&str, &str); 2] = [("job", "jobs"), ("job2", "jobs-v2")];
/// Of the streams as a whole. A shelf can be added without raising it.
const FORMAT: u32 = 1;
const FORMAT_KEY: &str = "format";
/// A job whose holder is silent for this long goes to another node.
const JOB_LEASE: Duration = Duration::from_secs(8);
const TASK_LEASE: Duration = Duration::from_secs(3);
/// How long one pull from a queue waits.
const PULL: Duration = Duration::from_secs(1);
const REQUEST_TIMEOUT: Duration = Duration::from_secs(3);

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "Cluster")]
#[group(id = "cluster")]
pub(crate) struct Settings {
    /// Join the cluster on these NATS servers, separated by commas
    #[arg(long, env = "DECONFLICT_NATS", value_name = "URL", value_delimiter = ',', hide_env_values = true)]
    pub nats: Vec<String>,
    /// Begins every stream and subject name, so that clusters can share a NATS account
    #[arg(long, env = "DECONFLICT_NATS_PREFIX", value_name = "NAME", default_value = "deconflict", value_parser = prefix)]
    pub nats_prefix: String,
    /// How many NATS servers hold each stream; used when the streams are first made
    #[arg(long, env = "DECONFLICT_NATS_REPLICAS", value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=5))]
    pub nats_replicas: u8,
    /// A NATS credentials file
    #[arg(long, env = "DECONFLICT_NATS_CREDS", value_name = "FILE")]
    pub nats_creds: Option<PathBuf>,
    /// A NATS user name
    #[arg(long, env = "DECONFLICT_NATS_USER", value_name = "NAME", requires = "nats_password")]
    pub nats_user: Option<String>,
    /// Its password; prefer the variable, which other users cannot see
    #[arg(long, env = "DECONFLICT_NATS_PASSWORD", value_name = "TEXT", hide_env_values = true, requires = "nats_user")]
    pub nats_password: Option<String>,
    /// Require TLS to NATS, trusting this PEM certificate
    #[arg(long, env = "DECONFLICT_NATS_CA", value_name = "FILE")]
    pub nats_ca: Option<PathBuf>,
    /// A PEM client certificate for NATS
    #[arg(long, env = "DECONFLICT_NATS_CERT", value_name = "FILE", requires = "nats_key")]
    pub nats_cert: Option<PathBuf>,
    /// Its PEM key
    #[arg(long, env = "DECONFLICT_NATS_KEY", value_name = "FILE", requires = "nats_cert")]
    pub nats_key: Option<PathBuf>,
}

fn prefix(text: &str) -> std::result::Result<String, String> {
    let plain = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
    plain.then(|| text.to_owned()).ok_or_else(|| "use letters, digits, - and _".to_owned())
}

/// This node's handle on the cluster.
pub(crate) struct Nats {
    client: Client,
    context: Context,
    prefix: String,
    node: String,
    replicas: usize,
    joined: tokio::sync::OnceCell<Streams>,
    cache: cache::Cache,
}

struct Streams {
    records: kv::Store,
    blobs: object_store::ObjectStore,
    blob_stream: stream::Stream,
    /// One for each shelf.
    job_queues: Vec<(stream::Stream, PullConsumer)>,
    task_queue: stream::Stream,
    tasks: PullConsumer,
}

fn unavailable(error: impl std::fmt::Display) -> Error {
    metrics::counter!("deconflict_store_errors_total").increment(1);
    Error::Unavailable(format!("NATS failed: {error}"))
}

impl Nats {
    /// Fails only for bad settings; the connection is made, and made again, in the background.
    pub async fn connect(settings: &Settings, node: &str) -> std::result::Result<Arc<Self>, String> {
        let servers: Vec<ServerAddr> = settings
            .nats
            .iter()
            .map(|url| url.parse())
            .collect::<std::io::Result<_>>()
            .map_err(|_| "--nats: give addresses such as nats://127.0.0.1:4222")?;
        let mut options = ConnectOptions::new()
            .name(node)
            .retry_on_initial_connect()
            .reconnect_delay_callback(|attempts| Duration::from_millis(100 * attempts.min(10) as u64))
            .ping_interval(Duration::from_secs(2))
            .request_timeout(Some(REQUEST_TIMEOUT))
            .event_callback(|event| async move { tracing::info!(%event, "NATS") });
        for file in
            [&settings.nats_creds, &settings.nats_ca, &settings.nats_cert, &settings.nats_key].into_iter().flatten()
        {
            std::fs::File::open(file).map_err(|error| format!("{}: {error}", file.display()))?;
        }
        if let Some(file) = &settings.nats_creds {
            options = options.credentials_file(file).await.map_err(|error| format!("--nats-creds: {error}"))?;
        }
        let in_url =
            servers.iter().find_map(|server| Some((server.username()?.to_owned(), server.password()?.to_owned())));
        if let Some((user, password)) = settings.nats_user.clone().zip(settings.nats_password.clone()).or(in_url) {
            options = options.user_and_password(user, password);
        }
        if let Some(ca) = &settings.nats_ca {
            options = options.add_root_certificates(ca.clone()).require_tls(true);
        }
        if let Some((certificate, key)) = settings.nats_cert.clone().zip(settings.nats_key.clone()) {
            options = options.add_client_certificate(certificate, key).require_tls(true);
        }
        let client = options.connect(servers).await.map_err(|error| format!("--nats: {error}"))?;
        let mut context = jetstream::new(client.clone());
        context.set_timeout(REQUEST_TIMEOUT);
        let (prefix, node, replicas) = (settings.nats_prefix.clone(), node.to_owned(), settings.nats_replicas.into());
        Ok(Arc::new(Self {
            client,
            context,
            prefix,
            node,
            replicas,
            joined: Default::default(),
            cache: Default::default(),
        }))
    }

    /// Waits until the streams exist. Fails if they belong to a newer release.
    pub async fn join(&self) -> std::result::Result<(), String> {
        loop {
            match self.open_streams().await {
                Ok(streams) => return self.joined.set(streams).map_err(|_| "this node joined twice".to_owned()),
                Err(Error::Unavailable(error)) => tracing::warn!(error, "cannot join the cluster yet"),
                Err(error) => return Err(error.to_string()),
            }
            tokio::time::sleep(Duration::from_millis(300)).await;
        }
    }

    pub async fn queued_tasks(&self) -> Result<u64> {
        Ok(self.streams()?.tasks.get_info().await.map_err(unavailable)?.num_pending)
    }

    fn check_connected(&self) -> Result<()> {
        let connected = self.client.connection_state() == async_nats::connection::State::Connected;
        connected.then_some(()).ok_or_else(|| Error::Unavailable("NATS cannot be reached; try again".to_owned()))
    }

    /// Fails at once while NATS is away, where a request would wait.
    fn streams(&self) -> Result<&Streams> {
        self.check_connected()?;
        self.joined
            .get()
            .ok_or_else(|| Error::Unavailable("this node has not joined its cluster yet; try again".to_owned()))
    }

    fn name(&self, part: &str) -> String {
        format!("{}-{part}", self.prefix)
    }

    fn subject(&self, rest: &str) -> String {
        format!("{}.{rest}", self.prefix)
    }

    /// Each message version has a task queue of its own, so a rolling upgrade never mixes them.
    fn task_subject(&self, session: &str) -> String {
        self.subject(&format!("tasks-v{MESSAGE_VERSION}.{session}"))
    }

    async fn open_streams(&self) -> Result<Streams> {
        self.check_connected()?;
        let (context, num_replicas) = (&self.context, self.replicas);
        let records = match context.get_key_value(self.name("records")).await {
            Ok(records) => records,
            Err(_) => context
                .create_key_value(kv::Config {
                    bucket: self.name("records"),
                    history: 1,
                    num_replicas,
                    ..Default::default()
                })
                .await
                .map_err(unavailable)?,
        };
        if records.get(FORMAT_KEY).await.map_err(unavailable)?.is_none() {
            records.create(FORMAT_KEY, FORMAT.to_string().into()).await.map_err(unavailable)?;
        }
        if let Some(format) =
            records.get(FORMAT_KEY).await.map_err(unavailable)?.filter(|format| *format != FORMAT.to_string())
        {
            let (format, prefix) = (String::from_utf8_lossy(&format), &self.prefix);
            return Err(Error::Damaged(format!(
                "the cluster {prefix:?} has format {format}, and this release reads {FORMAT}; it was left untouched, so use a newer release"
            )));
        }
        let blobs = match context.get_object_store(self.name("blobs")).await {
            Ok(blobs) => blobs,
            Err(_) => context
                .create_object_store(object_store::Config {
                    bucket: self.name("blobs"),
                    num_replicas,
                    ..Default::default()
                })
                .await
                .map_err(unavailable)?,
        };
        let queue = stream::Config { retention: RetentionPolicy::WorkQueue, num_replicas, ..Default::default() };
        let job_queues = SHELVES.map(|(_, name)| stream::Config {
            name: self.name(name),
            subjects: vec![self.subject(&format!("{name}.*"))],
            // One message for each job, however often it is queued.
            max_messages_per_subject: 1,
            discard: DiscardPolicy::New,
            discard_new_per_subject: true,
            ..queue.clone()
        });
        let task_queue = stream::Config {
            name: self.name(&format!("tasks-v{MESSAGE_VERSION}")),
            subjects: vec![self.task_subject("*")],
            ..queue
        };
        let job_queues =
            futures_util::future::try_join_all(job_queues.map(|config| self.open_queue(config, JOB_LEASE))).await?;
        let (task_queue, tasks) = self.open_queue(task_queue, TASK_LEASE).await?;
        let blob_stream = context.get_stream(format!("OBJ_{}", self.name("blobs"))).await.map_err(unavailable)?;
        Ok(Streams { records, blobs, blob_stream, job_queues, task_queue, tasks })
    }

    /// Deliveries are not capped here: nodes count attempts, and end a hopeless one with a reason.
    async fn open_queue(&self, config: stream::Config, ack_wait: Duration) -> Result<(stream::Stream, PullConsumer)> {
        let stream = self.context.get_or_create_stream(config).await.map_err(unavailable)?;
        let config = pull::Config {
            durable_name: Some("nodes".to_owned()),
            ack_wait,
            max_waiting: 8192,
            max_ack_pending: 8192,
            ..Default::default()
        };
        let consumer = stream.get_or_create_consumer("nodes", config).await.map_err(unavailable)?;
        Ok((stream, consumer))
    }
}

/// One message and no more: a prefetched one would wait here while another node is idle.
async fn pull_one(consumer: &PullConsumer) -> Result<Option<jetstream::Message>> {
    let pull = async {
        consumer
            .batch()
            .max_messages(1)
            .expires(PULL)
            .messages()
            .await
            .map_err(unavailable)?
            .next()
            .await
            .transpose()
            .map_err(unavailable)
    };
    tokio::time::timeout(2 * PULL, pull).await.unwrap_or(Ok(None))
}
