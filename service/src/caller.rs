//! Who is calling. A [`Caller`] is only a claim; each operation turns it into an [`Identity`] afresh.

use std::{
    net::{IpAddr, Ipv4Addr},
    sync::Arc,
};

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
use tokio::sync::OnceCell;
use usher_domain::{
    Actor, Code, Holder, MemberId, Sponsor, Timestamp,
    records::{EventActor, TokenKind},
};

use crate::{
    Error, Result, SignedIn, secret,
    snapshot::Snapshot,
    store::{account, token},
    tokens::Token,
};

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

    pub(crate) async fn identify_to_read(&self, db: &impl ConnectionTrait, now: Timestamp) -> Result<Identity> {
        match &self.memo {
            Some(memo) => memo.identity.get_or_try_init(|| self.identify(db, now)).await.cloned(),
            None => self.identify(db, now).await,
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

    pub(crate) async fn identify(&self, db: &impl ConnectionTrait, now: Timestamp) -> Result<Identity> {
        self.require_credential()?;
        match &self.credential {
            Credential::Session(session) => Identity::of_account(db, session.account.as_str())
                .await?
                .filter(|it| it.account.as_ref().is_some_and(|it| it.password_version == session.password_version))
                .ok_or_else(|| Error::new(Code::Unauthenticated, "Your session has ended. Sign in again.")),
            Credential::TokenHash(hash) => {
                let row = token::Entity::find().filter(token::Column::Hash.eq(hash)).one(db).await?;
                Identity::of_token(db, row, now).await?.ok_or_else(dead_token)
            }
            Credential::None => Err(dead_token()),
        }
    }
}

pub(crate) fn dead_token() -> Error {
    Error::new(Code::Unauthenticated, "This token is unknown, revoked or past its end date. Create a new one.")
}

/// An enabled account, a live token, or both.
#[derive(Clone, Default)]
pub(crate) struct Identity {
    pub account: Option<account::Model>,
    pub token: Option<Arc<Token>>,
}

impl Identity {
    pub fn of(account: account::Model) -> Self {
        Self { account: Some(account), token: None }
    }

    pub async fn of_account(db: &impl ConnectionTrait, id: &str) -> Result<Option<Self>> {
        Ok(account::Entity::find_by_id(id).one(db).await?.filter(|account| !account.disabled).map(Self::of))
    }

    pub async fn of_token(
        db: &impl ConnectionTrait,
        row: Option<token::Model>,
        now: Timestamp,
    ) -> Result<Option<Self>> {
        let Some(token) = row.map(Token::from_row).transpose()?.filter(|it| it.is_live(now)) else { return Ok(None) };
        let holder = match &token.row.account_id {
            Some(id) => Self::of_account(db, id).await?,
            None => Some(Self::default()),
        };
        let may_hold = |holder: &Self| token.kind != TokenKind::Instance || holder.is_admin_account();
        Ok(holder.filter(may_hold).map(|holder| Self { token: Some(Arc::new(token)), ..holder }))
    }

    fn is_admin_account(&self) -> bool {
        self.account.as_ref().is_some_and(|account| account.instance_admin)
    }

    /// The organization that the token in use is confined to.
    pub fn confined_to(&self) -> Option<&str> {
        self.token.as_ref()?.row.org_id.as_deref()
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

    /// The account, for an operation that a token may not do.
    pub fn require_person(&self) -> Result<&account::Model> {
        let account = self.account.as_ref().filter(|_| self.token.is_none());
        account.ok_or_else(|| Error::new(Code::Forbidden, "A token cannot do this. Sign in to the console."))
    }

    /// The account that answers for what this identity makes: its sponsor, or else its own.
    pub fn answerable(&self) -> Option<String> {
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
        if token.is_some_and(|token| token.kind == TokenKind::Organization) {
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
            member: None,
            account: self.account.as_ref().map(|account| account.id.as_str().into()),
            token: token.map(|token| token.id.as_str().into()),
            token_name: token.map(|token| token.name.clone()),
            instance_admin: self.is_admin_account(),
        }
    }
}
