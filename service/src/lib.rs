//! Every operation of Usher, and its storage. It knows nothing of pages or routes.
//!
//! An *operation* is a function of a subject that takes a [`RequestContext`], such as `members::update(cx, …)`. It
//! reaches an organization only through `authz::enter` (to read) or `write::change` (to write), and both take the
//! permission that it needs.
//!
//! Imports point one way: `subjects`, `write`, `authz`, `audit`, `jobs`, `authn`, `node`, `snapshot`, `store`.

mod audit;
mod authn;
pub mod authz;
mod error;
mod jobs;
mod mail;
mod node;
mod outbound;
mod paging;
mod secret;
mod slugs;
mod snapshot;
mod store;
pub mod subjects;
mod vault;
mod write;

pub use crate::{
    authn::{Browser, RequestContext, SignedIn},
    error::{Error, Result},
    mail::{MailSettings, send_test_mail},
    node::{Clock, Settings, Shared, Usher, system_time},
    outbound::tls,
    snapshot::CacheFigures,
    vault::SecretKey,
};
