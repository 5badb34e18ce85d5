//! Makes a member what some other operation has worked out, as if by hand.

use usher_domain::{Change, Member, RoleKey, Scope, SpaceKey, events::Event};

use super::describe::describe_edit;
use crate::{
    audit::LogEntry,
    error::Result,
    write::{Draft, Effect},
};

/// The way from one state of a member to another, as the edit and the space roles that it would be by hand.
pub(crate) struct Giving<'a> {
    before: &'a Member,
    /// As they will be, but with the space roles that they have now.
    edited: Member,
    pub seats: Vec<(&'a SpaceKey, &'a RoleKey)>,
}

impl<'a> Giving<'a> {
    pub fn new(before: &'a Member, after: &'a Member) -> Self {
        let seats = after.spaces.iter().filter(|(space, role)| before.spaces.get(*space) != Some(role)).collect();
        Self { before, edited: Member { spaces: before.spaces.clone(), ..after.clone() }, seats }
    }

    /// What the guard is asked about, which is never nothing.
    pub fn changes(&self) -> Vec<Change<'_>> {
        let Self { before, edited, seats } = self;
        let edit = (edited != *before || seats.is_empty()).then_some(Change::Edit { before, after: edited });
        let seatings = seats.iter().map(|(space, role)| Change::Seat { member: edited, space, role: Some(role) });
        edit.into_iter().chain(seatings).collect()
    }
}

/// `after` may have other space roles too. The caller has checked the permissions that this takes.
pub(crate) fn give(draft: &Draft, before: &Member, after: &Member) -> Result<(Effect, Vec<LogEntry>)> {
    let org_cx = draft.org_cx();
    let giving = Giving::new(before, after);
    let mut effect = draft.pass(&giving.changes())?;
    let Giving { edited, seats, .. } = giving;
    let mut events = Vec::new();
    if edited != *before {
        let summary = describe_edit(&org_cx.snapshot, before, &edited);
        events.push(LogEntry::of_member(Event::MemberUpdated, Some(before), &*effect.put(edited)?, summary));
    }
    for (space, role) in seats {
        let name = org_cx.snapshot.spaces.get(space).map_or(space.as_str(), String::as_str);
        let member = effect.member(&before.id)?;
        events.push(put_seat(&mut effect, &member, space, name, Some(role))?);
    }
    Ok((effect, events))
}

pub(crate) fn put_seat(
    effect: &mut Effect,
    member: &Member,
    space: &SpaceKey,
    space_name: &str,
    role: Option<&RoleKey>,
) -> Result<LogEntry> {
    let mut after = member.clone();
    let summary = match role {
        Some(role) => {
            after.spaces.insert(space.clone(), role.clone());
            format!("made {} {} in {space_name}", member.name, effect.after.policy.role_name(Scope::Space, Some(role)))
        }
        None => {
            after.spaces.remove(space);
            format!("removed {} from {space_name}", member.name)
        }
    };
    Ok(LogEntry::of_member(Event::MemberSpaceRole, Some(member), &*effect.put(after)?, summary))
}
