//! One's own account.

use std::sync::Arc;

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};
use usher_domain::{
    Console, Member, OrgId, Scope, Status,
    events::{AccountFacts, Diff, Event},
    records::{Me, Membership, RequestStatus, Waiting},
    requests::Rename,
    text,
};

use super::mirror::{self, keys_of};
use crate::{
    audit::LogEntry,
    authn::{self, Principal, RequestContext},
    authz::OrgContext,
    error::{Error, Result},
    node::{Tx, Usher},
    snapshot::Snapshot,
    store::{self, account, org, request, spellings::save_account},
    subjects::{members::avatar_path, offers::requests},
    write,
};

/// For any caller. A token of an organization learns of that organization only.
#[boxed]
pub async fn me(cx: &RequestContext) -> Result<Me> {
    me_of(cx, authn::identify(cx).await?).await
}

/// The same, without the organizations that they wait to join.
#[boxed]
pub async fn me_in_brief(cx: &RequestContext) -> Result<Me> {
    brief_me_of(cx, &authn::identify(cx).await?).await
}

pub(crate) async fn me_of(usher: &Usher, principal: Principal) -> Result<Me> {
    let me = brief_me_of(usher, &principal).await?;
    if principal.confined_to().is_some() && principal.proof().is_none() {
        return Ok(me);
    }
    let own = |status| own_requests(usher, &me.id, principal.confined_to(), status);
    let waiting = own(RequestStatus::Pending).await?;
    let mut declined = own(RequestStatus::Rejected).await?;
    declined.retain(|it| {
        !me.orgs
            .iter()
            .map(|org| &org.name)
            .chain(waiting.iter().map(|it| &it.org_name))
            .any(|name| *name == it.org_name)
    });
    Ok(Me { waiting, declined, ..me })
}

async fn brief_me_of(usher: &Usher, principal: &Principal) -> Result<Me> {
    let account = principal.account();
    let me = Me {
        id: account.map(|account| account.id.to_string()).unwrap_or_default(),
        email: account.map(|account| account.email.clone()),
        name: principal.event_actor().name,
        avatar: account.and_then(avatar_path),
        instance_admin: principal.is_instance_admin(),
        orgs: Vec::new(),
        waiting: Vec::new(),
        declined: Vec::new(),
        is_confined: principal.is_confined(),
    };
    match principal.confined_to() {
        None => Ok(Me { orgs: memberships_of(usher, &me.id).await?, ..me }),
        Some(id) if principal.proof().is_some() => {
            let own = |org: Arc<Snapshot>| {
                let member = org.members.of_account(&me.id).filter(|member| !member.is_archived())?;
                Some(membership(&org, Some(member), usher.now()))
            };
            let orgs = Vec::from_iter(usher.snapshots.by_id(id).await?.and_then(own));
            Ok(Me { orgs, ..me })
        }
        Some(org) => {
            confined(me, &OrgContext::admit(usher.snapshots.by_id(org).await?, principal.clone(), usher.now())?)
        }
    }
}

pub(super) async fn memberships_of(usher: &Usher, account: &str) -> Result<Vec<Membership>> {
    let mut all = Vec::new();
    let theirs = "id IN (SELECT org_id FROM members WHERE account_id = $1)";
    for row in store::rows_by::<org::Entity>(&usher.db.reader, theirs, account).await? {
        let Some(org) = usher.snapshots.of_row(&row).await? else { continue };
        let member = org.members.of_account(account).filter(|member| !member.is_archived());
        all.extend(member.map(|member| membership(&org, Some(member), usher.now())));
    }
    all.sort_by_cached_key(|membership| text::sort_key(&membership.name, &membership.key));
    Ok(all)
}

