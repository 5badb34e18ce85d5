//! Roles of both scopes: listing them all, and defining the custom ones.

use std::collections::{BTreeSet, HashMap};

use serde_json::{Value, json};
use usher_domain::{
    Change, Code, Console, Member, Offer, OrgKey, Policy, Role, RoleEntry, RoleKey, RoleSpec, Scope,
    records::{InviteState, Page, PermissionView, RoleView},
    requests::{NewRole, Paging, RolePatch, UNSET},
    text,
};

use crate::{
    Caller, Error, Result, Usher,
    audit::{self, Event},
    gate::{Need, Visit},
    invites, join_requests,
    members::describe_edit,
    paging::Window,
    snapshot::Snapshot,
    store::{self, request},
    write::{Pending, Write},
};

impl Usher {
    /// Highest level first.
    pub async fn roles(&self, caller: &Caller, org: &OrgKey, scope: Scope, paging: &Paging) -> Result<Page<RoleView>> {
        let visit = self.visit(caller, org, Console::OrgView).await?;
        let (policy, holders) = (&visit.snapshot.policy, holder_counts(&visit.snapshot, scope));
        let place = |role: &Role| format!("{:010}/{}", u32::MAX - role.level, role.key);
        let page = Window::of(paging)?.sorted_page(policy.roles(scope).map(|role| (place(role), role)).collect());
        let items =
            page.items.into_iter().map(|role| view(policy, scope, &role.key, &holders)).collect::<Result<_>>()?;
        Ok(Page { items, next_cursor: page.next_cursor })
    }

    /// How many members have each role.
    pub async fn role_holders(&self, caller: &Caller, org: &OrgKey, scope: Scope) -> Result<Vec<(RoleKey, usize)>> {
        let visit = self.visit(caller, org, Console::OrgView).await?;
        Ok(holder_counts(&visit.snapshot, scope).into_iter().map(|(key, count)| (key.clone(), count)).collect())
    }

    pub async fn role(&self, caller: &Caller, org: &OrgKey, scope: Scope, key: &RoleKey) -> Result<RoleView> {
        let visit = self.visit(caller, org, Console::OrgView).await?;
        let (key, _) = addressed(&visit, scope, key)?;
        view(&visit.snapshot.policy, scope, key, &holder_counts(&visit.snapshot, scope))
    }

    /// The catalog, by key.
    pub async fn permissions(&self, caller: &Caller, org: &OrgKey, paging: &Paging) -> Result<Page<PermissionView>> {
        let visit = self.visit(caller, org, Console::OrgView).await?;
        let all = visit.snapshot.policy.catalog().iter();
        let views =
            all.map(|(key, spec)| (key.to_string(), PermissionView { key: key.clone(), definition: spec.clone() }));
        Ok(Window::of(paging)?.sorted_page(views.collect()))
    }

    pub async fn create_role(&self, caller: &Caller, org: &OrgKey, scope: Scope, new: NewRole) -> Result<RoleView> {
        let pending = self.change(caller, org, Console::RolesManage).await?;
        if let Ok(taken) = pending.visit().snapshot.policy.find_role("key", scope, new.key.as_str()) {
            let detail = format!("The key `{}` already names the role {}. Choose another.", new.key, taken.name);
            return Err(Error::new(Code::Taken, detail).at("key"));
        }
        let entry = RoleEntry { spec: new.spec(), custom: true, archived: new.archived, version: 1 };
        save(pending, scope, &new.key, None, entry).await
    }

    /// Of a built-in role, only the skills and tools can change.
    pub async fn update_role(
        &self,
        caller: &Caller,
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
        let pending = self.change(caller, org, Need::All(needs)).await?;
        let visit = pending.visit();
        let (key, old) = addressed(&visit, scope, key)?;
        if !old.custom && patch.touches_definition() {
            return Err(read_only());
        }
        if patch.version.is_some_and(|version| version != old.version) {
            return Err(audit::stale(pending.db(), visit.snapshot.id(), target_kind(scope), key.as_str(), true).await?);
        }
        let archived = patch.archived.unwrap_or(old.archived);
        let entry = RoleEntry { spec: patch.applied_to(old.spec.clone()), archived, version: old.version + 1, ..*old };
        save(pending, scope, key, Some(old), entry).await
    }

