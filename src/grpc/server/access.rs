//! Who may call: bearer tokens, and web origins.

use std::collections::HashSet;
use std::net::IpAddr;
use std::path::Path;
use std::sync::{Arc, PoisonError, RwLock};

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, header};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;
use tower_http::cors::{AllowHeaders, CorsLayer};

use super::settings::{Settings, read_file};
use crate::jobs::account::{Account, Accounts};
use crate::model::InputError;

const SHORTEST_TOKEN: usize = 16;

/// Names and SHA-256 digests, which all have one length and so compare in constant time.
pub(super) type Tokens = Vec<(String, [u8; 32])>;

pub(super) struct Access {
    tokens: RwLock<Tokens>,
    accounts: Arc<Accounts>,
    origins: Vec<HeaderValue>,
    /// Whether loopback is this server's only protection.
    loopback_only: bool,
}

/// Messages never quote a line, since it holds a secret.
pub(super) fn read_tokens(path: &Path) -> Result<Tokens, InputError> {
    let text = String::from_utf8_lossy(&read_file(path)?).into_owned();
    let mut tokens = Tokens::new();
    for (number, line) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
        let fault = |message: &str| {
            Err(InputError::new(
                format!("{}:{number}", path.display()),
                message,
            ))
        };
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            [] => {}
            [first, ..] if first.starts_with('#') => {}
            [_, token] if token.len() < SHORTEST_TOKEN || !token.is_ascii() => {
                return fault(
                    "a token needs at least 16 ASCII characters; make one with `openssl rand -hex 24`",
                );
            }
            [_, token]
                if tokens
                    .iter()
                    .any(|known| known.1[..] == Sha256::digest(token)[..]) =>
            {
                return fault("this token is on an earlier line too; give each line its own");
            }
            [name, token] => tokens.push((name.to_owned(), Sha256::digest(token).into())),
            _ => return fault("write a name, a space and a token"),
        }
    }
    if tokens.is_empty() {
        return Err(InputError::new(
            path.display().to_string(),
            "holds no token; write one \"NAME TOKEN\" a line",
        ));
    }
    Ok(tokens)
}

impl Access {
    pub fn new(settings: &Settings, accounts: Arc<Accounts>) -> Result<Self, InputError> {
        let loopback_only = settings.tokens.is_none()
            && settings.tls_client_ca.is_none()
            && !settings.allow_unauthenticated;
        if loopback_only && !settings.listen.ip().is_loopback() {
            return Err(InputError::new(
                "--listen",
                format!(
                    "anyone who reaches {} could use this server; give --tokens or --tls-client-ca, or else --allow-unauthenticated",
                    settings.listen
                ),
            ));
        }
        let origin = |text: &String| {
            let origin = text.trim().trim_end_matches('/').to_ascii_lowercase();
            let bare = origin
                .split_once("://")
                .is_some_and(|(_, host)| !host.is_empty() && !host.contains(['/', '*']));
            match origin.parse::<HeaderValue>() {
                Ok(origin) if bare => Ok(origin),
                _ => Err(InputError::new(
                    "--allow-origin",
                    format!("{text:?} is not an origin; write one such as https://app.example.com"),
                )),
            }
        };
        let origins = settings
            .allow_origin
            .iter()
            .map(origin)
            .collect::<Result<_, _>>()?;
        let access = Self {
            tokens: RwLock::default(),
            accounts,
            origins,
            loopback_only,
        };
        if let Some(path) = &settings.tokens {
            access.set_tokens(read_tokens(path)?);
        }
        Ok(access)
    }

    /// Calls that are open go on.
    pub fn set_tokens(&self, tokens: Tokens) {
        let names: HashSet<&String> = tokens.iter().map(|(name, _)| name).collect();
        self.accounts.set_tenants(names.len());
        *self.tokens.write().unwrap_or_else(PoisonError::into_inner) = tokens;
    }

    /// `None` unless the caller has a token, or needs none.
    pub fn account(&self, headers: &HeaderMap) -> Option<Account> {
        let tokens = self.tokens.read().unwrap_or_else(PoisonError::into_inner);
        if tokens.is_empty() {
            return Some(self.accounts.open(""));
        }
        let (_, token) = headers
            .get(header::AUTHORIZATION)?
            .to_str()
            .ok()?
            .split_once(' ')
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))?;
        let offered = Sha256::digest(token.trim());
        // Every token is compared, so the time taken does not tell which one matched.
        let name = tokens.iter().fold(None, |found, (name, digest)| {
            if digest.ct_eq(&offered).into() {
                Some(name)
            } else {
                found
            }
        });
        name.map(|name| self.accounts.open(name))
    }

    pub fn cors(&self) -> CorsLayer {
        let exposed = [
            "grpc-status",
            "grpc-message",
            "grpc-status-details-bin",
            "retry-after",
            "www-authenticate",
        ]
        .map(HeaderName::from_static);
        CorsLayer::new()
            .allow_origin(self.origins.clone())
            .allow_methods([Method::POST])
            .allow_headers(AllowHeaders::mirror_request())
            .expose_headers(exposed)
    }
}

fn is_loopback_name(authority: &str) -> bool {
    let Ok(authority) = authority.parse::<http::uri::Authority>() else {
        return false;
    };
    let host = authority.host().trim_matches(['[', ']']);
    host.eq_ignore_ascii_case("localhost")
        || host.ends_with(".localhost")
        || host.parse::<IpAddr>().is_ok_and(|ip| ip.is_loopback())
}

/// Whether this is gRPC proper, which no web page can send without naming its origin.
pub(super) fn is_grpc(headers: &HeaderMap) -> bool {
    let kind = headers
        .get(header::CONTENT_TYPE)
        .map_or(&b""[..], HeaderValue::as_bytes);
    kind.starts_with(b"application/grpc") && !kind.starts_with(b"application/grpc-web")
}

fn authority_of(origin: &HeaderValue) -> Option<&str> {
    Some(origin.to_str().ok()?.split_once("://")?.1)
}

/// Browsers name the page that makes a call. Only this server's own page, and listed ones, may.
pub(super) async fn check_origin(
    access: State<Arc<Access>>,
    request: Request,
    next: Next,
) -> Response {
    let headers = request.headers();
    let authority = request.uri().authority().map(http::uri::Authority::as_str);
    let host = authority.or_else(|| headers.get(header::HOST)?.to_str().ok());
    // Any site can point its own name at 127.0.0.1, so without a login the name must be a local one.
    let is_own_name = !access.loopback_only
        || host.is_none_or(is_loopback_name)
        || access
            .origins
            .iter()
            .any(|origin| authority_of(origin) == host);
    let refusal = match headers.get(header::ORIGIN) {
        Some(origin) if access.origins.contains(origin) => None,
        Some(origin) if is_own_name && host.is_some() && authority_of(origin) == host => None,
        Some(_) => Some("this web origin may not call the server; list it in --allow-origin\n"),
        None if is_own_name || (is_grpc(headers) && request.method() == Method::POST) => None,
        None => Some(
            "without tokens, this server answers only to local names; list this one in --allow-origin\n",
        ),
    };
    match refusal {
        Some(refusal) => (StatusCode::FORBIDDEN, refusal).into_response(),
        None => next.run(request).await,
    }
}

pub(super) async fn require_token(
    access: State<Arc<Access>>,
    request: Request,
    next: Next,
) -> Response {
    match access.account(request.headers()) {
        Some(_) => next.run(request).await,
        None => (
            StatusCode::UNAUTHORIZED,
            [(header::WWW_AUTHENTICATE, "Bearer")],
            "send a bearer token\n",
        )
            .into_response(),
    }
}
