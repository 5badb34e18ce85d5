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

use axum::{
    Router,
    http::header,
    routing::{any, get},
};
pub use input::{Body, Input, Query};
pub use output::{Listing, Output, Reply};
pub use table::{Access, Api, Call, Description};
use usher_domain::{Code, Problem};

use crate::{Server, authzen, problem::Rejection};

mod prelude {
    pub use usher_domain::{
        Console::{self, *},
        requests::*,
    };

    pub use super::{
        input::{Body, Query, Raw},
        output::{Created, File, Listing, NoContent, Reply},
        table::{Access::*, Api, Call},
    };
}

pub fn routes() -> anyhow::Result<Router<Server>> {
    let mut api = Api::default();
    accounts::declare(&mut api);
    orgs::declare(&mut api);
    members::declare(&mut api);
    roles::declare(&mut api);
    joining::declare(&mut api);
    tokens::declare(&mut api);
    upkeep::declare(&mut api);
    authzen::declare(&mut api);
    let (router, document) = api.finish();
    let document = serde_json::to_value(document)?;
    let page = reference::page(&document);
    let document = axum::body::Bytes::from(serde_json::to_string_pretty(&document)?);
    let wrong_method =
        || async { Rejection::new(Code::MethodNotAllowed, "This route does not take that method. See /api/docs.") };
    Ok(router
        .route("/api/openapi.json", get(([(header::CONTENT_TYPE, "application/json")], document)))
        .route("/api/docs", get(page))
        .method_not_allowed_fallback(wrong_method)
        .route(
            "/api/{*rest}",
            any(|| async { Rejection(Problem::new(Code::NotFound, "There is no such route. See /api/docs.")) }),
        ))
}
