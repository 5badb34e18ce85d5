//! The two addresses of single sign-on: one sends the browser to a provider, and the provider sends it back to the other.

use axum::{
    extract::{Path, Request, State},
    http::{HeaderName, HeaderValue, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use usher_app::{Aftermath, Done, Fields};
use usher_service::{
    Error, RequestContext,
    subjects::providers::{self, Arrival, Callback, Departure},
};

use super::{notice::notice_cookie, pages};
use crate::{
    problem::{Rejection, Result},
    request::header_text,
    state::Server,
};

/// The browser's secret, and the cookie that sets or renews it. It is kept, so that sign-ins in several tabs do not undo
/// each other.
fn browser_secret(server: &Server, parts: &Parts) -> (String, Option<HeaderValue>) {
    let secret = server.sso_secret(parts).unwrap_or_default().to_string();
    let cookie = format!("{}={secret}; Path=/; Max-Age=900; HttpOnly; SameSite=Lax", server.sso_cookie_name());
    (secret, cookie.try_into().ok())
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
    let aftermath = Aftermath { failure: Some(problem), ..Aftermath::default() };
    Ok(pages::render(cx, &parts.uri, aftermath).await?.into_response())
}

pub async fn leave(State(server): State<Server>, Path(key): Path<String>, request: Request) -> Result<Response> {
    let parts = request.into_parts().0;
    let (secret, cookie) = browser_secret(&server, &parts);
    let cx = server.browser(&parts).await?.with_sso_secret(&secret);
    let query = query_of(&parts);
    let departure = Departure {
        next: query.text("next").to_owned(),
        invite: query.given("invite"),
        login_hint: query.given("login_hint"),
        is_test: query.is_on("test"),
        is_cross_site: header_text(&parts, HeaderName::from_static("sec-fetch-site")).ends_with("-site"),
    };
    let url = providers::depart(&cx, &key, departure).await;
    or_page(cx, parts, url.map_err(Rejection::from).and_then(|url| redirect(&url, cookie))).await
}

pub async fn come_back(State(server): State<Server>, Path(key): Path<String>, request: Request) -> Result<Response> {
    let parts = request.into_parts().0;
    let cx = server.browser(&parts).await?;
    let query = query_of(&parts);
    let [state, code] = ["state", "code"].map(|name| query.text(name).to_owned());
    let callback = Callback { state, code, error: query.given("error"), iss: query.given("iss") };
    let outcome = async {
        let arrival = providers::come_back(&cx, &key, callback).await?;
        if let Arrival::Offered(offer) = arrival {
            let aftermath = Aftermath { offer: Some(offer), ..Aftermath::default() };
            let mut page = pages::render(cx.clone(), &parts.uri, aftermath).await?.into_response();
            page.headers_mut().extend(browser_secret(&server, &parts).1.map(|cookie| (header::SET_COOKIE, cookie)));
            return Ok(page);
        }
        let Done { go_to, notice, .. } = usher_app::welcome(&cx, arrival).await?;
        redirect(go_to.as_deref().unwrap_or("/"), notice.and_then(|notice| notice_cookie(Some(&notice))))
    };
    let outcome = outcome.await;
    or_page(cx, parts, outcome).await
}
