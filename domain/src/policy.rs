//! A definition that has been checked and resolved. Decisions and the guard read only this.

use std::{cmp::Reverse, collections::BTreeSet};

use indexmap::IndexMap;
use serde::{Deserialize, Serialize, Serializer};

use crate::{
    catalog::Catalog,
    definition::{Definition, Fault, RoleEntry, RoleSpec},
    ids::RoleKey,
    problem::{Code, Problem, Result},
    resolve,
    role::Role,
    scope::Scope,
    text,
};

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Definition")]
pub struct Policy {
    definition: Definition,
    catalog: Catalog,
    roles: IndexMap<RoleKey, Role>,
    space_roles: IndexMap<RoleKey, Role>,
    flaws: Vec<Fault>,
}

impl Policy {
    pub fn new(definition: Definition) -> Result<Self, Fault> {
        let catalog = Catalog::new(&definition.permissions)?;
        resolve::check_settings(&definition)?;
        let mut flaws = catalog.flaws().collect();
        let mut space_roles = resolve::roles(&definition, &catalog, Scope::Space, &mut flaws)?;
        let mut roles = resolve::roles(&definition, &catalog, Scope::Org, &mut flaws)?;
        for (scope, roles) in [(Scope::Org, &mut roles), (Scope::Space, &mut space_roles)] {
            roles.sort_by_cached_key(|key, role| (Reverse(role.level), definition.roles_of(scope).get_index_of(key)));
        }
        Ok(Self { definition, catalog, roles, space_roles, flaws })
    }

    /// Entries and limits that have no effect. A stored definition loads with them, but no change may add one.
    pub fn flaws(&self) -> &[Fault] {
        &self.flaws
    }

    /// Fails with the first flaw that is not among the `earlier` ones.
    pub(crate) fn without_new_flaws(self, earlier: &[Fault]) -> Result<Self, Fault> {
        let known: BTreeSet<_> = earlier.iter().map(|flaw| &flaw.path).collect();
        match self.flaws.iter().find(|flaw| !known.contains(&flaw.path)) {
            Some(flaw) => Err(flaw.clone()),
            None => Ok(self),
        }
    }

    /// The policy that would result if this role were added, replaced or (with `None`) deleted.
    pub fn with_role(&self, scope: Scope, key: &RoleKey, entry: Option<RoleEntry>) -> Result<Self> {
        let mut definition = self.definition.clone();
        match entry {
            Some(entry) => definition.roles_of_mut(scope).insert(key.clone(), entry),
            None => definition.roles_of_mut(scope).shift_remove(key),
        };
        Ok(Self::new(definition)?.without_new_flaws(&self.flaws)?)
    }

    pub fn definition(&self) -> &Definition {
        &self.definition
    }

    pub fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    /// Highest level first.
    pub fn roles(&self, scope: Scope) -> impl Iterator<Item = &Role> {
        self.table(scope).values()
    }

    pub fn role(&self, scope: Scope, key: &str) -> Option<&Role> {
        self.table(scope).get(key)
    }

    /// The space role that an organization role has in every space.
    pub(crate) fn every_space_role(&self, role: &Role) -> Option<&Role> {
        self.role(Scope::Space, role.every_space.as_ref()?.as_str())
    }

    pub fn entry(&self, scope: Scope, key: &str) -> Option<&RoleEntry> {
        self.definition.roles_of(scope).get(key)
    }

    fn table(&self, scope: Scope) -> &IndexMap<RoleKey, Role> {
        match scope {
            Scope::Org => &self.roles,
            Scope::Space => &self.space_roles,
        }
    }

    /// The role's name, "Unset" for no role, or the key of a role that is gone.
    pub fn role_name<'a>(&'a self, scope: Scope, key: Option<&'a RoleKey>) -> &'a str {
        key.map_or("Unset", |key| self.role(scope, key.as_str()).map_or(key.as_str(), |role| &role.name))
    }

