//! Who a caller has turned out to be.

use std::{sync::Arc, time::Duration};

use sea_orm::{ConnectionTrait, EntityTrait};
use serde::{Deserialize, Serialize};
use usher_domain::{
    AccountId, Actor, Code, Holder, MemberId, OrgId, Sponsor, Timestamp,
    records::{EventActor, TokenKind},
};

use super::{origin::Origin, snapshot::Snapshot, token::Token};
use crate::{
    error::{Error, Result},
    store::{self, CredentialKind, Lookups, account, credential, token},
};

const FRESH: Duration = Duration::from_secs(10 * 60);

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

/// An agent's personal token ends with the key behind it, whose end can come sooner than was known at the time.
async fn has_live_parents(db: &impl ConnectionTrait, token: &Token, now: Timestamp) -> Result<bool> {
    let mut next = token.row.parent_id.clone();
    while let Some(id) = next {
        let parent = token::Entity::find_by_id(id).one(db).await?.map(Token::from_row).transpose()?;
        let Some(parent) = parent.filter(|parent| parent.is_live(now)) else { return Ok(false) };
        next = parent.row.parent_id;
    }
    Ok(true)
}

/// An enabled account, a live token, or both.
#[derive(Clone, Default)]
pub(crate) struct Identity {
    pub account: Option<account::Model>,
    pub token: Option<Arc<Token>>,
    pub session: Option<Arc<Proof>>,
    /// It goes back to a session from an organization's provider. It is then no instance admin, and changes no account.
    pub is_confined: bool,
}

impl Identity {
    pub fn of(account: account::Model) -> Self {
        Self { account: Some(account), ..Self::default() }
    }

    fn if_enabled(account: account::Model) -> Option<Self> {
        (!account.disabled).then(|| Self::of(account))
    }

    pub async fn of_account(db: &impl ConnectionTrait, id: &str) -> Result<Option<Self>> {
        Ok(account::Entity::find_by_id(id).one(db).await?.and_then(Self::if_enabled))
    }

    /// A session ends with the identity that it came through.
    pub async fn of_session(db: &impl Lookups, id: &str, proof: &Arc<Proof>) -> Result<Option<Self>> {
        if let Some(identity) = &proof.provider {
            let row = credential::Entity::find_by_id(identity).one(db).await?;
            if !row.is_some_and(|row| {
                row.kind == CredentialKind::Identity && *row.account_id == *id && row.created_at <= proof.at
            }) {
                return Ok(None);
            }
        }
        let account = store::row_by::<account::Entity>(db, "id = $1", id).await?;
        Ok(account.and_then(Self::if_enabled).map(|it| Self {
            session: Some(proof.clone()),
            is_confined: proof.org.is_some(),
            ..it
        }))
    }

    pub async fn of_token(
        db: &impl ConnectionTrait,
        row: Option<token::Model>,
        now: Timestamp,
    ) -> Result<Option<Self>> {
        let Some(token) = row.map(Token::from_row).transpose()?.filter(|it| it.is_live(now)) else { return Ok(None) };
        if token.needs_sponsor() && !token.belongs_to_org() && !has_live_parents(db, &token, now).await? {
            return Ok(None);
        }
        let holder = match &token.row.account_id {
            Some(id) => Self::of_account(db, id).await?,
            None => Some(Self::default()),
        };
        let may_hold = |holder: &Self| token.row.kind != TokenKind::Instance || holder.is_admin_account();
        Ok(holder.filter(may_hold).map(|holder| Self {
            is_confined: token.origin.confined,
            token: Some(Arc::new(token)),
            ..holder
        }))
    }

    fn is_admin_account(&self) -> bool {
        !self.is_confined && self.account.as_ref().is_some_and(|account| account.instance_admin)
    }

    /// The organization that the token or the session in use is confined to.
    pub fn confined_to(&self) -> Option<&OrgId> {
        self.token.as_ref().map_or_else(|| self.session.as_ref()?.org.as_ref(), |token| token.row.org_id.as_ref())
    }

    /// Whether they may run the instance, which a token of an organization or a scoped one never may.
    pub fn is_instance_admin(&self) -> bool {
        self.is_admin_account() && self.token.as_ref().is_none_or(|it| it.row.org_id.is_none() && it.scopes.is_none())
    }

