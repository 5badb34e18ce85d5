//! Errors as RFC 9457 problem details.

use axum::{
    Json,
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::Serialize;
use usher_domain::{Code, Problem};
use utoipa::ToSchema;

pub type Result<T> = std::result::Result<T, Rejection>;

pub struct Rejection(pub Problem);

#[derive(Serialize, ToSchema)]
pub struct ProblemDetails {
    #[serde(rename = "type")]
    kind: &'static str,
    title: &'static str,
    status: u16,
    #[serde(flatten)]
    problem: Problem,
}

pub fn status_of(problem: &Problem) -> StatusCode {
    StatusCode::from_u16(problem.status()).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
}

impl From<Problem> for ProblemDetails {
    fn from(problem: Problem) -> Self {
        let status = status_of(&problem);
        Self {
            kind: "about:blank",
            title: status.canonical_reason().unwrap_or_default(),
            status: status.as_u16(),
            problem,
        }
    }
}

impl Rejection {
    pub fn new(code: Code, detail: impl Into<String>) -> Self {
        Self(Problem::new(code, detail))
    }
}

impl From<Problem> for Rejection {
    fn from(problem: Problem) -> Self {
        Self(problem)
    }
}

impl From<usher_service::Error> for Rejection {
    fn from(error: usher_service::Error) -> Self {
        Self(error.0)
    }
}

impl IntoResponse for Rejection {
    fn into_response(self) -> Response {
        let status = status_of(&self.0);
        let details = ProblemDetails::from(self.0);
        let mut response =
            (status, [(header::CONTENT_TYPE, "application/problem+json")], Json(details)).into_response();
        let advice = match status {
            StatusCode::UNAUTHORIZED => Some((header::WWW_AUTHENTICATE, "Bearer")),
            StatusCode::TOO_MANY_REQUESTS => Some((header::RETRY_AFTER, "60")),
            StatusCode::SERVICE_UNAVAILABLE => Some((header::RETRY_AFTER, "2")),
            _ => None,
        };
        response.headers_mut().extend(advice.map(|(name, value)| (name, HeaderValue::from_static(value))));
        response
    }
}
