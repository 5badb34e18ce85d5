//! Who a request is from, once its credential has been checked.

use std::sync::Arc;

use usher_domain::{
    AccountId, Actor, Code, Holder, Member, OrgId, PermissionKey, Request, Sponsor, Timestamp,
    records::{EventActor, TokenKind},
};

use super::{audience::Audiences, signed_in::Proof};
use crate::{
    Error,
    error::Result,
    snapshot::{Membership, Origin, Snapshot, Token},
    store::{account, directory},
};

/// Every kind of caller. The matches below name each kind, so a new kind does not compile until it has answered them.
#[derive(Clone)]
pub(crate) enum Principal {
    /// A person who is signed in.
    Session { account: account::Model, proof: Arc<Proof> },
    /// A person who acts without a credential: while they sign up, or through an invite that they made earlier.
    Person { account: account::Model, is_confined: bool },
    /// A person's token for one organization.
    PersonalToken { account: account::Model, token: Arc<Token> },
    /// An instance admin's token for all organizations.
    InstanceToken { account: account::Model, token: Arc<Token> },
    /// An organization's token, which holds a fixed list of permissions.
    OrgToken(Arc<Token>),
    /// An agent's key, or a personal token that was made with one.
    AgentToken(Arc<Token>),
    /// A member's sign-in to an application.
    AccessToken(Arc<AccessToken>),
    /// An organization's directory, which speaks SCIM.
    Directory(Arc<directory::Model>),
    /// Usher itself, as in a job.
    System,
}

impl Principal {
    pub fn of(account: account::Model) -> Self {
        Self::Person { account, is_confined: false }
    }

    /// For a token that no person holds.
    pub fn sponsored(token: Arc<Token>) -> Self {
        if token.row.kind == TokenKind::Organization { Self::OrgToken(token) } else { Self::AgentToken(token) }
    }

    /// The person whose full access is in use. An access token has a person too, but opens only its application.
    pub fn account(&self) -> Option<&account::Model> {
        match self {
            Self::Session { account, .. }
            | Self::Person { account, .. }
            | Self::PersonalToken { account, .. }
            | Self::InstanceToken { account, .. } => Some(account),
            Self::OrgToken(_) | Self::AgentToken(_) | Self::AccessToken(_) | Self::Directory(_) | Self::System => None,
        }
    }

    /// The API token in use.
    pub fn token(&self) -> Option<&Token> {
        match self {
            Self::PersonalToken { token, .. }
            | Self::InstanceToken { token, .. }
            | Self::OrgToken(token)
            | Self::AgentToken(token) => Some(token),
            Self::Session { .. } | Self::Person { .. } | Self::AccessToken(_) | Self::Directory(_) | Self::System => {
                None
            }
        }
    }

    /// How the session in use was signed in.
    pub fn proof(&self) -> Option<&Arc<Proof>> {
        if let Self::Session { proof, .. } = self { Some(proof) } else { None }
    }

    /// Whether it goes back to a sign-in at an organization's own provider. It is then no instance admin, and changes
    /// no account.
    pub fn is_confined(&self) -> bool {
        match self {
            Self::Session { proof, .. } => proof.org.is_some(),
            Self::Person { is_confined, .. } => *is_confined,
            Self::PersonalToken { token, .. }
            | Self::InstanceToken { token, .. }
            | Self::OrgToken(token)
            | Self::AgentToken(token) => token.origin.confined,
            Self::AccessToken(token) => token.session.is_confined(),
            Self::Directory(_) | Self::System => false,
        }
    }

    /// The only organization that it opens, if there is just one.
    pub fn confined_to(&self) -> Option<&OrgId> {
        match self {
            Self::Session { proof, .. } => proof.org.as_ref(),
            Self::PersonalToken { token, .. } | Self::OrgToken(token) | Self::AgentToken(token) => {
                token.row.org_id.as_ref()
            }
            Self::AccessToken(token) => token.session.confined_to(),
            Self::Directory(row) => Some(&row.org_id),
            Self::Person { .. } | Self::InstanceToken { .. } | Self::System => None,
        }
    }

    fn is_admin_account(&self) -> bool {
        !self.is_confined() && self.account().is_some_and(|account| account.instance_admin)
    }

    /// Whether it may run the instance.
    pub fn is_instance_admin(&self) -> bool {
        match self {
            Self::Session { .. } | Self::Person { .. } => self.is_admin_account(),
            Self::InstanceToken { token, .. } => self.is_admin_account() && token.scopes.is_none(),
            Self::PersonalToken { .. }
            | Self::OrgToken(_)
            | Self::AgentToken(_)
            | Self::AccessToken(_)
            | Self::Directory(_)
            | Self::System => false,
        }
    }

