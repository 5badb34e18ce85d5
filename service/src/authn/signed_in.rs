//! What a session remembers of its sign-in.

use std::{sync::Arc, time::Duration};

use serde::{Deserialize, Serialize};
use tower_sessions::session::Id;
use usher_domain::{AccountId, OrgId, Timestamp, records::Me};

use crate::store::account;

const FRESH: Duration = Duration::from_secs(10 * 60);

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
}

impl Proof {
    /// An organization answers for its own provider, and such a session opens nothing else.
    pub fn lacks_factor_of(&self, account: &account::Model) -> bool {
        account.has_factor && !self.has_factor && self.org.is_none()
    }

    /// Only such a session connects a provider, so that a stolen cookie does not become a lasting way in.
    pub fn is_recent(&self, now: Timestamp) -> bool {
        now < Timestamp::from_millis(self.at) + FRESH
    }

    /// Whether it stands in for typing the password again.
    pub fn is_fresh(&self, now: Timestamp) -> bool {
        (self.is_passkey || self.provider.is_some()) && self.is_recent(now)
    }
}
