//! The two addresses that an application sends a browser to. Whatever needs the visitor is a page of the console.

use axum::{
    extract::{Request, State},
    http::request::Parts,
    response::{IntoResponse, Redirect, Response},
};
use usher_domain::Code;
use usher_service::subjects::{
    accounts::session,
    applications::{self, Authorization, OauthRequest},
};

use super::pages;
use crate::{problem::Result, state::Server};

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

pub async fn authorize(State(server): State<Server>, request: Request) -> Result<Response> {
    let parts = request.into_parts().0;
    let back =
        applications::authorize(&server.browser(&parts).await?, &read(&parts)).await.map(|outcome| match outcome {
            Authorization::Back(address) => Some(address),
            Authorization::Page => None,
        });
    back_or_page(server, parts, back).await
}

pub async fn log_out(State(server): State<Server>, request: Request) -> Result<Response> {
    let parts = request.into_parts().0;
    let caller = server.browser(&parts).await?;
    let request = read(&parts);
    let back = async {
        if !applications::log_out(&caller, &request).await? {
            return Ok(None);
        }
        session::end(&caller).await?;
        applications::after_logout(&server, &request).await
    };
    let back = back.await;
    back_or_page(server, parts, back).await
}
