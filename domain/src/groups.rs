//! Roles from groups. A rule's result is a member's ordinary role, with a mark that says which group gave it.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::{
    ids::{RoleKey, SpaceKey},
    managed::GroupRole,
    member::{Member, Offer},
    org::Org,
    problem::{Code, Problem, Result},
    scope::Scope,
    text,
};

const MOST_RULES: usize = 500;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct GroupRule {
    /// A SCIM group's display name, or a value of the provider's `groups` claim.
    pub group: String,
    pub role: Option<RoleKey>,
    /// The role in each space, by the space's key.
    #[serde(default)]
    pub spaces: BTreeMap<SpaceKey, RoleKey>,
}

impl GroupRule {
    pub fn offer(&self) -> Offer {
        Offer { role: self.role.clone(), grants: Vec::new(), spaces: self.spaces.clone() }
    }

    pub fn is_empty(&self) -> bool {
        self.role.is_none() && self.spaces.is_empty()
    }

    pub fn is_for(&self, group: &str) -> bool {
        self.group.to_lowercase() == group.to_lowercase()
    }

    /// In the place of its group's rules. An empty one only removes those.
    pub fn put_among(self, mut rules: Vec<Self>) -> Vec<Self> {
        let place = rules.iter().position(|it| it.is_for(&self.group));
        rules.retain(|it| !it.is_for(&self.group));
        if !self.is_empty() {
            rules.insert(place.unwrap_or(rules.len()), self);
        }
        rules
    }

    fn role_in(&self, space: Option<&SpaceKey>) -> Option<GroupRole> {
        let role = space.map_or(self.role.as_ref(), |space| self.spaces.get(space))?;
        Some(GroupRole { group: self.group.clone(), role: role.clone() })
    }
}

impl Org<'_> {
    /// With aliases replaced. One that is among the `earlier` passes as it is, even if its role has been archived.
    pub fn checked_rules(&self, rules: Vec<GroupRule>, earlier: &[GroupRule]) -> Result<Vec<GroupRule>> {
        if rules.len() > MOST_RULES {
            return Err(Problem::new(Code::TooLarge, format!("There can be at most {MOST_RULES} rules.")).at("rules"));
        }
        let check = |rule: GroupRule| {
            let group = text::name("group", &rule.group)?;
            let Offer { role, spaces, .. } = self.checked_offer(rule.offer())?;
            match &role {
                Some(role) if role.is_owner() => {
                    Err(Problem::invalid("role", "No group makes an owner. Choose another role."))
                }
                None if spaces.is_empty() => Err(Problem::invalid(
                    "role",
                    format!("Give the rule for {} a role, or a role in a space.", text::quote(&group)),
                )),
                _ => Ok(GroupRule { group, role, spaces }),
            }
        };
        rules.into_iter().map(|rule| if earlier.contains(&rule) { Ok(rule) } else { check(rule) }).collect()
    }

    /// The member under the rules of the groups that they are in. Unless it `may_give`, they gain nothing.
    pub fn regrouped(&self, member: &Member, rules: &[&GroupRule], may_give: bool) -> Member {
        let mut after = member.clone();
        if member.is_archived() {
            return after;
        }
        let role = self.group_role(member, rules, None, may_give).filter(|_| !member.is_owner());
        match &role {
            Some(given) => after.role = Some(given.role.clone()),
            None if member.managed_in(None).is_some() => after.role = self.role_after_leaving(member),
            None => {}
        }
        let marked = member.managed.iter().flat_map(|it| it.spaces.keys());
        let mut spaces = BTreeMap::new();
        for space in rules.iter().flat_map(|rule| rule.spaces.keys()).chain(marked).collect::<BTreeSet<_>>() {
            match self
                .group_role(member, rules, Some(space), may_give)
                .filter(|_| self.directory.space_name(space).is_some())
            {
                Some(given) => {
                    after.spaces.insert(space.clone(), given.role.clone());
                    spaces.insert(space.clone(), given);
                }
                None if member.managed_in(Some(space)).is_some() => drop(after.spaces.remove(space)),
                None => {}
            }
        }
        after.mark(|managed| (managed.role, managed.spaces) = (role, spaces));
        after
    }

    /// The highest level wins, and among equals the first rule.
    fn group_role(
        &self,
        member: &Member,
        rules: &[&GroupRule],
        space: Option<&SpaceKey>,
        may_give: bool,
    ) -> Option<GroupRole> {
        let (scope, held) =
            space.map_or((Scope::Org, member.role.as_ref()), |space| (Scope::Space, member.spaces.get(space)));
        let is_givable = |it: &GroupRole| held == Some(&it.role) || !self.policy.is_archived(scope, &it.role);
        let offered = rules.iter().filter_map(|rule| rule.role_in(space)).filter(is_givable);
        let mut offered: Vec<_> =
            offered.filter_map(|it| Some((self.policy.role(scope, &it.role)?.level, it))).collect();
        offered.sort_by_key(|(level, _)| std::cmp::Reverse(*level));
        let adds_nothing =
            |it: &GroupRole| held == Some(&it.role) || space.is_none() && !self.policy.gives_more(held, Some(&it.role));
        // A role that was given by hand does not give way to a second best.
        let considered = if member.managed_in(space.map(SpaceKey::as_str)).is_some() { usize::MAX } else { 1 };
        offered.into_iter().take(considered).map(|(_, it)| it).find(|it| may_give || adds_nothing(it))
    }

    fn role_after_leaving(&self, member: &Member) -> Option<RoleKey> {
        self.policy
            .definition()
            .default_role
            .clone()
            .filter(|default| !self.policy.gives_more(member.role.as_ref(), Some(default)))
    }
}
