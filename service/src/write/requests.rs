//! Ends the access requests that have nothing left to decide.

use std::time::Duration;

use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder, QueryTrait, Select, sea_query::Expr};
use usher_domain::{
    Grant, Member, MemberId, Org, Scope, SpaceKey, Timestamp,
    events::{AccessFacts, Diff, Event},
    records::AccessStatus,
};

use super::effect::Effect;
use crate::{
    audit::LogEntry,
    error::Result,
    snapshot::Snapshot,
    store::{
        self, Transaction,
        access_request::{Column, Entity, Model},
    },
};

const LIFETIME: Duration = Duration::from_secs(14 * 24 * 3600);

fn lapsed_until(now: Timestamp) -> i64 {
    now.millis() - LIFETIME.as_millis() as i64
}

/// Why a request is superseded.
#[derive(Clone, Copy)]
enum Cause {
    Given,
    Gone,
    Replaced,
}

impl Cause {
    fn note(self) -> &'static str {
        match self {
            Self::Given => "The access was given in another way.",
            Self::Gone => "What it asks for can no longer be given.",
            Self::Replaced => "A newer request replaced it.",
        }
    }

    fn clause(self) -> &'static str {
        match self {
            Self::Given => "which they now have",
            Self::Gone => "which can no longer be given",
            Self::Replaced => "in favour of a newer one",
        }
    }
}

/// The filter for a status. A request that has waited too long is still stored as pending.
pub(crate) fn with_status(status: AccessStatus, now: Timestamp) -> Condition {
    let stored_as = |status| Condition::all().add(Column::Status.eq(status));
    match status {
        AccessStatus::Pending => stored_as(status).add(Column::CreatedAt.gt(lapsed_until(now))),
        AccessStatus::Lapsed => Condition::any()
            .add(stored_as(status))
            .add(stored_as(AccessStatus::Pending).add(Column::CreatedAt.lte(lapsed_until(now)))),
        _ => stored_as(status),
    }
}

pub(crate) fn status_at(request: &Model, now: Timestamp) -> AccessStatus {
    if request.status == AccessStatus::Pending && request.created_at <= lapsed_until(now) {
        AccessStatus::Lapsed
    } else {
        request.status
    }
}

/// What is asked for, in words. A space is named only to those who may see it, and others get its key.
pub(crate) fn wanted_in_words(request: &Model, org: &Snapshot, shows_space: bool) -> String {
    if let Some(permission) = &request.permission {
        return format!("“{}”", org.policy.catalog().describe(permission));
    }
    let key = request.space.as_deref().unwrap_or_default();
    let name = org.spaces.get(key).filter(|_| shows_space).map_or(key, String::as_str);
    let role_name = |key| org.policy.role_name(Scope::Space, key);
    let held = request.held_role.as_ref().map(|held| format!(", in place of {}", role_name(Some(held))));
    format!("{} in {name}{}", role_name(request.role.as_ref()), held.unwrap_or_default())
}

pub(crate) fn request_event(
    request: &Model,
    kind: fn(Diff<AccessFacts>) -> Event,
    member: &Member,
    summary: String,
) -> LogEntry {
    let Model { id, permission, seconds, space, role, reason, note, .. } = request.clone();
    let facts = AccessFacts { request: id, permission, seconds, space, space_role: role, reason, note };
    LogEntry::new(kind(Diff::created(facts)), &member.id, &member.name, summary)
}

fn can_be_given(request: &Model, org: &Org<'_>) -> bool {
    let is_role = |key: &str| org.policy.givable_role("role", Scope::Space, key).is_ok();
    request.permission.as_ref().is_none_or(|key| org.policy.catalog().check_grant(&Grant::of(key)).is_ok())
        && request.role.as_deref().is_none_or(is_role)
}

/// Whether the member has what is asked for. A permission must last for the time asked, counted from the request.
fn is_met(request: &Model, org: &Snapshot, now: Timestamp) -> bool {
    let Some(member) = org.members.get(request.member_id.as_str()) else { return false };
    if let Some(permission) = &request.permission {
        let until = request.seconds.map_or(i64::MAX, |seconds| request.created_at + seconds * 1_000 - 1);
        return org.at(Timestamp::from_millis(until).max(now)).gives_outright(member, permission);
    }
    let role = request.role.as_deref().and_then(|key| org.policy.role(Scope::Space, key));
    request.space.as_ref().zip(role).is_some_and(|(space, role)| org.at(now).gives_space_role(member, space, role))
}

