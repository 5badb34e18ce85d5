//! The console's pages and server functions, which run only on the server. They hold no rule of their own.
//!
//! | Module | Job |
//! | --- | --- |
//! | `routes` | Which page each address shows. |
//! | `calls` | What a page loads, and the server functions that its forms name. They only call operations. |
//! | `pages` | One module a page. |
//! | `visit` | What a page may read while it is drawn, and how it sets its title and status. |
//! | `form` | Forms that work the same with scripts on and off. |
//! | `exchange` | What a server function answers. |
//! | `ui` | One component for each recurring thing. Those that islands need too are in `usher-islands`. |
#![recursion_limit = "256"]

mod calls;
mod context;
mod exchange;
mod form;
mod load;
mod navigation;
mod pages;
mod paths;
mod routes;
mod shell;
mod ui;
mod visit;

pub use calls::redrawing::for_redrawing;
pub use context::welcome;
pub use exchange::{Done, Reveal, Submission};
pub use routes::{Rendered, page_paths, render};
pub use usher_islands::{Fields, names};
pub use visit::{Aftermath, Confirmation};
