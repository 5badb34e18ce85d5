//! Answers a form that was posted without scripts: makes its call, then redirects or renders the page with the result.

use axum::{
    body::Body,
    extract::{DefaultBodyLimit, FromRequest, Multipart, Request, State},
    http::{HeaderValue, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use base64::{Engine, engine::general_purpose::STANDARD};
use usher_app::{ACTION_FIELD, Boot, Done, FORM_FIELD, Fields, PREVIEW_FIELD, Submission};
use usher_domain::{Code, Problem};
use usher_service::{Error, RequestContext, authz};

use super::{calls, notice::notice_cookie, pages};
use crate::{
    body::{MEGABYTE, read_body},
    problem::{Rejection, Result, status_of},
    request::header_text,
    state::Server,
};

/// The largest file that any form takes, with room for its other fields. Each operation has its own bound.
const UPLOAD_MEGABYTES: usize = 21;

pub async fn handle(State(server): State<Server>, request: Request) -> Result<Response> {
    let (parts, body) = request.into_parts();
    let cx = server.browser(&parts).await?;
    let (typed, files) = match read_form(&cx, &parts, body).await {
        Ok(form) => form,
        Err(Rejection(problem)) => return show(cx, &parts, Fields::default(), Some(Err(problem))).await,
    };
    if typed.is_on(PREVIEW_FIELD) {
        let typed = usher_app::for_preview(&cx, typed).await;
        return show(cx, &parts, typed, None).await;
    }
    let arguments =
        serde_json::to_vec(&serde_json::json!({ "form": typed.clone().and(files) })).map_err(Error::internal)?;
    let outcome = match calls::call(cx.clone(), typed.text(ACTION_FIELD), arguments).await {
        Ok(answer) => Ok(serde_json::from_slice::<Done>(&answer).map_err(Error::internal)?),
        Err(Rejection(problem)) => Err(problem),
    };
    match outcome {
        Ok(Done { go_to, notice, reveal: None }) => {
            let here = parts.uri.path_and_query().map_or("", |here| here.as_str().trim_start_matches(['/', '\\']));
            let location =
                HeaderValue::try_from(go_to.unwrap_or_else(|| format!("/{here}"))).map_err(Error::internal)?;
            let mut response = (StatusCode::SEE_OTHER, [(header::LOCATION, location)]).into_response();
            response.headers_mut().extend(notice_cookie(notice.as_deref()).map(|cookie| (header::SET_COOKIE, cookie)));
            Ok(response)
        }
        // The call may have given the browser a new session.
        outcome => show(server.browser(&parts).await?, &parts, typed, Some(outcome)).await,
    }
}

async fn show(
    cx: RequestContext,
    parts: &Parts,
    typed: Fields,
    outcome: Option<std::result::Result<Done, Problem>>,
) -> Result<Response> {
    let problem = outcome.clone().and_then(std::result::Result::err);
    let is_done = matches!(outcome, Some(Ok(_)));
    let form = format!("id=\"{}\"", typed.text(FORM_FIELD));
    let submission =
        Submission { fields: typed.without(|name| name.contains("password") || name == "client_secret"), outcome };
    let boot = Boot { now: cx.now(), submission: Some(submission), ..Boot::default() };
    let mut page = pages::render(cx.clone(), parts.uri.clone(), boot.clone()).await?;
    if let Some(problem) = problem.filter(|_| page.status().is_success()) {
        let status = status_of(&problem);
        // What made the form fail may also have taken it off the page, and the message with it.
        if !page.body().contains(&form) {
            page = pages::render(cx, parts.uri.clone(), Boot { alert: Some(problem.detail), ..boot }).await?;
        }
        *page.status_mut() = status;
    }
    // The change is made, even if the page behind its result could not be loaded.
    if is_done && page.status().is_server_error() {
        *page.status_mut() = StatusCode::OK;
    }
    Ok(page.into_response())
}

/// What was typed, and apart from that the files, as Base64.
async fn read_form(cx: &RequestContext, parts: &Parts, body: Body) -> Result<(Fields, Fields)> {
    let content_type = header_text(parts, header::CONTENT_TYPE);
    if !content_type.starts_with("multipart/form-data") {
        return Ok((Fields::from_query(&read_body(body, 1).await?), Fields::default()));
    }
    authz::require_caller(cx).await?;
    let bytes = read_body(body, UPLOAD_MEGABYTES).await?;
    let mut request = Request::post("/")
        .header(header::CONTENT_TYPE, content_type)
        .body(Body::from(bytes))
        .map_err(Error::internal)?;
    DefaultBodyLimit::max(UPLOAD_MEGABYTES * MEGABYTE).apply(&mut request);
    let mut multipart = Multipart::from_request(request, &()).await.map_err(unreadable)?;
    let mut typed = Fields::default();
    let mut files = Fields::default();
    while let Some(field) = multipart.next_field().await.map_err(unreadable)? {
        let name = field.name().unwrap_or_default().to_owned();
        match field.file_name() {
            Some(_) => files.push(&name, STANDARD.encode(field.bytes().await.map_err(unreadable)?)),
            None => typed.push(&name, field.text().await.map_err(unreadable)?),
        }
    }
    Ok((typed, files))
}

fn unreadable(_: impl std::error::Error) -> Rejection {
    Rejection::new(Code::BadRequest, "The form cannot be read. Reload the page and try again.")
}
