//! Who is calling. A [`Caller`] is only a claim; each operation turns it into an [`Identity`] afresh.

use std::{
    net::{IpAddr, Ipv4Addr, Ipv6Addr},
    sync::Arc,
};

use serde::{Deserialize, Serialize};
use tokio::sync::OnceCell;
use tower_sessions::session::Id;
use usher_domain::{AccountId, Code, Timestamp, records::Me};

use super::{
    identity::{Identity, Proof},
    snapshot::Snapshot,
};
use crate::{
    error::{Error, Result},
    secret,
    store::{self, Lookups, token},
};

/// A deleted organization's tokens are kept for a restore, and identify nobody meanwhile.
const USABLE_TOKEN: &str =
    "hash = $1 AND NOT EXISTS (SELECT 1 FROM orgs WHERE orgs.id = tokens.org_id AND orgs.deleted_at IS NOT NULL)";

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

#[derive(Clone)]
pub(crate) enum Credential {
    None,
    Session(SignedIn),
    TokenHash(String),
}

#[derive(Clone)]
pub struct Caller {
    pub(crate) credential: Credential,
    pub(crate) address: IpAddr,
    pub(crate) memo: Option<Arc<Memo>>,
    /// The `User-Agent` of a client that keeps a session.
    pub(crate) browser: Option<Arc<str>>,
}

/// What the first of a page's reads found out.
#[derive(Default)]
pub(crate) struct Memo {
    identity: OnceCell<Identity>,
    pub org: OnceCell<Option<Arc<Snapshot>>>,
}

impl Caller {
    pub fn anonymous() -> Self {
        Self { credential: Credential::None, address: Ipv4Addr::LOCALHOST.into(), memo: None, browser: None }
    }

    pub fn signed_in(session: SignedIn) -> Self {
        Self { credential: Credential::Session(session), ..Self::anonymous() }
    }

    pub fn with_token(token: &str) -> Self {
        Self { credential: Credential::TokenHash(secret::hash(token)), ..Self::anonymous() }
    }

    /// The address whose failed attempts are counted.
    pub fn from(self, address: IpAddr) -> Self {
        Self { address, ..self }
    }

    /// An operation that signs this caller in then stores the session with its change, so that neither is made alone.
    pub fn in_browser(self, user_agent: &str) -> Self {
        Self { browser: Some(user_agent.into()), ..self }
    }

    /// For the reads that answer one request, such as a page's. They share one look at the caller and the
    /// organization, so the result must not outlive the request. A change always looks afresh.
    pub fn for_one_answer(self) -> Self {
        Self { memo: Some(Arc::default()), ..self }
    }

    pub(crate) async fn identify_to_read(&self, db: &impl Lookups, now: Timestamp) -> Result<Identity> {
        match &self.memo {
            Some(memo) => memo.identity.get_or_try_init(|| self.identify(db, now)).await.cloned(),
            None => self.identify(db, now).await,
        }
    }

    /// What limits count them under.
    pub(crate) fn network(&self) -> String {
        match self.address.to_canonical() {
            // One subscriber has a whole /64.
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).to_string(),
            IpAddr::V4(address) => address.to_string(),
        }
    }

    /// Turns an anonymous caller away before they take a lock.
    pub(crate) fn require_credential(&self) -> Result<()> {
        match self.credential {
            Credential::None => {
                Err(Error::new(Code::Unauthenticated, "Sign in, or send a token as `Authorization: Bearer`."))
            }
            Credential::Session(_) | Credential::TokenHash(_) => Ok(()),
        }
    }

    pub(crate) async fn identify(&self, db: &impl Lookups, now: Timestamp) -> Result<Identity> {
        self.require_credential()?;
        match &self.credential {
            Credential::Session(session) => Identity::of_session(db, &session.account, &session.proof)
                .await?
                .filter(|it| it.account.as_ref().is_some_and(|it| it.password_version == session.password_version))
                .ok_or_else(|| Error::new(Code::Unauthenticated, "Your session has ended. Sign in again.")),
            Credential::TokenHash(hash) => {
                let row = store::row_by::<token::Entity>(db, USABLE_TOKEN, hash).await?;
                Identity::of_token(db, row, now).await?.ok_or_else(dead_token)
            }
            Credential::None => Err(dead_token()),
        }
    }
}

pub(crate) fn dead_token() -> Error {
    Error::new(Code::Unauthenticated, "This token is unknown, revoked or past its end date. Create a new one.")
}
