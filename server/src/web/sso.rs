//! The two addresses of single sign-on: one sends the browser to a provider, and the provider sends it back to the other.

use axum::{
    extract::{Path, Request, State},
    http::{HeaderName, HeaderValue, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use tower_sessions::{cookie::Cookie, session::Id};
use usher_app::{Boot, Done, Fields};
use usher_service::{
    Error, RequestContext,
    subjects::providers::{self, Callback, Departure},
};

use super::{notice::notice_cookie, pages};
use crate::{
    problem::{Rejection, Result},
    request::header_text,
    state::Server,
};

fn cookie_name(server: &Server) -> &'static str {
    if server.is_https() { "__Host-usher_sso" } else { "usher_sso" }
}

/// The secret that ties a sign-in to the browser that began it.
fn browser_secret(server: &Server, parts: &Parts) -> Option<Id> {
    let mut cookies = Cookie::split_parse(header_text(parts, header::COOKIE)).flatten();
    cookies.find(|it| it.name() == cookie_name(server))?.value().parse().ok()
}

fn query_of(parts: &Parts) -> Fields {
    Fields::from_query(parts.uri.query().unwrap_or_default().as_bytes())
}

fn redirect(location: &str, cookie: Option<HeaderValue>) -> Result<Response> {
    let location = HeaderValue::try_from(location).map_err(Error::internal)?;
    let mut response = (StatusCode::SEE_OTHER, [(header::LOCATION, location)]).into_response();
    response.headers_mut().extend(cookie.map(|cookie| (header::SET_COOKIE, cookie)));
    Ok(response)
}

async fn or_page(cx: RequestContext, parts: Parts, outcome: Result<Response>) -> Result<Response> {
    let Err(Rejection(problem)) = outcome else { return outcome };
    let boot = Boot { now: cx.now(), failure: Some(problem), ..Boot::default() };
    Ok(pages::render(cx, parts.uri, boot).await?.into_response())
}

pub async fn leave(State(server): State<Server>, Path(key): Path<String>, request: Request) -> Result<Response> {
    let parts = request.into_parts().0;
    let cx = server.browser(&parts).await?;
    let query = query_of(&parts);
    let departure = Departure {
        next: query.text("next").to_owned(),
        invite: query.given("invite"),
        connect: query.given("connect"),
        is_test: query.is_on("test"),
        is_cross_site: header_text(&parts, HeaderName::from_static("sec-fetch-site")).ends_with("-site"),
    };
    // It is kept, so that sign-ins in several tabs do not undo each other.
    let browser = browser_secret(&server, &parts).unwrap_or_default().to_string();
    let cookie = format!("{}={browser}; Path=/; Max-Age=900; HttpOnly; SameSite=Lax", cookie_name(&server));
    let url = providers::depart(&cx, &key, &browser, departure).await;
    or_page(cx, parts, url.map_err(Rejection::from).and_then(|url| redirect(&url, cookie.try_into().ok()))).await
}

pub async fn come_back(State(server): State<Server>, Path(key): Path<String>, request: Request) -> Result<Response> {
    let parts = request.into_parts().0;
    let cx = server.browser(&parts).await?;
    let query = query_of(&parts);
    let [state, code] = ["state", "code"].map(|name| query.text(name).to_owned());
    let callback = Callback { state, code, error: query.given("error"), iss: query.given("iss") };
    // Without the cookie this is a new secret, under which nothing has begun.
    let browser = browser_secret(&server, &parts).unwrap_or_default().to_string();
    let outcome = async {
        let arrival = providers::come_back(&cx, &key, &browser, callback).await?;
        let Done { go_to, notice, .. } = usher_app::welcome(&cx, &key, arrival).await?;
        redirect(go_to.as_deref().unwrap_or("/"), notice.and_then(|notice| notice_cookie(Some(&notice))))
    };
    or_page(cx.clone(), parts, outcome.await).await
}
