//! Checks a definition's roles and works out what each inherits.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use crate::{
    catalog::{Catalog, Permission},
    console::Console,
    definition::{Definition, Fault, Inheritance, MAX_BASES, Pins, RoleSpec},
    holding::Holding,
    ids::{PermissionKey, RoleKey},
    member::Bindings,
    role::Role,
    scope::Scope,
    text,
};

const MAX_ROLES: usize = 1_000;

pub(crate) fn unknown_role(definition: &Definition, scope: Scope, key: &str) -> String {
    let hint = text::did_you_mean(key, definition.roles_of(scope).keys().map(RoleKey::as_str));
    format!("There is no {} {}.{hint}", scope.noun(), text::quote(key))
}

pub(crate) fn check_settings(definition: &Definition) -> Result<(), Fault> {
    Fault::check(&["name"], text::name("name", &definition.name))?;
    Fault::check(&["description"], text::note("description", &definition.description))?;
    Fault::check(&["space_label"], text::name("space_label", definition.space_label()))?;
    if definition.roles.len() + definition.space_roles.len() > MAX_ROLES {
        let detail = format!("An organization has at most {MAX_ROLES} roles. Delete some first.");
        return Err(Fault::new(&["roles"], detail).too_large());
    }
    if !definition.roles.contains_key(RoleKey::OWNER) {
        return Err(Fault::new(&["roles"], "Every pack has the role `owner`. Add a [roles.owner] table."));
    }
    match &definition.default_role {
        Some(key) if !definition.roles.contains_key(key) => {
            Err(Fault::new(&["default_role"], unknown_role(definition, Scope::Org, key.as_str())))
        }
        _ => Ok(()),
    }
}

/// Adds to `flaws` the entries and limits that have no effect.
pub(crate) fn roles(
    definition: &Definition,
    catalog: &Catalog,
    scope: Scope,
    flaws: &mut Vec<Fault>,
) -> Result<IndexMap<RoleKey, Role>, Fault> {
    let mut aliases = BTreeSet::new();
    let mut drafts = Vec::new();
    for (key, entry) in definition.roles_of(scope) {
        let draft = Draft { definition, catalog, scope, key, spec: &entry.spec, pins: &entry.pins };
        draft.check_fields(&mut aliases)?;
        drafts.push((draft.ancestors()?, draft));
    }
    // Each base has fewer ancestors than its heirs, so this resolves it first.
    drafts.sort_by_key(|(ancestors, _)| ancestors.len());
    let mut roles = IndexMap::new();
    for (ancestors, draft) in drafts {
        let base = ancestors.first().and_then(|base| roles.get(base));
        let role = draft.resolve(base, ancestors, flaws)?;
        roles.insert(role.key.clone(), role);
    }
    // Added last, so that a role based on the owner does not inherit them.
    if let (Scope::Org, Some(owner)) = (scope, roles.get_mut(RoleKey::OWNER)) {
        Console::ALL.iter().filter(|it| !it.is_baseline()).for_each(|it| owner.listed.add(it.index(), None));
        owner.access = owner.listed.expanded(catalog);
    }
    Ok(roles)
}

struct Draft<'a> {
    definition: &'a Definition,
    catalog: &'a Catalog,
    scope: Scope,
    key: &'a RoleKey,
    spec: &'a RoleSpec,
    pins: &'a Pins,
}

