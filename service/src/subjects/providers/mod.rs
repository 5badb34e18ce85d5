//! Signing in through OpenID Connect providers, of an organization or of the instance.
//!
//! `manage` stores them. `departure` sends a browser on a `trip` there, `protocol` and `id_token` find out who it is, and
//! `callback` takes it back. `arrival` then signs the person in: `matching` finds their account, `offer` asks them if it
//! may be one that exists, and `joining` finds their membership. `connect` adds an identity to a signed-in account,
//! and `trial` saves a risky setting only once a sign-in has worked with it.

mod addresses;
mod arrival;
mod callback;
mod claims;
mod coming;
mod connect;
mod departure;
mod id_token;
mod identities;
mod joining;
mod manage;
mod matching;
mod offer;
mod protocol;
mod settings;
mod trial;
mod trip;

pub use arrival::Arrival;
pub use callback::{answer_offer, come_back};
pub use connect::{begin_connecting, provider_to_connect};
pub(crate) use departure::connectable;
pub use departure::{Departure, depart, some_org_has_one, ways_in};
pub use manage::{create, delete, get, list, take_over, test, update};
pub use offer::{OfferAnswer, read_offer};
pub use protocol::Callback;
pub use trial::{begin_rules_trial, begin_settings_trial};
pub use trip::{keep_onward, onward};
