//! Answers "may X do Y on Z?" for host applications, from one fresh snapshot and as a rule with no further query.

mod check;
mod decider;
mod entities;
mod facts;
mod remedy;
mod search;

pub use check::{check, who_can};
pub use decider::{Decider, decider};
pub(crate) use entities::OWN_TYPES;
pub use entities::{Entity, Resource};
pub use remedy::{Remedy, apply_remedy, remedy};
pub use search::{Found, actions, resources, subjects};
