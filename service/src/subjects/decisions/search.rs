//! Searches. Each asks the engine about every candidate, so it returns exactly what single decisions allow.

use std::ops::Bound;

use usher_domain::{Console, Member, TOOL_INVOKE};

use super::{Decider, Entity, Resource, kind_of};
use crate::{core::admins::as_actor, error::Result};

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

impl Decider {
    fn members_after(&self, entity_type: &str, after: &str) -> impl Iterator<Item = (&str, &Member)> + use<'_> {
        let kind = kind_of(entity_type);
        self.visit
            .snapshot
            .members
            .after(after)
            .filter(move |(_, member)| Some(member.kind) == kind && !member.is_archived())
    }

    /// The members of this type who may.
    pub async fn subjects(
        &self,
        entity_type: &str,
        permission: &str,
        resource: Resource<'_>,
        after: &str,
        most: usize,
    ) -> Result<Vec<Found>> {
        let allowed = self.allowed_members(permission, resource, self.members_after(entity_type, after)).await?;
        Ok(take(allowed.map(|(place, member)| (place, public_id(member))), most))
    }

    pub(super) async fn allowed_members<'a>(
        &'a self,
        permission: &'a str,
        resource: Resource<'a>,
        among: impl Iterator<Item = (&'a str, &'a Member)>,
    ) -> Result<impl Iterator<Item = (&'a str, &'a Member)>> {
        self.visit.require(Console::DecisionsAsk)?;
        let (admins, request, org) =
            (self.admins_for(permission).await?, self.request(permission, resource), self.visit.org());
        Ok(among.filter(move |(_, member)| {
            request.is_some_and(|it| org.decide_found(&as_actor(member, admins, org.now), Some(member), &it).allows())
        }))
    }

    /// The spaces, members, tools or registered resources of `resource`'s type on which the subject may.
    /// Someone who asks about themselves learns of no space or member that the console would hide from them.
    pub async fn resources(
        &self,
        subject: Entity<'_>,
        permission: &str,
        resource: Resource<'_>,
        after: &str,
        most: usize,
    ) -> Result<Vec<Found>> {
        let Some(subject) = self.subject(subject, permission).await? else { return Ok(Vec::new()) };
        let (visit, org) = (&self.visit, &self.visit.snapshot);
        let allows = |id: &&str| self.decide(&subject, permission, Resource { id, ..resource }).allows();
        Ok(match resource.kind {
            "org" => take_sorted([org.row.key.as_str()].into_iter().filter(allows).collect(), after, most),
            "space" => {
                let visible = org.spaces.keys().filter(|key| self.asks_about_anyone || visit.may_see_space(key));
                take_sorted(visible.map(|key| key.as_str()).filter(allows).collect(), after, most)
            }
            "tool" => {
                let tools = visit
                    .org()
                    .active_member(&subject.actor)
                    .map(|it| visit.org().runtime(it).tools)
                    .unwrap_or_default();
                take_sorted(tools.iter().map(String::as_str).filter(allows).collect(), after, most)
            }
            "user" | "agent" => {
                let sees_all = self.asks_about_anyone || visit.may(Console::MembersView);
                let visible = self.members_after(resource.kind, after).filter(|(_, it)| sees_all || visit.is(&it.id));
                take(visible.filter(|(_, it)| allows(&it.id.as_str())).map(|(place, it)| (place, public_id(it))), most)
            }
            kind => {
                let range = (Bound::Excluded(after.to_owned()), Bound::Unbounded);
                let ids =
                    org.resources.get(kind).into_iter().flat_map(|of_kind| of_kind.range::<_, String>(range.clone()));
                take(ids.map(|(id, _)| id.as_str()).filter(allows).map(|id| (id, id)), most)
            }
        })
    }

    /// What the subject may do on the resource, console permissions aside.
    pub async fn actions(
        &self,
        subject: Entity<'_>,
        resource: Resource<'_>,
        after: &str,
        most: usize,
    ) -> Result<Vec<Found>> {
        let Some(subject) = self.subject(subject, "").await? else { return Ok(Vec::new()) };
        let keys =
            self.visit.snapshot.policy.definition().permissions.keys().map(|key| key.as_str()).chain([TOOL_INVOKE]);
        Ok(take_sorted(keys.filter(|key| self.decide(&subject, key, resource).allows()).collect(), after, most))
    }
}
