//! Signing in through OpenID Connect providers, of an organization or of the instance.
//!
//! `manage` stores them, `flow` sends a browser there and takes it back, `protocol` and `id_token` find out who it is,
//! `arrival` finds that person's account, and `joining` their membership.

mod arrival;
mod claims;
mod coming;
mod flow;
mod id_token;
mod joining;
mod manage;
mod protocol;
mod settings;

pub use arrival::Arrival;
pub(crate) use flow::connectable;
pub use flow::{Callback, Departure, come_back, depart, some_org_has_one, ways_in};
pub use manage::{create, delete, get, list, take_over, test, update};
