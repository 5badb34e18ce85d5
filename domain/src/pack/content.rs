//! What a pack says, and what it makes of an organization's definition.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::{
    definition::{Definition, Fault, Owners, PermissionSpec, RoleEntry, RoleSpec, is_default},
    ids::{PermissionKey, RoleKey},
    problem::Code,
    scope::Scope,
};

/// A pack file's content. A setting that an additional pack leaves out stays as it is.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Pack {
    pub name: String,
    #[serde(skip_serializing_if = "is_default")]
    pub description: String,
    pub owners: Option<Owners>,
    pub default_role: Option<RoleKey>,
    pub space_label: Option<String>,
    pub permissions: IndexMap<PermissionKey, PermissionSpec>,
    pub roles: IndexMap<RoleKey, RoleSpec>,
    #[serde(skip_serializing_if = "is_default")]
    pub space_roles: IndexMap<RoleKey, RoleSpec>,
}

impl Pack {
    /// What an organization exports: all but its custom roles.
    pub fn of(definition: &Definition) -> Self {
        let built_in = |scope| {
            let entries = definition.roles_of(scope).iter().filter(|(_, entry)| !entry.custom);
            entries.map(|(key, entry)| (key.clone(), entry.spec.clone())).collect()
        };
        Self {
            name: definition.name.clone(),
            description: definition.description.clone(),
            owners: Some(definition.owners),
            default_role: definition.default_role.clone(),
            space_label: definition.space_label.clone(),
            permissions: definition.permissions.clone(),
            roles: built_in(Scope::Org),
            space_roles: built_in(Scope::Space),
        }
    }

    pub fn roles_of(&self, scope: Scope) -> &IndexMap<RoleKey, RoleSpec> {
        match scope {
            Scope::Org => &self.roles,
            Scope::Space => &self.space_roles,
        }
    }

    /// Entries with a known key replace, and new ones add. With `replace`, what the pack leaves out is dropped,
    /// custom roles aside. A role that leaves its level out keeps the one it has, and a new one copies its base's.
    pub fn applied_to(&self, present: &Definition, replace: bool) -> Result<Definition, Fault> {
        let mut next = if replace { Definition::default() } else { present.clone() };
        if replace || self.name == present.name {
            next.name = self.name.clone();
            next.description = self.description.clone();
        }
        next.owners = self.owners.unwrap_or(next.owners);
        next.default_role = self.default_role.clone().or(next.default_role);
        next.space_label = self.space_label.clone().or(next.space_label);
        next.permissions.extend(self.permissions.clone());
        for scope in Scope::BOTH {
            for (key, spec) in self.roles_of(scope) {
                let old = present.roles_of(scope).get(key);
                if old.is_some_and(|old| old.custom) {
                    let detail = format!("A custom role has the key `{key}`. Choose another key, or delete that role.");
                    return Err(Fault { code: Code::Taken, ..Fault::new(&[scope.table(), key.as_str()], detail) });
                }
                let spec = RoleSpec { level: spec.level.or(old.and_then(|old| old.spec.level)), ..spec.clone() };
                let version = old.map_or(1, |old| old.version + i64::from(old.spec != spec));
                let entry = RoleEntry { spec, version, ..RoleEntry::default() };
                next.roles_of_mut(scope).insert(key.clone(), entry);
            }
            let custom = present.roles_of(scope).iter().filter(|(_, entry)| entry.custom);
            next.roles_of_mut(scope).extend(custom.map(|(key, entry)| (key.clone(), entry.clone())));
            let levels: Vec<_> = next.roles_of(scope).values().map(|entry| next.level_of(scope, &entry.spec)).collect();
            for (entry, level) in next.roles_of_mut(scope).values_mut().zip(levels) {
                entry.spec.level = Some(level);
            }
        }
        Ok(next)
    }
}
