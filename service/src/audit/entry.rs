//! What an operation says about its change.

use std::collections::BTreeSet;

use usher_domain::{
    Change, Member, Problem, RoleKey, Scope, Timestamp, TokenId,
    events::{Diff, Event, MemberFacts, RefusalFacts},
    records::{EventActor, EventTarget, EventView},
};

use super::personal::ERASED;
use crate::{
    error::Result,
    snapshot::{ID_PREFIX, Origin, Snapshot},
    store::account,
};

/// The fields of an event's `after` that hold the id of a second member.
const RELATED_FIELDS: [&str; 4] = ["successor", "reports_to", "member", "owner"];

/// A sentence may name its actor, its target and one related person. Erasing finds no other name in it.
pub(crate) struct LogEntry {
    pub(super) event: Event,
    target: EventTarget,
    related: Option<EventTarget>,
    summary: String,
}

/// Whether a related person's id is an account's or a member's.
pub(super) fn kind_of(id: &str) -> &'static str {
    if id.starts_with(ID_PREFIX) { "member" } else { "account" }
}

fn target(kind: &str, id: impl ToString, name: &str) -> EventTarget {
    EventTarget { kind: kind.to_owned(), id: id.to_string(), name: name.to_owned(), ..EventTarget::default() }
}

/// Adds what an application knows a member by.
fn identify(target: &mut EventTarget, org: &Snapshot) {
    if let Some(member) = org.members.get(target.id.as_str()) {
        target.email = member.confirmed_email().map(str::to_owned);
        target.unconfirmed_email = member.email.clone().filter(|_| !member.email_confirmed);
        target.external_id = member.external_id.clone().or(target.external_id.take());
    }
}

impl LogEntry {
    /// `summary` follows the actor's name.
    pub fn new(event: Event, id: impl ToString, name: &str, summary: impl Into<String>) -> Self {
        Self { target: target(event.action().subject(), id, name), event, related: None, summary: summary.into() }
    }

    /// For a sentence that names a second person, by their member's or their account's id.
    pub fn naming(self, id: &str, name: &str) -> Self {
        Self { related: Some(target(kind_of(id), id, name)), ..self }
    }

    /// The same for whoever made something. What a sponsored token made has the token's name, which is no person's.
    pub fn naming_maker(self, org: &Snapshot, maker: &Origin, name: &str) -> Self {
        let is_sponsored = |id: &TokenId| org.tokens.values().any(|token| token.row.id == *id && token.needs_sponsor());
        let id = maker.membership.as_ref().map(|it| it.member.as_str()).or(maker.account.as_deref());
        match id.filter(|_| !maker.token.as_ref().is_some_and(is_sponsored)) {
            Some(id) => self.naming(id, name),
            None => self,
        }
    }

    /// For an event of the erasure itself, which says nothing of the member but the given external id.
    pub fn without(mut self, names: &BTreeSet<String>, member: &Member, external_id: Option<&str>) -> Self {
        for named in [&mut self.target].into_iter().chain(&mut self.related) {
            if named.id == member.id.as_str() || Some(named.id.as_str()) == member.account.as_deref() {
                // Only the last, since a short name may also be a part of the words before it.
                if let Some((start, end)) =
                    self.summary.rsplit_once(&named.name).filter(|_| names.contains(&named.name))
                {
                    self.summary = format!("{start}{ERASED}{end}");
                }
                named.name = ERASED.to_owned();
                named.external_id = external_id.map(str::to_owned);
            }
        }
        self
    }

    /// As it will be shown, but for its hash. `org` knows its members' emails and external ids.
    pub(super) fn into_view(
        self,
        seq: i64,
        at: Timestamp,
        actor: &EventActor,
        org: Option<&Snapshot>,
    ) -> Result<EventView> {
        let Self { event, target: mut own, mut related, summary } = self;
        let [before, after] = event.before_and_after()?;
        if let Some(org) = org {
            let second = RELATED_FIELDS.iter().find_map(|field| org.members.get(after[*field].as_str()?));
            related = related.or_else(|| second.map(|member| target("member", &member.id, &member.name)));
            let members = [&mut own].into_iter().chain(&mut related);
            members.filter(|it| matches!(it.kind.as_str(), "member" | "directory")).for_each(|it| identify(it, org));
        }
        let action = event.action().key().to_owned();
        Ok(EventView {
            seq,
            at,
            actor: actor.clone(),
            action,
            target: own,
            related,
            summary,
            before,
            after,
            hash: String::new(),
        })
    }

    pub fn of_account(event: Event, account: &account::Model, summary: impl Into<String>) -> Self {
        let mut entry = Self::new(event, &account.id, &account.name, summary);
        entry.target.email = Some(account.email.clone());
        entry
    }

    pub fn of_org(event: Event, org: &Snapshot, summary: impl Into<String>) -> Self {
        Self::new(event, &org.row.key, &org.row.name, summary)
    }

    pub fn of_member(
        event: fn(Diff<MemberFacts>) -> Event,
        before: Option<&Member>,
        after: &Member,
        summary: impl Into<String>,
    ) -> Self {
        Self::new(event(Diff::new(before.map(Into::into), Some(after.into()))), &after.id, &after.name, summary)
    }

    pub fn archiving(before: &Member, after: &Member, successor: Option<&Member>) -> Self {
        let facts = MemberFacts { successor: successor.map(|successor| successor.id.clone()), ..after.into() };
        let heir = successor.map_or_else(String::new, |successor| format!(", with {} as successor", successor.name));
        let event = Event::MemberArchived(Diff::changed(before.into(), facts));
        Self::new(event, &before.id, &before.name, format!("archived {}{heir}", before.name))
    }

    pub fn refusal(org: &Snapshot, change: &Change<'_>, problem: &Problem) -> Self {
        let of_member = |member: &Member| ("member", member.id.to_string(), member.name.clone());
        let of_role =
            |scope, key: &RoleKey| ("role", key.to_string(), org.policy.role_name(scope, Some(key)).to_owned());
        let ((kind, id, name), attempt) = match *change {
            Change::Edit { before: member, .. } | Change::Seat { member, .. } | Change::Redefine { member, .. } => {
                (of_member(member), "change")
            }
            Change::Archive { member, .. } => (of_member(member), "archive"),
            Change::HandOver(member) => (of_member(member), "hand over the access of"),
            Change::Transfer(member) => (of_member(member), "transfer ownership to"),
            Change::Role { scope, key, .. } => (of_role(scope, key), "define the role"),
            Change::Admit { offer, .. } if offer.role.is_some() => {
                (of_role(Scope::Org, &offer.role.clone().unwrap_or_default()), "admit someone as")
            }
            Change::Nothing => (("org", org.row.key.to_string(), org.row.name.clone()), "change"),
            _ => (("org", org.row.key.to_string(), org.row.name.clone()), "give access to"),
        };
        Self {
            event: Event::GuardRefused(Diff::created(RefusalFacts {
                rule: problem.rule,
                missing: problem.missing.clone(),
            })),
            summary: format!("tried to {attempt} {name}, and was refused"),
            target: target(kind, id, &name),
            related: None,
        }
    }
}
