//! Usher as an OpenID Connect provider.
//!
//! `manage` registers applications. `authorize` lets a browser's member in, with a code. `exchange` turns that into
//! tokens, which `tokens` answers for and `logout` ends. All that descends from one code is one `session`.

mod authorize;
mod claims;
mod exchange;
mod keys;
mod logout;
mod manage;
mod redirects;
mod request;
mod session;
mod stamps;
mod tokens;

pub use authorize::{Authorization, PROMPTS, RESPONSE_MODES, SCOPES, authorize, next_step};
pub(crate) use authorize::{SINCE, links_for};
pub use exchange::exchange_tokens;
pub(crate) use keys::renew_signing_keys;
pub use keys::{public_keys, rotate_signing_key, withdraw_signing_keys};
pub use logout::{LoggedOut, after_logout, log_out};
pub use manage::{create, delete, get, list, renew_client_secret, take_over, update};
pub use request::{OauthError, OauthRequest};
pub(crate) use stamps::stamp_stored;
pub use tokens::{introspect, revoke_app_token, userinfo};