    /// Finds a role by its key or an alias, or fails with a suggestion.
    pub fn find_role(&self, field: &str, scope: Scope, key: &str) -> Result<&Role> {
        let entries = self.definition.roles_of(scope);
        let has_alias = |spec: &RoleSpec| spec.aliases.iter().any(|alias| alias.as_str() == key);
        let aliased = || entries.iter().find(|(_, entry)| has_alias(&entry.spec)).map(|(key, _)| key.as_str());
        self.role(scope, key)
            .or_else(|| self.role(scope, aliased()?))
            .ok_or_else(|| Problem::invalid(field, resolve::unknown_role(&self.definition, scope, key)))
    }

    /// As [`Self::find_role`], for a role that is about to be given.
    pub fn givable_role(&self, field: &str, scope: Scope, key: &str) -> Result<&Role> {
        let role = self.find_role(field, scope, key)?;
        if self.is_archived(scope, &role.key) {
            let detail = format!("The role {} is archived. Restore it, or choose another.", role.name);
            return Err(Problem::new(Code::Archived, detail).at(field));
        }
        Ok(role)
    }

    pub fn is_archived(&self, scope: Scope, key: &RoleKey) -> bool {
        self.entry(scope, key.as_str()).is_some_and(|entry| entry.archived)
    }

    /// The highest built-in role, `owner` of the organization aside.
    pub fn highest_built_in(&self, scope: Scope) -> Option<&Role> {
        self.roles(scope).find(|role| {
            let is_built_in = self.entry(scope, role.key.as_str()).is_some_and(|entry| !entry.custom);
            is_built_in && !(scope == Scope::Org && role.key.is_owner())
        })
    }

    /// The role and every role that inherits from it.
    pub fn family<'a>(&'a self, scope: Scope, key: &'a RoleKey) -> impl Iterator<Item = &'a Role> {
        self.roles(scope).filter(move |role| role.key == *key || role.ancestors.contains(key))
    }

    /// Whether it is `owner`, or a custom role that an owner let follow `*` or that one.
    pub(crate) fn is_open_ended(&self, scope: Scope, role: &Role) -> bool {
        for key in [&role.key].into_iter().chain(&role.ancestors) {
            let Some(entry) = self.entry(scope, key.as_str()).filter(|entry| entry.custom) else {
                return key.is_owner();
            };
            if entry.spec.has_wildcard() && entry.pins.wildcard.is_none() {
                return true;
            }
            if entry.pins.base.is_some() {
                break;
            }
        }
        false
    }

    /// Whether a `*`, its own or a base's, will bring it what a later pack adds.
    pub(crate) fn follows_wildcard(&self, scope: Scope, key: &RoleKey) -> bool {
        self.entry(scope, key.as_str()).is_some_and(|entry| {
            let base = entry.spec.base.as_ref().filter(|_| entry.pins.base.is_none());
            (entry.spec.has_wildcard() && entry.pins.wildcard.is_none())
                || base.is_some_and(|base| self.follows_wildcard(scope, base))
        })
    }

    /// Fails if another role builds on this one, which then cannot be deleted.
    pub fn require_no_dependants(&self, scope: Scope, key: &RoleKey) -> Result<()> {
        let heirs = self.roles(scope).filter(|role| role.ancestors.first() == Some(key));
        let everywhere =
            self.roles(Scope::Org).filter(|role| scope == Scope::Space && role.every_space.as_ref() == Some(key));
        let names = text::list(heirs.chain(everywhere).map(|role| &role.name));
        if names.is_empty() {
            return Ok(());
        }
        Err(Problem::new(Code::InUse, format!("Other roles build on this one: {names}. Change them first.")))
    }
}

impl TryFrom<Definition> for Policy {
    type Error = Problem;

    fn try_from(definition: Definition) -> Result<Self> {
        Ok(Self::new(definition)?)
    }
}

impl Serialize for Policy {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.definition.serialize(serializer)
    }
}
