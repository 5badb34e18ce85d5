//! Who answers for what gives access later, or through something else.
//!
//! Each invite, token, key, claim secret, reset link, provider and review decision stores an [`Origin`]. Whenever one is used,
//! its origin is looked at as it is then, so it is never worth more than its maker, and ends with them.
//!
//! Say Ann makes an organization token, and a script makes an invite with it. The invite's origin is Ann's membership
//! and that token. It stops working while Ann is suspended, and for good once she is archived or the token is revoked.

use std::sync::Arc;

use sea_orm::{ConnectionTrait, EntityTrait};
use usher_domain::{Holder, Kind, Member, MemberId, Sponsor, Timestamp};

use super::org_context::OrgContext;
use crate::{
    authn::{Principal, enabled_account, of_token},
    error::Result,
    snapshot::{Origin, Snapshot, Token},
    store::token,
};

fn is_active(org: &Snapshot, member: &str, now: Timestamp) -> bool {
    org.members.get(member).is_some_and(|member| member.is_active(now))
}

pub(crate) async fn person_of(origin: &Origin, db: &impl ConnectionTrait) -> Result<Option<Principal>> {
    let Some(id) = &origin.account else { return Ok(None) };
    Ok(enabled_account(db, id).await?.map(|account| Principal::Person { account, is_confined: origin.confined }))
}

/// The access of whoever answers for it, unless they have none here now. What an instance admin made as a member
/// stands and falls with that membership, like anyone's.
async fn answerer_of(
    origin: &Origin,
    db: &impl ConnectionTrait,
    org: &Snapshot,
    now: Timestamp,
) -> Result<Option<Holder>> {
    let holder = person_of(origin, db).await?.and_then(|it| it.actor_in(org, now)).map(|it| it.holder);
    let is_same_stay = |id: &MemberId| org.members.get(id.as_str()).is_some_and(|member| origin.is_of(member));
    Ok(holder.filter(|holder| match origin.membership {
        Some(_) => holder.member_id().is_some_and(is_same_stay),
        None => matches!(holder, Holder::InstanceAdmin(_)),
    }))
}

/// The token that it was made with, the one that made that, and so on. `None` stands for one that is gone.
pub(crate) async fn makers_of(origin: &Origin, db: &impl ConnectionTrait) -> Result<Vec<Option<Token>>> {
    let mut makers = Vec::new();
    let mut next = origin.token.clone();
    while let Some(id) = next {
        let maker = token::Entity::find_by_id(id).one(db).await?.map(Token::from_row).transpose()?;
        next = maker.as_ref().and_then(|maker| maker.origin.token.clone());
        makers.push(maker);
    }
    Ok(makers)
}

/// For a token of this origin. Each token on the way to it must still work, and each agent who held one counts.
pub(crate) async fn sponsor_of(
    origin: &Origin,
    db: &impl ConnectionTrait,
    org: &Snapshot,
    now: Timestamp,
) -> Result<Sponsor> {
    let Some(answerer) = answerer_of(origin, db, org, now).await? else { return Ok(Sponsor::Gone) };
    let mut holders = vec![answerer];
    for maker in makers_of(origin, db).await? {
        let Some(maker) = maker.filter(|maker| maker.is_live(now)) else { return Ok(Sponsor::Gone) };
        if let Some(agent) = maker.agent() {
            if !is_active(org, agent, now) {
                return Ok(Sponsor::Gone);
            }
            holders.push(Holder::Member(agent.into()));
        }
    }
    holders.dedup();
    Ok(Sponsor::All(holders))
}

/// Whether a person or an agent who knows a secret of this origin has no access here now.
pub(crate) async fn has_left(
    origin: &Origin,
    db: &impl ConnectionTrait,
    org: &Snapshot,
    now: Timestamp,
) -> Result<bool> {
    if answerer_of(origin, db, org, now).await?.is_none() {
        return Ok(true);
    }
    Ok(makers_of(origin, db).await?.iter().flatten().filter_map(Token::agent).any(|agent| !is_active(org, agent, now)))
}

/// Whether this member has seen a secret of this origin: as its sponsor, or as an agent whose key made it.
pub(crate) async fn is_known_to(origin: &Origin, db: &impl ConnectionTrait, member: &Member) -> Result<bool> {
    if member.kind == Kind::Human {
        return Ok(origin.is_of(member));
    }
    Ok(makers_of(origin, db).await?.iter().flatten().any(|maker| maker.agent() == Some(member.id.as_str())))
}

/// The account or the token that made it, if that still works.
pub(crate) async fn principal_of(
    origin: &Origin,
    db: &impl ConnectionTrait,
    now: Timestamp,
) -> Result<Option<Principal>> {
    match &origin.token {
        Some(id) => of_token(db, token::Entity::find_by_id(id).one(db).await?, now).await,
        None => person_of(origin, db).await,
    }
}

/// Its maker as they would be if they came now to make it again.
pub(crate) async fn maker_of(
    origin: &Origin,
    db: &impl ConnectionTrait,
    org: &Arc<Snapshot>,
    now: Timestamp,
) -> Result<Option<OrgContext>> {
    let org_cx = principal_of(origin, db, now).await?.and_then(|it| OrgContext::admit(Some(org.clone()), it, now).ok());
    match org_cx {
        Some(org_cx) if answerer_of(origin, db, org, now).await?.is_some() => for_change(org_cx, db).await.map(Some),
        _ => Ok(None),
    }
}

/// Looks up the sponsor of the token in use, whom only a change needs.
pub(crate) async fn for_change(mut org_cx: OrgContext, db: &impl ConnectionTrait) -> Result<OrgContext> {
    if let Some(token) = org_cx.principal.token().filter(|token| token.needs_sponsor()) {
        org_cx.actor.sponsor = sponsor_of(&token.origin, db, &org_cx.snapshot, org_cx.now).await?;
    }
    Ok(OrgContext { is_changing: true, ..org_cx })
}
