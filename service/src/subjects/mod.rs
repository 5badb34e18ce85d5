//! The third floor: the operations, in a module for each subject. A subject may stand on another, but never on one that
//! stands on it.

pub mod access_requests;
pub mod accounts;
pub mod applications;
pub mod audit;
pub mod decisions;
pub mod directory;
pub mod end_dates;
pub mod factors;
pub mod files;
pub mod invites;
pub mod jobs;
pub mod join_requests;
pub mod mail;
pub mod maintenance;
pub mod members;
pub mod notifications;
pub mod offers;
pub mod orgs;
pub mod overview;
pub mod providers;
pub mod resources;
pub mod reviews;
pub mod roles;
pub mod secret_key;
pub mod spaces;
pub mod tokens;
pub mod webhooks;
