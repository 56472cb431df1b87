//! Jobs and tasks on NATS JetStream, which does the queueing, redelivery and replication.
//!
//! Jobs live in a key-value bucket, an object store and a work queue. A round's tasks go on a second
//! work queue. The line, excerpts and outcomes of a round are of no use once its coordinator is gone, so
//! they travel as plain requests between it and the workers and are never stored.

mod blobs;
mod cache;
mod catalog;
mod coordinator;
mod excerpts;
mod messages;
mod packing;
mod presence;
mod queue;
mod requests;
mod room;
mod round;
mod settings;
mod shelves;
mod store;
mod worker;

#[cfg(test)]
mod contract;

use std::sync::Arc;
use std::time::Duration;

use async_nats::Client;
use async_nats::jetstream::consumer::{PullConsumer, pull};
use async_nats::jetstream::stream::{self, DiscardPolicy, RetentionPolicy};
use async_nats::jetstream::{self, Context, kv, object_store};

pub(crate) use coordinator::Coordinator;
pub(crate) use settings::Settings;

use crate::jobs::store::Store;
use crate::jobs::{Error, Result};
use requests::unavailable;
use shelves::SHELVES;

/// Of the task messages. Raise it whenever a task's outcome changes: nodes must agree to the bit.
const MESSAGE_VERSION: u32 = 8;
/// Of the streams as a whole. A shelf can be added without raising it.
const FORMAT: u32 = 1;
const FORMAT_KEY: &str = "format";
/// The consumer of a queue from which any node may take anything.
const ALL_NODES: &str = "nodes";
/// A job whose holder is silent for this long goes to another node.
const JOB_LEASE: Duration = Duration::from_secs(8);
const TASK_LEASE: Duration = Duration::from_secs(3);
/// How long one pull from a queue waits.
const PULL: Duration = Duration::from_secs(1);
const REQUEST_TIMEOUT: Duration = Duration::from_secs(3);

/// This node's handle on the cluster.
pub(crate) struct Nats {
    client: Client,
    context: Context,
    prefix: String,
    node: String,
    replicas: usize,
    joined: tokio::sync::OnceCell<Streams>,
    max_bytes: Option<u64>,
    cache: cache::Cache,
    catalog: catalog::Catalog,
    presence: Arc<presence::Presence>,
}

struct Streams {
    records: kv::Store,
    blobs: blobs::Blobs,
    /// One for each shelf.
    job_queues: Vec<stream::Stream>,
    /// For the jobs in them that this node understands.
    job_consumers: Vec<PullConsumer>,
    task_queue: stream::Stream,
    tasks: PullConsumer,
}

impl Nats {
    /// Fails only for bad settings; the connection is made, and made again, in the background.
    pub async fn connect(
        settings: &Settings,
        node: &str,
    ) -> std::result::Result<Arc<Self>, String> {
        let client = settings.connect(node).await?;
        let mut context = jetstream::new(client.clone());
        context.set_timeout(REQUEST_TIMEOUT);
        let prefix = settings.nats_prefix.clone();
        let node = node.to_owned();
        let replicas = settings.nats_replicas.into();
        Ok(Arc::new(Self {
            client,
            context,
            prefix,
            node,
            replicas,
            joined: Default::default(),
            max_bytes: settings.nats_max_bytes,
            cache: Default::default(),
            catalog: Default::default(),
            presence: Default::default(),
        }))
    }

    /// Waits until the streams exist. Fails if they belong to a newer release.
    pub async fn join(&self) -> std::result::Result<(), String> {
        let mut is_first_try = true;
        loop {
            match self.open_streams().await {
                Ok(streams) => {
                    self.joined
                        .set(streams)
                        .map_err(|_| "this node joined twice")?;
                    self.is_ready().await;
                    return Ok(());
                }
                // The connection is still being made.
                Err(Error::Unavailable(_)) if is_first_try => is_first_try = false,
                Err(Error::Unavailable(error)) => {
                    tracing::warn!(error, "cannot join the cluster yet")
                }
                Err(error) => return Err(error.to_string()),
            }
            tokio::time::sleep(Duration::from_millis(300)).await;
        }
    }

    pub async fn queued_tasks(&self) -> Result<u64> {
        Ok(self
            .streams()?
            .tasks
            .get_info()
            .await
            .map_err(unavailable)?
            .num_pending)
    }

