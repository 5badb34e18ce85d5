//! An organization's permissions, numbered, with what each implies worked out ahead of any request.

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;

use crate::{
    console::Console,
    definition::{Fault, PermissionSpec},
    ids::PermissionKey,
    limit::Limit,
    member::Grant,
    problem::{Problem, Result},
    scope::Scope,
    text,
};

/// The action of calling a tool. It is in no catalog: bindings decide it.
pub const TOOL_INVOKE: &str = "tool:invoke";

const MAX_PERMISSIONS: usize = 2_000;
const CONSOLE_DOMAIN: &str = "Console";

#[derive(Clone, Debug)]
pub(crate) struct Permission {
    pub key: PermissionKey,
    /// As declared, except that `needs_limit` is also set if anything that it implies has that.
    pub spec: PermissionSpec,
    /// Its own declaration has `needs_limit`.
    pub declares_limit: bool,
    pub needs: Option<usize>,
    pub implies: Vec<usize>,
    pub implied_by: Vec<usize>,
    /// Itself and all that it implies, at any depth.
    pub brings: FixedBitSet,
    /// What it brings into a space from organization access, where a `members_only` step ends the chain.
    pub brings_in_space: FixedBitSet,
}

#[derive(Clone, Debug)]
pub struct Catalog {
    permissions: IndexMap<PermissionKey, Permission>,
    /// The `members_only` permissions, and all that they imply.
    behind_members_only: FixedBitSet,
}

impl Catalog {
    pub(crate) fn new(declared: &IndexMap<PermissionKey, PermissionSpec>) -> Result<Self, Fault> {
        if declared.len() > MAX_PERMISSIONS {
            let detail = format!("An organization has at most {MAX_PERMISSIONS} permissions. Merge or remove some.");
            return Err(Fault::new(&["permissions"], detail).too_large());
        }
        declared.iter().try_for_each(|(key, spec)| check_spec(key.as_str(), spec))?;
        let console = Console::ALL.iter().map(|&permission| (permission.into(), console_spec(permission)));
        let specs = console.chain(declared.clone());
        let permissions = specs.map(|(key, spec)| (key.clone(), unlinked(key, spec))).collect();
        let mut catalog = Self { permissions, behind_members_only: FixedBitSet::new() };
        catalog.link()?;
        catalog.close()?;
        let impossible = catalog.all().find(|(index, it)| it.declares_limit && catalog.brings_console(*index));
        if let Some((_, Permission { key, .. })) = impossible {
            let detail = format!("`{key}` implies a console permission, so it takes no limit. Remove needs_limit.");
            return Err(Fault::new(&["permissions", key.as_str(), "needs_limit"], detail));
        }
        Ok(catalog)
    }

    /// The permissions that nobody can hold, since part of what they imply needs a limit and part takes none.
    pub(crate) fn flaws(&self) -> impl Iterator<Item = Fault> {
        self.all().filter(|(index, it)| it.spec.needs_limit && self.brings_console(*index)).map(|(index, it)| {
            let detail = format!(
                "{} It also implies a console permission, which takes no limit. Split it in two.",
                self.why_limited(index)
            );
            Fault::new(&["permissions", it.key.as_str(), "implies"], detail)
        })
    }

    /// Why a permission needs a limit, in a sentence.
    pub(crate) fn why_limited(&self, index: usize) -> String {
        let Permission { key, brings, declares_limit, .. } = self.at(index);
        match brings.ones().map(|it| self.at(it)).find(|it| it.declares_limit && !declares_limit) {
            Some(cause) => format!("`{key}` implies `{}`, so it may be held only with a limit.", cause.key),
            None => format!("`{key}` may be held only with a limit."),
        }
    }

    /// Whether an entry of a role, a grant or a token gives anything. A stored one may lack the limit that it needs.
    pub(crate) fn counts(&self, index: usize, limit: Option<&Limit>) -> bool {
        limit.is_some() || !self.at(index).spec.needs_limit
    }

    /// Whether holding it in the organization may fail to give it in a space.
    pub(crate) fn depends_on_space(&self, index: usize) -> bool {
        self.behind_members_only.contains(index)
    }

