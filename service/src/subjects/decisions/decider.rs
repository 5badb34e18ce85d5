//! Decides one request, or one batch, from one snapshot.

use std::{collections::HashSet, sync::Arc, time::Instant};

use tokio::sync::OnceCell;
use usher_domain::{AccountId, Actor, Console, MemberId, OrgKey, Reason, Request, Source};

use super::{
    entities::{Entity, Resource},
    facts::{member_named, request_about},
};
use crate::{
    authn::{self, AccessToken, Principal, RequestContext, TokenHash},
    authz::{self, OrgContext, as_actor, instance_admins},
    error::Result,
    node::Usher,
    snapshot::CachedMember,
};

/// Decides for one request, or one batch, at one revision.
pub struct Decider {
    pub(super) usher: Usher,
    pub(super) org_cx: OrgContext,
    /// Before the snapshot was confirmed.
    pub(super) arrived: Instant,
    pub(super) asks_about_anyone: bool,
    pub(super) instance_admins: OnceCell<HashSet<AccountId>>,
}

/// Whom a request asks about.
pub(super) struct Subject<'a> {
    pub(super) actor: Actor,
    /// If the request named one, and not a token.
    member: Option<&'a CachedMember>,
    /// If it named an application's access token.
    access_token: Option<Arc<AccessToken>>,
}

/// Anyone may ask about themselves. Asking about others needs `console:decisions.ask`.
pub async fn decider(cx: &RequestContext, org: &OrgKey) -> Result<Decider> {
    let arrived = Instant::now();
    Ok(Decider::of(cx, authz::enter_to_ask(cx, org, arrived).await?, arrived))
}

impl Decider {
    pub(super) fn of(usher: &Usher, org_cx: OrgContext, arrived: Instant) -> Self {
        let asks_about_anyone = org_cx.may(Console::DecisionsAsk);
        Self { usher: usher.clone(), org_cx, arrived, asks_about_anyone, instance_admins: OnceCell::new() }
    }

    /// An application asks this for someone who is at work, so a yes counts as their activity.
    pub async fn evaluate(&self, subject: Entity<'_>, permission: &str, resource: Resource<'_>) -> Result<Reason<'_>> {
        let Some(subject) = self.subject(subject, permission).await? else { return Ok(Reason::UnknownSubject) };
        let reason = self.decide(&subject, permission, resource);
        let behind_token = || self.org_cx.snapshot.members.cached(subject.actor.member_id()?);
        if let Some(member) = reason.allows().then(|| subject.member.or_else(behind_token)).flatten() {
            self.usher.activity.note_decision(&self.usher.db, self.org_cx.snapshot.id(), member, self.org_cx.now);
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
        let own = reason.explain(permission, &|id| self.org_cx.org().name_for(&|id| self.knows(id), id));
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
        let given = member_named(&self.org_cx.snapshot, subject.kind, subject.id)?
            .member()
            .managed_in(space)
            .filter(|it| it.role == role.key)?;
        Some(format!("That role comes from the group “{}”.", given.group))
    }

    pub(super) fn request<'a>(&'a self, permission: &'a str, resource: Resource<'a>) -> Option<Request<'a>> {
        request_about(&self.org_cx.snapshot, permission, resource)
    }

    /// Whether the caller may learn the member's name.
    pub(super) fn knows(&self, member: &MemberId) -> bool {
        self.org_cx.is(member) || self.org_cx.may(Console::MembersView)
    }

    /// Fails unless the caller may ask about this subject. To them, an unknown one is someone else too.
    pub(super) async fn subject(&self, subject: Entity<'_>, permission: &str) -> Result<Option<Subject<'_>>> {
        let member = member_named(&self.org_cx.snapshot, subject.kind, subject.id);
        let (actor, access_token, is_own_token) = if subject.kind == "token" {
            // Boxed, since these rare paths would otherwise size the future of every decision.
            Box::pin(self.token_actor(subject.id)).await?
        } else {
            let admins = self.admins_for(permission).await?;
            (member.map(|member| as_actor(member, admins, self.org_cx.now)), None, false)
        };
        let is_self = || actor.as_ref().and_then(Actor::member_id).is_some_and(|id| self.org_cx.is(id));
        if !(self.asks_about_anyone || is_own_token || is_self()) {
            self.org_cx.require(Console::DecisionsAsk)?;
        }
        Ok(actor.map(|actor| Subject { actor, member, access_token }))
    }

    /// Whom the token stands for, what else is known of an access token, and whether it is the caller's own.
    async fn token_actor(&self, secret: &str) -> Result<(Option<Actor>, Option<Arc<AccessToken>>, bool)> {
        let OrgContext { snapshot, principal: caller, now, .. } = &self.org_cx;
        let found = authn::find_token(&self.usher, &TokenHash::of(secret), snapshot, *now, self.arrived).await?;
        let Some(principal) = found else { return Ok((None, None, false)) };
        let id = principal.token().map(|token| token.row.id.as_str());
        self.usher.activity.note(&self.usher.db, id, *now);
        let is_own = id.is_some() && id == caller.token().map(|token| token.row.id.as_str());
        let access_token = if let Principal::AccessToken(token) = &principal { Some(token.clone()) } else { None };
        Ok((principal.actor_in(snapshot, *now), access_token, is_own))
    }

    /// Being an instance admin matters only for console permissions, so only those pay for the query.
    pub(super) async fn admins_for(&self, permission: &str) -> Result<Option<&HashSet<AccountId>>> {
        if !permission.starts_with(Console::PREFIX) {
            return Ok(None);
        }
        let load = || instance_admins(&self.usher.db.reader);
        Box::pin(self.instance_admins.get_or_try_init(load)).await.map(Some)
    }

    pub(super) fn decide<'a>(&'a self, subject: &Subject<'a>, permission: &str, resource: Resource<'_>) -> Reason<'a> {
        if let Some(access_token) = &subject.access_token {
            let asker = self.org_cx.principal.token().map(|token| &token.row);
            if !access_token.audiences.accepts(&access_token.audience, asker, resource.audience, self.org_cx.now) {
                return Reason::WrongAudience;
            }
        }
        let Some(request) = self.request(permission, resource) else { return Reason::UnknownOrg };
        let reason = self.org_cx.org().decide_found(&subject.actor, subject.member.map(CachedMember::member), &request);
        // Someone whose own limit lists a space knows of it.
        let lists_space = matches!(reason, Reason::Held { limit: Some(limit), .. } if limit.spaces.is_some());
        if !self.asks_about_anyone && !lists_space && resource.named_space().is_some_and(|space| self.hides(space)) {
            return Reason::HiddenSpace;
        }
        reason
    }

    /// Whether the caller is a member who must not learn if this space exists. A token's scopes hide none from its holder.
    fn hides(&self, space: &str) -> bool {
        let OrgContext { actor, .. } = &self.org_cx;
        let sees = |actor: &Actor| self.org_cx.org().may_see_space(actor, space);
        !self.asks_about_anyone && actor.member_id().is_some() && !sees(actor) && !sees(&actor.holder.clone().into())
    }
}
