//! The third floor: the operations, in a module for each subject. A subject may stand on another, but never on one that
//! stands on it.

pub mod access_requests;
pub mod accounts;
pub mod applications;
pub mod audit_log;
pub(crate) mod connections;
pub mod decisions;
pub mod directory;
pub(crate) mod end_dates;
pub(crate) mod erasure;
pub mod factors;
pub mod files;
pub mod invites;
pub mod join_requests;
pub(crate) mod mailer;
pub mod maintenance;
pub mod members;
pub mod notifications;
pub(crate) mod offers;
pub mod orgs;
pub mod overview;
pub mod providers;
pub mod resources;
pub mod reviews;
pub mod roles;
pub mod spaces;
pub mod tokens;
pub mod webhooks;
pub mod worker;
