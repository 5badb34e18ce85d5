//! Gives a server function its request.

use axum::http::{header, request::Parts};
use usher_app::Door;

use crate::{
    problem::Result,
    request::{header_text, session_of},
    state::Server,
};

pub async fn open(server: &Server, parts: &Parts) -> Result<Door> {
    Ok(Door {
        usher: server.usher.clone(),
        caller: server.browser(parts).await?,
        session: session_of(parts)?.clone(),
        user_agent: header_text(parts, header::USER_AGENT).to_owned(),
        host: header_text(parts, header::HOST).to_owned(),
    })
}
