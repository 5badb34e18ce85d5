//! Answers "may X do Y on Z?" for host applications, from one fresh snapshot and as a rule with no further query.

mod check;
mod facts;
mod remedy;
pub mod search;

use std::{collections::HashSet, time::Instant};

pub use remedy::Remedy;
use tokio::sync::OnceCell;
use usher_domain::{AccountId, Actor, Code, Console, Kind, Member, MemberId, OrgKey, Reason, Source};

use super::applications::ACCESS_PREFIX;
use crate::{
    core::{
        admins::{as_actor, instance_admins},
        caller::Caller,
        gate::Visit,
        instance::Usher,
        resident::Resident,
        token::Bearer,
    },
    error::Result,
};

/// Resource types that Usher knows itself. Any other is the host's.
pub(crate) const OWN_TYPES: [&str; 5] = ["org", "space", "user", "agent", "tool"];

#[derive(Clone, Copy, Debug)]
pub struct Entity<'a> {
    pub kind: &'a str,
    pub id: &'a str,
}

/// A resource as a request describes it. The registry may know more, or otherwise.
#[derive(Clone, Copy, Debug, Default)]
pub struct Resource<'a> {
    pub kind: &'a str,
    pub id: &'a str,
    /// The client id of the application that it is in, from the request's `context.audience`.
    pub audience: Option<&'a str>,
    pub owner: Option<&'a str>,
    /// `Some(None)` says that it belongs to the whole organization, and `None` says nothing.
    pub space: Option<Option<&'a str>>,
}

/// Decides for one request, or one batch, at one revision.
pub struct Decider {
    usher: Usher,
    visit: Visit,
    /// Before the snapshot was confirmed.
    arrived: Instant,
    asks_about_anyone: bool,
    instance_admins: OnceCell<HashSet<AccountId>>,
}

/// Whom a request asks about.
struct Subject<'a> {
    actor: Actor,
    /// If the request named one, and not a token.
    member: Option<&'a Resident>,
    /// If it named an application's access token.
    bearer: Option<Box<Bearer>>,
}

fn kind_of(entity_type: &str) -> Option<Kind> {
    match entity_type {
        "user" => Some(Kind::Human),
        "agent" => Some(Kind::Agent),
        _ => None,
    }
}

impl Usher {
    /// Anyone may ask about themselves. Asking about others needs `console:decisions.ask`.
    pub async fn decider(&self, caller: &Caller, org: &OrgKey) -> Result<Decider> {
        let arrived = Instant::now();
        Ok(Decider::of(self, self.visit_to_ask(caller, org, arrived).await?, arrived))
    }
}

impl Decider {
    fn of(usher: &Usher, visit: Visit, arrived: Instant) -> Self {
        let asks_about_anyone = visit.may(Console::DecisionsAsk);
        Self { usher: usher.clone(), visit, arrived, asks_about_anyone, instance_admins: OnceCell::new() }
    }

