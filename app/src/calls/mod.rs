//! What pages load, and the server functions of their forms. They decide nothing: each reads its fields and calls
//! operations, which check the caller.
//!
//! A `load_…` function takes its page's path and query, and returns all that the page shows. A server function takes a
//! form and answers with `Done`, or looks something up for an island. Each has an `endpoint`, because the default would
//! hash the folder of the build.

pub mod access_requests;
pub mod accounts;
pub mod applications;
pub mod audit;
pub mod decisions;
pub mod directory;
pub mod files;
pub mod invites;
pub mod join_requests;
pub mod keys;
pub mod members;
pub mod notifications;
pub mod oauth;
pub mod orgs;
mod prelude;
pub mod providers;
pub mod redrawing;
pub mod reporting;
pub mod reviews;
pub mod roles;
pub mod shell;
pub mod spaces;
pub mod tokens;
pub mod webhooks;