    pub fn require_instance_admin(&self) -> Result<&account::Model> {
        self.account().filter(|_| self.is_instance_admin()).ok_or_else(|| {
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
        let account = self.account().filter(|_| self.token().is_none());
        account.ok_or_else(|| Error::new(Code::Forbidden, "A token cannot do this. Sign in to the console."))
    }

    /// The origin of what it makes outside any organization.
    pub fn origin(&self) -> Origin {
        let token = self.token().map(|token| token.row.id.clone());
        match self {
            Self::OrgToken(sponsored) | Self::AgentToken(sponsored) => Origin { token, ..sponsored.origin.clone() },
            Self::Session { account, .. }
            | Self::Person { account, .. }
            | Self::PersonalToken { account, .. }
            | Self::InstanceToken { account, .. } => {
                Origin { account: Some(account.id.clone()), membership: None, token, confined: self.is_confined() }
            }
            Self::AccessToken(_) | Self::Directory(_) | Self::System => Origin::default(),
        }
    }

    /// The token in use, unless `usher login` made it. That stands for its person, so nothing lasting depends on it.
    pub fn lasting_token(&self) -> Option<&Token> {
        self.token().filter(|token| !token.row.is_login)
    }

    /// For a connection of the instance's.
    pub fn lasting_origin(&self) -> Origin {
        Origin { token: self.lasting_token().map(|token| token.row.id.clone()), ..self.origin() }
    }

    /// Whether the session, or the one that made the token, had a second factor, and whether it came from a provider.
    /// Neither is known of a token that release 0.2 stored.
    pub fn proven(&self) -> (Option<bool>, Option<bool>) {
        match self {
            Self::Session { proof, .. } => (Some(proof.has_factor), Some(proof.provider.is_some())),
            Self::PersonalToken { token, .. } | Self::InstanceToken { token, .. } => {
                (token.row.had_factor, token.row.had_provider)
            }
            Self::AccessToken(token) => token.session.proven(),
            Self::Person { .. } | Self::OrgToken(_) | Self::AgentToken(_) | Self::Directory(_) | Self::System => {
                (None, None)
            }
        }
    }

    /// If it goes back to a provider's sign-in: the identity, and when the provider's word runs out.
    pub fn provider_sign_in(&self) -> (Option<String>, Option<i64>) {
        match (self.proof(), self.token()) {
            (Some(proof), _) => (proof.provider.clone(), proof.provider_until()),
            (_, Some(token)) => (token.row.identity_id.clone(), token.row.provider_until),
            _ => (None, None),
        }
    }

    /// The account that answers for what it makes: its sponsor, or else its own.
    pub fn answerable(&self) -> Option<AccountId> {
        self.origin().account
    }

    /// Who it is in this organization, if anyone. A sponsor counts as gone until a change looks for them.
    pub fn actor_in(&self, org: &Snapshot, now: Timestamp) -> Option<Actor> {
        if self.confined_to().is_some_and(|id| id != org.id()) {
            return None;
        }
        let if_active = |member: Option<&Member>| member.filter(|it| it.is_active(now)).map(|it| it.id.clone());
        let scopes = self.token().and_then(|token| token.scopes.clone());
        match self {
            Self::Session { account, .. }
            | Self::Person { account, .. }
            | Self::PersonalToken { account, .. }
            | Self::InstanceToken { account, .. } => {
                let member = if_active(org.members.of_account(&account.id));
                let holder =
                    if self.is_admin_account() { Holder::InstanceAdmin(member) } else { Holder::Member(member?) };
                Some(Actor { holder, scopes, sponsor: Sponsor::NotNeeded })
            }
            Self::OrgToken(_) => {
                Some(Actor { holder: Holder::Stamp(scopes.unwrap_or_default()), scopes: None, sponsor: Sponsor::Gone })
            }
            Self::AgentToken(token) => {
                let agent = if_active(org.members.get(token.row.member_id.as_deref()?))?;
                Some(Actor { holder: Holder::Member(agent), scopes, sponsor: Sponsor::Gone })
            }
            Self::AccessToken(token) => {
                token.member(org, now).map(|member| Actor { scopes: token.stamp.clone(), ..Actor::member(&member.id) })
            }
            Self::Directory(_) | Self::System => None,
        }
    }

    /// How the instance's log names it.
    pub fn event_actor(&self) -> EventActor {
        if matches!(self, Self::System) {
            return EventActor::system();
        }
        let token = self.token().map(|token| &token.row);
        let name = self.account().map(|account| &account.name).or(token.map(|token| &token.name));
        EventActor {
            name: name.cloned().unwrap_or_default(),
            account: self.account().map(|account| account.id.clone()),
            token: token.map(|token| token.id.clone()),
            token_name: token.map(|token| token.name.clone()),
            instance_admin: self.is_admin_account(),
            ..EventActor::default()
        }
    }
}

/// An access token, as far as a decision about it needs it.
pub struct AccessToken {
    /// The browser's session that it was issued to.
    pub session: Principal,
    pub(super) membership: Membership,
    /// What the application asks of its members.
    pub(super) permission: Option<PermissionKey>,
    /// The most that it is worth, if its application has a stamp.
    pub stamp: Option<Vec<PermissionKey>>,
    pub expires_at: i64,
    /// The client id of the application that it was issued to.
    pub audience: String,
    pub audiences: Audiences,
}

impl AccessToken {
    /// The member whom it stands for, unless it has ended or they may no longer enter the application.
    pub fn member<'a>(&self, org: &'a Snapshot, now: Timestamp) -> Option<&'a Member> {
        let member = org.members.of_account(&self.session.account()?.id)?;
        let is_live = now.millis() < self.expires_at && Membership::of(member) == self.membership;
        (is_live && admits(self.permission.as_ref(), org, member, now)).then_some(member)
    }
}

pub fn admits(permission: Option<&PermissionKey>, org: &Snapshot, member: &Member, now: Timestamp) -> bool {
    let holds =
        |key: &PermissionKey| org.at(now).decide(&Actor::member(&member.id), &Request::of(key.as_str(), None)).allows();
    member.is_active(now) && permission.is_none_or(holds)
}
