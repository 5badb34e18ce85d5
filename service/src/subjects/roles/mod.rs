//! Roles of both scopes. This file lists them, and its modules change the custom ones.

mod define;
mod delete;

use std::collections::{BTreeSet, HashMap};

use async_recursion::async_recursion as boxed;
use usher_domain::{
    Code, Console, OrgKey, Policy, Role, RoleEntry, RoleKey, Scope,
    records::{Page, PermissionView, RoleView},
    requests::Paging,
};

use crate::{
    authn::RequestContext,
    authz::{self, OrgContext},
    error::{Error, Result},
    paging::Window,
    snapshot::Snapshot,
};

pub use define::{create, key_for, update};
pub use delete::delete;
pub(crate) use delete::forget_roles;

/// Highest level first.
#[boxed]
pub async fn list(cx: &RequestContext, org: &OrgKey, scope: Scope, paging: &Paging) -> Result<Page<RoleView>> {
    let org_cx = authz::enter(cx, org, Console::OrgView).await?;
    let policy = &org_cx.snapshot.policy;
    let holders = holder_counts(&org_cx.snapshot, scope);
    let place = |role: &Role| format!("{:010}/{}", u32::MAX - role.level, role.key);
    let page = Window::of(paging)?.sorted_page(policy.roles(scope).map(|role| (place(role), role)).collect());
    let items = page.items.into_iter().map(|role| view(policy, scope, &role.key, &holders)).collect::<Result<_>>()?;
    Ok(Page { items, next_cursor: page.next_cursor })
}

/// How many members have each role.
#[boxed]
pub async fn holders(cx: &RequestContext, org: &OrgKey, scope: Scope) -> Result<Vec<(RoleKey, usize)>> {
    let org_cx = authz::enter(cx, org, Console::OrgView).await?;
    Ok(holder_counts(&org_cx.snapshot, scope).into_iter().map(|(key, count)| (key.clone(), count)).collect())
}

#[boxed]
pub async fn get(cx: &RequestContext, org: &OrgKey, scope: Scope, key: &RoleKey) -> Result<RoleView> {
    let org_cx = authz::enter(cx, org, Console::OrgView).await?;
    let (key, _) = addressed(&org_cx, scope, key)?;
    view(&org_cx.snapshot.policy, scope, key, &holder_counts(&org_cx.snapshot, scope))
}

/// The catalog, by key.
#[boxed]
pub async fn permissions(cx: &RequestContext, org: &OrgKey, paging: &Paging) -> Result<Page<PermissionView>> {
    let org_cx = authz::enter(cx, org, Console::OrgView).await?;
    let all = org_cx.snapshot.policy.catalog().iter();
    let views = all.map(|(key, spec)| (key.to_string(), PermissionView { key: key.clone(), definition: spec.clone() }));
    Ok(Window::of(paging)?.sorted_page(views.collect()))
}

/// The role that an address names, by key or alias.
fn addressed<'a>(org_cx: &'a OrgContext, scope: Scope, key: &RoleKey) -> Result<(&'a RoleKey, &'a RoleEntry)> {
    let policy = &org_cx.snapshot.policy;
    let role =
        policy.find_role("key", scope, key.as_str()).map_err(|problem| Error::new(Code::NotFound, problem.detail))?;
    Ok((&role.key, policy.entry(scope, role.key.as_str()).ok_or_else(|| Error::not_found("role"))?))
}

fn holder_counts(org: &Snapshot, scope: Scope) -> HashMap<&RoleKey, usize> {
    if scope == Scope::Org {
        return org.members.groups().roles(false).filter_map(|(role, group)| Some((role?, group.size()))).collect();
    }
    let mut counts = HashMap::new();
    for member in org.members.present() {
        member
            .spaces
            .values()
            .collect::<BTreeSet<_>>()
            .into_iter()
            .for_each(|key| *counts.entry(key).or_default() += 1);
    }
    counts
}

fn view(policy: &Policy, scope: Scope, key: &RoleKey, holders: &HashMap<&RoleKey, usize>) -> Result<RoleView> {
    let found = policy.role(scope, key.as_str()).zip(policy.entry(scope, key.as_str()));
    let (role, entry) = found.ok_or_else(|| Error::not_found("role"))?;
    let spec = entry.spec.clone();
    Ok(RoleView {
        key: key.clone(),
        scope,
        name: spec.name,
        description: spec.description,
        level: role.level,
        base: spec.base,
        permissions: spec.permissions,
        remove: spec.remove,
        limits: spec.limits,
        lower_only: spec.lower_only,
        every_space: spec.every_space,
        aliases: spec.aliases,
        skills: spec.skills,
        tools: spec.tools,
        built_in: !entry.custom,
        archived: entry.archived,
        pinned: entry.pins != Default::default(),
        holders: holders.get(key).copied().unwrap_or(0),
        effective: policy.role_access(role),
        version: entry.version,
    })
}
