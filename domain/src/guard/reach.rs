//! An actor's reach: what it holds through its token's scopes, less its temporary grants.

use std::collections::BTreeSet;

use super::places;
use crate::{
    console::Console,
    holding::Holding,
    ids::PermissionKey,
    limit::Limit,
    member::Member,
    org::{Actor, Holder, Org},
    role::Role,
    scope::Scope,
};

pub(super) struct Reach<'a> {
    pub org: Org<'a>,
    pub actor: Actor,
    pub member: Option<&'a Member>,
    pub role: Option<&'a Role>,
    /// The rules about owners and levels do not bind it. For an organization token they bind its sponsor.
    pub is_above_levels: bool,
    /// It reaches the whole catalog.
    pub is_whole: bool,
    pub in_org: Holding,
    pub in_every_space: Holding,
    /// What organization access alone brings into a space.
    from_org: Holding,
    /// What caps its space roles, whatever the token's scopes.
    caps: Holding,
    scopes: Option<Holding>,
}

impl<'a> Reach<'a> {
    pub fn new(org: Org<'a>, actor: Actor) -> Self {
        let catalog = org.policy.catalog();
        let member = org.active_member(&actor);
        let role = member.and_then(|member| org.role_of(member));
        let is_sovereign = actor.is_instance_admin() || member.is_some_and(Member::is_owner);
        let is_stamp = matches!(actor.holder, Holder::Stamp(_));
        let listed = lasting_entries(&org, &actor, member);
        let in_org = listed.expanded(catalog);
        let from_org = if is_stamp { in_org.clone() } else { listed.expanded_in_space(catalog) };
        let mut reach = Self {
            is_above_levels: is_sovereign || is_stamp,
            is_whole: is_sovereign && actor.scopes.is_none(),
            scopes: actor.scopes.as_deref().map(|keys| outright(&org, keys).expanded(catalog)),
            in_org: Holding::default(),
            caps: in_org.clone(),
            in_every_space: Holding::default(),
            org,
            actor,
            member,
            role,
            from_org,
        };
        reach.in_org = reach.through_scopes(in_org);
        reach.in_every_space = reach.usable_in(None);
        reach
    }

    fn through_scopes(&self, mut holding: Holding) -> Holding {
        if let Some(scopes) = &self.scopes {
            holding.retain(|index| scopes.has_unlimited(index));
        }
        holding
    }

    pub fn level(&self) -> u32 {
        self.role.map_or(0, |role| role.level)
    }

    pub fn is_lower_only(&self) -> bool {
        !self.is_above_levels && self.role.is_some_and(|role| role.lower_only)
    }

    pub fn is(&self, member: &Member) -> bool {
        self.member.is_some_and(|own| own.id == member.id)
    }

    pub fn of_scope(&self, scope: Scope) -> &Holding {
        match scope {
            Scope::Org => &self.in_org,
            Scope::Space => &self.in_every_space,
        }
    }

    pub fn limits(&self, scope: Scope) -> impl Iterator<Item = &Limit> {
        self.of_scope(scope).entries().filter_map(|(_, limit)| limit)
    }

    pub fn space_roles(&self, space: &str) -> impl Iterator<Item = &'a Role> {
        self.member.into_iter().flat_map(move |member| self.org.space_roles(member, space))
    }

    /// The level below which the actor must stay to define a space role, if a `lower_only` one binds it anywhere.
    pub fn space_ceiling(&self) -> Option<u32> {
        let member = self.member.filter(|_| !self.is_above_levels)?;
        let in_seats =
            member.spaces.keys().filter_map(|space| self.space_roles(space.as_str()).max_by_key(|it| it.level));
        in_seats.chain(self.org.every_space_role(member)).filter(|role| role.lower_only).map(|role| role.level).min()
    }

    /// What it can really do in this space, or with `None` in every space.
    pub fn usable_in(&self, space: Option<&str>) -> Holding {
        let mut holding = self.from_org.clone().seen_from(space);
        if let Some(member) = self.member {
            holding.extend(&places::of_space_roles(&self.org, member, space, &self.caps));
        }
        self.through_scopes(holding)
    }

    /// Its space roles count as declared here, to compare with one that is given. [`Self::usable_in`] caps them.
    pub fn in_space(&self, space: &str) -> Holding {
        let mut holding = self.from_org.clone();
        self.space_roles(space).for_each(|role| holding.extend(&role.access));
        self.through_scopes(holding)
    }

    /// Whether `held` covers giving this permission, under this limit, to someone of this level.
    pub fn covers(&self, held: &Holding, index: usize, limit: Option<&Limit>, level: u32) -> bool {
        let directly = |index| {
            let is_wide_enough = |own: &Limit| {
                limit.is_some_and(|given| own.covers(given, &self.org)) && (!own.rank || level <= self.level())
            };
            held.has_unlimited(index) || held.limits(index).any(is_wide_enough)
        };
        let permission = self.org.policy.catalog().at(index);
        let by_implied = || !permission.implies.is_empty() && permission.implies.iter().all(|&it| directly(it));
        self.is_whole || directly(index) || (permission.declares_limit && by_implied())
    }

    /// Whether a role that it defines may follow this base as that changes: it has that role, or could take it.
    pub fn may_follow(&self, scope: Scope, base: &Role) -> bool {
        let is_own = scope == Scope::Org && self.role.is_some_and(|own| own.key == base.key) && self.scopes.is_none();
        let is_within_level = scope == Scope::Space || self.is_above_levels || base.level <= self.level();
        let is_covered = |(index, limit)| self.covers(self.of_scope(scope), index, limit, base.level);
        is_own
            || (is_within_level && !self.org.policy.is_open_ended(scope, base) && base.access.entries().all(is_covered))
    }

    pub fn tools(&self) -> BTreeSet<String> {
        let member = self.member.filter(|_| self.scopes.is_none());
        member.map(|member| self.org.runtime(member).tools).unwrap_or_default()
    }
}

pub(super) fn outright(org: &Org<'_>, keys: &[PermissionKey]) -> Holding {
    let mut holding = Holding::default();
    keys.iter()
        .filter_map(|key| org.policy.catalog().index_of(key.as_str()))
        .for_each(|index| holding.add(index, None));
    holding
}

fn lasting_entries(org: &Org<'_>, actor: &Actor, member: Option<&Member>) -> Holding {
    if let Holder::Stamp(keys) = &actor.holder {
        let mut stamped = outright(org, keys);
        stamped.retain(|index| org.policy.catalog().counts(index, None));
        return stamped;
    }
    let mut listed = member.map(|member| places::listed(org, member, false)).unwrap_or_default();
    for permission in Console::ALL {
        if actor.is_instance_admin() || (permission.is_baseline() && member.is_some()) {
            listed.add(permission.index(), None);
        }
    }
    listed
}
