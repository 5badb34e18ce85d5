//! Lists of what a member or a role holds, and the difference between two such lists.

use std::cell::RefCell;

use serde::{Deserialize, Serialize};

use crate::{
    console::{Console, KEPT_BY_LOWER_ONLY},
    definition::Inheritance,
    holding::Holding,
    ids::{PermissionKey, RoleKey},
    limit::Limit,
    member::{Grant, Member},
    org::{Actor, Org},
    policy::Policy,
    reason::{Reason, Source},
    role::Role,
    scope::Scope,
};

/// One permission that is held, and where it comes from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
pub struct Held {
    pub permission: PermissionKey,
    pub limit: Option<Limit>,
    pub source: Source,
    pub role: Option<RoleKey>,
}

impl Org<'_> {
    /// All that the actor holds, in the organization or in one space. A permission appears once if it is held
    /// outright, and otherwise once for each limit.
    pub fn access(&self, actor: &Actor, space: Option<&str>) -> Vec<Held> {
        let catalog = self.policy.catalog();
        let found = self.active_member(actor);
        let mut all: Vec<Held> = Vec::new();
        for (key, index) in catalog.iter().filter_map(|(key, _)| Some((key, catalog.index_of(key.as_str())?))) {
            // Asks the engine, so that the list cannot disagree with it: first with no limit matching, which
            // reveals the limits in play, and then with those one at a time.
            let ask = |allowed: &[&Limit]| {
                let met = RefCell::new(Vec::new());
                let reason = self.decide_with(actor, found, index, space, &|_, limit| {
                    met.borrow_mut().push(limit.clone());
                    allowed.contains(&limit)
                });
                (reason, met.take())
            };
            let under = |only: &Limit| match ask(&[only]) {
                // A space role's limit and that of what it needs must then match together.
                (Reason::OutsideLimit(_), others) => others.iter().map(|other| ask(&[only, other]).0).collect(),
                (reason, _) => vec![reason],
            };
            let (outright, met) = ask(&[]);
            let reasons = if outright.allows() { vec![outright] } else { met.iter().flat_map(under).collect() };
            let first = all.len();
            for reason in reasons {
                if let Reason::Held { source, role, limit, .. } = reason
                    && !all[first..].iter().any(|held| held.limit.as_ref() == limit)
                {
                    let role = role.map(|role| role.key.clone());
                    all.push(Held { permission: key.clone(), limit: limit.cloned(), source, role });
                }
            }
        }
        all
    }

    /// Whether the member's role or grants give the permission without a limit, whatever their status.
    pub fn gives_outright(&self, member: &Member, permission: &str) -> bool {
        let catalog = self.policy.catalog();
        let Some(index) = catalog.index_of(permission) else { return false };
        let mut entries = self.entries(member, |role| role.access.has_unlimited(index));
        entries.any(|entry| entry.limit.is_none() && catalog.at(entry.permission).brings.contains(index))
    }

    /// Whether the member has this role in the space, or one that is as high and gives all that it does.
    pub fn gives_space_role(&self, member: &Member, space: &str, wanted: &Role) -> bool {
        self.space_roles(member, space).any(|role| {
            role.level >= wanted.level
                && wanted.access.entries().all(|(index, limit)| role.access.includes(index, limit))
        })
    }
}

impl Policy {
    /// What a role that is based on this one gets from it today.
    pub(crate) fn inheritance(&self, base: &Role) -> Inheritance {
        let entry = |held: Held| Grant { limit: held.limit, ..Grant::of(held.permission) };
        Inheritance {
            permissions: self.role_listing(base).into_iter().map(entry).collect(),
            bindings: base.bindings.clone(),
        }
    }

    /// All that a role gives, with what that implies.
    pub fn role_access(&self, role: &Role) -> Vec<Held> {
        self.held(role, &role.access)
    }

    /// What a role and its bases list, without what that implies.
    pub fn role_listing(&self, role: &Role) -> Vec<Held> {
        self.held(role, &role.listed)
    }

    /// Whether someone who moves between these two roles of the organization gains anything by it.
    pub fn gives_more(&self, from: Option<&RoleKey>, to: Option<&RoleKey>) -> bool {
        let [from, to] = [from, to].map(|key| self.role(Scope::Org, key?.as_str()));
        let Some(to) = to.filter(|to| from.is_none_or(|from| from.key != to.key)) else { return false };
        let holdings = |role: &Role| {
            let everywhere = self.every_space_role(role);
            let in_spaces = role.listed.expanded_in_space(self.catalog());
            [role.access.clone(), in_spaces, everywhere.map(|it| it.access.clone()).unwrap_or_default()]
        };
        let had = from.map(holdings).unwrap_or_default();
        let gains =
            holdings(to).iter().zip(&had).any(|(new, old)| new.entries().any(|(it, limit)| !old.includes(it, limit)));
        // Without `lower_only`, whoever manages anyone can deal in their own level, and pass that management on.
        let manages = KEPT_BY_LOWER_ONLY.iter().any(|permission| to.access.has(permission.index()));
        let is_freed =
            from.is_some_and(|from| from.lower_only && !to.lower_only && (manages || to.level == from.level));
        gains
            || is_freed
            || to.key.is_owner()
            || to.level > from.map_or(0, |from| from.level)
            || to.bindings.tools.iter().any(|tool| !from.is_some_and(|from| from.bindings.tools.contains(tool)))
    }

    fn held(&self, role: &Role, holding: &Holding) -> Vec<Held> {
        let mut entries: Vec<_> = holding.entries().collect();
        entries.sort_by_key(|(index, _)| (*index < Console::ALL.len(), *index));
        let held = |(index, limit): (usize, Option<&Limit>)| Held {
            permission: self.catalog().at(index).key.clone(),
            limit: limit.cloned(),
            source: Source::Role,
            role: Some(role.key.clone()),
        };
        entries.into_iter().map(held).collect()
    }
}

/// A permission whose limit changes sideways is both gained and lost.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
pub struct AccessDiff {
    pub gained: Vec<PermissionKey>,
    pub lost: Vec<PermissionKey>,
}

impl AccessDiff {
    pub fn between(before: &[Held], after: &[Held]) -> Self {
        Self { gained: beyond(after, before), lost: beyond(before, after) }
    }

    pub fn is_empty(&self) -> bool {
        self.gained.is_empty() && self.lost.is_empty()
    }
}

fn beyond(these: &[Held], those: &[Held]) -> Vec<PermissionKey> {
    let known: std::collections::BTreeSet<_> = those.iter().map(|it| (&it.permission, it.limit.as_ref())).collect();
    let is_new =
        |it: &&Held| !known.contains(&(&it.permission, None)) && !known.contains(&(&it.permission, it.limit.as_ref()));
    let mut keys: Vec<_> = these.iter().filter(is_new).map(|held| held.permission.clone()).collect();
    keys.dedup();
    keys
}
