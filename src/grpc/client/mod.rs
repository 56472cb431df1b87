//! A client for a running `deconflict serve`.
//!
//! ```no_run
//! use deconflict::client::{Client, Credentials};
//! use deconflict::model::{Attribute, Spec};
//! use deconflict::search::Options;
//!
//! # async fn example() -> Result<(), deconflict::client::Error> {
//! let client = Client::connect("http://127.0.0.1:50051", &Credentials::default()).await?;
//! let mut spec = Spec::new(3);
//! spec.attributes.push(Attribute::from_cells("artist", 1.0, ["Queen", "Queen", "ABBA"]));
//! let solution = client.solve(spec, Options::default(), &()).await?;
//! println!("{:?} costs {}", solution.order, solution.explanation.cost);
//! # Ok(())
//! # }
//! ```

mod error;
#[cfg(feature = "cli")]
mod files;
mod job;

use std::time::Duration;

use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::metadata::{Ascii, MetadataValue};
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint, Identity};
use tonic::{Request, Streaming};

pub use error::Error;
pub use job::{Job, JobFilter, JobResult, JobState, StateKind, Watch};

use crate::model::{Explanation, InputError, Spec};
use crate::search::{Observer, Options, Solution};
use crate::wire::pb::ordering_service_client::OrderingServiceClient;
use crate::wire::pb::{self, get_result_response, solve_stream_response};
use crate::wire::{Gathered, Part, Upload};

/// How often the observer is asked whether to stop.
const STOP_CHECK: Duration = Duration::from_millis(50);

/// What a server may ask for. The default is none of it.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Credentials {
    /// A bearer token.
    pub token: Option<String>,
    /// A PEM certificate to trust for `https`, in place of the system's.
    pub ca: Option<Vec<u8>>,
    /// A PEM certificate and its key, for mutual TLS.
    pub identity: Option<(Vec<u8>, Vec<u8>)>,
}

/// A connection to a server. Clones share it.
#[derive(Debug, Clone)]
pub struct Client {
    channel: Channel,
    authorization: Option<MetadataValue<Ascii>>,
}

type Result<T> = std::result::Result<T, Error>;

/// Streams an upload from a task of its own. The sender is for what follows the commit.
fn send<R: From<Part> + Send + 'static>(upload: Upload) -> (mpsc::Sender<R>, ReceiverStream<R>) {
    let (sender, receiver) = mpsc::channel(1);
    let own = sender.clone();
    tokio::task::spawn_blocking(move || {
        for part in upload.parts() {
            if own.blocking_send(part.into()).is_err() {
                break;
            }
        }
    });
    (sender, ReceiverStream::new(receiver))
}

impl Client {
    /// Connects to an address such as `http://127.0.0.1:50051`; `https` means TLS.
    pub async fn connect(url: &str, credentials: &Credentials) -> Result<Self> {
        let invalid = |field: &str, message: &str| Error::Invalid(InputError::new(field, message));
        let wants_tls = credentials.ca.is_some() || credentials.identity.is_some();
        let url = if url.contains("://") {
            url.to_owned()
        } else {
            format!("{}://{url}", if wants_tls { "https" } else { "http" })
        };
        let endpoint = Endpoint::from_shared(url.clone())
            .ok()
            .filter(|endpoint| matches!(endpoint.uri().scheme_str(), Some("http" | "https")));
        let mut endpoint = endpoint
            .ok_or_else(|| invalid("server", "give an address such as http://127.0.0.1:50051"))?
            .connect_timeout(Duration::from_secs(10))
            .http2_keep_alive_interval(Duration::from_secs(20));
        if endpoint.uri().scheme_str() == Some("https") {
            let mut tls = ClientTlsConfig::new();
            tls = if let Some(ca) = &credentials.ca {
                tls.ca_certificate(Certificate::from_pem(ca))
            } else {
                tls.with_native_roots()
            };
            if let Some((certificate, key)) = &credentials.identity {
                tls = tls.identity(Identity::from_pem(certificate, key));
            }
            endpoint = endpoint
                .tls_config(tls)
                .map_err(|error| invalid("TLS", &error::causes(&error)))?;
        } else if wants_tls {
            return Err(invalid("server", "certificates need an https address"));
        }
        let bearer = credentials
            .token
            .as_ref()
            .map(|token| format!("Bearer {}", token.trim()).parse::<MetadataValue<Ascii>>());
        let mut authorization = bearer
            .transpose()
            .map_err(|_| invalid("token", "use printable ASCII characters only"))?;
        if let Some(value) = &mut authorization {
            value.set_sensitive(true);
        }
        let channel = endpoint.connect().await.map_err(|error| {
            Error::Unavailable(format!("cannot reach {url}: {}", error::causes(&error)))
        })?;
        Ok(Self {
            channel,
            authorization,
        })
    }

    fn service(&self) -> OrderingServiceClient<Channel> {
        OrderingServiceClient::new(self.channel.clone())
    }

    fn request<T>(&self, message: T) -> Request<T> {
        let mut request = Request::new(message);
        if let Some(authorization) = &self.authorization {
            request
                .metadata_mut()
                .insert("authorization", authorization.clone());
        }
        request
    }