    /// An application asks this for someone who is at work, so a yes counts as their activity.
    pub async fn evaluate(&self, subject: Entity<'_>, permission: &str, resource: Resource<'_>) -> Result<Reason<'_>> {
        let Some(subject) = self.subject(subject, permission).await? else { return Ok(Reason::UnknownSubject) };
        let reason = self.decide(&subject, permission, resource);
        let behind_token = || self.visit.snapshot.members.resident(subject.actor.member_id()?);
        if let Some(member) = reason.allows().then(|| subject.member.or_else(behind_token)).flatten() {
            self.usher.activity.note_decision(&self.usher.db, self.visit.snapshot.id(), member, self.visit.now);
        }
        Ok(reason)
    }

    /// The reason in words, with what else bears on it.
    pub fn describe(
        &self,
        reason: Reason<'_>,
        subject: Entity<'_>,
        permission: &str,
        resource: Resource<'_>,
    ) -> String {
        let own = reason.explain(permission, &|id| self.visit.org().name_for(&|id| self.knows(id), id));
        // Whether the registry agrees would tell a hidden space from none.
        let request = self.request(permission, resource).filter(|_| !matches!(reason, Reason::HiddenSpace));
        let disagreement = request.and_then(|request| request.disagreement(&|space| !self.hides(space)));
        let sentences = disagreement.into_iter().chain([own]).chain(self.group_behind(reason, subject, resource));
        sentences.collect::<Vec<_>>().join(" ")
    }

    /// A sentence, if the role behind a decision about a member comes from a group.
    fn group_behind(&self, reason: Reason<'_>, subject: Entity<'_>, resource: Resource<'_>) -> Option<String> {
        let (space, role) = match reason {
            Reason::Held { source: Source::Role, role, .. } => (None, role?),
            Reason::Held { source: Source::SpaceRole, role, .. } => (Some(self.request("", resource)?.space?), role?),
            _ => return None,
        };
        let given = self.member(subject.kind, subject.id)?.managed_in(space).filter(|it| it.role == role.key)?;
        Some(format!("That role comes from the group “{}”.", given.group))
    }

    /// Whether the caller may learn the member's name.
    fn knows(&self, member: &MemberId) -> bool {
        self.visit.is(member) || self.visit.may(Console::MembersView)
    }

    fn member(&self, entity_type: &str, handle: &str) -> Option<&Member> {
        self.resident(entity_type, handle).map(Resident::member)
    }

    fn resident(&self, entity_type: &str, handle: &str) -> Option<&Resident> {
        let kind = kind_of(entity_type)?;
        self.visit.snapshot.members.find_resident(handle).filter(|member| member.kind == kind)
    }

    /// Fails unless the caller may ask about this subject. To them, an unknown one is someone else too.
    async fn subject(&self, subject: Entity<'_>, permission: &str) -> Result<Option<Subject<'_>>> {
        let member = self.resident(subject.kind, subject.id);
        let (actor, bearer, is_own_token) = if subject.kind == "token" {
            // Boxed, since these rare paths would otherwise size the future of every decision.
            Box::pin(self.token_actor(subject.id)).await?
        } else {
            let admins = self.admins_for(permission).await?;
            (member.map(|member| as_actor(member, admins, self.visit.now)), None, false)
        };
        let is_self = || actor.as_ref().and_then(Actor::member_id).is_some_and(|id| self.visit.is(id));
        if !(self.asks_about_anyone || is_own_token || is_self()) {
            self.visit.require(Console::DecisionsAsk)?;
        }
        Ok(actor.map(|actor| Subject { actor, member, bearer }))
    }

    /// Whom the token stands for, what else is known of an access token, and whether it is the caller's own.
    async fn token_actor(&self, secret: &str) -> Result<(Option<Actor>, Option<Box<Bearer>>, bool)> {
        let Visit { snapshot, identity: own, now, .. } = &self.visit;
        if secret.starts_with(ACCESS_PREFIX) {
            let bearer = self.usher.bearer_of(secret, self.arrived).await?;
            let member = bearer.as_ref().and_then(|it| it.member(snapshot, *now));
            return Ok((member.map(|member| Actor::member(&member.id)), bearer.map(Box::new), false));
        }
        match self.usher.identify_in(&Caller::with_token(secret), Some(snapshot), *now, self.arrived).await {
            Ok(identity) => {
                let id = identity.token.as_ref().map(|token| token.row.id.as_str());
                self.usher.activity.note(&self.usher.db, id, *now);
                Ok((
                    identity.actor_in(snapshot, *now),
                    None,
                    id == own.token.as_ref().map(|token| token.row.id.as_str()),
                ))
            }
            Err(error) if error.code == Code::Unauthenticated => Ok((None, None, false)),
            Err(error) => Err(error),
        }
    }

    /// Being an instance admin matters only for console permissions, so only those pay for the query.
    async fn admins_for(&self, permission: &str) -> Result<Option<&HashSet<AccountId>>> {
        if !permission.starts_with(Console::PREFIX) {
            return Ok(None);
        }
        let load = || instance_admins(&self.usher.db.reader);
        Box::pin(self.instance_admins.get_or_try_init(load)).await.map(Some)
    }

    fn decide<'a>(&'a self, subject: &Subject<'a>, permission: &str, resource: Resource<'_>) -> Reason<'a> {
        if let Some(bearer) = &subject.bearer {
            let asker = self.visit.identity.token.as_ref().map(|token| &token.row);
            if !bearer.audiences.accepts(&bearer.audience, asker, resource.audience, self.visit.now) {
                return Reason::WrongAudience;
            }
        }
        let Some(request) = self.request(permission, resource) else { return Reason::UnknownOrg };
        let reason = self.visit.org().decide_found(&subject.actor, subject.member.map(Resident::member), &request);
        // Someone whose own limit lists a space knows of it.
        let lists_space = matches!(reason, Reason::Held { limit: Some(limit), .. } if limit.spaces.is_some());
        if !self.asks_about_anyone && !lists_space && resource.named_space().is_some_and(|space| self.hides(space)) {
            return Reason::HiddenSpace;
        }
        reason
    }

    /// Whether the caller is a member who must not learn if this space exists. A token's scopes hide none from its holder.
    fn hides(&self, space: &str) -> bool {
        let Visit { actor, .. } = &self.visit;
        let sees = |actor: &Actor| self.visit.org().may_see_space(actor, space);
        !self.asks_about_anyone && actor.member_id().is_some() && !sees(actor) && !sees(&actor.holder.clone().into())
    }
}