/// Why the change from `before` to `after` leaves nothing to decide, if so.
fn cause_to_end(request: &Model, before: &Snapshot, after: &Snapshot, now: Timestamp) -> Option<Cause> {
    if !can_be_given(request, &after.at(now)) {
        return Some(Cause::Gone);
    }
    // Someone may ask for more time, or for a lower role, while they hold more. Only a gain settles that.
    let seat = || after.members.get(request.member_id.as_str())?.spaces.get(request.space.as_ref()?);
    let is_seated = request.role.is_some() && seat() == request.role.as_ref();
    (is_seated || (is_met(request, after, now) && !is_met(request, before, now))).then_some(Cause::Given)
}

/// Ends the waiting requests of a member who leaves.
pub(crate) fn lapse_those_of(effect: &mut Effect, member: &MemberId) {
    let lapse = Entity::update_many()
        .col_expr(Column::Status, Expr::val(AccessStatus::Lapsed))
        .filter(Column::OrgId.eq(effect.org_id()))
        .filter(Column::Status.eq(AccessStatus::Pending))
        .filter(Column::MemberId.eq(member));
    effect.writes.execute(lapse);
}

/// Ends the requests for a space that is being deleted.
pub(crate) async fn supersede_requests_in(
    effect: &mut Effect,
    db: &Transaction,
    space: &SpaceKey,
) -> Result<Vec<LogEntry>> {
    let rows = waiting_requests(effect).filter(Column::Space.eq(space)).all(db).await?;
    Ok(supersede(effect, rows.into_iter().map(|row| (row, Cause::Gone)).collect()))
}

/// Ends these requests, whose member has asked again.
pub(crate) fn replace_requests(effect: &mut Effect, rows: Vec<Model>) -> Vec<LogEntry> {
    supersede(effect, rows.into_iter().map(|row| (row, Cause::Replaced)).collect())
}

/// Ends the requests that this change has met or made impossible.
pub(super) async fn settle(effect: &mut Effect, db: &Transaction) -> Result<Vec<LogEntry>> {
    let Effect { before, after, changed, now, .. } = &*effect;
    let is_new_policy = after.row.policy_revision == effect.revision();
    let may_have_gained = |id: &&MemberId| {
        let both = before.members.get(id.as_str()).zip(after.members.get(id.as_str()));
        both.is_some_and(|(old, new)| old.role != new.role || old.grants != new.grants || old.spaces != new.spaces)
    };
    let members: Vec<_> = changed.iter().filter(may_have_gained).map(MemberId::as_str).collect();
    if members.is_empty() && !is_new_policy {
        return Ok(Vec::new());
    }
    let few = (!is_new_policy && members.len() <= store::BATCH).then_some(members);
    let waiting = waiting_requests(effect).apply_if(few, |rows, ids| rows.filter(Column::MemberId.is_in(ids)));
    let with_cause = |row: Model| cause_to_end(&row, before, after, *now).map(|cause| (row, cause));
    let ended = waiting.all(db).await?.into_iter().filter_map(with_cause).collect();
    Ok(supersede(effect, ended))
}

pub(crate) fn waiting_requests(effect: &Effect) -> Select<Entity> {
    Entity::find()
        .filter(Column::OrgId.eq(effect.org_id()))
        .filter(with_status(AccessStatus::Pending, effect.now))
        .order_by_asc(Column::Id)
}

fn supersede(effect: &mut Effect, ended: Vec<(Model, Cause)>) -> Vec<LogEntry> {
    let mut rows = Vec::new();
    let mut events = Vec::new();
    for (row, cause) in ended {
        let decided_at = Some(effect.now.millis());
        let row = Model { status: AccessStatus::Superseded, decided_at, note: cause.note().to_owned(), ..row };
        if let Some(member) = effect.after.members.get(row.member_id.as_str()) {
            // The organization as it was still has the names of what was asked for.
            let wanted = wanted_in_words(&row, &effect.before, false);
            let summary = format!("closed {}'s request for {wanted}, {}", member.name, cause.clause());
            events.push(request_event(&row, Event::AccessSuperseded, member, summary));
        }
        rows.push(row);
    }
    effect.writes.save(rows);
    events
}