    /// Solves a problem of any size. Dropping the future cancels the search.
    pub async fn solve(
        &self,
        spec: Spec,
        options: Options,
        observer: &dyn Observer,
    ) -> Result<Solution> {
        let (sender, requests) = send(Upload {
            spec,
            options,
            ..Upload::default()
        });
        let mut events = self
            .service()
            .solve_stream(self.request(requests))
            .await?
            .into_inner();
        let mut order = Gathered::default();
        let mut stop_sent = false;
        loop {
            // A stop may only follow the commit, after which the uploading task drops its sender.
            if !stop_sent && sender.strong_count() == 1 && observer.should_stop() {
                stop_sent = sender.try_send(Part::Stop.into()).is_ok();
            }
            let Ok(event) = tokio::time::timeout(STOP_CHECK, next(&mut events)).await else {
                continue;
            };
            match event?.event {
                Some(solve_stream_response::Event::Progress(progress)) => {
                    observer.progress(&progress.into_own())
                }
                Some(solve_stream_response::Event::Order(chunk)) => order.add(chunk),
                Some(solve_stream_response::Event::Summary(summary)) => {
                    return Ok(summary.with_order(order));
                }
                None => {}
            }
        }
    }

    /// Scores and explains an order of 0-based rows, or with `None` the rows as given.
    pub async fn evaluate(&self, spec: Spec, order: Option<Vec<u32>>) -> Result<Explanation> {
        self.explain(
            spec,
            Options {
                start: order,
                ..Options::default()
            },
        )
        .await
    }

    /// Scores and explains the rows that are placed, given the 0-based break of each.
    pub async fn evaluate_log(
        &self,
        spec: Spec,
        order: Vec<u32>,
        breaks: Vec<u32>,
    ) -> Result<Explanation> {
        self.explain(
            spec,
            Options {
                start: Some(order),
                start_breaks: Some(breaks),
                ..Options::default()
            },
        )
        .await
    }

    async fn explain(&self, spec: Spec, options: Options) -> Result<Explanation> {
        let (_, requests) = send::<pb::EvaluateRequest>(Upload {
            spec,
            options,
            ..Upload::default()
        });
        Ok(self
            .service()
            .evaluate(self.request(requests))
            .await?
            .into_inner()
            .explanation
            .unwrap_or_default()
            .into_own())
    }

    /// Stores a job. A retry with the same `request_id` returns the same job; `name` is a label.
    /// Either may be empty.
    pub async fn submit(
        &self,
        spec: Spec,
        options: Options,
        name: &str,
        request_id: &str,
    ) -> Result<Job> {
        self.submit_with_priority(spec, options, name, request_id, 0)
            .await
    }

    /// The same for a job that starts before the caller's others of a lower `priority`; the usual one is 0.
    /// A server of an earlier release passes it over, as [`Job::priority`] then shows.
    pub async fn submit_with_priority(
        &self,
        spec: Spec,
        options: Options,
        name: &str,
        request_id: &str,
        priority: i32,
    ) -> Result<Job> {
        self.submit_upload(Upload {
            spec,
            options,
            name: name.to_owned(),
            request_id: request_id.to_owned(),
            priority,
            ..Upload::default()
        })
        .await
    }

    pub(crate) async fn submit_upload(&self, upload: Upload) -> Result<Job> {
        let (_, requests) = send::<pb::SubmitJobRequest>(upload);
        Ok(Job::new(
            self.service()
                .submit_job(self.request(requests))
                .await?
                .into_inner()
                .job,
        ))
    }

    /// A job's current state.
    pub async fn job(&self, id: &str) -> Result<Job> {
        Ok(Job::new(
            self.service()
                .get_job(self.request(pb::GetJobRequest { id: id.to_owned() }))
                .await?
                .into_inner()
                .job,
        ))
    }

    /// All of the caller's jobs, newest first.
    pub async fn jobs(&self) -> Result<Vec<Job>> {
        self.jobs_where(&JobFilter::default()).await
    }

    /// Some of them.
    pub async fn jobs_where(&self, filter: &JobFilter) -> Result<Vec<Job>> {
        let mut jobs = Vec::new();
        let mut page_token = String::new();
        loop {
            let page = self
                .service()
                .list_jobs(self.request(filter.request(page_token)))
                .await?
                .into_inner();
            let listed = page.jobs.into_iter().map(Some).map(Job::new);
            jobs.extend(listed.filter(|job| filter.admits(job)));
            page_token = page.next_page_token;
            if page_token.is_empty() {
                return Ok(jobs);
            }
        }
    }

    /// Ends a job now, keeping its best order.
    pub async fn stop(&self, id: &str) -> Result<Job> {
        Ok(Job::new(
            self.service()
                .stop_job(self.request(pb::StopJobRequest { id: id.to_owned() }))
                .await?
                .into_inner()
                .job,
        ))
    }

    /// Removes a job and its result.
    pub async fn delete(&self, id: &str) -> Result<()> {
        self.service()
            .delete_job(self.request(pb::DeleteJobRequest { id: id.to_owned() }))
            .await?;
        Ok(())
    }

    /// Follows a job to its end.
    pub fn watch(&self, id: &str) -> Watch {
        Watch::new(self.clone(), id)
    }

    /// A job's order; while it runs, the best so far.
    pub async fn result(&self, id: &str) -> Result<JobResult> {
        let mut events = self
            .service()
            .get_result(self.request(pb::GetResultRequest { id: id.to_owned() }))
            .await?
            .into_inner();
        let mut order = Gathered::default();
        let mut ids = Vec::new();
        loop {
            match next(&mut events).await?.event {
                Some(get_result_response::Event::Order(mut chunk)) => {
                    if chunk.ids.is_empty() {
                        ids.extend(chunk.rows.iter().map(|row| (row + 1).to_string()));
                    }
                    ids.append(&mut chunk.ids);
                    order.add(chunk);
                }
                Some(get_result_response::Event::Summary(summary)) => {
                    return Ok(JobResult {
                        solution: summary.with_order(order),
                        ids,
                    });
                }
                None => {}
            }
        }
    }
}

/// For a stream that must not end yet.
async fn next<T>(stream: &mut Streaming<T>) -> Result<T> {
    stream
        .message()
        .await?
        .ok_or_else(|| Error::Unavailable("the server ended its answer early".to_owned()))
}
