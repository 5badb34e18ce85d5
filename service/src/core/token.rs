//! A stored token, as far as identifying a caller needs it.

use usher_domain::{AccountId, PermissionKey, Timestamp, records::TokenKind};

use super::{
    mark::Mark,
    origin::{Membership, Origin},
};
use crate::{
    error::Result,
    store::{self, token},
};

pub struct Token {
    pub row: token::Model,
    /// `None` is all that the holder has.
    pub scopes: Option<Vec<PermissionKey>>,
    pub origin: Origin,
    pub seen: Mark,
}

/// As much as a decision needs of an application's access token.
#[derive(Clone)]
pub struct Bearer {
    pub account: AccountId,
    pub membership: Membership,
    /// What the application asks of its members.
    pub permission: Option<PermissionKey>,
    pub expires_at: i64,
}

impl Token {
    pub fn from_row(row: token::Model) -> Result<Self> {
        let scopes = row.scopes.as_deref().map(store::from_json).transpose()?;
        Ok(Self { scopes, origin: Origin::read(&row.origin)?, row, seen: Mark::default() })
    }

    pub fn is_live(&self, now: Timestamp) -> bool {
        !self.row.revoked && self.row.expires_at.is_none_or(|end| now.millis() < end)
    }

    /// These depend on no account and no parent, so an organization's snapshot can vouch for them.
    pub fn belongs_to_org(&self) -> bool {
        matches!(self.row.kind, TokenKind::Organization | TokenKind::AgentKey)
    }

    /// Whatever no person holds has a sponsor.
    pub fn needs_sponsor(&self) -> bool {
        self.row.account_id.is_none()
    }
}
