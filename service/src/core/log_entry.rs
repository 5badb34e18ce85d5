//! What an operation says about its change.

use usher_domain::{
    Change, Member, Problem, RoleKey, Scope,
    events::{Diff, Event, MemberFacts, RefusalFacts},
    records::EventTarget,
};

use super::snapshot::Snapshot;
use crate::store::account;

pub(crate) struct LogEntry {
    pub(super) event: Event,
    pub(super) target: EventTarget,
    pub(super) summary: String,
}

impl LogEntry {
    /// `summary` follows the actor's name.
    pub fn new(event: Event, id: impl ToString, name: &str, summary: impl Into<String>) -> Self {
        let target =
            EventTarget { kind: event.action().subject().to_owned(), id: id.to_string(), name: name.to_owned() };
        Self { event, target, summary: summary.into() }
    }

    pub fn of_account(event: Event, account: &account::Model, summary: impl Into<String>) -> Self {
        Self::new(event, &account.id, &account.name, summary)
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
            target: EventTarget { kind: kind.to_owned(), id, name },
        }
    }
}
