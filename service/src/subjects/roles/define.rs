//! Creates and edits roles.

use std::collections::{BTreeMap, BTreeSet};

use async_recursion::async_recursion as boxed;
use usher_domain::{
    Change, Code, Console, OrgKey, Policy, RoleEntry, RoleKey, RoleSpec, Scope,
    events::{Action, Diff, Event, RoleFacts},
    records::RoleView,
    requests::{NewRole, RolePatch},
    text,
};

use super::{addressed, holder_counts, view};
use crate::{
    audit::{self, LogEntry},
    authn::RequestContext,
    authz::{self, Need, OrgContext},
    error::{Error, Result},
    slugs,
    write::{self, Draft, Plan},
};

async fn made_key(policy: &Policy, scope: Scope, name: &str) -> Result<RoleKey> {
    let holder =
        |key: String| async move { Ok(policy.find_role("key", scope, &key).ok().map(|role| role.name.clone())) };
    Ok(slugs::made_from(name, holder).await?.into())
}

/// The key that a role of this name would get.
#[boxed]
pub async fn key_for(cx: &RequestContext, org: &OrgKey, scope: Scope, name: &str) -> Result<RoleKey> {
    made_key(&authz::enter(cx, org, Console::RolesManage).await?.snapshot.policy, scope, name).await
}

#[boxed]
pub async fn create(cx: &RequestContext, org: &OrgKey, scope: Scope, new: NewRole) -> Result<RoleView> {
    write::change(cx, org, Console::RolesManage, async |draft| {
        let key = match new.key.clone() {
            Some(key) => key,
            None => made_key(&draft.org_cx().snapshot.policy, scope, &new.name).await?,
        };
        if let Ok(taken) = draft.org_cx().snapshot.policy.find_role("key", scope, key.as_str()) {
            let detail = format!("The key `{key}` already names the role {}. Choose another.", taken.name);
            return Err(Error::new(Code::Taken, detail).at("key"));
        }
        let entry =
            RoleEntry { spec: new.spec(), custom: true, archived: new.archived, version: 1, ..RoleEntry::default() };
        plan(draft, scope, &key, None, entry)
    })
    .await
}

/// Of a built-in role, only the skills and tools can change.
#[boxed]
pub async fn update(
    cx: &RequestContext,
    org: &OrgKey,
    scope: Scope,
    key: &RoleKey,
    patch: RolePatch,
) -> Result<RoleView> {
    let needs: &[Console] = match (patch.touches_definition(), patch.touches_bindings()) {
        (true, true) => &[Console::RolesManage, Console::SkillsManage],
        (false, true) => &[Console::SkillsManage],
        (_, false) => &[Console::RolesManage],
    };
    write::change(cx, org, Need::All(needs), async |draft| {
        let org_cx = draft.org_cx();
        let (key, old) = addressed(org_cx, scope, key)?;
        if !old.custom && patch.touches_definition() {
            return Err(read_only());
        }
        if patch.version.is_some_and(|version| version != old.version) {
            return Err(audit::stale(draft.db(), org_cx.snapshot.id(), target_kind(scope), key.as_str(), true).await?);
        }
        let archived = patch.archived.unwrap_or(old.archived);
        let entry =
            RoleEntry { spec: patch.applied_to(old.spec.clone()), archived, version: old.version + 1, ..old.clone() };
        plan(draft, scope, key, Some(old), entry)
    })
    .await
}