    pub fn require_instance_admin(&self) -> Result<&account::Model> {
        self.account.as_ref().filter(|_| self.is_instance_admin()).ok_or_else(|| {
            Error::new(Code::Forbidden, "Only an instance admin can do this, signed in or with a full instance token.")
        })
    }

    /// The account, for an operation on the account itself.
    pub fn require_person(&self) -> Result<&account::Model> {
        self.require_session_in(None)
    }

    /// The account, for an operation that a token may not do, and that concerns this organization or none.
    pub fn require_session_in(&self, org: Option<&OrgId>) -> Result<&account::Model> {
        let account = self.require_session()?;
        if self.confined_to().is_some_and(|own| Some(own) != org) {
            let detail = "You signed in through one organization's provider, which opens that organization alone. Sign in \
                          another way. If you have none, ask an instance admin for a reset link.";
            return Err(Error::new(Code::Forbidden, detail));
        }
        Ok(account)
    }

    pub fn require_session(&self) -> Result<&account::Model> {
        let account = self.account.as_ref().filter(|_| self.token.is_none());
        account.ok_or_else(|| Error::new(Code::Forbidden, "A token cannot do this. Sign in to the console."))
    }

    /// For what this identity makes outside any organization.
    pub fn origin(&self) -> Origin {
        let token = self.token.as_ref().map(|token| token.row.id.clone());
        match self.token.as_ref().filter(|token| token.needs_sponsor()) {
            Some(sponsored) => Origin { token, ..sponsored.origin.clone() },
            None => Origin {
                account: self.account.as_ref().map(|account| account.id.clone()),
                membership: None,
                token,
                confined: self.is_confined,
            },
        }
    }

    /// The token in use, unless it is a login. That stands for its person, and what is meant to last does not hang on it.
    pub fn lasting_token(&self) -> Option<&Token> {
        self.token.as_deref().filter(|token| !token.row.is_login)
    }

    /// For a connection of the instance's.
    pub fn lasting_origin(&self) -> Origin {
        Origin { token: self.lasting_token().map(|token| token.row.id.clone()), ..self.origin() }
    }

    /// Whether the session, or the one that made the token, had a second factor, and whether it came from a provider.
    /// Neither is known of a token that release 0.2 stored.
    pub fn proven(&self) -> (Option<bool>, Option<bool>) {
        match (&self.session, &self.token) {
            (Some(proof), _) => (Some(proof.has_factor), Some(proof.provider.is_some())),
            (None, Some(token)) => (token.row.had_factor, token.row.had_provider),
            (None, None) => (None, None),
        }
    }

    /// The account that answers for what this identity makes: its sponsor, or else its own.
    pub fn answerable(&self) -> Option<AccountId> {
        self.origin().account
    }

    /// Who they are in this organization, if anyone. A sponsor counts as gone until a change looks for them.
    pub fn actor_in(&self, org: &Snapshot, now: Timestamp) -> Option<Actor> {
        if self.confined_to().is_some_and(|id| id != org.id()) {
            return None;
        }
        let token = self.token.as_deref();
        let sponsor = if token.is_some_and(Token::needs_sponsor) { Sponsor::Gone } else { Sponsor::NotNeeded };
        let scopes = token.and_then(|token| token.scopes.clone());
        if token.is_some_and(|token| token.row.kind == TokenKind::Organization) {
            return Some(Actor { holder: Holder::Stamp(scopes.unwrap_or_default()), scopes: None, sponsor });
        }
        let member = match &self.account {
            Some(account) => org.members.of_account(&account.id),
            None => org.members.get(token?.row.member_id.as_deref()?),
        };
        let member: Option<MemberId> = member.filter(|member| member.is_active(now)).map(|member| member.id.clone());
        let holder = if self.is_admin_account() { Holder::InstanceAdmin(member) } else { Holder::Member(member?) };
        Some(Actor { holder, scopes, sponsor })
    }

    /// For the instance's log.
    pub fn event_actor(&self) -> EventActor {
        let token = self.token.as_ref().map(|token| &token.row);
        let name = self.account.as_ref().map(|account| &account.name).or(token.map(|token| &token.name));
        EventActor {
            name: name.cloned().unwrap_or_default(),
            account: self.account.as_ref().map(|account| account.id.clone()),
            token: token.map(|token| token.id.clone()),
            token_name: token.map(|token| token.name.clone()),
            instance_admin: self.is_admin_account(),
            ..EventActor::default()
        }
    }
}
