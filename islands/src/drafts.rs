//! Turns grants and roles into a form's fields, and back.

use std::collections::BTreeSet;

use usher_domain::{
    Grant, Limit, PermissionKey, Result, RoleKey, RoleSpec, Timestamp,
    requests::{NewRole, UNSET},
};

use crate::Fields;

/// The ticked permissions, in each kind of picker.
pub const TICKED: &str = "permissions";
pub const REMOVED: &str = "remove";

/// The field for one part of a slot's limit, or for its end date.
///
/// A slot is a permission's key. A member can have several grants of one permission, and the second is `KEY#2`.
pub fn part(slot: &str, part: &str) -> String {
    format!("{slot}~{part}")
}

fn slot(key: &PermissionKey, place: usize) -> String {
    if place == 0 { key.to_string() } else { format!("{key}#{}", place + 1) }
}

/// Those of this permission after the first, ticked or not.
pub fn further_slots(form: &Fields, key: &PermissionKey) -> Vec<String> {
    let is_there = |slot: &String| form.iter().any(|(name, _)| name == part(slot, "until"));
    (1..).map(|place| slot(key, place)).take_while(is_there).collect()
}

pub fn role_value(role: Option<&RoleKey>) -> &str {
    role.map_or(UNSET, RoleKey::as_str)
}

/// `None` if the form has no such field, and `Some(None)` for Unset.
pub fn role(form: &Fields) -> Option<Option<RoleKey>> {
    form.given::<&str>("role").map(|key| (key != UNSET).then(|| key.into()))
}

pub fn ticked(form: &Fields) -> Vec<PermissionKey> {
    form.all(TICKED).filter(|slot| !slot.contains('#')).map(Into::into).collect()
}

pub fn limit(form: &Fields, key: &str) -> Option<Limit> {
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

fn with_limit(form: Fields, key: &str, limit: &Limit) -> Fields {
    form.with_tick(&part(key, "own"), limit.own)
        .with_tick(&part(key, "rank"), limit.rank)
        .with_all(&part(key, "members"), limit.members.iter().flatten())
        .with_all(&part(key, "subtree"), limit.subtree.iter().flatten())
        .with_all(&part(key, "spaces"), limit.spaces.iter().flatten())
}

fn live_by_slot(grants: &[Grant], now: Timestamp) -> Vec<(String, &Grant)> {
    let mut all: Vec<(String, &Grant)> = Vec::new();
    for grant in grants.iter().filter(|grant| grant.is_live(now)) {
        let place = all.iter().filter(|(_, it)| it.permission == grant.permission).count();
        all.push((slot(&grant.permission, place), grant));
    }
    all
}

pub fn grants(form: &Fields, earlier: &[Grant], now: Timestamp) -> Result<Vec<Grant>> {
    let shown = live_by_slot(earlier, now);
    let mut grants = Vec::new();
    for slot in form.all(TICKED) {
        let old_end = shown.iter().find(|it| it.0 == slot).and_then(|(_, old)| old.expires_at);
        let permission = slot.split('#').next().unwrap_or_default().into();
        grants.push(Grant {
            permission,
            limit: limit(form, slot),
            expires_at: form.moment(&part(slot, "until"), old_end)?,
        });
    }
    // Keeping the earlier order keeps a save without an edit from counting as a change.
    grants.sort_by_key(|grant| earlier.iter().position(|old| old == grant).unwrap_or(usize::MAX));
    Ok(grants)
}

pub fn with_grants(mut form: Fields, grants: &[Grant], now: Timestamp) -> Fields {
    for (slot, Grant { limit, expires_at, .. }) in live_by_slot(grants, now) {
        form.push(TICKED, &slot);
        form.push(&part(&slot, "until"), expires_at.map(Timestamp::to_minute).unwrap_or_default());
        form = limit.iter().fold(form, |form, limit| with_limit(form, &slot, limit));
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
        remove: form.all(REMOVED).filter(|key| !form.has(TICKED, key)).map(Into::into).collect(),
        permissions,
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
        .with_all(TICKED, spec.permissions.iter().chain(only_limited).filter(|key| !spec.remove.contains(key)))
        .with_all(REMOVED, &spec.remove)
        .with_tick("lower_only", spec.lower_only)
        .with_all("every_space", &spec.every_space)
        .with("skills", joined(&spec.skills))
        .with("tools", joined(&spec.tools));
    spec.limits.iter().fold(form, |form, (key, limit)| with_limit(form, key, limit))
}

/// The role in each space, from the selects that are named `space~KEY`.
pub fn seats(form: &Fields) -> std::collections::BTreeMap<usher_domain::SpaceKey, RoleKey> {
    let chosen = form.iter().filter(|(_, role)| !role.is_empty());
    chosen.filter_map(|(name, role)| Some((name.strip_prefix("space~")?.into(), role.into()))).collect()
}
