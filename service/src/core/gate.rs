//! The way into an organization: who the caller is there, and whether they hold what the operation declares.

use std::{sync::Arc, time::Instant};

use usher_domain::{
    Actor, Change, Code, Console, Guard, Member, MemberId, Org, OrgKey, Problem, Refusal, SpaceKey, Sponsor, Timestamp,
    records::{EventActor, TokenKind},
};

use super::{
    activity::Noting,
    caller::{Caller, Credential, dead_token},
    identity::Identity,
    instance::Usher,
    snapshot::Snapshot,
};
use crate::error::{Error, Result};

/// What an operation declares.
#[derive(Clone, Copy)]
pub(crate) enum Need<'a> {
    One(Console),
    All(&'a [Console]),
    Any(&'a [Console]),
    /// Held in this space. To someone who may not see the space, it does not exist.
    InSpace(&'a SpaceKey, Console),
    /// The first about oneself, the second about anyone.
    OwnOr(&'a MemberId, Console, Console),
    /// Being let in at all. The operation shows only what is the caller's own, or checks each item.
    Entry,
}

impl From<Console> for Need<'_> {
    fn from(permission: Console) -> Self {
        Self::One(permission)
    }
}

/// One caller in one organization at one moment.
#[derive(Clone)]
pub(crate) struct Visit {
    pub snapshot: Arc<Snapshot>,
    pub identity: Identity,
    pub actor: Actor,
    pub now: Timestamp,
    /// A sponsor must then hold each permission too.
    pub is_changing: bool,
}

impl Visit {
    /// To someone who is not an active member, the organization does not exist.
    pub fn admit(snapshot: Option<Arc<Snapshot>>, identity: Identity, now: Timestamp) -> Result<Self> {
        let entered = snapshot.and_then(|snapshot| Some((identity.actor_in(&snapshot, now)?, snapshot)));
        let (actor, snapshot) = entered.ok_or_else(|| Error::not_found("organization"))?;
        let visit = Self { snapshot, identity, actor, now, is_changing: false };
        if visit.identity.session.is_some() {
            visit.way_in(&visit.snapshot.row)?;
        }
        Ok(visit)
    }

    pub fn org(&self) -> Org<'_> {
        self.snapshot.at(self.now)
    }

    pub fn guard(&self) -> Guard<'_> {
        Guard::new(self.org(), &self.actor)
    }

    pub fn may(&self, permission: Console) -> bool {
        self.org().holds(&self.actor, permission, None)
    }

    pub fn may_see_space(&self, space: &SpaceKey) -> bool {
        self.org().may_see_space(&self.actor, space.as_str())
    }

    pub fn is(&self, member: &MemberId) -> bool {
        self.actor.member_id() == Some(member)
    }

    pub fn own_member(&self) -> Option<&Member> {
        self.org().active_member(&self.actor)
    }

    /// The member that an address names.
    pub fn member(&self, id: &MemberId) -> Result<&Member> {
        self.snapshot.members.get(id.as_str()).ok_or_else(|| Error::not_found("member"))
    }

    /// The same, for a change.
    pub fn present_member(&self, id: &MemberId) -> Result<&Member> {
        let member = self.member(id)?;
        if member.is_archived() {
            return Err(Error::new(Code::Archived, "This member is archived. Invite them again to bring them back."));
        }
        Ok(member)
    }

    pub fn require<'a>(&self, need: impl Into<Need<'a>>) -> Result<()> {
        let need = need.into();
        self.require_of_caller(need)?;
        Ok(self.require_of_sponsor(need)?)
    }

    pub fn require_of_sponsor(&self, need: Need<'_>) -> Result<(), Refusal> {
        if !self.is_changing || self.actor.sponsor == Sponsor::NotNeeded {
            return Ok(());
        }
        let guard = self.guard();
        let check = |permission: &Console| guard.check_sponsor(*permission, None);
        match need {
            // The registry goes on without a sponsor, as reading does, so that no application stops.
            Need::One(Console::ResourcesManage) => Ok(()),
            Need::Entry => check(&Console::Profile),
            Need::One(permission) | Need::OwnOr(_, _, permission) => check(&permission),
            Need::All(permissions) => permissions.iter().try_for_each(check),
            Need::Any(permissions) => {
                permissions.iter().filter(|it| self.may(**it)).map(check).reduce(Result::or).unwrap_or(Ok(()))
            }
            Need::InSpace(space, permission) => guard.check_sponsor(permission, Some(space.as_str())),
        }
    }

    /// Nobody changes a role that a group gives, or their own access through a token or an agent that they sponsor.
    pub fn refuse_off_limits(&self, change: Change<'_>) -> Result<()> {
        change.check_managed()?;
        let member = match change {
            Change::Edit { before, after } if before.offer() != after.offer() || before.bindings != after.bindings => {
                before
            }
            Change::Seat { member, .. } | Change::Archive { member, .. } | Change::Transfer(member) => member,
            _ => return Ok(()),
        };
        if !self.is_sponsored_by(member) {
            return Ok(());
        }
        let detail = "A token cannot change its own sponsor's access. Sign in to do it, or ask another admin.";
        Err(Error::new(Code::OwnMembership, detail))
    }

    pub fn require_of_caller(&self, need: Need<'_>) -> Result<()> {
        let lacking = match need {
            Need::Entry => None,
            Need::One(permission) => Some(permission).filter(|it| !self.may(*it)),
            Need::All(permissions) => permissions.iter().copied().find(|it| !self.may(*it)),
            Need::Any(permissions) => {
                permissions.first().copied().filter(|_| !permissions.iter().any(|it| self.may(*it)))
            }
            Need::OwnOr(member, own, any) => Some(any).filter(|_| !(self.may(any) || self.is(member) && self.may(own))),
            Need::InSpace(space, permission) if self.org().holds(&self.actor, permission, Some(space.as_str())) => None,
            Need::InSpace(space, permission) if self.may_see_space(space) => Some(permission),
            Need::InSpace(..) => return Err(Error::not_found("space")),
        };
        let Some(permission) = lacking else { return Ok(()) };
        let remedy = if self.actor.scopes.is_some() {
            "Use a token with that scope."
        } else if self.own_member().is_none() {
            "Use a token that holds it."
        } else {
            "You can ask for it with an access request."
        };
        let detail =
            format!("This needs the permission “{}” (`{}`). {remedy}", permission.description(), permission.key());
        Err(Problem { missing: Some(vec![permission.into()]), ..Problem::new(Code::Forbidden, detail) }.into())
    }

    pub fn event_actor(&self) -> EventActor {
        let member = self.actor.member_id().and_then(|id| self.snapshot.members.get(id.as_str()));
        let actor = self.identity.event_actor();
        EventActor {
            name: member.map_or(actor.name.clone(), |member| member.name.clone()),
            member: member.map(|member| member.id.clone()),
            instance_admin: self.actor.is_instance_admin() && !member.is_some_and(Member::is_owner),
            ..actor
        }
    }
}

