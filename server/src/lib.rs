//! The `usher` binary: thin doors to the operations of `usher-service`. It may depend on every other crate.
//!
//! | Module | Door |
//! | --- | --- |
//! | `web` | The console: pages, forms, server functions and files |
//! | `api` | The REST API, and decisions for host applications |
//! | `oauth` | OpenID Connect's endpoints, for applications |
//! | `cli` | The command line |
//!
//! `routes` has the API's paths as types, for `api` and `cli` alike.
#![recursion_limit = "256"]

mod api;
mod assets;
mod body;
pub mod cli;
mod front;
mod metrics;
mod middleware;
mod oauth;
mod problem;
mod request;
mod routes;
mod routing;
mod scim;
mod serve;
mod state;
mod web;

pub use front::Front;
pub use serve::router;
pub use state::Server;
