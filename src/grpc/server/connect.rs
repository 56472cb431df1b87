//! Unary calls of the Connect protocol, as JSON or plain protobuf. Each is rewritten as a gRPC call,
//! so it passes the same gate and runs the same code.

use std::io::Read;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use base64::Engine;
use futures_util::StreamExt;
use http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use http_body_util::BodyExt;
use prost::Message;
use prost_reflect::{DescriptorPool, MethodDescriptor};
use tonic::{Code, Status};
use tonic_types::StatusExt;

use super::access::Access;
use super::buffered::{Arriving, largest_message, paused};
use super::json::{from_json, to_json};
use super::objects::Carried;
use crate::jobs::Error;
use crate::jobs::account::Account;
use crate::jobs::control::blocking;
use crate::model::InputError;

const JSON: &str = "application/json";
const PROTO: &str = "application/proto";
/// JSON may be so many times as long as the largest message of its call.
const WORDINESS: usize = 2;
/// What a byte of JSON takes while it is converted.
const CONVERTING: usize = 12;
/// Up to this length, a message is converted without leaving the thread.
const SHORT: usize = 32 << 10;
const PREFIX_BYTES: usize = 5;

/// By gRPC code: its name in Connect, and its HTTP status.
pub(super) const CODES: [(&str, u16); 17] = [
    ("ok", 200),
    ("canceled", 499),
    ("unknown", 500),
    ("invalid_argument", 400),
    ("deadline_exceeded", 504),
    ("not_found", 404),
    ("already_exists", 409),
    ("permission_denied", 403),
    ("resource_exhausted", 429),
    ("failed_precondition", 400),
    ("aborted", 409),
    ("out_of_range", 400),
    ("unimplemented", 501),
    ("internal", 500),
    ("unavailable", 503),
    ("data_loss", 500),
    ("unauthenticated", 401),
];

pub(super) struct Connect {
    pub descriptors: DescriptorPool,
    pub access: Arc<Access>,
}

fn error_response(status: &Status) -> Response {
    let (code, number) = CODES[status.code() as usize];
    let details = tonic_types::pb::Status::decode(status.details())
        .unwrap_or_default()
        .details
        .into_iter()
        .map(|any| {
            let value = base64::engine::general_purpose::STANDARD_NO_PAD.encode(any.value);
            serde_json::json!({"type": any.type_url.rsplit('/').next(), "value": value})
        });
    let body = serde_json::json!({
        "code": code,
        "message": status.message(),
        "details": Vec::from_iter(details),
    });
    let number = StatusCode::from_u16(number).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    let mut response =
        (number, [(header::CONTENT_TYPE, JSON)], format!("{body}\n")).into_response();
    if let Some(delay) = status
        .get_details_retry_info()
        .and_then(|retry| retry.retry_delay)
    {
        response
            .headers_mut()
            .insert(header::RETRY_AFTER, delay.as_secs().into());
    } else if status.code() == Code::Unauthenticated {
        response
            .headers_mut()
            .insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
    }
    response
}

fn refusal(number: StatusCode, message: &str) -> Response {
    (number, error_response(&Status::unimplemented(message))).into_response()
}

async fn convert(
    length: usize,
    work: impl FnOnce() -> Result<Vec<u8>, Error> + Send + 'static,
) -> Result<Vec<u8>, Status> {
    Ok(if length <= SHORT {
        work()
    } else {
        blocking(work).await
    }?)
}

/// How a call's body is written.
#[derive(Clone, Copy)]
struct Form {
    is_json: bool,
    is_gzip: bool,
}

impl Connect {
    fn method(&self, path: &str) -> Option<MethodDescriptor> {
        let (service, name) = path.strip_prefix('/')?.split_once('/')?;
        self.descriptors
            .get_service_by_name(service)?
            .methods()
            .find(|method| method.name() == name)
    }

    /// The body as one gRPC message. Nothing is read until the gate has let the call in.
    async fn frame(
        account: Option<Account>,
        body: Body,
        method: MethodDescriptor,
        form: Form,
    ) -> Result<Vec<u8>, Status> {
        let account = &account.ok_or_else(super::status::unauthenticated)?;
        let limits = account.limits();
        let most = WORDINESS * largest_message(method.name());
        let too_long = || {
            Status::out_of_range(format!(
                "the body is over {} MiB, the limit for this call",
                most >> 20
            ))
        };
        let mut pieces = body.into_data_stream();
        let mut bytes = Vec::new();
        let mut arriving = Arriving::default();
        while let Some(piece) = tokio::time::timeout(limits.idle_timeout, pieces.next())
            .await
            .map_err(|_| paused(limits))?
        {
            let piece = piece.map_err(|_| Status::cancelled("the body was cut off"))?;
            if bytes.len() + piece.len() > most {
                return Err(too_long());
            }
            arriving.add(piece.len(), account)?;
            bytes.extend_from_slice(&piece);
        }
        // Connect never compresses an empty message, whatever the header says.
        if form.is_gzip && !bytes.is_empty() {
            let unpack = move || {
                let mut plain = Vec::new();
                let read = flate2::read::MultiGzDecoder::new(&bytes[..])
                    .take(most as u64 + 1)
                    .read_to_end(&mut plain);
                Ok(read
                    .map(|_| plain)
                    .map_err(|error| InputError::new("body", format!("it is not gzip: {error}")))?)
            };
            bytes = blocking(unpack).await?;
            if bytes.len() > most {
                return Err(too_long());
            }
        }
        if form.is_json {
            arriving.add(
                if bytes.len() > SHORT {
                    CONVERTING * bytes.len()
                } else {
                    0
                },
                account,
            )?;
            bytes = convert(bytes.len(), move || from_json(method.input(), &bytes)).await?;
        }
        Ok([&[0][..], &(bytes.len() as u32).to_be_bytes(), &bytes].concat())
    }

