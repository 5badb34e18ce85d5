//! The list of roles, and the role editor.

use super::prelude::*;

#[derive(Clone)]
pub struct RolesPage {
    pub org: OrgKey,
    pub guard_data: GuardData,
    holders: Vec<(Scope, RoleKey, usize)>,
}

impl RolesPage {
    pub fn holders(&self, scope: Scope, key: &RoleKey) -> usize {
        self.holders.iter().find(|it| it.0 == scope && it.1 == *key).map_or(0, |it| it.2)
    }
}

pub async fn load_roles(cx: RequestContext, at: Fields) -> Result<RolesPage, Failure> {
    let org = at.org();
    let mut holders = Vec::new();
    for scope in Scope::BOTH {
        let counts = roles::holders(&cx, &org, scope).await?;
        holders.extend(counts.into_iter().map(|(key, count)| (scope, key, count)));
    }
    Ok(RolesPage { holders, guard_data: orgs::guard_data(&cx, &org, &[]).await?, org })
}

#[derive(Clone)]
pub struct RolePage {
    pub all: RolesPage,
    pub scope: Scope,
    /// `None` for a new role.
    pub key: Option<RoleKey>,
    /// The role that a new one starts as a copy of.
    pub copy_of: Option<RoleKey>,
}

pub(super) fn scope_of(fields: &Fields) -> Scope {
    if fields.text("scope") == "space" { Scope::Space } else { Scope::Org }
}

/// The role that the page's address names, unless it is the page of a new one.
fn addressed(fields: &Fields) -> Option<RoleKey> {
    Some(fields.text("id")).filter(|id| *id != "new").map(|id| id.trim_start_matches('~').into())
}

pub async fn load_role(cx: RequestContext, at: Fields) -> Result<RolePage, Failure> {
    let org = at.org();
    let scope = scope_of(&at);
    let key = match addressed(&at) {
        Some(key) => Some(roles::get(&cx, &org, scope, &key).await?.key),
        None => authz::require(&cx, &org, &[Console::RolesManage]).await.map(|()| None)?,
    };
    Ok(RolePage { scope, key, copy_of: at.given("from"), all: load_roles(cx, at).await? })
}

#[server(prefix = "/fn", endpoint = "role/save", input = Json)]
pub async fn save_role(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    let form = context::resolve_picks(&cx, &org, None, form).await?;
    let scope = scope_of(&form);
    let new = drafts::new_role(&form)?;
    let Some(key) = addressed(&form) else {
        let role = roles::create(&cx, &org, scope, new).await?;
        return Done::say_at(paths::org(&org, "/roles"), format!("The role {} is created.", role.name));
    };
    let binds = form.is_on("binds");
    let patch = RolePatch {
        name: Some(new.name),
        description: Some(new.description),
        level: new.level,
        base: Some(new.base),
        permissions: Some(new.permissions),
        remove: Some(new.remove),
        limits: Some(new.limits),
        lower_only: Some(new.lower_only),
        every_space: Some(new.every_space),
        skills: binds.then_some(new.skills),
        tools: binds.then_some(new.tools),
        archived: None,
        version: form.number("version")?,
    };
    Done::say(format!("The role {} is saved.", roles::update(&cx, &org, scope, &key, patch).await?.name))
}

async fn patch_role(form: &Fields, patch: RolePatch) -> Result<RoleView, Failure> {
    let (cx, org) = context::previewed(form)?;
    let key = addressed(form).unwrap_or_default();
    let patch = RolePatch { version: form.number("version")?, ..patch };
    Ok(roles::update(&cx, &org, scope_of(form), &key, patch).await?)
}

#[server(prefix = "/fn", endpoint = "role/bindings", input = Json)]
pub async fn save_role_bindings(form: Fields) -> Result<Done, Failure> {
    let patch =
        RolePatch { skills: Some(form.names("skills")), tools: Some(form.names("tools")), ..RolePatch::default() };
    Done::say(format!("Agents with the role {} get these at their next run.", patch_role(&form, patch).await?.name))
}

#[server(prefix = "/fn", endpoint = "role/archive", input = Json)]
pub async fn archive_role(form: Fields) -> Result<Done, Failure> {
    let role = patch_role(&form, RolePatch { archived: Some(form.is_on("archived")), ..RolePatch::default() }).await?;
    Done::say(format!("The role {} is {}.", role.name, if role.archived { "archived" } else { "restored" }))
}

#[server(prefix = "/fn", endpoint = "role/delete", input = Json)]
pub async fn delete_role(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    let key = addressed(&form).unwrap_or_default();
    let heir = form.given("reassign_to");
    roles::delete(&cx, &org, scope_of(&form), &key, heir.as_ref()).await?;
    Done::say_at(paths::org(&org, "/roles"), "The role is deleted.")
}
