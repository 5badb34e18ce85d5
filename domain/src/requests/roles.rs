//! About custom roles.

use std::collections::{BTreeMap, BTreeSet};

use super::unset::{given_key, sent};
use crate::{
    definition::RoleSpec,
    ids::{PermissionKey, RoleKey},
    limit::Limit,
};

bodies! {
    pub struct NewRole {
        /// Left out, it is made from the name.
        #[serde(default, deserialize_with = "given_key", skip_serializing_if = "Option::is_none")]
        #[cfg_attr(feature = "schema", schema(value_type = RoleKey, required = false))]
        pub key: Option<RoleKey>,
        pub name: String,
        #[serde(default)]
        pub description: String,
        /// Left out, it is copied from the base, or else 0.
        pub level: Option<u32>,
        pub base: Option<RoleKey>,
        #[serde(default)]
        pub permissions: Vec<PermissionKey>,
        #[serde(default)]
        pub remove: Vec<PermissionKey>,
        #[serde(default)]
        pub limits: BTreeMap<PermissionKey, Limit>,
        #[serde(default)]
        pub lower_only: bool,
        /// A space role that its holders have in every space. It is never taken from the base.
        pub every_space: Option<RoleKey>,
        #[serde(default)]
        pub skills: BTreeSet<String>,
        #[serde(default)]
        pub tools: BTreeSet<String>,
        #[serde(default)]
        pub archived: bool,
    }

    pub struct RolePatch {
        pub name: Option<String>,
        pub description: Option<String>,
        pub level: Option<u32>,
        #[serde(default, deserialize_with = "sent", skip_serializing_if = "Option::is_none")]
        pub base: Option<Option<RoleKey>>,
        pub permissions: Option<Vec<PermissionKey>>,
        pub remove: Option<Vec<PermissionKey>>,
        pub limits: Option<BTreeMap<PermissionKey, Limit>>,
        pub lower_only: Option<bool>,
        #[serde(default, deserialize_with = "sent", skip_serializing_if = "Option::is_none")]
        pub every_space: Option<Option<RoleKey>>,
        pub skills: Option<BTreeSet<String>>,
        pub tools: Option<BTreeSet<String>>,
        pub archived: Option<bool>,
        /// Refuse the change if the role has changed since this version.
        pub version: Option<i64>,
    }
}

impl NewRole {
    pub fn spec(&self) -> RoleSpec {
        let Self {
            name,
            description,
            level,
            base,
            permissions,
            remove,
            limits,
            lower_only,
            every_space,
            skills,
            tools,
            ..
        } = self.clone();
        let aliases = Vec::new();
        RoleSpec {
            name,
            description,
            level,
            base,
            permissions,
            remove,
            limits,
            lower_only,
            every_space,
            aliases,
            skills,
            tools,
        }
    }
}

impl RolePatch {
    pub fn applied_to(self, old: RoleSpec) -> RoleSpec {
        let permissions = self.permissions.unwrap_or_else(|| old.permissions.clone());
        // A permission that leaves the list takes its limit along.
        let is_dropped = |key: &PermissionKey| old.permissions.contains(key) && !permissions.contains(key);
        let kept_limits = old.limits.into_iter().filter(|(key, _)| !is_dropped(key)).collect();
        RoleSpec {
            name: self.name.unwrap_or(old.name),
            description: self.description.unwrap_or(old.description),
            level: self.level.or(old.level),
            base: self.base.unwrap_or(old.base),
            limits: self.limits.unwrap_or(kept_limits),
            permissions,
            remove: self.remove.unwrap_or(old.remove),
            lower_only: self.lower_only.unwrap_or(old.lower_only),
            every_space: self.every_space.unwrap_or(old.every_space),
            aliases: old.aliases,
            skills: self.skills.unwrap_or(old.skills),
            tools: self.tools.unwrap_or(old.tools),
        }
    }

    pub fn touches_bindings(&self) -> bool {
        self.skills.is_some() || self.tools.is_some()
    }

    pub fn touches_definition(&self) -> bool {
        self.name.is_some()
            || self.description.is_some()
            || self.level.is_some()
            || self.base.is_some()
            || self.permissions.is_some()
            || self.remove.is_some()
            || self.limits.is_some()
            || self.lower_only.is_some()
            || self.every_space.is_some()
            || self.archived.is_some()
    }
}
