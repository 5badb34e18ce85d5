//! What an application is told about a member: the same in the ID token, at userinfo and in an introspection.

use serde_json::{Map, Value, json};
use usher_domain::{Actor, Console, Timestamp, text};

use super::session::{TokenHolder, has_scope};
use crate::store::application;

pub type Claims = Map<String, Value>;

/// Without those that are null.
pub fn of_object(object: Value) -> Claims {
    let Value::Object(all) = object else { return Claims::new() };
    all.into_iter().filter(|(_, value)| !value.is_null()).collect()
}

pub(crate) fn claims_of(holder: &TokenHolder, application: &application::Model, scope: &str, now: Timestamp) -> Claims {
    let TokenHolder { principal, account, org, member, stamp, is_vouched_for, .. } = holder;
    let is_proven = |email: &str| account.email_proven && text::fold_email(email) == text::fold_email(&account.email);
    // An owner chooses their members' emails, their roles' keys and their provider. An application that serves every
    // organization must not take any of those for another organization's.
    let is_shared = application.org_id.is_none();
    let email = member.confirmed_email().filter(|email| !is_shared || is_proven(email) && !principal.is_confined());
    let prefix = if is_shared { format!("{}/", org.row.key) } else { String::new() };
    let seats = org
        .at(now)
        .remaining(member.offer())
        .spaces
        .into_iter()
        .map(|(space, role)| format!("{prefix}space:{space}:{role}"));
    let groups: Vec<_> = member.role.iter().map(|role| format!("{prefix}role:{role}")).chain(seats).collect();
    let permissions = has_scope(scope, "permissions").then(|| {
        let outright = org
            .at(now)
            .access(&Actor { scopes: stamp.clone(), ..Actor::member(&member.id) }, None)
            .into_iter()
            .filter(|held| held.limit.is_none());
        outright
            .map(|held| held.permission)
            .filter(|key| !key.as_str().starts_with(Console::PREFIX))
            .collect::<Vec<_>>()
    });
    of_object(json!({
        "sub": member.id,
        "org": org.row.key,
        "role": member.role,
        "name": member.name,
        "preferred_username": email.unwrap_or(member.id.as_str()),
        "email": email,
        "email_verified": email.map(|email| *is_vouched_for || is_proven(email)),
        "groups": groups,
        "permissions": permissions,
        "account": (is_shared && !principal.is_confined()).then_some(&account.id),
    }))
}