fn plan(
    draft: &Draft,
    scope: Scope,
    key: &RoleKey,
    old: Option<&RoleEntry>,
    mut entry: RoleEntry,
) -> Result<Plan<RoleView>> {
    let org_cx = draft.org_cx();
    entry.spec = checked_spec(org_cx, scope, entry.spec, old.map(|old| &old.spec))?;
    if entry.custom {
        entry.pins = org_cx.guard().pins(scope, key, &entry.spec);
    }
    let after = org_cx.snapshot.policy.with_role(scope, key, Some(entry.clone()))?;
    let mut changes = vec![Change::Role { scope, key, after: &after }];
    if scope == Scope::Org && old.is_some() {
        // Its holders' own grants and space roles may come to more, and those who are alike pass once.
        let family: Vec<_> = after.family(scope, key).map(|role| &role.key).collect();
        let holders =
            org_cx.snapshot.members.present().filter(|it| it.role.as_ref().is_some_and(|key| family.contains(&key)));
        let alike: BTreeMap<_, _> = holders.map(|it| ((&it.role, &it.grants, &it.spaces), it)).collect();
        changes.extend(alike.into_values().map(|member| Change::Redefine { member, after: &after }));
    }
    let mut effect = draft.pass(&changes)?;
    if old.is_none_or(|old| old.spec.name != entry.spec.name) {
        let others = org_cx.snapshot.policy.roles(scope).filter(|role| role.key != *key).map(|role| &role.name);
        text::require_own_name(&entry.spec.name, others, scope.noun())?;
    }
    let holders = holder_counts(&org_cx.snapshot, scope);
    if old.is_some_and(|old| RoleFacts::from(old) == RoleFacts::from(&entry)) {
        return view(&org_cx.snapshot.policy, scope, key, &holders).map(Plan::nothing);
    }
    let saved = view(&after, scope, key, &holders)?;
    effect.put_policy(after)?;
    let diff = Diff::new(old.map(RoleFacts::from), Some(RoleFacts::from(&entry)));
    let event = match (scope, old) {
        (Scope::Org, None) => Event::RoleCreated(diff),
        (Scope::Org, Some(_)) => Event::RoleUpdated(diff),
        (Scope::Space, None) => Event::SpaceRoleCreated(diff),
        (Scope::Space, Some(_)) => Event::SpaceRoleUpdated(diff),
    };
    let summary = describe(scope, old, &entry, &event)?;
    effect.logged([LogEntry::new(event, key, &entry.spec.name, summary)], saved)
}

/// Tidies what was typed, and checks what only the organization can: aliases, archived roles and limits' ids.
fn checked_spec(org_cx: &OrgContext, scope: Scope, mut spec: RoleSpec, old: Option<&RoleSpec>) -> Result<RoleSpec> {
    let org = org_cx.org();
    spec.name = text::name("name", &spec.name)?;
    spec.description = text::note("description", &spec.description)?;
    for keys in [&mut spec.permissions, &mut spec.remove] {
        let mut seen = BTreeSet::new();
        keys.retain(|key| seen.insert(key.clone()));
    }
    if let Some(base) = &spec.base {
        spec.base = Some(org.policy.find_role("base", scope, base.as_str())?.key.clone());
    }
    spec.level = Some(org.policy.definition().level_of(scope, &spec));
    if let Some(key) = spec.every_space.as_ref().filter(|key| old.and_then(|it| it.every_space.as_ref()) != Some(key)) {
        spec.every_space = Some(org.policy.givable_role("every_space", Scope::Space, key.as_str())?.key.clone());
    }
    for (key, limit) in &spec.limits {
        org.check_limit("limits", limit, old.and_then(|old| old.limits.get(key)))?;
    }
    Ok(spec)
}

fn describe(scope: Scope, old: Option<&RoleEntry>, new: &RoleEntry, event: &Event) -> Result<String> {
    let role = format!("the {} {}", scope.noun(), new.spec.name);
    let Some(old) = old else { return Ok(format!("created {role}")) };
    if old.archived != new.archived {
        return Ok(format!("{} {role}", if new.archived { "archived" } else { "restored" }));
    }
    let [_, changed] = event.before_and_after()?;
    let fields =
        changed.as_object().into_iter().flatten().map(|(field, _)| {
            if field == "remove" { "removed permissions".to_owned() } else { field.replace('_', "-") }
        });
    Ok(format!("changed the {} of {role}", text::list(fields)))
}

fn target_kind(scope: Scope) -> &'static str {
    if scope == Scope::Org { Action::RoleUpdated } else { Action::SpaceRoleUpdated }.subject()
}

pub fn read_only() -> Error {
    Error::new(Code::ReadOnly, "A built-in role changes only through the pack. Duplicate it to make your own.")
}