    /// With `reassign_to`, holders and waiting join requests move to that role, and the role's invites are revoked.
    pub async fn delete_role(
        &self,
        caller: &Caller,
        org: &OrgKey,
        scope: Scope,
        key: &RoleKey,
        reassign_to: Option<&RoleKey>,
    ) -> Result<()> {
        let pending = self.change(caller, org, Console::RolesManage).await?;
        let visit = pending.visit();
        let (org, (key, entry)) = (&visit.snapshot, addressed(&visit, scope, key)?);
        if !entry.custom {
            return Err(read_only());
        }
        org.policy.require_no_dependants(scope, key)?;
        let after = org.policy.with_role(scope, key, None)?;
        let heir = match reassign_to.map(RoleKey::as_str) {
            None => require_unused(&pending, scope, key).await.map(|()| None)?,
            Some(UNSET) => None,
            Some(heir) => Some(after.givable_role("reassign_to", scope, heir)?.key.clone()),
        };
        let holders = org.members.present().filter(|member| member.has_role(scope, key));
        let moves: Vec<_> =
            holders.map(|it| (it, it.clone().with_offer(reassigned(it.offer(), scope, key, &heir)))).collect();
        let mut changes = vec![Change::Role { scope, key, after: &after }];
        for (before, after) in &moves {
            let seats = before.spaces.iter().filter(|(_, role)| scope == Scope::Space && *role == key);
            changes.extend(seats.map(|(space, _)| Change::Seat { member: before, space, role: heir.as_ref() }));
            changes.extend((scope == Scope::Org).then_some(Change::Edit { before, after }));
        }
        let mut write = pending.pass(&changes).await?;
        let mut events = Vec::new();
        for (before, after) in moves {
            events.push(Event::of_member("member.updated", Some(before), &after, describe_edit(org, before, &after)));
            write.put(after)?;
        }
        write.forget_role(scope, key, &heir).await?;
        write.put_policy(after).await?;
        let action = if scope == Scope::Org { "role.deleted" } else { "space_role.deleted" };
        let summary = format!("deleted the {} {}", scope.noun(), entry.spec.name);
        events.push(Event::new(action, key, &entry.spec.name, summary).changing(facts(entry), Value::Null));
        write.commit_all(events).await
    }
}

impl Write {
    /// Removes the role from all but present members, so that a new role with its key inherits nobody.
    pub async fn forget_role(&mut self, scope: Scope, key: &RoleKey, heir: &Option<RoleKey>) -> Result<()> {
        let org = self.state.clone();
        for member in org.members.all().filter(|member| member.is_archived() && member.has_role(scope, key)) {
            self.put(Member { role: None, ..member.clone() })?;
        }
        self.end_invites(|invite| invite.offer.has_role(scope, key).then_some(InviteState::Revoked)).await?;
        for row in join_requests::pending(org.id()).all(self.db()).await? {
            let offer = store::to_json(&reassigned(store::from_json(&row.offer)?, scope, key, heir))?;
            if offer != row.offer {
                store::save(self.db(), vec![request::Model { offer, ..row }]).await?;
            }
        }
        Ok(())
    }
}

fn reassigned(mut offer: Offer, scope: Scope, key: &RoleKey, heir: &Option<RoleKey>) -> Offer {
    let replace = |role: RoleKey| if role == *key { heir.clone() } else { Some(role) };
    match scope {
        Scope::Org => offer.role = offer.role.and_then(replace),
        Scope::Space => {
            offer.spaces = offer.spaces.into_iter().filter_map(|(space, role)| Some((space, replace(role)?))).collect()
        }
    }
    offer
}

/// The offers that may still become members: open invites and waiting join requests.
pub(crate) async fn open_offers(pending: &Pending) -> Result<Vec<Offer>> {
    let visit = pending.visit();
    let invites = invites::open(pending.db(), visit.snapshot.id(), visit.now).await?;
    let requests = join_requests::pending(visit.snapshot.id()).all(pending.db()).await?;
    let offers = invites
        .into_iter()
        .map(|invite| Ok(invite.offer))
        .chain(requests.iter().map(|row| store::from_json(&row.offer)));
    offers.map(|offer| Ok(visit.org().remaining(offer?))).collect()
}

async fn require_unused(pending: &Pending, scope: Scope, key: &RoleKey) -> Result<()> {
    let members = pending.visit().snapshot.members.present().filter(|member| member.has_role(scope, key)).count();
    let offers = open_offers(pending).await?.iter().filter(|offer| offer.has_role(scope, key)).count();
    if members + offers == 0 {
        return Ok(());
    }
    let users = [(members, "member"), (offers, "open offer")].into_iter().filter(|(count, _)| *count > 0);
    let users = text::list(users.map(|(count, noun)| text::count(count, noun)));
    let detail = format!("This role is in use by {users}. Choose a role to reassign them to, or archive it instead.");
    Err(Error::new(Code::InUse, detail).at("reassign_to"))
}

