//! One request to the service, whichever door it came through.

use std::{
    net::{IpAddr, Ipv4Addr, Ipv6Addr},
    ops::Deref,
    sync::Arc,
};

use tokio::sync::OnceCell;
use tower_sessions::Session;
use usher_domain::Code;

use super::{principal::Principal, signed_in::SignedIn, tokens::TokenHash};
use crate::{Error, error::Result, node::Usher, snapshot::Snapshot};

/// What a request sends to say who it is from.
#[derive(Clone)]
pub(crate) enum Credential {
    None,
    Session(SignedIn),
    Token(TokenHash),
}

/// A client that keeps a session.
#[derive(Clone)]
pub struct Browser {
    pub session: Session,
    pub user_agent: String,
    /// The `Host` header. It is only ever compared with the public URL, and never put in a link.
    pub host: String,
}

/// What the first of a page's reads found out.
#[derive(Default)]
pub(crate) struct PageMemo {
    pub principal: OnceCell<Principal>,
    pub org: OnceCell<Option<Arc<Snapshot>>>,
}

/// What the caller wants of an operation that changes access. Unless it saves, the operation fails with a problem that has
/// the preview, so that nothing which follows a change can follow a preview.
#[derive(Clone, PartialEq)]
pub(crate) enum Intent {
    Save,
    /// Only if the preview has this digest.
    SaveIfStill(Arc<str>),
    Preview,
    /// A preview for someone who means to save. The log shows it if the guard refuses them.
    Attempt,
}

/// The first argument of every operation: this node, and the credential that the request came with.
///
/// A credential is only a claim. Each operation checks it anew, and so gets a `Principal`.
#[derive(Clone)]
pub struct RequestContext {
    usher: Usher,
    pub(crate) credential: Credential,
    pub(crate) address: IpAddr,
    pub(crate) memo: Option<Arc<PageMemo>>,
    pub(crate) intent: Intent,
    browser: Option<Arc<Browser>>,
    sso_secret: Option<Arc<str>>,
}

impl Deref for RequestContext {
    type Target = Usher;

    fn deref(&self) -> &Usher {
        &self.usher
    }
}

impl RequestContext {
    fn new(usher: &Usher, credential: Credential) -> Self {
        Self {
            usher: usher.clone(),
            credential,
            address: Ipv4Addr::LOCALHOST.into(),
            memo: None,
            intent: Intent::Save,
            browser: None,
            sso_secret: None,
        }
    }

    pub fn anonymous(usher: &Usher) -> Self {
        Self::new(usher, Credential::None)
    }

    pub fn signed_in(usher: &Usher, session: SignedIn) -> Self {
        Self::new(usher, Credential::Session(session))
    }

    pub fn with_token(usher: &Usher, secret: &str) -> Self {
        Self::new(usher, Credential::Token(TokenHash::of(secret)))
    }

    /// Sets the address whose failed attempts are counted.
    pub fn from(self, address: IpAddr) -> Self {
        Self { address, ..self }
    }

    /// An operation that signs this caller in then stores the session with its change, so that neither is made alone.
    pub fn in_browser(self, browser: Browser) -> Self {
        Self { browser: Some(Arc::new(browser)), ..self }
    }

    /// For the reads that answer one request, such as a page's. They share one look at the caller and the
    /// organization, so the result must not outlive the request. A change always looks afresh.
    pub fn for_one_answer(self) -> Self {
        Self { memo: Some(Arc::default()), ..self }
    }

    pub fn previewing(self) -> Self {
        Self { intent: Intent::Preview, ..self }
    }

    pub fn attempting(self) -> Self {
        Self { intent: Intent::Attempt, ..self }
    }

    pub fn is_previewing(&self) -> bool {
        matches!(self.intent, Intent::Preview | Intent::Attempt)
    }

    pub fn saving_if_still(self, digest: &str) -> Self {
        Self { intent: Intent::SaveIfStill(digest.into()), ..self }
    }

    pub fn browser(&self) -> Option<&Browser> {
        self.browser.as_deref()
    }

    /// Sets the secret that ties a single sign-on to the browser that began it.
    pub fn with_sso_secret(self, secret: &str) -> Self {
        Self { sso_secret: Some(secret.into()), ..self }
    }

    /// Empty for a browser that has begun none.
    pub(crate) fn sso_secret(&self) -> &str {
        self.sso_secret.as_deref().unwrap_or_default()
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
            Credential::None => Err(no_credential()),
            Credential::Session(_) | Credential::Token(_) => Ok(()),
        }
    }
}

pub(crate) fn no_credential() -> Error {
    Error::new(Code::Unauthenticated, "Sign in, or send a token as `Authorization: Bearer`.")
}
