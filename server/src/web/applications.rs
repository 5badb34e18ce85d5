//! The two addresses that an application sends a browser to. Whatever needs the visitor is a page of the console.

use axum::{
    extract::{Request, State},
    http::{header, request::Parts},
    response::{Html, IntoResponse, Redirect, Response},
};
use leptos::nonce::Nonce;
use usher_domain::Code;
use usher_service::subjects::{
    accounts::session,
    applications::{self, Authorization, LoggedOut, OauthRequest},
};

use super::pages;
use crate::{assets::path_of, problem::Result, state::Server};

fn read(parts: &Parts) -> OauthRequest {
    OauthRequest::new(parts.uri.query().unwrap_or_default().as_bytes(), "")
}

async fn back_or_page(server: Server, parts: Parts, back: usher_service::Result<Option<String>>) -> Result<Response> {
    match back {
        Ok(Some(address)) => Ok(Redirect::to(&address).into_response()),
        // The page finds the same fault, and explains it.
        Err(error) if error.code != Code::BadRequest => Err(error.into()),
        _ => pages::handle(State(server), Request::from_parts(parts, Default::default())).await,
    }
}

/// For `response_mode=form_post`. It is no page of the console, whose forms may not lead to another site.
fn posting_page(address: &str, fields: &[(&str, String)]) -> Response {
    let nonce = Nonce::new().to_string();
    let page = maud::html! {
        (maud::DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { "Signing in · Usher" }
                link rel="stylesheet" href=[path_of(".css")];
            }
            body { main.lobby { form.form method="post" action=(address) {
                h1 { "Back to the application" }
                @for (name, value) in fields { input type="hidden" name=(name) value=(value); }
                button.button.primary type="submit" { "Continue" }
            } } script nonce=(nonce) { "document.forms[0].submit()" } }
        }
    };
    let policy = format!(
        "default-src 'none'; script-src 'nonce-{nonce}'; style-src 'self'; base-uri 'none'; frame-ancestors 'none'"
    );
    (
        [(header::CONTENT_SECURITY_POLICY, policy.as_str()), (header::CACHE_CONTROL, "no-store")],
        Html(page.into_string()),
    )
        .into_response()
}

pub async fn authorize(State(server): State<Server>, request: Request) -> Result<Response> {
    let parts = request.into_parts().0;
    let back = match applications::authorize(&server.browser(&parts).await?, &read(&parts)).await {
        Ok(Authorization::Post(address, fields)) => return Ok(posting_page(&address, &fields)),
        Ok(Authorization::Back(address)) => Ok(Some(address)),
        outcome => outcome.map(|_| None),
    };
    back_or_page(server, parts, back).await
}

pub async fn log_out(State(server): State<Server>, request: Request) -> Result<Response> {
    let parts = request.into_parts().0;
    let caller = server.browser(&parts).await?;
    let request = read(&parts);
    let back = async {
        let LoggedOut::Done { back } = applications::log_out(&caller, &request).await? else { return Ok(None) };
        session::end(&caller).await.map(|()| back)
    };
    let back = back.await;
    back_or_page(server, parts, back).await
}