    fn link(&mut self) -> Result<(), Fault> {
        for index in 0..self.len() {
            let Permission { key, spec, .. } = self.at(index);
            let find = |field, other: &PermissionKey| {
                let path = ["permissions", key.as_str(), field, other.as_str()];
                self.find(other.as_str()).map_err(|detail| Fault::new(&path, detail))
            };
            let implies = spec.implies.iter().map(|other| find("implies", other)).collect::<Result<Vec<_>, _>>()?;
            let needs = spec.needs.as_ref().map(|other| find("needs", other)).transpose()?;
            if let Some(needed) = needs.map(|needed| self.at(needed))
                && !needed.spec.scopes.contains(&Scope::Org)
            {
                let detail = format!("`{}` cannot be needed: add \"org\" to its scopes.", needed.key);
                return Err(Fault::new(&["permissions", key.as_str(), "needs"], detail));
            }
            for &implied in &implies {
                self.permissions[implied].implied_by.push(index);
            }
            self.permissions[index].implies = implies;
            self.permissions[index].needs = needs;
        }
        Ok(())
    }

    /// Fills in `brings`, leaves first. A loop rather than recursion, since a chain may be 2,000 long.
    fn close(&mut self) -> Result<(), Fault> {
        let mut waiting: Vec<usize> = self.all().map(|(_, permission)| permission.implies.len()).collect();
        let mut ready: Vec<usize> = (0..self.len()).filter(|&index| waiting[index] == 0).collect();
        let mut behind_members_only = self.empty_set();
        while let Some(index) = ready.pop() {
            let permission = self.at(index);
            let mut brings = self.empty_set();
            brings.insert(index);
            let mut in_space = brings.clone();
            for &implied in &permission.implies {
                brings.union_with(&self.at(implied).brings);
                in_space.union_with(&self.at(implied).brings_in_space);
            }
            let needs_limit =
                permission.declares_limit || permission.implies.iter().any(|&it| self.at(it).spec.needs_limit);
            if permission.spec.members_only {
                in_space.clear();
                behind_members_only.union_with(&brings);
            }
            for &parent in &permission.implied_by {
                waiting[parent] -= 1;
                ready.extend((waiting[parent] == 0).then_some(parent));
            }
            self.permissions[index].brings = brings;
            self.permissions[index].brings_in_space = in_space;
            self.permissions[index].spec.needs_limit = needs_limit;
        }
        self.behind_members_only = behind_members_only;
        // What still waits leads into a cycle, so following it for long enough ends on one.
        let stuck = waiting.iter().position(|&count| count > 0);
        let next = |&index: &usize| self.at(index).implies.iter().copied().find(|&implied| waiting[implied] > 0);
        match std::iter::successors(stuck, next).nth(self.len()).map(|index| &self.at(index).key) {
            None => Ok(()),
            Some(key) => Err(Fault::new(
                &["permissions", key.as_str(), "implies"],
                format!("`{key}` implies itself through a cycle. Remove one link of it."),
            )),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.permissions.len()
    }

    pub(crate) fn empty_set(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.len())
    }

