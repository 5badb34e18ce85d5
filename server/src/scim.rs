//! The directory's door. It takes no cookie, and answers in SCIM's own forms.

use axum::{
    Router,
    body::Body,
    extract::{Path, Request, State},
    http::{HeaderValue, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
    routing::any,
};
use serde_json::Value;
use usher_domain::Problem;
use usher_service::subjects::directory::{self, Connection};

use crate::{body::read_body, problem::Result, request::bearer_token, state::Server};

/// A group of 50,000 in one request.
const MEGABYTES: usize = 10;

pub fn routes() -> Router<Server> {
    ["", "/", "/{*rest}"]
        .into_iter()
        .fold(Router::new(), |all, rest| all.route(&format!("/orgs/{{org}}/scim/v2{rest}"), any(handle)))
}

async fn handle(
    State(server): State<Server>,
    path: std::result::Result<Path<Vec<String>>, axum::extract::rejection::PathRejection>,
    request: Request,
) -> Response {
    let (parts, body) = request.into_parts();
    let mut steps = path.map(|path| path.0).unwrap_or_default().into_iter();
    let org = steps.next().unwrap_or_default();
    let rest = steps.next().unwrap_or_default();
    let mut connection = match directory::connection(&server, &org, bearer_token(&parts)).await {
        Ok(connection) => connection,
        Err(error) => return refuse(&error),
    };
    let outcome = serve(&mut connection, &parts, &rest, body).await;
    // The next statement would only wait for the same database.
    if !outcome.as_ref().is_err_and(|it| it.0.status() >= 500) {
        connection
            .note(&format!("{} /{rest}", parts.method), outcome.as_ref().err().map(|it| it.0.detail.as_str()))
            .await;
    }
    outcome.unwrap_or_else(|rejection| refuse(&rejection.0))
}

async fn serve(connection: &mut Connection, parts: &Parts, rest: &str, body: Body) -> Result<Response> {
    let query: Value = form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes()).into_owned().collect();
    let body = read_body(body, MEGABYTES).await?;
    let (request, projection) = usher_scim::Request::read(&connection.url, parts.method.as_str(), rest, &query, &body)?;
    let (status, answer) = connection.answer(request, &projection).await?;
    let id = answer.as_ref().filter(|_| status == 201).and_then(|made| made["id"].as_str());
    let location =
        id.and_then(|id| HeaderValue::try_from(format!("{}/{}/{id}", connection.url, rest.trim_matches('/'))).ok());
    let mut response = respond(status, answer);
    response.headers_mut().extend(location.map(|location| (header::LOCATION, location)));
    Ok(response)
}

fn respond(status: u16, answer: Option<Value>) -> Response {
    let status = StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    (status, [(header::CONTENT_TYPE, "application/scim+json")], answer.map(|it| it.to_string()).unwrap_or_default())
        .into_response()
}

fn refuse(problem: &Problem) -> Response {
    let (status, body) = usher_scim::error_answer(problem);
    let mut response = respond(status, Some(body));
    response
        .headers_mut()
        .extend((status == 401).then(|| (header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"))));
    response
}
