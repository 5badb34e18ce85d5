//! Authorization: what a principal may do in an organization.
//!
//! An operation declares a [`Need`], which is the permission that it takes. [`enter`] authenticates the caller, finds their
//! membership, checks the organization's rules for signing in and then the need. It answers with an [`OrgContext`].
//!
//! Say Ann lists the members of Acme. `members::list` calls `enter` with `console:members.view`. If Ann is no active member,
//! Acme does not exist for her (404). If her role lacks the permission, the error names it (403).

mod admins;
pub(crate) mod delegation;
mod enter;
mod org_context;
mod refusals;
mod sign_in_rules;

pub(crate) use admins::{as_actor, instance_admins};
pub(crate) use enter::{enter, enter_to_ask, log_spare_way_in, note_activity, require_rules};
pub use enter::{require, require_caller, require_instance_admin, require_session};
pub(crate) use org_context::{Need, OrgContext};
pub(crate) use refusals::Refusals;
pub(crate) use sign_in_rules::{check_way_in, has_spare_factor};