    /// NATS may keep a task that was acknowledged while its stream had no leader.
    async fn remove_finished_tasks(&self) -> Result<()> {
        let Streams {
            task_queue, tasks, ..
        } = self.streams()?;
        let acknowledged = tasks.get_info().await.map_err(unavailable)?.ack_floor;
        let last = acknowledged.stream_sequence;
        let kept = task_queue.get_info().await.map_err(unavailable)?.state;
        if kept.messages > 0 && kept.first_sequence <= last {
            requests::purge_through(task_queue, self.task_subject("*"), last).await?;
        }
        Ok(())
    }

    fn check_connected(&self) -> Result<()> {
        let connected = self.client.connection_state() == async_nats::connection::State::Connected;
        connected
            .then_some(())
            .ok_or_else(|| Error::Unavailable("NATS cannot be reached; try again".to_owned()))
    }

    /// Fails at once while NATS is away, where a request would wait.
    fn streams(&self) -> Result<&Streams> {
        self.check_connected()?;
        self.joined.get().ok_or_else(|| {
            Error::Unavailable("this node has not joined its cluster yet; try again".to_owned())
        })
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
        let context = &self.context;
        let num_replicas = self.replicas;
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
        if records
            .get(FORMAT_KEY)
            .await
            .map_err(unavailable)?
            .is_none()
        {
            records
                .create(FORMAT_KEY, FORMAT.to_string().into())
                .await
                .map_err(unavailable)?;
        }
        if let Some(format) = records
            .get(FORMAT_KEY)
            .await
            .map_err(unavailable)?
            .filter(|format| *format != FORMAT.to_string())
        {
            let format = String::from_utf8_lossy(&format);
            let prefix = &self.prefix;
            return Err(Error::Damaged(format!(
                "the cluster {prefix:?} has format {format}, and this release reads {FORMAT}; it was left untouched, so use a newer release"
            )));
        }
        if context.get_object_store(self.name("blobs")).await.is_err() {
            let config = object_store::Config {
                bucket: self.name("blobs"),
                num_replicas,
                ..Default::default()
            };
            context
                .create_object_store(config)
                .await
                .map_err(unavailable)?;
        }
        let queue = stream::Config {
            retention: RetentionPolicy::WorkQueue,
            num_replicas,
            ..Default::default()
        };
        let mut job_queues = Vec::new();
        let mut job_consumers = Vec::new();
        for shelf in SHELVES {
            let config = stream::Config {
                name: self.name(shelf.queue),
                subjects: vec![self.subject(&shelf.subject_of_any("*"))],
                // One message for each job, however often it is queued.
                max_messages_per_subject: 1,
                discard: DiscardPolicy::New,
                discard_new_per_subject: true,
                ..queue.clone()
            };
            let stream = context
                .get_or_create_stream(config)
                .await
                .map_err(unavailable)?;
            for (name, filter) in shelf.consumers() {
                let filter = filter.map(|filter| self.subject(&filter));
                job_consumers.push(open_consumer(&stream, name, filter, JOB_LEASE).await?);
            }
            job_queues.push(stream);
        }
        let config = stream::Config {
            name: self.name(&format!("tasks-v{MESSAGE_VERSION}")),
            subjects: vec![self.task_subject("*")],
            ..queue
        };
        let task_queue = context
            .get_or_create_stream(config)
            .await
            .map_err(unavailable)?;
        let tasks = open_consumer(&task_queue, ALL_NODES, None, TASK_LEASE).await?;
        let blobs = blobs::Blobs::open(context, self.name("blobs")).await?;
        room::set_cap(context, &blobs.stream, self.max_bytes).await?;
        self.catalog.refresh(&records).await?;
        Ok(Streams {
            records,
            blobs,
            job_queues,
            job_consumers,
            task_queue,
            tasks,
        })
    }
}

/// Deliveries are not capped here: nodes count attempts, and end a hopeless one with a reason.
async fn open_consumer(
    stream: &stream::Stream,
    name: &str,
    filter: Option<String>,
    ack_wait: Duration,
) -> Result<PullConsumer> {
    let config = pull::Config {
        durable_name: Some(name.to_owned()),
        filter_subject: filter.unwrap_or_default(),
        ack_wait,
        max_waiting: 8192,
        max_ack_pending: 8192,
        ..Default::default()
    };
    stream
        .get_or_create_consumer(name, config)
        .await
        .map_err(unavailable)
}
