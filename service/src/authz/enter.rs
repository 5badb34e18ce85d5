//! Lets a caller into an organization to read, or turns them away.

use std::{sync::Arc, time::Instant};

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
use usher_domain::{Code, Console, OrgKey, events::Event};

use super::{
    org_context::{Need, OrgContext},
    sign_in_rules::{Way, way_with},
};
use crate::{
    audit::{self, LogEntry},
    authn::{self, RequestContext, credentials},
    error::Result,
    node::{Noting, Tx, Usher},
    snapshot::Snapshot,
    store::{self, CredentialKind, activity, provider},
};

pub(crate) fn note_activity(usher: &Usher, org_cx: &OrgContext) -> Noting {
    let token = org_cx.principal.token().map(|token| token.row.id.as_str());
    let member = org_cx.actor.member_id().map(|id| (id.as_str(), Some(org_cx.snapshot.id())));
    usher.activity.note_in(&usher.db, member.into_iter().chain(token.map(|id| (id, None))), org_cx.now)
}

/// Fails as an operation would that takes any of these permissions. For a page that only leads to one, and for
/// turning a caller away before their request is read.
#[boxed]
pub async fn require(cx: &RequestContext, org: &OrgKey, any_of: &[Console]) -> Result<()> {
    enter(cx, org, Need::Any(any_of)).await.map(drop)
}

#[boxed]
pub async fn require_caller(cx: &RequestContext) -> Result<()> {
    authn::identify(cx).await.map(drop)
}

#[boxed]
pub async fn require_session(cx: &RequestContext) -> Result<()> {
    authn::identify(cx).await?.require_session().map(drop)
}

#[boxed]
pub async fn require_instance_admin(cx: &RequestContext) -> Result<()> {
    authn::identify(cx).await?.require_instance_admin().map(drop)
}

/// Enters an organization to read.
pub(crate) async fn enter<'a>(cx: &RequestContext, org: &OrgKey, need: impl Into<Need<'a>>) -> Result<OrgContext> {
    let org_cx = admit_caller(cx, org, Instant::now()).await?;
    note_activity(cx, &org_cx).settle().await;
    let need = need.into();
    require_rules(&org_cx, &cx.db.reader, need).await?;
    pass_rules(cx, &org_cx, Some(need)).await?;
    org_cx.require(need)?;
    Ok(org_cx)
}

/// The same with [`Need::Admission`], for decisions. So many come that their activity is written together.
pub(crate) async fn enter_to_ask(cx: &RequestContext, org: &OrgKey, arrived: Instant) -> Result<OrgContext> {
    let org_cx = admit_caller(cx, org, arrived).await?;
    let OrgContext { snapshot, principal, actor, now, .. } = &org_cx;
    if principal.token().is_none_or(|token| cx.activity.gather_token(&cx.db, token, *now)) {
        note_activity(cx, &org_cx).settle().await;
    } else if let Some(own) = actor.member_id().and_then(|id| snapshot.members.cached(id)) {
        cx.activity.note_decision(&cx.db, snapshot.id(), own, *now);
    }
    pass_rules(cx, &org_cx, None).await?;
    Ok(org_cx)
}

async fn admit_caller(cx: &RequestContext, org: &OrgKey, arrived: Instant) -> Result<OrgContext> {
    cx.require_credential()?;
    let snapshot = snapshot_for(cx, org.as_str()).await?;
    let now = cx.now();
    let principal = authn::identify_in_org(cx, snapshot.as_deref(), now, arrived).await?;
    OrgContext::admit(snapshot, principal, now)
}

async fn pass_rules(usher: &Usher, org_cx: &OrgContext, need: Option<Need<'_>>) -> Result<()> {
    if org_cx.snapshot.row.require_sso {
        Box::pin(log_spare_way(usher, org_cx, need)).await?;
    }
    Ok(())
}

