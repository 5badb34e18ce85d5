//! Answers a form: makes its call, and then redirects or draws its page with the outcome.

use axum::{
    body::Body,
    extract::{DefaultBodyLimit, FromRequest, Multipart, Request, State},
    http::{HeaderValue, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use base64::{Engine, engine::general_purpose::STANDARD};
use usher_app::{Aftermath, Confirmation, Done, Fields, Reveal, Submission, names};
use usher_domain::{Code, Problem};
use usher_service::{
    Error, RequestContext, authz,
    subjects::{accounts, repeats},
};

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
    let mut response = answer(&server, &parts, body).await?;
    if parts.headers.contains_key(names::SCRIPT_HEADER) && response.status().is_redirection() {
        *response.status_mut() = StatusCode::NO_CONTENT;
        *response.body_mut() = Body::empty();
    }
    Ok(response)
}

async fn answer(server: &Server, parts: &Parts, body: Body) -> Result<Response> {
    let cx = server.browser(parts).await?;
    let (typed, files) = match read_form(&cx, parts, body).await {
        Ok(form) => form,
        Err(Rejection(problem)) => return show_again(cx, parts, Fields::default(), Some(problem)).await,
    };
    if typed.is_on(names::ACCOUNT)
        && accounts::me_in_brief(&cx).await.is_ok_and(|me| me.id != typed.text(names::ACCOUNT))
    {
        let detail = "This browser has signed in to another account since that page was opened, so nothing was saved.";
        return show_again(cx, parts, Fields::default(), Some(Problem::new(Code::Stale, detail))).await;
    }
    if typed.is_on(names::PREVIEW) {
        return show_again(cx, parts, typed, None).await;
    }
    let form = typed.clone().and(files);
    match call_once(&cx, &form).await {
        // The call may have given the browser a new session.
        Ok(done) => finish(server.browser(parts).await?, parts, typed, done).await,
        Err(Rejection(Problem { preview: Some(preview), .. })) => {
            let confirmation = Confirmation { preview: *preview, is_stale: form.is_on(names::DIGEST), fields: form };
            confirm(cx, parts, typed, confirmation).await
        }
        Err(Rejection(problem)) => show_again(server.browser(parts).await?, parts, typed, Some(problem)).await,
    }
}

async fn call_once(cx: &RequestContext, form: &Fields) -> Result<Done> {
    let Some(sent) = form.is_on(names::ONCE).then(|| form.to_query()) else { return call(cx, form).await };
    if !repeats::claim(cx, &sent).await? {
        let notice = "That form was sent already, so nothing was done again.";
        return Ok(Done { notice: Some(notice.to_owned()), ..Done::default() });
    }
    let outcome = call(cx, form).await;
    if outcome.as_ref().is_err_and(|Rejection(problem)| problem.code != Code::OutcomeUnknown) {
        // If this fails too, the visitor should still read why the form did.
        let _ = repeats::release(cx, &sent).await;
    }
    outcome
}

/// A preview with nothing in it needs nobody's look.
async fn call(cx: &RequestContext, form: &Fields) -> Result<Done> {
    let send = async |form: Fields| {
        let arguments = serde_json::to_vec(&serde_json::json!({ "form": form })).map_err(Error::internal)?;
        let answer = calls::call(cx.clone(), form.text(names::ACTION), arguments).await?;
        Ok(serde_json::from_slice(&answer).map_err(Error::internal)?)
    };
    match send(form.clone()).await {
        Err(Rejection(Problem { preview: Some(preview), .. })) if preview.is_empty() && !form.is_on(names::DIGEST) => {
            send(form.clone().with(names::DIGEST, preview.digest)).await
        }
        outcome => outcome,
    }
}

/// The secrets that the form's page showed.
fn kept(typed: &Fields) -> Vec<Reveal> {
    let mut all: Vec<Reveal> = serde_json::from_str(typed.text(names::KEPT)).unwrap_or_default();
    all.retain(Reveal::is_secret);
    all
}

async fn finish(cx: RequestContext, parts: &Parts, typed: Fields, done: Done) -> Result<Response> {
    let Done { go_to, notice, reveal } = done;
    let mut reveals = kept(&typed);
    if reveal.is_none() && (reveals.is_empty() || go_to.is_some()) {
        let here = parts.uri.path_and_query().map_or("", |here| here.as_str().trim_start_matches(['/', '\\']));
        let location = HeaderValue::try_from(go_to.unwrap_or_else(|| format!("/{here}"))).map_err(Error::internal)?;
        let mut response = (StatusCode::SEE_OTHER, [(header::LOCATION, location)]).into_response();
        response.headers_mut().extend(notice_cookie(notice.as_deref()).map(|cookie| (header::SET_COOKIE, cookie)));
        return Ok(response);
    }
    let topic = reveal.as_ref().and_then(Reveal::topic);
    reveals.retain(|earlier| topic.is_none() || earlier.topic() != topic);
    // An import's preview keeps what was pasted, so that it can be corrected.
    let is_preview = matches!(&reveal, Some(Reveal::Import(preview)) if !preview.import.applied);
    let submission = is_preview.then_some(Submission { fields: typed, problem: None });
    reveals.splice(..0, reveal);
    let mut page = pages::render(
        cx,
        &parts.uri,
        Aftermath {
            notice,
            submission,
            reveals,
            is_for_script: parts.headers.contains_key(names::SCRIPT_HEADER),
            ..Aftermath::default()
        },
    )
    .await?;
    // The change is made, even if the page behind its result could not be loaded.
    if page.status().is_server_error() {
        *page.status_mut() = StatusCode::OK;
    }
    Ok(page.into_response())
}

async fn as_typed(cx: &RequestContext, typed: Fields, problem: Option<Problem>) -> Aftermath {
    let reveals = kept(&typed);
    let fields = typed.without(|name| name.contains("password") || name == "client_secret");
    let fields = usher_app::for_redrawing(cx, fields).await;
    Aftermath { submission: Some(Submission { fields, problem }), reveals, ..Aftermath::default() }
}

async fn confirm(cx: RequestContext, parts: &Parts, typed: Fields, confirmation: Confirmation) -> Result<Response> {
    let is_stale = confirmation.is_stale;
    let aftermath = Aftermath { confirmation: Some(confirmation), ..as_typed(&cx, typed, None).await };
    let mut page = pages::render(cx, &parts.uri, aftermath).await?;
    if is_stale && page.status().is_success() {
        *page.status_mut() = StatusCode::CONFLICT;
    }
    Ok(page.into_response())
}

async fn show_again(cx: RequestContext, parts: &Parts, typed: Fields, problem: Option<Problem>) -> Result<Response> {
    let form = format!("id=\"{}\"", typed.text(names::FORM));
    let aftermath = as_typed(&cx, typed, problem.clone()).await;
    let mut page = pages::render(cx.clone(), &parts.uri, aftermath.clone()).await?;
    let Some(problem) = problem else { return Ok(page.into_response()) };
    if page.status().is_redirection() {
        if problem.code == Code::Unauthenticated {
            page.headers_mut().insert(names::ENDED_HEADER, HeaderValue::from_static("on"));
        }
        return Ok(page.into_response());
    }
    let status = if page.status().is_success() { status_of(&problem) } else { page.status() };
    // What made the form fail may also have taken it off the page, and the message with it.
    if !page.body().contains(&form) && (page.status().is_success() || parts.headers.contains_key(names::SCRIPT_HEADER))
    {
        page = pages::render(cx, &parts.uri, Aftermath { alert: Some(problem.detail), ..aftermath }).await?;
    }
    *page.status_mut() = status;
    Ok(page.into_response())
}

/// What was typed, and apart from that the files, as Base64.
async fn read_form(cx: &RequestContext, parts: &Parts, body: Body) -> Result<(Fields, Fields)> {
    let content_type = header_text(parts, header::CONTENT_TYPE);
    if !content_type.starts_with("multipart/form-data") {
        return Ok((Fields::from_query(&read_body(body, 1).await?), Fields::default()));
    }
    authz::require_caller(cx).await?;
    let bytes = read_body(body, UPLOAD_MEGABYTES).await.map_err(|Rejection(problem)| match problem.code {
        Code::TooLarge => Rejection::new(
            Code::TooLarge,
            "That file is too large. A picture can have 5 MB, a pack 1 MB, and a file of members 20 MB.",
        ),
        _ => Rejection(problem),
    })?;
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
