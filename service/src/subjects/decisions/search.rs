//! Searches. Each asks the engine about every candidate, so it returns exactly what single decisions allow.

use std::ops::Bound;

use usher_domain::{Console, Member, TOOL_INVOKE};

use super::{
    decider::Decider,
    entities::{Entity, Resource},
};
use crate::{authz::as_actor, error::Result};

/// One result, with the place that a next page resumes after.
#[derive(Clone, Debug, PartialEq)]
pub struct Found {
    pub place: String,
    pub id: String,
}

fn take<'a>(found: impl Iterator<Item = (&'a str, &'a str)>, most: usize) -> Vec<Found> {
    found.take(most).map(|(place, id)| Found { place: place.to_owned(), id: id.to_owned() }).collect()
}

/// A short list that is whole, in the order of its ids.
fn take_sorted(mut ids: Vec<&str>, after: &str, most: usize) -> Vec<Found> {
    ids.sort_unstable();
    take(ids.into_iter().filter(|id| *id > after).map(|id| (id, id)), most)
}

fn public_id(member: &Member) -> &str {
    member.external_id.as_deref().unwrap_or(member.id.as_str())
}

fn members_after<'a>(
    decider: &'a Decider,
    entity_type: &str,
    after: &str,
) -> impl Iterator<Item = (&'a str, &'a Member)> + use<'a> {
    let kind = super::facts::kind_of(entity_type);
    decider
        .org_cx
        .snapshot
        .members
        .after(after)
        .filter(move |(_, member)| Some(member.kind) == kind && !member.is_archived())
}

/// The members of this type who may.
pub async fn subjects(
    decider: &Decider,
    entity_type: &str,
    permission: &str,
    resource: Resource<'_>,
    after: &str,
    most: usize,
) -> Result<Vec<Found>> {
    let allowed = allowed_members(decider, permission, resource, members_after(decider, entity_type, after)).await?;
    Ok(take(allowed.map(|(place, member)| (place, public_id(member))), most))
}

pub(super) async fn allowed_members<'a>(
    decider: &'a Decider,
    permission: &'a str,
    resource: Resource<'a>,
    among: impl Iterator<Item = (&'a str, &'a Member)>,
) -> Result<impl Iterator<Item = (&'a str, &'a Member)>> {
    decider.org_cx.require(Console::DecisionsAsk)?;
    let admins = decider.admins_for(permission).await?;
    let request = decider.request(permission, resource);
    let org = decider.org_cx.org();
    Ok(among.filter(move |(_, member)| {
        request.is_some_and(|it| org.decide_found(&as_actor(member, admins, org.now), Some(member), &it).allows())
    }))
}

/// The spaces, members, tools or registered resources of `resource`'s type on which the subject may.
/// Someone who asks about themselves learns of no space or member that the console would hide from them.
pub async fn resources(
    decider: &Decider,
    subject: Entity<'_>,
    permission: &str,
    resource: Resource<'_>,
    after: &str,
    most: usize,
) -> Result<Vec<Found>> {
    let Some(subject) = decider.subject(subject, permission).await? else { return Ok(Vec::new()) };
    let org_cx = &decider.org_cx;
    let org = &decider.org_cx.snapshot;
    let allows = |id: &&str| decider.decide(&subject, permission, Resource { id, ..resource }).allows();
    Ok(match resource.kind {
        "org" => take_sorted([org.row.key.as_str()].into_iter().filter(allows).collect(), after, most),
        "space" => {
            let visible = org.spaces.keys().filter(|key| decider.asks_about_anyone || org_cx.may_see_space(key));
            take_sorted(visible.map(|key| key.as_str()).filter(allows).collect(), after, most)
        }
        "tool" => {
            let tools =
                org_cx.org().active_member(&subject.actor).map(|it| org_cx.org().runtime(it).tools).unwrap_or_default();
            take_sorted(tools.iter().map(String::as_str).filter(allows).collect(), after, most)
        }
        "user" | "agent" => {
            let sees_all = decider.asks_about_anyone || org_cx.may(Console::MembersView);
            let visible = members_after(decider, resource.kind, after).filter(|(_, it)| sees_all || org_cx.is(&it.id));
            take(visible.filter(|(_, it)| allows(&it.id.as_str())).map(|(place, it)| (place, public_id(it))), most)
        }
        kind => {
            let range = (Bound::Excluded(after.to_owned()), Bound::Unbounded);
            let ids = org.resources.get(kind).into_iter().flat_map(|of_kind| of_kind.range::<_, String>(range.clone()));
            take(ids.map(|(id, _)| id.as_str()).filter(allows).map(|id| (id, id)), most)
        }
    })
}

/// What the subject may do on the resource, console permissions aside.
pub async fn actions(
    decider: &Decider,
    subject: Entity<'_>,
    resource: Resource<'_>,
    after: &str,
    most: usize,
) -> Result<Vec<Found>> {
    let Some(subject) = decider.subject(subject, "").await? else { return Ok(Vec::new()) };
    let keys =
        decider.org_cx.snapshot.policy.definition().permissions.keys().map(|key| key.as_str()).chain([TOOL_INVOKE]);
    Ok(take_sorted(keys.filter(|key| decider.decide(&subject, key, resource).allows()).collect(), after, most))
}
