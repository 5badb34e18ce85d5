//! What an operation says about its change.

use serde_json::{Value, json};
use usher_domain::{Change, Member, Problem, RoleKey, Scope, records::EventTarget};

use crate::{snapshot::Snapshot, store::account};

pub(crate) struct Event {
    pub(super) action: &'static str,
    pub(super) target: EventTarget,
    pub(super) summary: String,
    pub(super) before: Value,
    pub(super) after: Value,
}

impl Event {
    /// `action` is `subject.verb`, and its subject is the kind of the target. `summary` follows the actor's name.
    pub fn new(action: &'static str, id: impl ToString, name: &str, summary: impl Into<String>) -> Self {
        let kind = action.split('.').next().unwrap_or(action).to_owned();
        let target = EventTarget { kind, id: id.to_string(), name: name.to_owned() };
        Self { action, target, summary: summary.into(), before: Value::Null, after: Value::Null }
    }

    pub fn of_account(action: &'static str, account: &account::Model, summary: impl Into<String>) -> Self {
        Self::new(action, &account.id, &account.name, summary)
    }

    pub fn of_org(action: &'static str, org: &Snapshot, summary: impl Into<String>) -> Self {
        Self::new(action, &org.row.key, &org.row.name, summary)
    }

    pub fn of_member(
        action: &'static str,
        before: Option<&Member>,
        after: &Member,
        summary: impl Into<String>,
    ) -> Self {
        Self::new(action, &after.id, &after.name, summary).changing(before.map_or(Value::Null, facts), facts(after))
    }

    /// Of two objects, only the fields that differ are kept.
    pub fn changing(self, mut before: Value, mut after: Value) -> Self {
        if let (Some(before), Some(after)) = (before.as_object_mut(), after.as_object_mut()) {
            before.retain(|field, old| after.get(field) != Some(old) || after.remove(field).is_none());
        }
        Self { before, after, ..self }
    }

    pub fn creating(self, after: Value) -> Self {
        Self { after, ..self }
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
            Change::Nothing => (("org", org.row.key.clone(), org.row.name.clone()), "change"),
            _ => (("org", org.row.key.clone(), org.row.name.clone()), "give access to"),
        };
        Self {
            action: "guard.refused",
            summary: format!("tried to {attempt} {name}, and was refused"),
            target: EventTarget { kind: kind.to_owned(), id, name },
            before: Value::Null,
            after: json!({ "rule": problem.rule, "missing": problem.missing }),
        }
    }
}

pub(super) fn facts(member: &Member) -> Value {
    json!({
        "kind": member.kind,
        "name": member.name,
        "email": member.email,
        "email_confirmed": member.email_confirmed,
        "external_id": member.external_id,
        "has_account": member.account.is_some(),
        "account_disabled": member.account_disabled,
        "avatar": member.avatar,
        "status": member.status,
        "role": member.role,
        "grants": member.grants,
        "spaces": member.spaces,
        "skills": member.bindings.skills,
        "tools": member.bindings.tools,
        "reports_to": member.reports_to,
        "expires_at": member.expires_at,
    })
}