    pub(crate) fn at(&self, index: usize) -> &Permission {
        &self.permissions[index]
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = (usize, &Permission)> {
        self.permissions.values().enumerate()
    }

    pub(crate) fn index_of(&self, key: &str) -> Option<usize> {
        self.permissions.get_index_of(key)
    }

    pub(crate) fn brings_console(&self, index: usize) -> bool {
        self.at(index).brings.contains_any_in_range(..Console::ALL.len())
    }

    /// The permission's number, or a message with a suggestion.
    pub(crate) fn find(&self, key: &str) -> Result<usize, String> {
        self.index_of(key).ok_or_else(|| {
            let hint = text::did_you_mean(key, self.permissions.keys().map(PermissionKey::as_str));
            format!("There is no permission {}.{hint}", text::quote(key))
        })
    }

    /// Checks that a role of this scope, or a grant, may hold the permission under this limit.
    pub(crate) fn find_holdable(&self, key: &str, scope: Scope, limit: Option<&Limit>) -> Result<usize, String> {
        let index = self.find(key)?;
        let spec = &self.at(index).spec;
        if !spec.scopes.contains(&scope) {
            return Err(match scope {
                Scope::Org => format!("`{key}` is in the wrong scope: give it through a space role."),
                Scope::Space => format!("`{key}` is in the wrong scope: give it through an organization role."),
            });
        }
        match (limit, limit.and_then(Limit::flaw)) {
            (None, _) if spec.needs_limit => Err(format!("{} Add one.", self.why_limited(index))),
            (_, Some(flaw)) => Err(format!("The limit on `{key}` {flaw}.")),
            (Some(_), _) if self.brings_console(index) => {
                Err(format!("`{key}` opens part of the console, so it takes no limit. Remove the limit."))
            }
            _ => Ok(index),
        }
    }

    pub fn check_grant(&self, grant: &Grant) -> Result<()> {
        let found = self.find_holdable(grant.permission.as_str(), Scope::Org, grant.limit.as_ref());
        found.map(drop).map_err(|detail| Problem::invalid("grants", detail))
    }

    /// Every permission: the pack's, then the console's.
    pub fn iter(&self) -> impl Iterator<Item = (&PermissionKey, &PermissionSpec)> {
        let all = self.permissions.values().map(|permission| (&permission.key, &permission.spec));
        all.clone().skip(Console::ALL.len()).chain(all.take(Console::ALL.len()))
    }

    pub fn spec(&self, key: &str) -> Option<&PermissionSpec> {
        self.permissions.get(key).map(|permission| &permission.spec)
    }

    /// The description, or the key where there is none.
    pub fn describe<'a>(&'a self, key: &'a str) -> &'a str {
        self.spec(key).map(|spec| spec.description.as_str()).filter(|text| !text.is_empty()).unwrap_or(key)
    }

    pub fn takes_limit(&self, key: &str) -> bool {
        self.index_of(key).is_some_and(|index| !self.brings_console(index))
    }

    /// Whether `key` is `other` or implies it.
    pub fn brings(&self, key: &str, other: &str) -> bool {
        self.index_of(key).zip(self.index_of(other)).is_some_and(|(key, other)| self.at(key).brings.contains(other))
    }

    /// Fails with a suggestion if there is no such permission.
    pub fn require(&self, field: &str, key: &str) -> Result<&PermissionSpec> {
        self.find(key).map(|index| &self.at(index).spec).map_err(|detail| Problem::invalid(field, detail))
    }
}

fn unlinked(key: PermissionKey, spec: PermissionSpec) -> Permission {
    let (brings, brings_in_space) = Default::default();
    let declares_limit = spec.needs_limit;
    Permission {
        key,
        spec,
        declares_limit,
        needs: None,
        implies: Vec::new(),
        implied_by: Vec::new(),
        brings,
        brings_in_space,
    }
}

fn console_spec(permission: Console) -> PermissionSpec {
    PermissionSpec {
        description: permission.description().to_owned(),
        domain: CONSOLE_DOMAIN.to_owned(),
        scopes: if permission.is_about_a_space() { Scope::BOTH.to_vec() } else { vec![Scope::Org] },
        ..PermissionSpec::default()
    }
}

fn check_spec(key: &str, spec: &PermissionSpec) -> Result<(), Fault> {
    let path = ["permissions", key];
    Fault::check(&path, text::name("key", key))?;
    if !key.chars().all(|letter| letter.is_ascii_alphanumeric() || "_.:/-".contains(letter)) {
        return Err(Fault::new(&path, "A permission's key has only letters, digits and _ . : / -"));
    }
    if key.starts_with(Console::PREFIX) || key == TOOL_INVOKE {
        return Err(Fault::new(&path, format!("`{key}` is reserved for Usher. Choose another key.")));
    }
    if spec.scopes.is_empty() {
        return Err(Fault::new(&["permissions", key, "scopes"], "List \"org\", \"space\" or both."));
    }
    Fault::check(&["permissions", key, "description"], text::note("description", &spec.description))?;
    if !spec.domain.is_empty() {
        Fault::check(&["permissions", key, "domain"], text::name("domain", &spec.domain))?;
    }
    Ok(())
}
