//! What every response gets: security headers, a request id and a line in the log.

use std::{
    hash::{BuildHasher, RandomState},
    sync::{
        LazyLock,
        atomic::{AtomicU64, Ordering},
    },
    time::Instant,
};

use axum::{
    extract::{Request, State},
    http::{HeaderMap, HeaderName, HeaderValue, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use tracing::{Instrument, Span};
use usher_service::Error;

use crate::{body::read_to_the_end, metrics::METRICS, problem::Rejection, state::Server};

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
/// Longer than any id, and shorter than any secret.
const SECRET_LENGTH: usize = 32;

/// A handler's own value wins: a page has its own policy, and a file its own caching.
const DEFAULTS: [(HeaderName, HeaderValue); 6] = [
    (header::CONTENT_SECURITY_POLICY, HeaderValue::from_static("default-src 'none'; frame-ancestors 'none'")),
    (header::CACHE_CONTROL, HeaderValue::from_static("no-store")),
    (header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff")),
    (header::X_FRAME_OPTIONS, HeaderValue::from_static("DENY")),
    // A link's secret is in its address, and `no-referrer` would blank the `Origin` of the console's own forms.
    (header::REFERRER_POLICY, HeaderValue::from_static("same-origin")),
    (HeaderName::from_static("cross-origin-resource-policy"), HeaderValue::from_static("same-origin")),
];

fn new_request_id() -> Option<HeaderValue> {
    // The random start keeps the ids of different nodes and runs apart.
    static NEXT: LazyLock<AtomicU64> = LazyLock::new(|| AtomicU64::new(RandomState::new().hash_one(())));
    format!("{:016x}", NEXT.fetch_add(1, Ordering::Relaxed)).try_into().ok()
}

/// The path without anything long enough to be a link's secret, whatever the route. The query is never logged.
fn loggable(path: &str) -> String {
    path.split('/').map(|part| if part.len() >= SECRET_LENGTH { "…" } else { part }).collect::<Vec<_>>().join("/")
}

fn door_of(path: &str) -> &'static str {
    match path {
        "/healthz" | "/readyz" => "health",
        _ if path.starts_with("/api/") || path.starts_with("/oauth/") => "api",
        _ if path.starts_with("/assets/") => "assets",
        _ if path.contains("/access/v1/") => "decisions",
        _ if path.contains("/scim/v2") => "api",
        _ => "console",
    }
}

/// A browser ignores a `__Host-` cookie without `Secure`, and tower-sessions leaves that off the one that signs out.
fn secure_cookies(headers: &mut HeaderMap) {
    let header::Entry::Occupied(mut cookies) = headers.entry(header::SET_COOKIE) else { return };
    for cookie in cookies.iter_mut() {
        let is_secure = cookie.as_bytes().split(|&byte| byte == b';').any(|part| part.trim_ascii() == b"Secure");
        if !is_secure && let Ok(secure) = HeaderValue::from_bytes(&[cookie.as_bytes(), b"; Secure"].concat()) {
            *cookie = secure;
        }
    }
}

pub async fn finish(State(server): State<Server>, request: Request, next: Next) -> Response {
    finish_after(&server, request, |request| next.run(request)).await
}

pub fn panicked() -> Response {
    Rejection::from(Error::internal("a request panicked")).into_response()
}

pub async fn finish_after<F>(server: &Server, request: Request, answer: impl FnOnce(Request) -> F) -> Response
where
    F: Future<Output = Response>,
{
    let started = Instant::now();
    let method = request.method().clone();
    let uri = request.uri().clone();
    let id = request.headers().get(REQUEST_ID).cloned().or_else(new_request_id);
    let request_id = id.as_ref().and_then(|id| id.to_str().ok()).map(|id| id.get(..64).unwrap_or(id));
    let path = uri.path();
    let door = door_of(path);
    let is_logged = matches!(door, "api" | "console");
    // What goes wrong inside is logged with its request. A span would cost a decision more than deciding does.
    let span = if is_logged {
        tracing::error_span!("request", request_id, %method, path = loggable(path))
    } else {
        Span::none()
    };
    let mut response = answer(request.map(read_to_the_end)).instrument(span).await;
    let status = response.status();
    METRICS.record(door, status, started.elapsed());
    if is_logged || !status.is_success() {
        let millis = started.elapsed().as_millis();
        tracing::info!(request_id, %method, path = loggable(path), status = status.as_u16(), millis, "request");
    }
    let headers = response.headers_mut();
    headers.reserve(DEFAULTS.len() + 2);
    for (name, value) in DEFAULTS {
        headers.entry(name).or_insert(value);
    }
    headers.extend(id.map(|id| (REQUEST_ID, id)));
    if server.is_https() {
        headers.insert(header::STRICT_TRANSPORT_SECURITY, HeaderValue::from_static("max-age=31536000"));
        secure_cookies(headers);
    }
    response
}
