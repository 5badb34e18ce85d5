//! The console's side of the server.

mod applications;
mod calls;

mod forms;
mod notice;
mod pages;
mod sso;

use axum::{
    Router,
    extract::{Path, Request, State},
    http::header,
    response::IntoResponse,
    routing::{get, post},
};
use usher_service::subjects::accounts;

use crate::{assets, problem::Result, state::Server};

pub fn routes() -> Router<Server> {
    // It is set once for the process, so a second router finds it set.
    let _ = any_spawner::Executor::init_tokio();
    Router::new()
        .route("/assets/{name}", get(assets::serve))
        .route("/avatars/{id}", get(avatar))
        .route("/sso/{key}", get(sso::leave))
        .route("/sso/{key}/callback", get(sso::come_back))
        .route("/oauth/authorize", get(applications::authorize))
        .route("/oauth/logout", get(applications::log_out))
        .route("/fn/{*name}", post(calls::handle))
        .fallback(get(pages::handle).post(forms::handle))
}

async fn avatar(State(server): State<Server>, Path(id): Path<String>, request: Request) -> Result<impl IntoResponse> {
    let image = accounts::avatar(&server.caller(&request.into_parts().0).await?, &id).await?;
    Ok(([(header::CONTENT_TYPE, "image/png"), (header::CACHE_CONTROL, "private, max-age=31536000, immutable")], image))
}
