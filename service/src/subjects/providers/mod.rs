//! Signing in through OpenID Connect providers, of an organization or of the instance.
//!
//! `manage` stores them, `flow` sends a browser there and takes it back, `protocol` and `id_token` find out who it is,
//! `arrival` finds that person's account, and `joining` their membership.

mod arrival;
mod claims;
mod flow;
mod id_token;
mod joining;
mod manage;
mod protocol;
mod settings;

pub use arrival::Arrival;
pub use flow::{Callback, Departure};