async fn save(
    pending: Pending,
    scope: Scope,
    key: &RoleKey,
    old: Option<&RoleEntry>,
    mut entry: RoleEntry,
) -> Result<RoleView> {
    let visit = pending.visit();
    entry.spec = checked_spec(&visit, scope, entry.spec, old.map(|old| &old.spec))?;
    let after = visit.snapshot.policy.with_role(scope, key, Some(entry.clone()))?;
    let mut write = pending.pass(&[Change::Role { scope, key, after: &after }]).await?;
    let holders = holder_counts(&visit.snapshot, scope);
    if old.is_some_and(|old| facts(old) == facts(&entry)) {
        return view(&visit.snapshot.policy, scope, key, &holders);
    }
    let saved = view(&after, scope, key, &holders)?;
    write.put_policy(after).await?;
    let action = match (scope, old) {
        (Scope::Org, None) => "role.created",
        (Scope::Org, Some(_)) => "role.updated",
        (Scope::Space, None) => "space_role.created",
        (Scope::Space, Some(_)) => "space_role.updated",
    };
    let event = Event::new(action, key, &entry.spec.name, describe(scope, old, &entry));
    write.commit(event.changing(old.map_or(Value::Null, facts), facts(&entry))).await?;
    Ok(saved)
}

/// Tidies what was typed, and checks what only the organization can: aliases, archived roles and limits' ids.
fn checked_spec(visit: &Visit, scope: Scope, mut spec: RoleSpec, old: Option<&RoleSpec>) -> Result<RoleSpec> {
    let org = visit.org();
    (spec.name, spec.description) = (text::name("name", &spec.name)?, text::note("description", &spec.description)?);
    for keys in [&mut spec.permissions, &mut spec.remove] {
        let mut seen = BTreeSet::new();
        keys.retain(|key| seen.insert(key.clone()));
    }
    if let Some(base) = &spec.base {
        spec.base = Some(org.policy.find_role("base", scope, base.as_str())?.key.clone());
    }
    if let Some(key) = spec.every_space.as_ref().filter(|key| old.and_then(|it| it.every_space.as_ref()) != Some(key)) {
        spec.every_space = Some(org.policy.givable_role("every_space", Scope::Space, key.as_str())?.key.clone());
    }
    for (key, limit) in &spec.limits {
        org.check_limit("limits", limit, old.and_then(|old| old.limits.get(key)))?;
    }
    Ok(spec)
}

fn describe(scope: Scope, old: Option<&RoleEntry>, new: &RoleEntry) -> String {
    let role = format!("the {} {}", scope.noun(), new.spec.name);
    let Some(old) = old else { return format!("created {role}") };
    if old.archived != new.archived {
        return format!("{} {role}", if new.archived { "archived" } else { "restored" });
    }
    let (before, after) = (facts(old), facts(new));
    let changed = after.as_object().into_iter().flatten().filter(|(field, value)| before[field.as_str()] != **value);
    let fields = changed
        .map(|(field, _)| if field == "remove" { "removed permissions".to_owned() } else { field.replace('_', "-") });
    format!("changed the {} of {role}", text::list(fields))
}

fn facts(RoleEntry { spec, archived, .. }: &RoleEntry) -> Value {
    json!({
        "name": spec.name,
        "description": spec.description,
        "level": spec.level,
        "base": spec.base,
        "permissions": spec.permissions,
        "remove": spec.remove,
        "limits": spec.limits,
        "lower_only": spec.lower_only,
        "every_space": spec.every_space,
        "skills": spec.skills,
        "tools": spec.tools,
        "archived": archived,
    })
}

fn target_kind(scope: Scope) -> &'static str {
    if scope == Scope::Org { "role" } else { "space_role" }
}

fn read_only() -> Error {
    Error::new(Code::ReadOnly, "A built-in role changes only through the pack. Duplicate it to make your own.")
}

/// The role that an address names, by key or alias.
fn addressed<'a>(visit: &'a Visit, scope: Scope, key: &RoleKey) -> Result<(&'a RoleKey, &'a RoleEntry)> {
    let policy = &visit.snapshot.policy;
    let role =
        policy.find_role("key", scope, key.as_str()).map_err(|problem| Error::new(Code::NotFound, problem.detail))?;
    Ok((&role.key, policy.entry(scope, role.key.as_str()).ok_or_else(|| Error::not_found("role"))?))
}

fn holder_counts(org: &Snapshot, scope: Scope) -> HashMap<&RoleKey, usize> {
    let mut counts = HashMap::new();
    for member in org.members.present() {
        let keys: BTreeSet<_> =
            if scope == Scope::Org { member.role.iter().collect() } else { member.spaces.values().collect() };
        keys.into_iter().for_each(|key| *counts.entry(key).or_default() += 1);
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
        level: spec.level,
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
        holders: holders.get(key).copied().unwrap_or(0),
        effective: policy.role_access(role),
        version: entry.version,
    })
}
