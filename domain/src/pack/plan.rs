//! What applying a pack would change: which roles, and how many members gain or lose what.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::{
    access::AccessDiff,
    decide::ANY_SPACE,
    ids::{PermissionKey, RoleKey},
    member::Member,
    org::{Actor, Org},
    policy::Policy,
    role::Role,
    scope::Scope,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum RoleStep {
    Added,
    Changed,
    Removed,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
pub struct RolePlan {
    pub scope: Scope,
    pub key: RoleKey,
    pub name: String,
    pub change: RoleStep,
    pub holders: usize,
    pub gained: Vec<PermissionKey>,
    pub lost: Vec<PermissionKey>,
}

/// How many active members gain and lose one permission, in the organization or in a space.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
pub struct PermissionImpact {
    pub permission: PermissionKey,
    pub description: String,
    pub gain: usize,
    pub lose: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
pub struct Plan {
    /// The pack's settings that change, such as `default_role`.
    pub settings: Vec<String>,
    pub permissions_added: Vec<PermissionKey>,
    pub permissions_changed: Vec<PermissionKey>,
    pub permissions_removed: Vec<PermissionKey>,
    pub roles: Vec<RolePlan>,
    pub members: Vec<PermissionImpact>,
}

impl Plan {
    /// `members` are all but the archived ones.
    pub fn new(org: Org<'_>, after: &Policy, members: &[&Member]) -> Self {
        let old = org.policy.definition();
        let new = after.definition();
        let settings = [
            ("name", old.name != new.name),
            ("description", old.description != new.description),
            ("owners", old.owners != new.owners),
            ("default_role", old.default_role != new.default_role),
            ("space_label", old.space_label != new.space_label),
        ];
        let old = &old.permissions;
        let new = &new.permissions;
        let changed = new.iter().filter(|(key, spec)| old.get(*key).is_some_and(|was| was != *spec));
        Self {
            settings: settings.into_iter().filter(|(_, differs)| *differs).map(|(name, _)| name.to_owned()).collect(),
            permissions_added: new.keys().filter(|key| !old.contains_key(*key)).cloned().collect(),
            permissions_changed: changed.map(|(key, _)| key.clone()).collect(),
            permissions_removed: old.keys().filter(|key| !new.contains_key(*key)).cloned().collect(),
            roles: Scope::BOTH.into_iter().flat_map(|scope| role_plans(org.policy, after, scope, members)).collect(),
            members: impacts(org, after, members),
        }
    }

    /// Makes this the plan of one more organization too.
    pub fn add(&mut self, other: Self) {
        fn unite<T: PartialEq>(all: &mut Vec<T>, more: Vec<T>) {
            let new: Vec<_> = more.into_iter().filter(|item| !all.contains(item)).collect();
            all.extend(new);
        }
        unite(&mut self.settings, other.settings);
        unite(&mut self.permissions_added, other.permissions_added);
        unite(&mut self.permissions_changed, other.permissions_changed);
        unite(&mut self.permissions_removed, other.permissions_removed);
        for role in other.roles {
            match self
                .roles
                .iter_mut()
                .find(|it| (it.scope, &it.key, it.change) == (role.scope, &role.key, role.change))
            {
                Some(same) => {
                    same.holders += role.holders;
                    unite(&mut same.gained, role.gained);
                    unite(&mut same.lost, role.lost);
                }
                None => self.roles.push(role),
            }
        }
        for impact in other.members {
            match self.members.iter_mut().find(|it| it.permission == impact.permission) {
                Some(same) => (same.gain, same.lose) = (same.gain + impact.gain, same.lose + impact.lose),
                None => self.members.push(impact),
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

fn role_plans(before: &Policy, after: &Policy, scope: Scope, members: &[&Member]) -> Vec<RolePlan> {
    let removed = before.roles(scope).filter(|role| after.role(scope, role.key.as_str()).is_none());
    let plan = |role: &Role| {
        let key = role.key.as_str();
        let access = |policy: &Policy| policy.role(scope, key).map(|it| policy.role_access(it)).unwrap_or_default();
        let diff = AccessDiff::between(&access(before), &access(after));
        let change = match (before.entry(scope, key), after.entry(scope, key)) {
            (Some(old), Some(new)) if old.spec == new.spec && diff.is_empty() => return None,
            (Some(_), Some(_)) => RoleStep::Changed,
            (None, _) => RoleStep::Added,
            (_, None) => RoleStep::Removed,
        };
        let holders = members.iter().filter(|member| member.has_role(scope, &role.key)).count();
        let key = role.key.clone();
        let name = role.name.clone();
        Some(RolePlan { scope, key, name, change, holders, gained: diff.gained, lost: diff.lost })
    };
    after.roles(scope).chain(removed).filter_map(plan).collect()
}

fn impacts(org: Org<'_>, after: &Policy, members: &[&Member]) -> Vec<PermissionImpact> {
    // Most members are alike, so the engine is asked once for each combination of role, grants and space roles.
    let mut alike = BTreeMap::new();
    for member in members.iter().filter(|member| member.is_active(org.now)) {
        let seats: BTreeSet<_> = member.spaces.values().collect();
        alike.entry((&member.role, &member.grants, seats)).or_insert((member, 0)).1 += 1;
    }
    let later = Org { policy: after, ..org };
    let mut counts: BTreeMap<PermissionKey, (usize, usize)> = BTreeMap::new();
    for (member, count) in alike.into_values() {
        let actor = Actor::member(&member.id);
        let mut gained = BTreeSet::new();
        let mut lost = BTreeSet::new();
        for space in [None, Some(ANY_SPACE)].into_iter().chain(member.spaces.keys().map(|key| Some(key.as_str()))) {
            let diff = AccessDiff::between(&org.access(&actor, space), &later.access(&actor, space));
            gained.extend(diff.gained);
            lost.extend(diff.lost);
        }
        gained.into_iter().for_each(|key| counts.entry(key).or_default().0 += count);
        lost.into_iter().for_each(|key| counts.entry(key).or_default().1 += count);
    }
    let impact = |(permission, (gain, lose)): (PermissionKey, _)| {
        let policy = if after.catalog().spec(permission.as_str()).is_some() { after } else { org.policy };
        let description = policy.catalog().describe(permission.as_str()).to_owned();
        PermissionImpact { permission, description, gain, lose }
    };
    counts.into_iter().map(impact).collect()
}
