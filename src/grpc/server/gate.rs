//! What every call passes through: authentication, the limit on open calls, metrics and tracing.

use std::pin::Pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll};
use std::time::Instant;

use axum::body::Body;
use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;
use bytes::Bytes;
use http::HeaderMap;
use http_body::Frame;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tokio_util::task::task_tracker::TaskTrackerToken;
use tonic::{Code, Status};
use tracing::field::Empty;
use tracing::{Instrument, Span};

use super::access::Access;
use super::{buffered, status};
use crate::jobs::account::Account;
use crate::jobs::holdings::Holdings;
use crate::jobs::{Error, Jobs, trace};

/// Callers choose the path, so only these become metric labels.
const METHODS: [&str; 27] = [
    "Solve",
    "SolveStream",
    "Evaluate",
    "SubmitJob",
    "GetJob",
    "ListJobs",
    "DeleteJob",
    "StopJob",
    "WatchJob",
    "GetResult",
    "SolveBatch",
    "CreateJob",
    "GetResultPage",
    "GetRows",
    "SolveTable",
    "GetTable",
    "Identify",
    "Inspect",
    "Plan",
    "ReadRules",
    "WriteRules",
    "FindJobs",
    "Follow",
    "Recall",
    "Draw",
    "Browse",
    "Export",
];

pub(super) struct Gate {
    access: Arc<Access>,
    draining: CancellationToken,
    open: Arc<Mutex<Holdings>>,
    pub calls: TaskTracker,
}

impl Gate {
    pub fn new(access: Arc<Access>, jobs: &Jobs) -> Self {
        Self {
            access,
            draining: jobs.draining.clone(),
            open: Arc::default(),
            calls: TaskTracker::new(),
        }
    }

    fn admit(&self, headers: &HeaderMap, span: &Span) -> Result<Place, Status> {
        let account = self.access.account(headers);
        let account = account.ok_or_else(status::unauthenticated)?;
        span.record("tenant", account.tenant());
        let limit = account.limits().max_streams.into();
        let mut open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        if !account.has_room(&open, 1, limit) {
            let refusal = account.refusal(&open, "max-streams", limit, "open calls");
            return Err(refusal.into());
        }
        open.add(account.tenant(), 1);
        Ok(Place {
            account,
            open: self.open.clone(),
        })
    }
}

/// A call's place among the open ones.
struct Place {
    account: Account,
    open: Arc<Mutex<Holdings>>,
}

impl Drop for Place {
    fn drop(&mut self) {
        let mut open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        open.remove(self.account.tenant(), 1);
    }
}

/// A call from its first byte to its last; it is counted when this is dropped.
struct Call {
    method: &'static str,
    began: Instant,
    /// Cancelled, unless a status is sent.
    code: Code,
    span: Span,
    place: Option<Place>,
    _open: TaskTrackerToken,
}

impl Call {
    fn note_status(&mut self, headers: &HeaderMap) {
        if let Some(code) = headers.get("grpc-status") {
            self.code = Code::from_bytes(code.as_bytes());
        }
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        let code = format!("{:?}", self.code);
        let seconds = self.began.elapsed().as_secs_f64();
        tracing::debug!(parent: &self.span, code, seconds, "the call ended");
        metrics::counter!("deconflict_calls_total", "method" => self.method, "code" => code)
            .increment(1);
        metrics::histogram!("deconflict_call_duration_seconds", "method" => self.method)
            .record(seconds);
        metrics::gauge!("deconflict_calls_open").decrement(1);
    }
}

pub(super) async fn pass(gate: State<Arc<Gate>>, mut request: Request, next: Next) -> Response {
    let method = METHODS
        .into_iter()
        .find(|method| request.uri().path().rsplit('/').next() == Some(method))
        .unwrap_or("other");
    let traceparent = request
        .headers()
        .get(trace::HEADER)
        .and_then(|value| value.to_str().ok())
        .unwrap_or("");
    let span = trace::continuing(
        traceparent,
        tracing::info_span!(
            "call",
            otel.name = method,
            otel.kind = "server",
            method,
            tenant = Empty,
            waited_seconds = Empty
        ),
    );
    metrics::gauge!("deconflict_calls_open").increment(1);
    let mut call = Call {
        method,
        began: Instant::now(),
        code: Code::Cancelled,
        span: span.clone(),
        place: None,
        _open: gate.calls.token(),
    };
    let answered = match gate.admit(request.headers(), &span) {
        Ok(place) => {
            let account = call.place.insert(place).account.clone();
            request.extensions_mut().insert(account.clone());
            let request = request.map(|body| buffered::metered(body, account));
            let answer = next.run(request).instrument(span);
            let answer = gate.draining.run_until_cancelled(answer).await;
            answer.ok_or_else(|| Error::shutting_down().into())
        }
        Err(refusal) => Err(refusal),
    };
    let response = answered.unwrap_or_else(Status::into_http);
    call.note_status(response.headers());
    response.map(|body| Body::new(Counted { body, call }))
}

struct Counted {
    body: Body,
    call: Call,
}

impl http_body::Body for Counted {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        let polled = Pin::new(&mut self.body).poll_frame(context);
        if let Poll::Ready(Some(Ok(frame))) = &polled
            && let Some(trailers) = frame.trailers_ref()
        {
            self.call.note_status(trailers);
        }
        polled
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }
}
