//! A company's directory: SCIM, and roles from groups.
//!
//! An owner sets up the `connection` and the `rules`. The directory's requests come in at `scim`, and go on to `search`,
//! `users` or `groups`. What it sent is kept as `entries`. Every change to a member goes through `syncing`, and
//! `regroup` works out the roles. `matches` says whose account is known to be the person meant, `claimants` are those who
//! only typed a user's email, and `following` acts on a sign-in or a proven address.

mod claimants;
mod confirmed;
mod connection;
mod details;
mod entries;
mod following;
mod groups;
mod matches;
mod regroup;
mod returning;
mod rules;
mod scim;
mod search;
mod syncing;
mod users;

pub use connection::{connect, disconnect, get, take_over};
pub(crate) use following::{follow_proof, follow_sign_in};
pub use matches::{confirm_matches, list_matches};
pub use rules::{group_rules, groups, save_group_rules};
pub use scim::{Connection, connection};