    async fn call(
        self: Arc<Self>,
        request: Request,
        next: Next,
        method: MethodDescriptor,
        form: Form,
    ) -> Result<Vec<u8>, Status> {
        let (mut parts, body) = request.into_parts();
        let timeout = timeout(&parts.headers)?;
        for name in [
            "content-length",
            "content-encoding",
            "grpc-encoding",
            "grpc-timeout",
        ] {
            parts.headers.remove(name);
        }
        if let Some(ms) = timeout
            && let Ok(value) = format!("{ms}m").parse()
        {
            parts.headers.insert("grpc-timeout", value);
        }
        parts.headers.insert(
            header::CONTENT_TYPE,
            HeaderValue::from_static("application/grpc"),
        );
        if form.is_json {
            parts.extensions.insert(Carried::AsText);
        }
        parts.version = http::Version::HTTP_2;
        let body = Body::from_stream(futures_util::stream::once(Self::frame(
            self.access.account(&parts.headers),
            body,
            method.clone(),
            form,
        )));
        let answer = next.run(Request::from_parts(parts, body));
        let (parts, body) = match timeout {
            Some(ms) => tokio::time::timeout(Duration::from_millis(ms.into()), answer)
                .await
                .map_err(|_| Status::deadline_exceeded("the deadline has passed"))?,
            None => answer.await,
        }
        .into_parts();
        let whole = body
            .collect()
            .await
            .map_err(|error| Status::from_error(error.into()))?;
        match Status::from_header_map(whole.trailers().unwrap_or(&parts.headers)) {
            Some(status) if status.code() == Code::Ok => {}
            other => {
                return Err(
                    other.unwrap_or_else(|| Status::internal("the call ended without a status"))
                );
            }
        }
        let framed = whole.to_bytes();
        let message = framed.slice(PREFIX_BYTES.min(framed.len())..);
        if form.is_json {
            convert(message.len(), move || to_json(method.output(), message)).await
        } else {
            Ok(message.into())
        }
    }
}

fn text_of<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name).map(|value| value.to_str().unwrap_or("?"))
}

/// In milliseconds.
fn timeout(headers: &HeaderMap) -> Result<Option<u32>, InputError> {
    let parse = |text: &str| {
        text.parse::<u64>()
            .map(|ms| u32::try_from(ms).unwrap_or(u32::MAX))
    };
    let parsed = text_of(headers, "connect-timeout-ms")
        .map(parse)
        .transpose();
    parsed.map_err(|_| InputError::new("Connect-Timeout-Ms", "give a whole number of milliseconds"))
}

pub(super) async fn translate(
    State(connect): State<Arc<Connect>>,
    request: Request,
    next: Next,
) -> Response {
    let kind = text_of(request.headers(), "content-type")
        .unwrap_or("")
        .split(';')
        .next()
        .unwrap_or("")
        .trim()
        .to_ascii_lowercase();
    if kind.starts_with("application/grpc") {
        return next.run(request).await;
    }
    let encoding = text_of(request.headers(), "content-encoding").unwrap_or("identity");
    let form = Form {
        is_json: kind == JSON,
        is_gzip: encoding == "gzip",
    };
    let method = match connect.method(request.uri().path()) {
        None => {
            return refusal(
                StatusCode::NOT_FOUND,
                "this server has no such call; /openapi.json lists them",
            );
        }
        Some(_) if request.method() != Method::POST => {
            return (
                [(header::ALLOW, "POST")],
                refusal(StatusCode::METHOD_NOT_ALLOWED, "send a POST"),
            )
                .into_response();
        }
        Some(method) if method.is_client_streaming() || method.is_server_streaming() => {
            return refusal(
                StatusCode::UNSUPPORTED_MEDIA_TYPE,
                "this call streams, so it needs gRPC; /openapi.json lists those that take JSON",
            );
        }
        Some(_) if kind != JSON && kind != PROTO => {
            return refusal(
                StatusCode::UNSUPPORTED_MEDIA_TYPE,
                "send the header Content-Type: application/json",
            );
        }
        Some(_) if !form.is_gzip && encoding != "identity" => {
            return error_response(&Status::unimplemented(
                "the body's encoding is not known; use gzip or none",
            ));
        }
        Some(method) => method,
    };
    match connect.call(request, next, method, form).await {
        Ok(body) => (
            [(
                header::CONTENT_TYPE,
                if form.is_json { JSON } else { PROTO },
            )],
            body,
        )
            .into_response(),
        Err(status) => error_response(&status),
    }
}
