//! A stored token, as far as identifying a caller needs it.

use usher_domain::{PermissionKey, Timestamp, records::TokenKind};

use super::{last_seen::Mark, origin::Origin};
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

impl Token {
    pub fn from_row(row: token::Model) -> Result<Self> {
        let scopes = row.scopes.as_deref().map(store::from_json).transpose()?;
        Ok(Self { scopes, origin: Origin::read(&row.origin)?, row, seen: Mark::default() })
    }

    pub fn is_live(&self, now: Timestamp) -> bool {
        !self.row.revoked && self.end().is_none_or(|end| now.millis() < end)
    }

    /// Its own end date, or the one that it got when its sponsor left.
    pub fn end(&self) -> Option<i64> {
        self.row.expires_at.into_iter().chain(self.row.lapses_at).min()
    }

    /// Whether it has an end that nobody chose.
    pub fn is_being_retired(&self) -> bool {
        self.row.lapses_at.is_some() || self.row.replaced_by.is_some()
    }

    /// The agent who holds it.
    pub fn agent(&self) -> Option<&str> {
        self.row.member_id.as_deref().filter(|_| self.needs_sponsor())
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
