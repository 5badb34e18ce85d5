//! An organization's permissions and roles, as written. This is the stored form.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::{
    ids::{PermissionKey, RoleKey},
    limit::Limit,
    member::{Bindings, Grant},
    problem::{Code, Problem},
    scope::Scope,
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Owners {
    #[default]
    Many,
    One,
}

pub(crate) const MAX_BASES: usize = 16;

pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct PermissionSpec {
    #[serde(skip_serializing_if = "is_default")]
    pub description: String,
    /// Groups the role editor.
    #[serde(skip_serializing_if = "is_default")]
    pub domain: String,
    /// Which kinds of role may list it.
    pub scopes: Vec<Scope>,
    #[serde(skip_serializing_if = "is_default")]
    pub implies: Vec<PermissionKey>,
    /// In a space, only a space role gives it.
    #[serde(skip_serializing_if = "is_default")]
    pub members_only: bool,
    /// A space role gives it only to someone whose organization access gives this one.
    #[serde(skip_serializing_if = "is_default")]
    pub needs: Option<PermissionKey>,
    /// It may be held only with a limit, and so may any permission that implies it.
    #[serde(skip_serializing_if = "is_default")]
    pub needs_limit: bool,
}

impl Default for PermissionSpec {
    fn default() -> Self {
        Self {
            description: String::new(),
            domain: String::new(),
            scopes: vec![Scope::Org],
            implies: Vec::new(),
            members_only: false,
            needs: None,
            needs_limit: false,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RoleSpec {
    pub name: String,
    #[serde(skip_serializing_if = "is_default")]
    pub description: String,
    /// Only a role that is yet to be saved leaves it out. See [`Definition::level_of`].
    #[serde(skip_serializing_if = "is_default")]
    pub level: Option<u32>,
    #[serde(skip_serializing_if = "is_default")]
    pub base: Option<RoleKey>,
    /// Keys, or `*` for all of the role's scope but the console's and those that need a limit.
    #[serde(skip_serializing_if = "is_default")]
    pub permissions: Vec<PermissionKey>,
    #[serde(skip_serializing_if = "is_default")]
    pub remove: Vec<PermissionKey>,
    #[serde(skip_serializing_if = "is_default")]
    pub limits: BTreeMap<PermissionKey, Limit>,
    #[serde(skip_serializing_if = "is_default")]
    pub lower_only: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub every_space: Option<RoleKey>,
    #[serde(skip_serializing_if = "is_default")]
    pub aliases: Vec<RoleKey>,
    #[serde(skip_serializing_if = "is_default")]
    pub skills: BTreeSet<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub tools: BTreeSet<String>,
}

impl RoleSpec {
    /// In `permissions`, this stands for [`Definition::wildcard`].
    pub const WILDCARD: &str = "*";

    pub fn has_wildcard(&self) -> bool {
        self.permissions.iter().any(|key| key.as_str() == Self::WILDCARD)
    }
}

/// What `*` and the base gave when someone other than an owner chose them. The role gets nothing more from them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pins {
    pub wildcard: Option<BTreeSet<PermissionKey>>,
    pub base: Option<Inheritance>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Inheritance {
    pub permissions: Vec<Grant>,
    pub bindings: Bindings,
}

/// A role in an organization, whether its pack brought it or someone made it there.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct RoleEntry {
    pub spec: RoleSpec,
    pub custom: bool,
    pub archived: bool,
    pub version: i64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub pins: Pins,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Definition {
    /// The name of the pack that it came from.
    pub name: String,
    pub description: String,
    pub owners: Owners,
    pub default_role: Option<RoleKey>,
    pub space_label: Option<String>,
    pub permissions: IndexMap<PermissionKey, PermissionSpec>,
    pub roles: IndexMap<RoleKey, RoleEntry>,
    pub space_roles: IndexMap<RoleKey, RoleEntry>,
}

impl Definition {
    pub fn roles_of(&self, scope: Scope) -> &IndexMap<RoleKey, RoleEntry> {
        match scope {
            Scope::Org => &self.roles,
            Scope::Space => &self.space_roles,
        }
    }

    pub fn roles_of_mut(&mut self, scope: Scope) -> &mut IndexMap<RoleKey, RoleEntry> {
        match scope {
            Scope::Org => &mut self.roles,
            Scope::Space => &mut self.space_roles,
        }
    }

    /// The level that a role is saved with: the one that it names, or else its base's, or else 0.
    pub fn level_of(&self, scope: Scope, spec: &RoleSpec) -> u32 {
        let base = |spec: &&RoleSpec| Some(&self.roles_of(scope).get(spec.base.as_ref()?)?.spec);
        std::iter::successors(Some(spec), base).take(MAX_BASES + 1).find_map(|spec| spec.level).unwrap_or(0)
    }

    /// What `*` stands for in a role of this scope. Resolving passes over those that need a limit for what they imply.
    pub fn wildcard(&self, scope: Scope) -> impl Iterator<Item = &PermissionKey> {
        let fitting =
            self.permissions.iter().filter(move |(_, spec)| spec.scopes.contains(&scope) && !spec.needs_limit);
        fitting.map(|(key, _)| key)
    }

    /// The pack's own word for a space.
    pub fn space_label(&self) -> &str {
        self.space_label.as_deref().unwrap_or("Space")
    }
}

/// What is wrong with a definition, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The way to it in a pack file: table, entry, field, value.
    pub path: Vec<String>,
    pub code: Code,
    pub detail: String,
}

impl Fault {
    pub(crate) fn new(path: &[&str], detail: impl Into<String>) -> Self {
        Self { path: path.iter().map(|&step| step.to_owned()).collect(), code: Code::Invalid, detail: detail.into() }
    }

    pub(crate) fn too_large(self) -> Self {
        Self { code: Code::TooLarge, ..self }
    }

    /// Places the outcome of a check from [`crate::text`].
    pub(crate) fn check<T>(path: &[&str], outcome: Result<T, Problem>) -> Result<T, Self> {
        outcome.map_err(|problem| Self { code: problem.code, ..Self::new(path, problem.detail) })
    }
}

impl From<Fault> for Problem {
    fn from(fault: Fault) -> Self {
        Self { field: fault.path.get(2).cloned(), ..Self::new(fault.code, fault.detail) }
    }
}
