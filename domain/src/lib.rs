//! Usher's access model. Pure: no I/O and no clock, so the browser runs the same code as the server.
//! It depends on no other crate of Usher.
//!
//! | Word | Meaning |
//! | --- | --- |
//! | [`Definition`] | An organization's permissions and roles, as written. It starts as a copy of a [`Pack`]. |
//! | [`Policy`] | A definition that has been checked and resolved into bit sets. |
//! | [`Org`] | A policy, the members and spaces, and a moment: all that a decision reads. |
//! | [`Actor`] | Who asks or acts: a member, an instance admin or a token. |
//! | [`Guard`] | Says whether an actor may make a [`Change`] to somebody's access. |
//!
//! Say an Admin holds `users:invite` but not `pipelines:write`. [`Org::decide`] allows them the first and names the
//! role as its reason. When they invite someone with a grant of the second, [`Guard::check`] refuses and lists
//! `pipelines:write` as missing.

mod access;
mod catalog;
mod console;
mod decide;
mod definition;
mod entries;
pub mod events;
mod explain;
mod groups;
mod guard;
mod holding;
mod ids;
mod limit;
mod managed;
mod member;
mod narrowing;
mod org;
pub mod owners;
mod pack;
mod policy;
mod preview;
mod problem;
mod question;
mod reason;
pub mod records;
pub mod requests;
mod resolve;
mod role;
mod rule;
mod scope;
pub mod text;
mod timestamp;

pub use access::{AccessDiff, Held};
pub use catalog::{Catalog, TOOL_INVOKE};
pub use console::Console;
pub use definition::{Definition, Fault, Inheritance, Owners, PermissionSpec, Pins, RoleEntry, RoleSpec};
pub use explain::Explanation;
pub use groups::GroupRule;
pub use guard::{Change, Guard, Refusal};
pub use ids::{
    AccessRequestId, AccountId, InviteId, MemberId, OrgId, OrgKey, PermissionKey, RequestId, ReviewId, RoleKey,
    SessionId, SpaceKey, TokenId,
};
pub use limit::Limit;
pub use managed::{GroupRole, Managed};
pub use member::{Bindings, Grant, Kind, Member, MemberState, Offer, Status};
pub use org::{Actor, Directory, Holder, Org, Roster, Sponsor};
pub use pack::{Pack, PermissionImpact, Plan, RolePlan, RoleStep};
#[cfg(feature = "packs")]
pub use pack::{PackFile, shipped};
pub use policy::Policy;
pub use preview::Previewer;
pub use problem::{Code, Problem, Result};
pub use question::{Claim, Request, Target};
pub use reason::{Reason, Source};
pub use role::Role;
pub use rule::Rule;
pub use scope::Scope;
pub use timestamp::Timestamp;
