//! The REST API, and decisions for host applications: what each route does, in a module for each subject.

mod access_requests;
mod accounts;
mod applications;
mod audit;
mod decisions;
mod directory;
mod export;
mod files;
mod invites;
mod join_requests;
mod members;
mod notifications;
mod orgs;
mod prelude;
mod providers;
mod reference;
mod resources;
mod reviews;
mod roles;
mod security;
mod spaces;
mod tokens;
mod webhooks;

use std::sync::LazyLock;

use axum::{
    Router,
    body::Bytes,
    http::header,
    routing::{any, get},
};
pub use decisions::{Asking, Message};
use serde_json::json;
use usher_domain::{Code, Problem};

use crate::{problem::Rejection, routing::table::Api, state::Server};

fn declare(api: &mut Api) {
    access_requests::declare(api);
    accounts::declare(api);
    applications::declare(api);
    audit::declare(api);
    decisions::declare(api);
    directory::declare(api);
    files::declare(api);
    invites::declare(api);
    join_requests::declare(api);
    members::declare(api);
    notifications::declare(api);
    orgs::declare(api);
    providers::declare(api);
    resources::declare(api);
    reviews::declare(api);
    roles::declare(api);
    security::declare(api);
    spaces::declare(api);
    tokens::declare(api);
    webhooks::declare(api);
}

/// The OpenAPI document and the reference page, made when either is first asked for.
static DOCUMENTS: LazyLock<(Bytes, reference::Page)> = LazyLock::new(|| {
    let mut document = json!(Api::document(declare));
    document["webhooks"] = webhooks::events();
    (format!("{document:#}").into(), reference::page(&document))
});

pub fn routes() -> Router<Server> {
    let wrong_method =
        || async { Rejection::new(Code::MethodNotAllowed, "This route does not take that method. See /api/docs.") };
    Api::router(declare)
        .route("/api/openapi.json", get(async || ([(header::CONTENT_TYPE, "application/json")], DOCUMENTS.0.clone())))
        .route("/api/docs", get(async || DOCUMENTS.1.clone()))
        .method_not_allowed_fallback(wrong_method)
        .route(
            "/api/{*rest}",
            any(|| async { Rejection(Problem::new(Code::NotFound, "There is no such route. See /api/docs.")) }),
        )
}
