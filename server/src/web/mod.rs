//! The console's side of the server.

pub mod assets;
mod calls;
mod forms;
mod pages;

use axum::{
    Router,
    extract::{Path, Request, State},
    http::{header, request::Parts},
    response::IntoResponse,
    routing::{get, post},
};
use usher_app::Door;

use crate::{
    Server,
    problem::Result,
    request::{header_text, session_of},
};

pub fn routes() -> Router<Server> {
    // It is set once for the process, so a second router finds it set.
    let _ = any_spawner::Executor::init_tokio();
    Router::new()
        .route("/assets/{name}", get(assets::serve))
        .route("/avatars/{id}", get(avatar))
        .route("/fn/{*name}", post(calls::handle))
        .fallback(get(pages::handle).post(forms::handle))
}

async fn door(server: &Server, parts: &Parts) -> Result<Door> {
    Ok(Door {
        usher: server.usher.clone(),
        caller: server.browser(parts).await?,
        session: session_of(parts)?.clone(),
        user_agent: header_text(parts, header::USER_AGENT).to_owned(),
        host: header_text(parts, header::HOST).to_owned(),
    })
}

async fn avatar(State(server): State<Server>, Path(id): Path<String>, request: Request) -> Result<impl IntoResponse> {
    let image = server.avatar(&server.caller(&request.into_parts().0).await?, &id).await?;
    Ok(([(header::CONTENT_TYPE, "image/png"), (header::CACHE_CONTROL, "private, max-age=31536000, immutable")], image))
}
