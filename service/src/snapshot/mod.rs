//! Organizations in memory.
//!
//! A [`Snapshot`] is one organization at one revision: its policy, members, spaces, resources and tokens. Decisions and
//! pages read nothing else. [`Snapshots`] keeps them in a cache, and confirms with the database that one is current before
//! a request gets it.

mod cache;
mod freshness;
mod last_seen;
mod members;
mod org;
mod origin;
mod policies;
mod readings;
pub(crate) mod resolved;
mod token;

pub use cache::CacheFigures;
pub(crate) use freshness::Snapshots;
pub(crate) use last_seen::Mark;
pub(crate) use members::{CachedMember, Group, ID_PREFIX, MemberSearch};
pub(crate) use org::Snapshot;
pub(crate) use origin::{Membership, Origin};
pub(crate) use policies::Policies;
pub(crate) use token::Token;
