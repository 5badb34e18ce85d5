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
mod tokens;

pub(crate) use authorize::SINCE;
pub use authorize::{Authorization, PROMPTS, SCOPES};
pub use request::{OauthError, OauthRequest};
pub(crate) use session::ACCESS_PREFIX;
