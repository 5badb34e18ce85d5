//! A token as its lists show it.

use sea_orm::{ConnectionTrait, EntityTrait};
use usher_domain::{
    Actor, Change, Guard, Sponsor, Timestamp,
    records::{SponsorView, TokenKind, TokenView},
};

use super::EVERYTHING;
use crate::{
    authn::Audiences,
    authz::delegation,
    error::Result,
    node::last_seen,
    snapshot::{Snapshot, Token},
    store::{self, Lookups, account},
};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sponsorship {
    Sound,
    /// The sponsor is still there, but could not make this token now.
    HoldsLess,
    Gone,
}

/// Whether it has a sponsor who could still answer for a change.
pub(crate) async fn is_sponsored(
    token: &Token,
    db: &impl ConnectionTrait,
    org: &Snapshot,
    now: Timestamp,
) -> Result<bool> {
    Ok(delegation::sponsor_of(&token.origin, db, org, now).await? != Sponsor::Gone)
}

/// `sponsor` is that of its origin.
pub(crate) fn sponsorship_of(token: &Token, sponsor: &Sponsor, org: &Snapshot, now: Timestamp) -> Sponsorship {
    let Some(person) = sponsor.holders().first() else { return Sponsorship::Gone };
    let making = match token.row.kind {
        TokenKind::Organization => Some(Change::Stamp(token.scopes.as_deref().unwrap_or_default())),
        _ => token.agent().and_then(|id| org.members.get(id)).map(Change::HandOver),
    };
    let person = Actor::from(person.clone());
    if making.is_some_and(|making| Guard::new(org.at(now), &person).check(making).is_err()) {
        Sponsorship::HoldsLess
    } else {
        Sponsorship::Sound
    }
}

pub(super) async fn token_view(
    token: &Token,
    db: &impl Lookups,
    org: Option<&Snapshot>,
    now: Timestamp,
) -> Result<TokenView> {
    let row = token.row.clone();
    let audiences = Audiences::of(db, row.org_id.as_ref()).await?;
    let application_due_at = match row.org_id {
        Some(_) => audiences.deadline_of(&row),
        None => Audiences::deadline_anywhere(db, &row).await?,
    };
    Ok(TokenView {
        application_due_at: application_due_at.filter(|end| now < *end),
        last_used_at: last_seen(db, vec![row.id.to_string()]).await?.into_values().next(),
        sponsor: sponsor_view(token, db, org, now).await?,
        application: audiences.application_of(&row).map(str::to_owned),
        id: row.id,
        kind: row.kind,
        name: row.name,
        hint: row.hint,
        scopes: token.scopes.clone().unwrap_or_else(|| vec![EVERYTHING.into()]),
        member: row.member_id,
        replaced_by: row.replaced_by,
        created_at: store::moment(row.created_at),
        expires_at: token.end().map(store::moment),
    })
}

/// An instance token's holder is shown as its sponsor, since all admins see it.
async fn sponsor_view(
    token: &Token,
    db: &impl ConnectionTrait,
    org: Option<&Snapshot>,
    now: Timestamp,
) -> Result<Option<SponsorView>> {
    let Some(id) = token.origin.account.as_ref().filter(|_| token.needs_sponsor() || org.is_none()) else {
        return Ok(None);
    };
    let Some(account) = account::Entity::find_by_id(id).one(db).await? else { return Ok(None) };
    let sponsorship = match org {
        Some(org) => sponsorship_of(token, &delegation::sponsor_of(&token.origin, db, org, now).await?, org, now),
        None if account.disabled => Sponsorship::Gone,
        None => Sponsorship::Sound,
    };
    Ok(Some(SponsorView {
        name: account.name,
        member: org.and_then(|org| org.members.of_account(id)).map(|member| member.id.clone()),
        active: sponsorship == Sponsorship::Sound,
        holds_less: sponsorship == Sponsorship::HoldsLess,
    }))
}