impl Usher {
    pub(crate) fn note_visit(&self, visit: &Visit) -> Noting {
        let token = visit.identity.token.as_ref().map(|token| token.row.id.as_str());
        let member = visit.actor.member_id().map(|id| (id.as_str(), Some(visit.snapshot.id())));
        self.activity.note_in(&self.db, member.into_iter().chain(token.map(|id| (id, None))), visit.now)
    }

    /// Fails as an operation would that takes any of these permissions. For a page that only leads to one, and for
    /// turning a caller away before their request is read.
    pub async fn require(&self, caller: &Caller, org: &OrgKey, any_of: &[Console]) -> Result<()> {
        self.visit(caller, org, Need::Any(any_of)).await.map(drop)
    }

    pub async fn require_caller(&self, caller: &Caller) -> Result<()> {
        self.identify(caller).await.map(drop)
    }

    pub async fn require_session(&self, caller: &Caller) -> Result<()> {
        self.identify(caller).await?.require_session().map(drop)
    }

    pub async fn require_instance_admin(&self, caller: &Caller) -> Result<()> {
        self.identify(caller).await?.require_instance_admin().map(drop)
    }

    /// Enters an organization to read.
    pub(crate) async fn visit<'a>(&self, caller: &Caller, org: &OrgKey, need: impl Into<Need<'a>>) -> Result<Visit> {
        let visit = self.come_in(caller, org, Instant::now()).await?;
        self.note_visit(&visit).settle().await;
        self.pass_rules(&visit).await?;
        let need = need.into();
        visit.require_rules(&self.db.reader, need).await?;
        visit.require(need)?;
        Ok(visit)
    }

    /// The same with [`Need::Entry`], for decisions. So many come that their activity is written together.
    pub(crate) async fn visit_to_ask(&self, caller: &Caller, org: &OrgKey, arrived: Instant) -> Result<Visit> {
        let visit = self.come_in(caller, org, arrived).await?;
        let Visit { snapshot, identity, actor, now, .. } = &visit;
        if identity.token.as_ref().is_none_or(|token| self.activity.gather_token(&self.db, token, *now)) {
            self.note_visit(&visit).settle().await;
        } else if let Some(own) = actor.member_id().and_then(|id| snapshot.members.resident(id)) {
            self.activity.note_decision(&self.db, snapshot.id(), own, *now);
        }
        self.pass_rules(&visit).await?;
        Ok(visit)
    }

    async fn come_in(&self, caller: &Caller, org: &OrgKey, arrived: Instant) -> Result<Visit> {
        caller.require_credential()?;
        let snapshot = self.snapshot_for(caller, org.as_str()).await?;
        let now = self.now();
        let identity = self.identify_in(caller, snapshot.as_deref(), now, arrived).await?;
        Visit::admit(snapshot, identity, now)
    }

    async fn pass_rules(&self, visit: &Visit) -> Result<()> {
        if visit.snapshot.row.require_sso {
            Box::pin(self.log_spare_way(visit)).await?;
        }
        Ok(())
    }

    async fn snapshot_for(&self, caller: &Caller, key: &str) -> Result<Option<Arc<Snapshot>>> {
        if let Some(memo) = &caller.memo
            && let Some(first) = Box::pin(memo.org.get_or_try_init(|| self.snapshot(key))).await?
            && first.row.key.as_str() == key
        {
            return Ok(Some(first.clone()));
        }
        self.snapshot(key).await
    }

    /// Finds one of the organization's own tokens in its snapshot, an instance token in memory while the instance's
    /// nonce stands, and any other caller in the database. The request `arrived` before the snapshot was confirmed.
    pub(crate) async fn identify_in(
        &self,
        caller: &Caller,
        org: Option<&Snapshot>,
        now: Timestamp,
        arrived: Instant,
    ) -> Result<Identity> {
        let look_up = || Box::pin(caller.identify_to_read(&self.db.lookup, now));
        let (Credential::TokenHash(hash), Some(org)) = (&caller.credential, org) else { return look_up().await };
        let if_live =
            |it: Identity| it.token.as_ref().is_some_and(|it| it.is_live(now)).then_some(it).ok_or_else(dead_token);
        if let Some(token) = org.tokens.get(hash) {
            return if_live(Identity { token: Some(token.clone()), ..Identity::default() });
        }
        // A page's memo may be from before the nonce was read.
        let nonce = self.db.nonces.of_instance_since(arrived).filter(|_| caller.memo.is_none());
        if let Some(known) = nonce.and_then(|nonce| self.memos.instance_tokens.get(nonce, hash)) {
            return if_live(known);
        }
        let identity = look_up().await?;
        if let Some(nonce) =
            nonce.filter(|_| identity.token.as_ref().is_some_and(|it| it.row.kind == TokenKind::Instance))
        {
            self.memos.instance_tokens.put(nonce, hash.clone(), identity.clone());
        }
        Ok(identity)
    }

    /// Identifies the caller of an operation that reads no one organization.
    pub(crate) async fn identify(&self, caller: &Caller) -> Result<Identity> {
        let identity = caller.identify_to_read(&self.db.lookup, self.now()).await?;
        self.activity
            .note(&self.db, identity.token.iter().map(|token| token.row.id.as_str()), self.now())
            .settle()
            .await;
        Ok(identity)
    }
}
