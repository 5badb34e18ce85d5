//! What a session remembers of its sign-in.

use std::{sync::Arc, time::Duration};

use serde::{Deserialize, Serialize};
use tower_sessions::session::Id;
use usher_domain::{AccountId, OrgId, Timestamp, records::Me};

use crate::store::account;

pub const FRESH: Duration = Duration::from_secs(10 * 60);
/// How long a sign-in counts. Nothing that is done in its session renews that.
pub const SIGN_IN_LIFETIME: Duration = Duration::from_secs(30 * 24 * 3600);

/// Proof of a password or a link, which a session then carries.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SignedIn {
    pub(crate) account: AccountId,
    pub(crate) password_version: i64,
    #[serde(default)]
    pub(crate) proof: Arc<Proof>,
    #[serde(skip)]
    pub(crate) stored: Option<Id>,
    #[serde(skip)]
    pub(crate) me: Option<Box<Me>>,
}

impl SignedIn {
    pub(crate) fn to(account: &account::Model, proof: Arc<Proof>) -> Self {
        Self { account: account.id.clone(), password_version: account.password_version, proof, stored: None, me: None }
    }

    pub(crate) fn with(self, me: Me) -> Self {
        Self { me: Some(Box::new(me)), ..self }
    }
}

/// How a session was signed in. One from version 0.1 has the default: by a password or a link alone.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Proof {
    pub at: i64,
    /// Tells this sign-in from the account's others.
    pub nonce: i64,
    pub has_factor: bool,
    pub is_passkey: bool,
    /// The id of the identity that a provider vouched for.
    pub provider: Option<String>,
    /// That provider's organization, which is all that the session opens.
    pub org: Option<OrgId>,
    /// The identity's generation at the time.
    pub generation: i64,
    /// When the provider last checked who they are, or 0 if it did not say. Its own session may be weeks old.
    pub auth_time: Option<i64>,
}

impl Proof {
    /// An organization answers for its own provider, and such a session opens nothing else.
    pub fn lacks_factor_of(&self, account: &account::Model) -> bool {
        account.has_factor && !self.has_factor && self.org.is_none()
    }

    /// When its holder last showed who they are. 0 if that is not known.
    pub fn authenticated_at(&self) -> i64 {
        self.auth_time.unwrap_or(if self.provider.is_some() { 0 } else { self.at })
    }

    /// When the provider's word runs out, for the session and for all that was made in it.
    pub fn provider_until(&self) -> Option<i64> {
        self.provider.as_ref().map(|_| (Timestamp::from_millis(self.at) + SIGN_IN_LIFETIME).millis())
    }

    /// Only such a session connects a provider, so that a stolen cookie does not become a lasting way in.
    pub fn is_recent(&self, now: Timestamp) -> bool {
        now < Timestamp::from_millis(self.authenticated_at()) + FRESH
    }

    /// Whether it stands in for typing the password again.
    pub fn is_fresh(&self, now: Timestamp) -> bool {
        (self.is_passkey || self.provider.is_some()) && self.is_recent(now)
    }
}
