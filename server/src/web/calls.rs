//! Runs server functions, and gives their errors a true status.

use axum::{
    body::{Body, to_bytes},
    extract::{DefaultBodyLimit, Request, State},
    http::{Method, header},
    response::{IntoResponse, Response},
};
use leptos::{prelude::provide_context, server_fn::axum::get_server_fn_service};
use usher_domain::Problem;
use usher_service::{Error, RequestContext};

use crate::{body::read_body, problem::Result, state::Server};

pub async fn handle(State(server): State<Server>, request: Request) -> Result<Response> {
    let (parts, body) = request.into_parts();
    let arguments = read_body(body, 1).await?;
    let answer = call(server.browser(&parts).await?, parts.uri.path(), arguments).await?;
    Ok(([(header::CONTENT_TYPE, "application/json")], answer).into_response())
}

/// Takes and returns JSON. The request is made afresh, so that no `Accept` or `Referer` can turn the answer into
/// Leptos's redirect, which would put the error's text in an address.
pub async fn call(cx: RequestContext, path: &str, arguments: Vec<u8>) -> Result<axum::body::Bytes> {
    get_server_fn_service(path, Method::POST).ok_or_else(|| Problem::not_found("action"))?;
    let request = Request::post(path).header(header::CONTENT_TYPE, "application/json").body(Body::from(arguments));
    let mut request = request.map_err(Error::internal)?;
    // Whoever read the form has bounded it.
    DefaultBodyLimit::disable().apply(&mut request);
    let context = move || provide_context(cx.clone());
    let response = leptos_axum::handle_server_fns_with_context(context, request).await.into_response();
    let is_done = response.status().is_success();
    let answer = to_bytes(response.into_body(), usize::MAX).await.map_err(Error::internal)?;
    if is_done {
        return Ok(answer);
    }
    Err(serde_json::from_slice::<Problem>(&answer).map_err(Error::internal)?.into())
}
