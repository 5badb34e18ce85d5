//! The console. It depends on `usher-domain`, and on the server also on `usher-service`. It holds no rule of its own.
//!
//! | Module | Job |
//! | --- | --- |
//! | `calls` | Server functions. Each takes [`Fields`] and only calls operations. |
//! | `pages` | One module a page. A page loads its data with one call. |
//! | `form` | Forms that work the same with scripts on and off. |
//! | `editors` | Pickers of roles, permissions, limits and members, which run the guard live. |
//! | `exchange` | What pages and server functions send each other. |
//! | `ui` | One component for each recurring thing. |
#![recursion_limit = "256"]

mod calls;
mod client;
#[cfg(feature = "ssr")]
mod context;
#[cfg(feature = "ssr")]
mod deferred;
mod document;
mod editors;
mod exchange;
mod form;
mod load;
mod navigation;
mod pages;
mod palette;
mod parsed;
mod paths;
mod routes;
mod rows;
mod shell;
mod state;
mod ui;

pub use exchange::{ACTION_FIELD, Done, FORM_FIELD, Fields, PREVIEW_FIELD, Submission};
pub use leptos_meta::MetaTags as Head;
pub use routes::App;
pub use state::Boot;
#[cfg(feature = "ssr")]
pub use {calls::keys::for_preview, context::welcome};
