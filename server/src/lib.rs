//! The `usher` binary: three thin doors to the operations of `usher-service`. It may depend on every other crate.
//!
//! | Module | Door |
//! | --- | --- |
//! | `web` | The console: pages, forms, server functions and files |
//! | `api`, `authzen` | The REST API, and decisions for host applications |
//! | `cli` | The command line |
#![recursion_limit = "256"]

mod api;
mod authzen;
mod body;
pub mod cli;
mod metrics;
mod middleware;
mod problem;
mod request;
mod serve;
mod web;

pub use serve::{Server, router};
