//! The REST API. A route is declared once, and that declaration serves it and describes it in the OpenAPI document.

mod accounts;
mod input;
mod joining;
mod members;
mod orgs;
mod output;
mod reference;
mod roles;
mod table;
mod tokens;
mod upkeep;

use std::sync::LazyLock;

use axum::{
    Router,
    body::Bytes,
    http::header,
    routing::{any, get},
};
pub use input::{Body, Input, Query};
pub use output::{Listing, Output, Reply};
use serde_json::json;
pub use table::{Access, Api, Call, Description};
use usher_domain::{Code, Problem};

use crate::{Server, authzen, problem::Rejection};

mod prelude {
    pub use usher_domain::{
        Console::{self, *},
        requests::*,
    };

    pub use super::{
        input::{Body, OptionalBody, Query, Raw},
        output::{Created, File, Listing, NoContent, Reply},
        table::{Access::*, Api, Call},
    };
}

fn declare(api: &mut Api) {
    accounts::declare(api);
    orgs::declare(api);
    members::declare(api);
    roles::declare(api);
    joining::declare(api);
    tokens::declare(api);
    upkeep::declare(api);
    authzen::declare(api);
}

/// The OpenAPI document and the reference page, made when either is first asked for.
static DOCUMENTS: LazyLock<(Bytes, reference::Page)> = LazyLock::new(|| {
    let document = json!(Api::document(declare));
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
