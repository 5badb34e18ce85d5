//! The two addresses that an application sends a browser to. Whatever needs the visitor is a page of the console.

use axum::{
    extract::{Request, State},
    http::request::Parts,
    response::{IntoResponse, Redirect, Response},
};
use usher_domain::Code;
use usher_service::{Authorization, OauthRequest, session};

use super::pages;
use crate::{problem::Result, request::session_of, state::Server};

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
    let back = server.authorize(&server.browser(&parts).await?, &read(&parts)).await.map(|outcome| match outcome {
        Authorization::Back(address) => Some(address),
        Authorization::Page => None,
    });
    back_or_page(server, parts, back).await
}

pub async fn log_out(State(server): State<Server>, request: Request) -> Result<Response> {
    let parts = request.into_parts().0;
    let (caller, request, own) = (server.browser(&parts).await?, read(&parts), session_of(&parts)?);
    let back = async {
        if !server.log_out_of_application(&caller, &request).await? {
            return Ok(None);
        }
        session::end(own).await?;
        server.after_logout(&request).await
    };
    let back = back.await;
    back_or_page(server, parts, back).await
}
