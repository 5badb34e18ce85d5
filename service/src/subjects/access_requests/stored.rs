//! Stored requests: their state as of now, and who may see them.

use sea_orm::{ColumnTrait, Condition, ConnectionTrait, EntityTrait, PaginatorTrait, QueryFilter, QuerySelect, Select};
use usher_domain::{
    AccessRequestId, Code, Console, Kind, Timestamp,
    records::{AccessRequestView, AccessStatus},
};

use crate::{
    audit::LogEntry,
    authz::{OrgContext, delegation},
    error::{Error, Result},
    snapshot::Origin,
    store::{
        self,
        access_request::{Column, Entity, Model},
    },
    write::{
        Effect, Plan,
        requests::{self, with_status},
    },
};

/// Every page counts the waiting requests, so only this many are traced to their sponsors.
const MOST_TRACED: u64 = 50;

pub(super) fn of_org(org_cx: &OrgContext) -> Select<Entity> {
    Entity::find().filter(Column::OrgId.eq(org_cx.snapshot.id()))
}

/// The spaces whose members the caller manages.
pub(super) fn managed_spaces(org_cx: &OrgContext) -> Vec<&str> {
    let spaces = org_cx.snapshot.spaces.keys().map(|key| key.as_str());
    spaces.filter(|space| org_cx.org().holds(&org_cx.actor, Console::SpaceMembers, Some(space))).collect()
}

/// Whether the caller answers for the member who asked: as they were then, or through any key that they have now.
pub(super) async fn is_own_cause(db: &impl ConnectionTrait, org_cx: &OrgContext, row: &Model) -> Result<bool> {
    let org = &org_cx.snapshot;
    let member = org_cx.member(&row.member_id)?;
    if org_cx.answers_to(member) {
        return Ok(true);
    }
    let keys =
        org.tokens.values().filter(|key| key.row.member_id.as_ref() == Some(&member.id) && key.is_live(org_cx.now));
    let origins: Vec<_> = keys.map(|key| key.origin.clone()).chain([Origin::read(&row.origin)?]).collect();
    for origin in origins {
        let sponsor = delegation::sponsor_of(&origin, db, org, org_cx.now).await?;
        let mut sponsors = sponsor.holders().iter().filter_map(|holder| org.members.get(holder.member_id()?));
        if origin.account.is_some() && origin.account == org_cx.principal.answerable()
            || sponsors.any(|it| org_cx.answers_to(it))
        {
            return Ok(true);
        }
    }
    Ok(false)
}

pub(crate) async fn any_waits(db: &impl ConnectionTrait, org_cx: &OrgContext) -> Result<bool> {
    Ok(of_org(org_cx).filter(with_status(AccessStatus::Pending, org_cx.now)).one(db).await?.is_some())
}

/// How many requests of others wait, of the kinds that the caller decides.
pub(crate) async fn waiting_for(
    db: &impl ConnectionTrait,
    org_cx: &OrgContext,
    any_waits: bool,
) -> Result<Option<u64>> {
    let spaces =
        Some(managed_spaces(org_cx)).filter(|spaces| !spaces.is_empty()).map(|spaces| Column::Space.is_in(spaces));
    let theirs = Condition::any()
        .add_option(org_cx.may(Console::MembersManage).then(|| Column::Space.is_null()))
        .add_option(spaces);
    if theirs.is_empty() || !any_waits {
        return Ok((!theirs.is_empty()).then_some(0));
    }
    let own = org_cx.actor.member_id().map_or("", |id| id.as_str());
    let rows = of_org(org_cx).filter(with_status(AccessStatus::Pending, org_cx.now)).filter(Column::MemberId.ne(own));
    let rows = rows.filter(theirs);
    let mut count = rows.clone().count(db).await?;
    if count > 0 {
        for row in rows.limit(MOST_TRACED).all(db).await? {
            let is_agents = org_cx.member(&row.member_id).is_ok_and(|member| member.kind == Kind::Agent);
            count = count.saturating_sub((is_agents && is_own_cause(db, org_cx, &row).await?).into());
        }
    }
    Ok(Some(count))
}

pub(super) async fn find(db: &impl ConnectionTrait, org_cx: &OrgContext, id: &AccessRequestId) -> Result<Model> {
    of_org(org_cx).filter(Column::Id.eq(id)).one(db).await?.ok_or_else(|| Error::not_found("access request"))
}

pub(super) fn require_pending(row: &Model, now: Timestamp) -> Result<()> {
    let by = row.decided_by.as_deref().unwrap_or_default();
    let detail = match requests::status_at(row, now) {
        AccessStatus::Pending => return Ok(()),
        AccessStatus::Approved => format!("This request was already approved by {by}."),
        AccessStatus::Rejected => format!("This request was already rejected by {by}."),
        AccessStatus::Withdrawn => "This request was withdrawn.".to_owned(),
        AccessStatus::Lapsed => "This request has lapsed. They can ask again.".to_owned(),
        AccessStatus::Superseded => format!("This request no longer waits. {}", row.note),
    };
    Err(Error::new(Code::AlreadyDecided, detail))
}

/// Stores the request as it now is, and answers with it.
pub(super) fn plan(
    mut effect: Effect,
    org_cx: &OrgContext,
    row: Model,
    events: Vec<LogEntry>,
) -> Result<Plan<AccessRequestView>> {
    effect.writes.save([row.clone()]);
    // The snapshot is from before this change.
    effect.logged(events, AccessRequestView { is_taken_back: false, ..view(org_cx, row)? })
}

pub(super) fn view(org_cx: &OrgContext, row: Model) -> Result<AccessRequestView> {
    let member = org_cx.member(&row.member_id)?;
    let is_held = match (&row.permission, &row.space) {
        (Some(key), _) => member.live_grants(org_cx.now).any(|grant| grant.permission == *key),
        (_, space) => space.as_ref().is_some_and(|space| member.spaces.get(space) == row.role.as_ref()),
    };
    let is_running = row.status == AccessStatus::Approved && row.ends_at.is_none_or(|end| end > org_cx.now.millis());
    Ok(AccessRequestView {
        is_taken_back: is_running && !is_held,
        member_state: member.state(org_cx.now),
        status: requests::status_at(&row, org_cx.now),
        wanted: requests::wanted_in_words(
            &row,
            &org_cx.snapshot,
            row.space.as_ref().is_some_and(|space| org_cx.may_see_space(space)),
        ),
        name: member.name.clone(),
        kind: member.kind,
        is_own: org_cx.answers_to(member),
        id: row.id,
        member: row.member_id,
        permission: row.permission,
        seconds: row.seconds.and_then(|seconds| seconds.try_into().ok()),
        space: row.space,
        role: row.role,
        reason: row.reason,
        created_at: store::moment(row.created_at),
        decided_by: row.decided_by,
        decided_at: row.decided_at.map(store::moment),
        ends_at: row.ends_at.map(store::moment),
        note: row.note,
    })
}