impl<'a> Draft<'a> {
    fn path<'b>(&'b self, field: &'b str) -> [&'b str; 3] {
        [self.scope.table(), self.key.as_str(), field]
    }

    fn fault(&self, field: &str, value: &str, detail: impl Into<String>) -> Fault {
        Fault::new(&[self.scope.table(), self.key.as_str(), field, value], detail)
    }

    fn check_fields(&self, aliases: &mut BTreeSet<&'a RoleKey>) -> Result<(), Fault> {
        let spec = self.spec;
        Fault::check(&self.path("name"), text::name("name", &spec.name))?;
        Fault::check(&self.path("key"), text::key("key", self.key.as_str()))?;
        Fault::check(&self.path("description"), text::note("description", &spec.description))?;
        Fault::check(&self.path("skills"), Bindings::check_names("skills", &spec.skills))?;
        Fault::check(&self.path("tools"), Bindings::check_names("tools", &spec.tools))?;
        for alias in &spec.aliases {
            Fault::check(&self.path("aliases"), text::key("aliases", alias.as_str()))?;
            if self.definition.roles_of(self.scope).contains_key(alias) || !aliases.insert(alias) {
                let detail = format!("`{alias}` already names a role. Remove this alias.");
                return Err(self.fault("aliases", alias.as_str(), detail));
            }
        }
        let detail = match &spec.every_space {
            Some(_) if self.scope == Scope::Space => "Only an organization role has every_space. Remove it.".to_owned(),
            Some(key) if !self.definition.space_roles.contains_key(key) => {
                unknown_role(self.definition, Scope::Space, key.as_str())
            }
            _ => return Ok(()),
        };
        Err(Fault::new(&self.path("every_space"), detail))
    }

    fn ancestors(&self) -> Result<Vec<RoleKey>, Fault> {
        let mut ancestors: Vec<RoleKey> = Vec::new();
        let mut heir = self.key;
        let mut spec = self.spec;
        while let Some(base) = &spec.base {
            let fault = |detail| Fault::new(&[self.scope.table(), heir.as_str(), "base"], detail);
            let Some(entry) = self.definition.roles_of(self.scope).get(base) else {
                return Err(fault(unknown_role(self.definition, self.scope, base.as_str())));
            };
            if base == self.key || ancestors.contains(base) {
                return Err(fault(format!("`{heir}` inherits from itself through a cycle. Choose another base.")));
            }
            if ancestors.len() == MAX_BASES {
                let detail = format!("A role has at most {MAX_BASES} levels of base roles. Choose a nearer base.");
                return Err(Fault::new(&self.path("base"), detail).too_large());
            }
            ancestors.push(base.clone());
            heir = base;
            spec = &entry.spec;
        }
        Ok(ancestors)
    }

    fn resolve(&self, base: Option<&Role>, ancestors: Vec<RoleKey>, flaws: &mut Vec<Fault>) -> Result<Role, Fault> {
        let (of_base, inherited) = match (base, &self.pins.base) {
            (Some(base), Some(pinned)) => self.within_pin(base, pinned),
            (base, _) => base.map(|base| (base.listed.clone(), base.bindings.clone())).unwrap_or_default(),
        };
        let own = self.own_entries(flaws)?;
        let mut listed = of_base.narrowed_by(&own, self.catalog);
        listed.extend(&own);
        let mut removed = self.catalog.empty_set();
        for key in &self.spec.remove {
            removed.insert(self.catalog.find(key.as_str()).map_err(|why| self.fault("remove", key.as_str(), why))?);
        }
        listed.retain(|index| !removed.contains(index));
        for (index, _) in listed.entries() {
            let kept = self.catalog.at(index);
            if let Some(implied) = kept.brings.intersection(&removed).next() {
                let role = &self.spec.name;
                let key = &self.catalog.at(implied).key;
                let detail = format!("{role} cannot drop `{key}` while `{}` implies it. Remove both.", kept.key);
                return Err(self.fault("remove", key.as_str(), detail));
            }
        }
        flaws.extend(own.entries().filter_map(|(index, limit)| limit.and_then(|_| self.idle_limit(index, &listed))));
        let own_bindings = Bindings { skills: self.spec.skills.clone(), tools: self.spec.tools.clone() };
        Ok(Role {
            key: self.key.clone(),
            name: self.spec.name.clone(),
            level: self.spec.level.unwrap_or(0),
            lower_only: self.spec.lower_only || base.is_some_and(|base| base.lower_only),
            every_space: self.spec.every_space.clone(),
            bindings: own_bindings.with(Some(&inherited)),
            ancestors,
            access: listed.expanded(self.catalog),
            listed,
        })
    }

    /// The fault of a limit on this permission, if another of the role's gives that outright wherever it counts.
    fn idle_limit(&self, index: usize, listed: &Holding) -> Option<Fault> {
        let always_brings = |giver: &&Permission| match self.scope {
            Scope::Org => giver.brings_in_space.contains(index),
            Scope::Space => giver.brings.contains(index) && giver.needs.is_none(),
        };
        let outright = listed.entries().filter(|(_, limit)| limit.is_none());
        let giver = &outright.map(|(giver, _)| self.catalog.at(giver)).find(always_brings)?.key;
        let key = &self.catalog.at(index).key;
        let detail = format!(
            "The limit on `{key}` would do nothing, because `{giver}` implies it without one. Limit or remove `{giver}` too."
        );
        Some(self.fault("limits", key.as_str(), detail))
    }

    /// What the base has now and had then. A permission whose limit has been lifted since keeps that limit.
    fn within_pin(&self, base: &Role, pinned: &Inheritance) -> (Holding, Bindings) {
        let mut listed = Holding::default();
        for entry in &pinned.permissions {
            let Some(index) = self.catalog.index_of(entry.permission.as_str()) else { continue };
            match &entry.limit {
                limit if base.listed.includes(index, limit.as_ref()) => listed.add(index, limit.as_ref()),
                None => base.listed.limits(index).for_each(|limit| listed.add(index, Some(limit))),
                Some(_) => {}
            }
        }
        let Bindings { skills, tools } = &base.bindings;
        (listed, Bindings { skills: skills & &pinned.bindings.skills, tools: tools & &pinned.bindings.tools })
    }

    fn own_entries(&self, flaws: &mut Vec<Fault>) -> Result<Holding, Fault> {
        let RoleSpec { permissions, limits, .. } = self.spec;
        let mut keys: Vec<&str> = permissions.iter().map(|key| key.as_str()).collect();
        if self.spec.has_wildcard() {
            // A limit names its permission, so the pin does not hide that one.
            let is_meant = |key: &&PermissionKey| {
                self.pins.wildcard.as_ref().is_none_or(|pinned| pinned.contains(*key) || limits.contains_key(*key))
            };
            keys.retain(|key| *key != RoleSpec::WILDCARD);
            keys.extend(self.definition.wildcard(self.scope).filter(is_meant).map(PermissionKey::as_str));
        }
        if let Some(stray) = limits.keys().map(|key| key.as_str()).find(|key| !keys.contains(key)) {
            let unlisted = format!("`{stray}` has a limit but is not among the role's own permissions. List it there.");
            return Err(self.fault("limits", stray, self.catalog.find(stray).err().unwrap_or(unlisted)));
        }
        let mut own = Holding::default();
        for key in keys {
            let limit = limits.get(key);
            let lacks_limit =
                |index: &usize| !self.catalog.counts(*index, limit) && !self.catalog.at(*index).declares_limit;
            if let Some(index) = self.catalog.index_of(key).filter(lacks_limit) {
                if permissions.iter().any(|listed| listed.as_str() == key) {
                    flaws.push(self.fault("permissions", key, format!("{} Add one.", self.catalog.why_limited(index))));
                }
                continue;
            }
            let field = if limit.is_some() { "limits" } else { "permissions" };
            let index =
                self.catalog.find_holdable(key, self.scope, limit).map_err(|why| self.fault(field, key, why))?;
            own.add(index, limit);
        }
        Ok(own)
    }
}
