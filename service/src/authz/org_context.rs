//! A caller inside one organization: who they are there, and whether they hold what an operation declares.

use std::sync::Arc;

use usher_domain::{
    Actor, Change, Code, Console, Guard, Member, MemberId, Org, Problem, Refusal, SpaceKey, Sponsor, Timestamp,
    records::EventActor,
};

use super::sign_in_rules::{self, Way};
use crate::{
    authn::Principal,
    error::{Error, Result},
    snapshot::{Membership, Origin, Snapshot},
    store::org,
};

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
    Admission,
}

impl From<Console> for Need<'_> {
    fn from(permission: Console) -> Self {
        Self::One(permission)
    }
}

/// One caller in one organization at one moment.
#[derive(Clone)]
pub(crate) struct OrgContext {
    pub snapshot: Arc<Snapshot>,
    pub principal: Principal,
    pub actor: Actor,
    pub now: Timestamp,
    /// A sponsor must then hold each permission too.
    pub is_changing: bool,
}

impl OrgContext {
    /// To someone who is not an active member, the organization does not exist.
    pub fn admit(snapshot: Option<Arc<Snapshot>>, principal: Principal, now: Timestamp) -> Result<Self> {
        let entered = snapshot.and_then(|snapshot| Some((principal.actor_in(&snapshot, now)?, snapshot)));
        let (actor, snapshot) = entered.ok_or_else(|| Error::not_found("organization"))?;
        let org_cx = Self { snapshot, principal, actor, now, is_changing: false };
        if org_cx.principal.proof().is_some() {
            org_cx.way_in(&org_cx.snapshot.row)?;
        }
        Ok(org_cx)
    }

    /// Fails unless the caller has come in as these rules for signing in demand.
    pub fn way_in(&self, rules: &org::Model) -> Result<Way> {
        sign_in_rules::check_way_in(&self.principal, self.is_owner(), rules, self.now)
    }

    /// An instance admin counts as an owner.
    pub fn is_owner(&self) -> bool {
        self.actor.is_instance_admin() || self.own_member().is_some_and(Member::is_owner)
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
            Need::Admission => check(&Console::Profile),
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
        change.check_managed(&self.snapshot.policy)?;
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
            Need::Admission => None,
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
        let actor = self.principal.event_actor();
        EventActor {
            name: member.map_or(actor.name.clone(), |member| member.name.clone()),
            member: member.map(|member| member.id.clone()),
            instance_admin: self.actor.is_instance_admin() && !member.is_some_and(Member::is_owner),
            ..actor
        }
    }
}

impl OrgContext {
    /// For what this caller makes.
    pub fn origin(&self) -> Origin {
        let origin = self.principal.origin();
        match self.principal.account() {
            Some(_) => Origin { membership: self.own_member().map(Membership::of), ..origin },
            None => origin,
        }
    }
}

impl OrgContext {
    /// For an organization token, a key or a connection that this caller makes.
    pub fn lasting_origin(&self) -> Origin {
        Origin { token: self.principal.lasting_origin().token, ..self.origin() }
    }
}

impl OrgContext {
    /// Whether it is this very caller's, or was made with something that they answer for.
    pub fn made(&self, origin: &Origin) -> bool {
        *origin == self.origin()
            || *origin == self.lasting_origin()
            || self.own_member().is_some_and(|own| origin.is_of(own))
    }
}

impl OrgContext {
    /// Whether the member acts here through a token or an agent that they sponsor.
    pub fn is_sponsored_by(&self, member: &Member) -> bool {
        let is_theirs = || self.principal.account().is_none() && self.is_of_account(member);
        !self.is(&member.id) && (self.actor.is_sponsored_by(&member.id) || is_theirs())
    }
}

impl OrgContext {
    /// Whether the member is the caller, or a sponsor of the token in use.
    pub fn answers_to(&self, member: &Member) -> bool {
        self.is(&member.id) || self.actor.is_sponsored_by(&member.id) || self.is_of_account(member)
    }
}

impl OrgContext {
    fn is_of_account(&self, member: &Member) -> bool {
        member.account.as_ref().is_some_and(|own| Some(own.as_str()) == self.principal.answerable().as_deref())
    }
}
