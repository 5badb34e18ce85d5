//! Turns grants and roles into a form's fields, and back.

use std::collections::BTreeSet;

use usher_domain::{
    Grant, Limit, PermissionKey, Result, RoleKey, RoleSpec, Timestamp,
    requests::{NewRole, UNSET},
};

use super::fields::Fields;

/// The ticked permissions, in each kind of picker.
pub const TICKED: &str = "permissions";
pub const REMOVED: &str = "remove";

/// The field for one part of a permission's limit, or for its end date.
pub fn part(key: &PermissionKey, part: &str) -> String {
    format!("{key}~{part}")
}

pub fn role_value(role: Option<&RoleKey>) -> &str {
    role.map_or(UNSET, RoleKey::as_str)
}

/// `None` if the form has no such field, and `Some(None)` for Unset.
pub fn role(form: &Fields) -> Option<Option<RoleKey>> {
    form.given::<&str>("role").map(|key| (key != UNSET).then(|| key.into()))
}

pub fn ticked(form: &Fields) -> Vec<PermissionKey> {
    form.all(TICKED).map(Into::into).collect()
}

pub fn limit(form: &Fields, key: &PermissionKey) -> Option<Limit> {
    fn set<T: Ord + for<'a> From<&'a str>>(form: &Fields, name: &str) -> Option<BTreeSet<T>> {
        Some(form.all(name).map(T::from).collect::<BTreeSet<_>>()).filter(|set| !set.is_empty())
    }
    let limit = Limit {
        own: form.is_on(&part(key, "own")),
        rank: form.is_on(&part(key, "rank")),
        members: set(form, &part(key, "members")),
        subtree: set(form, &part(key, "subtree")),
        spaces: set(form, &part(key, "spaces")),
    };
    (limit != Limit::default()).then_some(limit)
}

fn with_limit(form: Fields, key: &PermissionKey, limit: &Limit) -> Fields {
    form.with_tick(&part(key, "own"), limit.own)
        .with_tick(&part(key, "rank"), limit.rank)
        .with_all(&part(key, "members"), limit.members.iter().flatten())
        .with_all(&part(key, "subtree"), limit.subtree.iter().flatten())
        .with_all(&part(key, "spaces"), limit.spaces.iter().flatten())
}

/// The editor has one row a permission. Further grants of it, which the API can make, stay while it is ticked.
pub fn grants(form: &Fields, earlier: &[Grant], now: Timestamp) -> Result<Vec<Grant>> {
    let mut grants = Vec::new();
    for permission in ticked(form) {
        let mut old = earlier.iter().filter(|old| old.permission == permission && old.is_live(now));
        let expires_at = form.moment(&part(&permission, "until"), old.next().and_then(|old| old.expires_at))?;
        grants.push(Grant { limit: limit(form, &permission), permission: permission.clone(), expires_at });
        grants.extend(old.cloned());
    }
    // Keeping the earlier order keeps a save without an edit from counting as a change.
    grants.sort_by_key(|grant| earlier.iter().position(|old| old == grant).unwrap_or(usize::MAX));
    Ok(grants)
}

pub fn with_grants(mut form: Fields, grants: &[Grant], now: Timestamp) -> Fields {
    for Grant { permission, limit, expires_at } in grants.iter().filter(|grant| grant.is_live(now)) {
        if !form.has(TICKED, permission.as_str()) {
            form = form
                .with(TICKED, permission)
                .with_all(&part(permission, "until"), expires_at.map(Timestamp::to_minute));
            form = limit.iter().fold(form, |form, limit| with_limit(form, permission, limit));
        }
    }
    form
}

pub fn new_role(form: &Fields) -> Result<NewRole> {
    let permissions = ticked(form);
    Ok(NewRole {
        key: form.given("key"),
        name: form.text("name").to_owned(),
        description: form.text("description").to_owned(),
        level: form.number("level")?,
        base: form.given("base"),
        limits: permissions.iter().filter_map(|key| Some((key.clone(), limit(form, key)?))).collect(),
        permissions,
        remove: form.all(REMOVED).map(Into::into).collect(),
        lower_only: form.is_on("lower_only"),
        every_space: form.given("every_space"),
        skills: form.names("skills"),
        tools: form.names("tools"),
        archived: false,
    })
}

pub fn joined(names: &BTreeSet<String>) -> String {
    names.iter().map(String::as_str).collect::<Vec<_>>().join(", ")
}

pub fn role_fields(spec: &RoleSpec) -> Fields {
    let only_limited = spec.limits.keys().filter(|key| !spec.permissions.contains(key));
    let form = Fields::default()
        .with("name", &spec.name)
        .with("description", &spec.description)
        .with_all("level", spec.level)
        .with_all("base", &spec.base)
        .with_all(TICKED, spec.permissions.iter().chain(only_limited))
        .with_all(REMOVED, &spec.remove)
        .with_tick("lower_only", spec.lower_only)
        .with_all("every_space", &spec.every_space)
        .with("skills", joined(&spec.skills))
        .with("tools", joined(&spec.tools));
    spec.limits.iter().fold(form, |form, (key, limit)| with_limit(form, key, limit))
}

/// The role in each space, from the selects that are named `space~KEY`.
#[cfg(feature = "ssr")]
pub fn seats(form: &Fields) -> std::collections::BTreeMap<usher_domain::SpaceKey, RoleKey> {
    let chosen = form.iter().filter(|(_, role)| !role.is_empty());
    chosen.filter_map(|(name, role)| Some((name.strip_prefix("space~")?.into(), role.into()))).collect()
}
