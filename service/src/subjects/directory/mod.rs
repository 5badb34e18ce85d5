//! A company's directory: SCIM, and roles from groups.
//!
//! An owner sets up the `connection` and the `rules`. The directory's requests come in at `scim`, and go on to `search`,
//! `users` or `groups`. What it sent is kept as `entries`. Every change to a member goes through `syncing`, and
//! `regroup` works out the roles. `matches` says whose account is known to be the person meant, `claimants` are those who
//! only typed a user's email, and `doubts` shuts out an account whose address may have passed on. `following` acts on a
//! sign-in or a change to an account, and `claims` says how long a provider's groups count.

mod claimants;
mod claims;
mod confirmed;
mod connection;
mod details;
mod doubts;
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
pub(crate) use following::{
    end_claims, follow_account, follow_address, follow_sign_in, lists, name_of, queue_ended_claims,
};
pub(crate) use matches::count_matches;
pub use matches::{confirm_matches, list_matches};
pub use rules::{group_rules, groups, save_group_rules};
pub use scim::{Connection, connection};
