//! Holds what a review has stored of its members against what they are now.

use std::collections::HashSet;

use sea_orm::{ColumnTrait, ConnectionTrait, QueryFilter, QueryOrder, QuerySelect};
use usher_domain::{
    Grant, Member, MemberId, MemberState, Scope,
    records::{ReviewItem, Verdict},
    text,
};

use super::{
    Decision, decision, item, items_of,
    start::{Findings, item_of},
};
use crate::{
    authz::OrgContext,
    error::Result,
    store::{self, review, review_item},
};

/// For a review that is open.
pub(super) fn item_now(org_cx: &OrgContext, row: &review_item::Model) -> Result<ReviewItem> {
    let stored = item(row)?;
    // One who joined after the snapshot was taken is as the review found them.
    let Ok(member) = org_cx.member(&stored.member) else { return Ok(stored) };
    if member.is_archived() {
        return Ok(ReviewItem { state: Some(MemberState::Archived), changes: vec!["Archived".to_owned()], ..stored });
    }
    let self_given = stored.spaces.clone().into_iter().filter(|(space, _)| stored.self_given.contains(space));
    let now = item_of(org_cx, member, Findings::kept_from(&stored, self_given.collect()));
    let is_outdated = decision(row)?.is_some_and(|decision| is_outdated(org_cx, member, &stored, &decision));
    let mut changes = differences(&stored, &now);
    if is_outdated && changes.is_empty() {
        changes.push("What their role gives".to_owned());
    }
    Ok(ReviewItem { changes, is_outdated, decision: stored.decision, ..now })
}

fn differences(old: &ReviewItem, new: &ReviewItem) -> Vec<String> {
    let grants = new.grants.iter().filter(|grant| !old.grants.contains(grant)).count();
    let seats = new.spaces.iter().filter(|(space, role)| old.spaces.get(*space) != Some(role)).count();
    let all = [
        (old.role != new.role).then(|| format!("Was {}", old.role_name)),
        (grants > 0).then(|| text::count(grants, "new grant")),
        (seats > 0).then(|| text::count(seats, "new space role")),
        old.state.filter(|state| Some(*state) != new.state).map(|state| format!("Was {}", state.name().to_lowercase())),
        (old.expires_at != new.expires_at).then(|| "Another end date".to_owned()),
    ];
    all.into_iter().flatten().collect()
}

pub(super) fn is_outdated(org_cx: &OrgContext, member: &Member, seen: &ReviewItem, decision: &Decision) -> bool {
    let has_new_grant = |is_same: fn(&Grant, &Grant) -> bool| {
        !member.live_grants(org_cx.now).all(|grant| seen.grants.iter().any(|old| is_same(old, grant)))
    };
    if decision.member_since.is_some_and(|since| since != member.created_at) {
        return true;
    }
    // Someone who is to be removed cannot put that off by lowering their role, narrowing a grant or making a space.
    if decision.decided.verdict == Verdict::Remove {
        return org_cx.snapshot.policy.gives_more(seen.role.as_ref(), member.role.as_ref())
            || has_new_grant(|old, new| old.permission == new.permission);
    }
    let is_suspended = |state| state == MemberState::Suspended;
    member.role != seen.role
        || decision.roles_gave.as_ref().is_some_and(|gave| {
            member.spaces == seen.spaces && what_roles_give(org_cx, member).ok().as_ref() != Some(gave)
        })
        || has_new_grant(Grant::eq)
        || member.spaces.iter().any(|(space, role)| seen.spaces.get(space) != Some(role))
        || member.expires_at != seen.expires_at
        || seen.state.is_some_and(|state| is_suspended(state) != is_suspended(member.state(org_cx.now)))
}

pub(super) fn what_roles_give(org_cx: &OrgContext, member: &Member) -> Result<String> {
    let policy = &org_cx.snapshot.policy;
    let own = member.role.iter().filter_map(|key| policy.role(Scope::Org, key));
    let everywhere = own.clone().filter_map(|role| role.every_space.as_ref());
    let roles = own.chain(everywhere.chain(member.spaces.values()).filter_map(|key| policy.role(Scope::Space, key)));
    let given =
        roles.map(|role| Vec::from_iter(policy.role_access(role).into_iter().map(|it| (it.permission, it.limit))));
    Ok(crate::secret::hash(&store::to_json(&Vec::from_iter(given))?).chars().take(16).collect())
}

/// The ids of the rows that must be decided again, in order. Finding them reads every row, so it waits until none is undecided.
pub(super) async fn outdated_once_decided(
    db: &impl ConnectionTrait,
    org_cx: &OrgContext,
    review: &review::Model,
) -> Result<Vec<String>> {
    let undecided = items_of(&review.id).filter(review_item::Column::Decision.is_null());
    let mut outdated = Vec::new();
    if review.finished_at.is_some() || undecided.one(db).await?.is_some() {
        return Ok(outdated);
    }
    for row in items_of(&review.id).order_by_asc(review_item::Column::Id).all(db).await? {
        let member = org_cx.snapshot.members.get(&row.member_id).filter(|it| !it.is_archived());
        if let Some((member, decision)) = member.zip(decision(&row)?)
            && is_outdated(org_cx, member, &item(&row)?, &decision)
        {
            outdated.push(row.id);
        }
    }
    Ok(outdated)
}

/// The present members whom the review does not list, by name.
pub(super) async fn joined_later<'a>(
    db: &impl ConnectionTrait,
    org_cx: &'a OrgContext,
    review: &review::Model,
) -> Result<Vec<&'a Member>> {
    let is_recent = |member: &&Member| member.created_at.millis() >= review.started_at;
    let mut recent = Vec::from_iter(org_cx.snapshot.members.present().filter(is_recent));
    let mut listed = HashSet::<MemberId>::new();
    for some in recent.chunks(store::BATCH) {
        let rows = items_of(&review.id).filter(review_item::Column::MemberId.is_in(some.iter().map(|it| &it.id)));
        listed.extend(rows.select_only().column(review_item::Column::MemberId).into_tuple::<MemberId>().all(db).await?);
    }
    recent.retain(|member| !listed.contains(&member.id));
    Ok(recent)
}