async fn own_requests(
    usher: &Usher,
    account: &str,
    only: Option<&OrgId>,
    status: RequestStatus,
) -> Result<Vec<Waiting>> {
    const TOLD_FOR_MILLIS: i64 = 14 * 86_400_000;
    let decided_at = request::Column::DecidedAt;
    let rows = request::Entity::find()
        .filter(request::Column::AccountId.eq(account))
        .filter(
            sea_orm::Condition::any()
                .add(decided_at.is_null())
                .add(decided_at.gt(usher.now().millis() - TOLD_FOR_MILLIS)),
        )
        .filter(requests::has_status(status, usher.now()))
        .filter(store::in_open_org(request::Column::OrgId))
        .order_by_asc(request::Column::Id);
    let mut waiting = Vec::new();
    for row in rows.all(&usher.db.reader).await?.into_iter().filter(|row| only.is_none_or(|id| *id == row.org_id)) {
        let org = org::Entity::find_by_id(&row.org_id).one(&usher.db.reader).await?;
        let created_at = store::moment(row.created_at);
        waiting.extend(org.map(|org| Waiting { request: row.id, org_name: org.name, created_at }));
    }
    Ok(waiting)
}

#[boxed]
pub async fn update_me(cx: &RequestContext, change: &Rename) -> Result<Me> {
    let (tx, before, me) = begin_profile_change(cx).await?;
    let name = change.name.as_deref().map_or(Ok(before.name.clone()), |name| text::name("name", name))?;
    let facts = |name: &str| AccountFacts::Profile { name: name.to_owned() };
    let event = Event::AccountUpdated(Diff::changed(facts(&before.name), facts(&name)));
    let event = LogEntry::of_account(event, &before, format!("changed their name to {name}"));
    commit_own_change(tx, &before, account::Model { name: name.clone(), ..before.clone() }, event).await?;
    Ok(Me { name, ..me })
}

/// For what each of the caller's organizations shows of them.
pub(super) async fn begin_profile_change(cx: &RequestContext) -> Result<(Tx, account::Model, Me)> {
    let principal = authn::identify(cx).await?;
    principal.require_person()?;
    let me = me_of(cx, principal).await?;
    let tx = Tx::in_instance_and(cx, &keys_of(&me.orgs)).await?;
    let account = authn::identify_in_tx(&tx, cx).await?.require_person()?.clone();
    Ok((tx, account, me))
}

pub(super) async fn begin_own_change(cx: &RequestContext) -> Result<(Tx, account::Model)> {
    cx.require_credential()?;
    let tx = Tx::in_instance(cx).await?;
    let account = authn::identify_in_tx(&tx, cx).await?.require_person()?.clone();
    Ok((tx, account))
}

pub(super) async fn commit_own_change(
    tx: Tx,
    before: &account::Model,
    after: account::Model,
    event: LogEntry,
) -> Result<()> {
    if after == *before {
        return Ok(());
    }
    save_account(&tx.db, &after).await?;
    let principal = Principal::of(before.clone());
    write::commit_to_instance(
        mirror::mirror_account(tx, &principal, before, &after).await?,
        &principal.event_actor(),
        event,
    )
    .await
}

fn confined(me: Me, org_cx: &OrgContext) -> Result<Me> {
    if org_cx.actor.scopes.is_some() {
        org_cx.require(Console::Profile)?;
    }
    let actor = org_cx.event_actor();
    let ids = [
        actor.account.map(|id| id.to_string()),
        actor.member.map(|id| id.to_string()),
        actor.token.map(|id| id.to_string()),
    ];
    let id = ids.into_iter().flatten().next().ok_or_else(|| Error::not_found("caller"))?;
    Ok(Me { id, name: actor.name, orgs: vec![membership(&org_cx.snapshot, org_cx.own_member(), org_cx.now)], ..me })
}

fn membership(org: &Snapshot, member: Option<&Member>, now: usher_domain::Timestamp) -> Membership {
    let role = member.and_then(|member| member.role.clone());
    let has_ended = member.is_some_and(|member| member.expires_at.is_some_and(|end| end <= now));
    Membership {
        key: org.key(),
        name: org.row.name.clone(),
        member: member.map(|member| member.id.clone()),
        role_name: org.policy.role_name(Scope::Org, role.as_ref()).to_owned(),
        role,
        state: member.map(|member| member.state(now)).unwrap_or_default(),
        status: if has_ended { Status::Suspended } else { member.map(|member| member.status).unwrap_or_default() },
    }
}
