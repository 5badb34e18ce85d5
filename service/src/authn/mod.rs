//! Authentication: who a request is from.
//!
//! A *credential* is what a request sends, such as a cookie or a token. A [`Principal`] is who that turns out to be.
//! Say a script sends `usher_org_…`. The server puts the secret's hash into a [`RequestContext`], and the operation calls
//! [`identify`], which finds the token and answers with `Principal::OrgToken`. A revoked token gets 401 there.

mod access_tokens;
mod attempts;
mod audience;
mod authenticate;
pub(crate) mod challenges;
mod context;
pub(crate) mod credentials;
mod guesses;
mod people;
mod principal;
mod signed_in;
mod tokens;

pub(crate) use access_tokens::{ACCESS_PREFIX, AppGrant, Presented, find_access_token, find_application};
pub(crate) use attempts::{Attempt, known_link};
pub(crate) use audience::{Audiences, applications_in};
pub(crate) use authenticate::{identify, identify_in_org, identify_in_tx};
pub use context::{Browser, RequestContext};
pub(crate) use context::{Credential, Intent};
pub(crate) use guesses::{Guess, remember_address};
pub(crate) use people::enabled_account;
pub(crate) use principal::{AccessToken, Principal, admits};
pub use signed_in::SignedIn;
pub(crate) use signed_in::{FRESH, Proof, SIGN_IN_LIFETIME};
pub(crate) use tokens::{DIRECTORY_PREFIX, TokenHash, find_token, look_up_token, of_token};