async fn snapshot_for(cx: &RequestContext, key: &str) -> Result<Option<Arc<Snapshot>>> {
    if let Some(memo) = &cx.memo
        && let Some(first) = Box::pin(memo.org.get_or_try_init(|| cx.snapshots.by_key(key))).await?
        && first.row.key.as_str() == key
    {
        return Ok(Some(first.clone()));
    }
    cx.snapshots.by_key(key).await
}

fn binds_tokens(need: Need<'_>) -> bool {
    !matches!(need, Need::One(Console::ResourcesManage))
}

/// The rules for signing in, for a person's token. [`OrgContext::admit`] has checked a session.
pub(crate) async fn require_rules(org_cx: &OrgContext, db: &impl ConnectionTrait, need: Need<'_>) -> Result<()> {
    let rules = &org_cx.snapshot.row;
    let (Some(account), Some(token)) = (org_cx.principal.account(), org_cx.principal.token()) else { return Ok(()) };
    if !binds_tokens(need) {
        return Ok(());
    }
    let Err(refusal) = org_cx.way_in(rules) else { return Ok(()) };
    if refusal.code != Code::SsoRequired || token.row.had_provider.is_some() {
        return Err(refusal);
    }
    // Of a token from release 0.2, only its account is known.
    let owner = provider::Column::OrgId;
    let providers =
        provider::Entity::find().filter(if rules.has_provider { owner.eq(&rules.id) } else { owner.is_null() });
    let providers = providers.all(db).await?;
    let has_provider = credentials::of_account(db, &account.id).await?.iter().any(|credential| {
        credential.kind == CredentialKind::Identity && providers.iter().any(|it| it.id == credential.scope)
    });
    way_with(
        &org_cx.principal,
        org_cx.is_owner(),
        rules,
        account.has_factor || has_provider && rules.has_provider,
        has_provider,
    )
    .map(drop)
}

/// Names this caller in this organization, if they came by the spare way. `need` is `None` for a decision.
fn spare_way(org_cx: &OrgContext, need: Option<Need<'_>>) -> Option<String> {
    let org = &org_cx.snapshot.row;
    if org_cx.way_in(org) != Ok(Way::Spare) {
        return None;
    }
    let caller = match (org_cx.principal.proof(), org_cx.principal.token()) {
        (Some(proof), _) => proof.nonce.to_string(),
        (_, Some(token)) if need.is_some_and(binds_tokens) => format!("{}/{}", token.row.id, org_cx.now.to_day()),
        _ => return None,
    };
    Some(format!("spare/{}/{caller}", org.id))
}

/// Once for each session, and once a day for a token. The transaction holds the organization's lock.
pub(crate) async fn log_spare_way_in(tx: &Tx, org_cx: &OrgContext, need: Option<Need<'_>>) -> Result<()> {
    let Some(id) = spare_way(org_cx, need) else { return Ok(()) };
    if activity::Entity::find_by_id(&id).one(&tx.db).await?.is_some() {
        return Ok(());
    }
    store::save(&tx.db, vec![activity::Model { id, at: tx.now.millis(), org_id: None }]).await?;
    let event =
        LogEntry::of_org(Event::SsoBypassed, &org_cx.snapshot, "came in with a second factor, past the provider");
    audit::append(tx, org_cx.snapshot.id(), &org_cx.event_actor(), [event]).await
}

/// The same, before a read.
pub(crate) async fn log_spare_way(usher: &Usher, org_cx: &OrgContext, need: Option<Need<'_>>) -> Result<()> {
    let Some(id) = spare_way(org_cx, need) else { return Ok(()) };
    if activity::Entity::find_by_id(id).one(&usher.db.lookup).await?.is_some() {
        return Ok(());
    }
    let tx = Tx::in_org(usher, &org_cx.snapshot.row.key).await?;
    tx.hold(&org_cx.snapshot.row.key).await?;
    log_spare_way_in(&tx, org_cx, need).await?;
    tx.db.commit().await
}
