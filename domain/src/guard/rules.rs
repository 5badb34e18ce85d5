//! The guard's rules, applied to one change with one reach.

use std::collections::BTreeSet;

use super::{
    change::Change,
    reach::{Reach, outright},
    refusal::Findings,
};
use crate::{
    console::{Console, KEPT_BY_LOWER_ONLY},
    entries::HeldPermission,
    holding::Holding,
    ids::{MemberId, PermissionKey, RoleKey, SpaceKey},
    limit::Limit,
    member::{Grant, Member, Offer, Status},
    org::Org,
    policy::Policy,
    reason::Source,
    role::Role,
    rule::Rule,
    scope::Scope,
    timestamp::Timestamp,
};

/// The level assumed for the future holders of a space role, who may have any organization role.
const ANY_LEVEL: u32 = u32::MAX;

pub(super) struct Inspection<'r, 'a> {
    pub reach: &'r Reach<'a>,
    pub findings: &'r mut Findings,
}

impl<'a> Inspection<'_, 'a> {
    pub fn inspect(mut self, change: Change<'_>) {
        match change {
            Change::Admit { offer, .. } => self.admit(offer),
            Change::Edit { before, after } => self.edit(before, after),
            Change::Archive { member, successor, reports } => {
                self.present_role(member);
                reports.iter().for_each(|report| self.reporting_line(report, successor.map(|it| &it.id)));
            }
            Change::HandOver(member) => self.hand_over(member),
            Change::Seat { member, space, role } => {
                let level = self.reach.org.level(member);
                // Lowering one's own role takes nothing from anyone else.
                if let Some(present) = member.spaces.get(space).filter(|_| !self.reach.is(member)) {
                    self.seat(Rule::Target, space, present, level);
                }
                if let Some(role) = role {
                    self.seat(Rule::Reach, space, role, level);
                    let spaces = [(space.clone(), role.clone())].into();
                    self.newly_usable(Rule::Reach, member, self.reach.org, &Member { spaces, ..member.clone() });
                }
            }
            Change::Redefine { member, after } => self.redefine(member, Org { policy: after, ..self.reach.org }),
            Change::Role { scope, key, after } => self.define_role(scope, key, after),
            Change::Permission { scope, key, limit, level } => self.permission(Rule::Reach, scope, key, limit, level),
            Change::Stamp(keys) => self.stamp(keys),
            Change::Pack => self.whole_owner_only("apply a pack"),
            Change::SignIn => self.whole_owner_only("decide how people sign in"),
            Change::Transfer(_) => self.give_role(Rule::Reach, Some(&RoleKey::OWNER.into())),
            Change::NewSpace | Change::Nothing => {}
        }
    }

    pub(super) fn policy(&self) -> &'a Policy {
        self.reach.org.policy
    }

    fn role(&self, key: Option<&RoleKey>) -> Option<&'a Role> {
        self.policy().role(Scope::Org, key?.as_str())
    }

    fn owner_only(&mut self, deed: &str) {
        if !self.reach.is_above_levels {
            self.findings.refuse(Rule::OwnerOnly, &format!("Only an owner can {deed}."));
        }
    }

    fn within(&mut self, rule: Rule, given: &Holding, held: &Holding, level: u32) {
        let catalog = self.policy().catalog();
        for (index, limit) in given.entries() {
            if !self.reach.covers(held, index, limit, level) {
                self.findings.lack(rule, &catalog.at(index).key);
            }
        }
        if self.reach.is_lower_only() && KEPT_BY_LOWER_ONLY.iter().any(|kept| given.has(kept.index())) {
            let reason = "Your role cannot pass on the management of members, invites or roles.";
            self.findings.refuse(Rule::LowerOnly, reason);
        }
    }

    fn permission(&mut self, rule: Rule, scope: Scope, key: &PermissionKey, limit: Option<&Limit>, level: u32) {
        let catalog = self.policy().catalog();
        let mut given = Holding::default();
        catalog.index_of(key.as_str()).into_iter().for_each(|index| given.add(index, limit));
        self.within(rule, &given.expanded(catalog), self.reach.of_scope(scope), level);
        if scope == Scope::Org {
            self.brought_into_spaces(rule, &given, level);
        }
    }

    pub(super) fn grant(&mut self, rule: Rule, grant: &Grant, level: u32) {
        self.permission(rule, Scope::Org, &grant.permission, grant.limit.as_ref(), level);
    }

    fn below(&mut self, level: u32, own_level: u32) {
        if level >= own_level {
            self.findings.refuse(Rule::LowerOnly, "Your role deals only in roles below its own level.");
        }
    }

    fn give_role(&mut self, rule: Rule, key: Option<&RoleKey>) {
        self.org_role(rule, self.policy(), self.role(key));
    }

    /// Whether the actor is able to give this role, or Unset.
    fn org_role(&mut self, rule: Rule, policy: &Policy, role: Option<&Role>) {
        if self.reach.is_lower_only() {
            self.below(role.map_or(0, |role| role.level), self.reach.level());
        }
        let Some(role) = role else { return };
        if role.key.is_owner() {
            self.owner_only("give the Owner role, or change someone who has it");
        }
        self.within(rule, &role.access, &self.reach.in_org, role.level);
        self.brought_into_spaces(rule, &role.listed, role.level);
        if let Some(everywhere) = policy.every_space_role(role) {
            self.within(rule, &everywhere.access, &self.reach.in_every_space, role.level);
        }
    }

    fn present_role(&mut self, member: &Member) {
        // The holder of a `lower_only` role may lower itself.
        if !(self.reach.is(member) && self.reach.is_lower_only()) {
            self.give_role(Rule::Target, member.role.as_ref());
        }
    }

    fn space_role(&mut self, rule: Rule, space: &SpaceKey, key: &RoleKey, level: u32) {
        let Some(role) = self.policy().role(Scope::Space, key.as_str()) else { return };
        self.within(rule, &role.access, &self.reach.in_space(space.as_str()), level);
        let highest = self.reach.space_roles(space.as_str()).max_by_key(|own| own.level);
        if let Some(own) = highest.filter(|own| own.lower_only && !self.reach.is_above_levels) {
            self.below(role.level, own.level);
        }
    }

    fn seat(&mut self, rule: Rule, space: &SpaceKey, key: &RoleKey, level: u32) {
        if !self.reach.org.holds(&self.reach.actor, Console::SpaceMembers, Some(space.as_str())) {
            self.findings.lack(rule, &Console::SpaceMembers.into());
        }
        self.space_role(rule, space, key, level);
    }

    fn manage_bindings(&mut self) {
        if !self.reach.org.holds(&self.reach.actor, Console::SkillsManage, None) {
            self.findings.lack(Rule::Bindings, &Console::SkillsManage.into());
        }
    }

    fn tools(&mut self, role: Option<&RoleKey>, own: &BTreeSet<String>) {
        let of_role = self.role(role).into_iter().flat_map(|role| &role.bindings.tools);
        let known = self.reach.tools();
        if of_role.chain(own).any(|tool| !known.contains(tool)) {
            self.manage_bindings();
        }
    }

    fn admit(&mut self, offer: &Offer) {
        let level = self.role(offer.role.as_ref()).map_or(0, |role| role.level);
        self.give_role(Rule::Reach, offer.role.as_ref());
        offer.grants.iter().for_each(|grant| self.grant(Rule::Reach, grant, level));
        offer.spaces.iter().for_each(|(space, role)| self.seat(Rule::Reach, space, role, level));
        self.newly_usable(
            Rule::Reach,
            &Member::default(),
            self.reach.org,
            &Member::default().with_offer(offer.clone()),
        );
        self.tools(offer.role.as_ref(), &BTreeSet::new());
    }

    fn hand_over(&mut self, member: &Member) {
        let org = self.reach.org;
        let level = org.level(member);
        let access = org.remaining(member.offer());
        self.give_role(Rule::HandOver, access.role.as_ref());
        access.grants.iter().for_each(|grant| self.grant(Rule::HandOver, grant, level));
        access.spaces.iter().for_each(|(space, role)| self.space_role(Rule::HandOver, space, role, level));
        self.tools(access.role.as_ref(), &member.bindings.tools);
        self.newly_usable(Rule::HandOver, &Member::default(), org, &Member::default().with_offer(access));
    }

    fn edit(&mut self, before: &Member, after: &Member) {
        let org = self.reach.org;
        self.present_role(before);
        if before.role != after.role {
            if self.reach.is(before) && org.level(after) > org.level(before) {
                self.owner_only("raise their own level");
            }
            self.give_role(Rule::Reach, after.role.as_ref());
            self.tools(after.role.as_ref(), &BTreeSet::new());
        }
        self.edit_grants(before, after);
        if before.role != after.role || before.grants != after.grants {
            self.newly_usable(Rule::Reach, before, org, after);
        }
        if before.bindings != after.bindings {
            self.manage_bindings();
        }
        if before.reports_to != after.reports_to {
            self.reporting_line(before, after.reports_to.as_ref());
        }
        let is_restored = before.status != Status::Active && after.status == Status::Active;
        let is_renamed = before.email != after.email
            || before.email_confirmed != after.email_confirmed
            || before.external_id != after.external_id;
        if is_restored || is_renamed || ends_later(after.expires_at, before.expires_at) {
            self.hand_over(after);
        }
    }

    fn edit_grants(&mut self, before: &Member, after: &Member) {
        let org = self.reach.org;
        let old_level = org.level(before);
        let level = org.level(after);
        for grant in after.live_grants(org.now) {
            let is_new = !before.grants.contains(grant);
            let narrows = |old: &Grant| {
                let is_within = |own: &Limit| grant.limit.as_ref().is_some_and(|new| own.covers(new, &org));
                old.permission == grant.permission
                    && old.limit.as_ref().is_none_or(is_within)
                    && !ends_later(grant.expires_at, old.expires_at)
            };
            if is_new && self.reach.is(before) && !before.grants.iter().any(narrows) {
                self.owner_only("add to their own grants");
            }
            // A promotion widens a grant that is limited by rank.
            if is_new || (level > old_level && grant.limit.as_ref().is_some_and(|limit| limit.rank)) {
                self.grant(Rule::Reach, grant, level);
            }
        }
        for grant in before.live_grants(org.now).filter(|grant| !after.grants.contains(grant)) {
            self.grant(Rule::Target, grant, old_level);
        }
    }

    /// Refuses a move that would bring `member` into a subtree to which one of the actor's own permissions is limited.
    fn reporting_line(&mut self, member: &Member, manager: Option<&MemberId>) {
        let org = self.reach.org;
        let (Some(actor), Some(manager)) = (self.reach.member, manager) else { return };
        let seats = actor.spaces.keys().flat_map(|space| org.space_roles(actor, space));
        let in_spaces = seats.chain(org.every_space_role(actor)).flat_map(|role| role.entries(Source::SpaceRole));
        let widens = |HeldPermission { permission, limit, .. }| {
            let Some(roots) = limit.and_then(|limit| limit.subtree.as_ref()) else { return false };
            !self.reach.in_org.has_unlimited(permission)
                && org.is_under(manager, roots)
                && !org.is_under(&member.id, roots)
        };
        if org.entries(actor, |_| true).chain(in_spaces).any(widens) {
            self.owner_only("move a reporting line so that their own access widens");
        }
    }

    fn define_role(&mut self, scope: Scope, key: &RoleKey, after: &Policy) {
        let old = self.policy().role(scope, key.as_str());
        let new = after.role(scope, key.as_str());
        // Pulling a role down would bring its holders within the actor's rank.
        let moved = old.zip(new).filter(|(old, new)| old.level != new.level).map(|(old, _)| old);
        if scope == Scope::Org && new.into_iter().chain(moved).any(|role| role.level > self.reach.level()) {
            let advice = if old.is_none() { ". Set a lower `level`: one that is left out is the base's" } else { "" };
            self.owner_only(&format!("define a role above their own level{advice}"));
        }
        // `every_space` names a role as it will be, so it cannot be pinned.
        let follows_pack = |role: Option<&Role>| {
            role.and_then(|role| role.every_space.as_ref()).is_some_and(|key| after.follows_wildcard(Scope::Space, key))
        };
        let is_new = old.map(|old| &old.every_space) != new.map(|new| &new.every_space);
        if is_new && follows_pack(new) && !follows_pack(self.reach.role) {
            self.owner_only("give a space role with `*` in every space");
        }
        let rule = if old.is_some() { Rule::RoleEdit } else { Rule::Reach };
        for policy in [self.policy(), after] {
            for role in policy.family(scope, key) {
                match scope {
                    Scope::Org => self.org_role(rule, policy, Some(role)),
                    Scope::Space => {
                        self.within(rule, &role.access, &self.reach.in_every_space, ANY_LEVEL);
                        self.reach.space_ceiling().into_iter().for_each(|ceiling| self.below(role.level, ceiling));
                    }
                }
            }
        }
        let own_bindings = |policy: &Policy| {
            let spec = policy.entry(scope, key.as_str()).map(|entry| &entry.spec);
            spec.map(|spec| (spec.skills.clone(), spec.tools.clone())).unwrap_or_default()
        };
        // A new base changes what the role's agents run with, too.
        let inherits_others = old.zip(new).is_some_and(|(old, new)| old.bindings != new.bindings);
        if inherits_others || (new.is_some() && own_bindings(self.policy()) != own_bindings(after)) {
            self.manage_bindings();
        }
    }

    fn stamp(&mut self, keys: &[PermissionKey]) {
        let catalog = self.policy().catalog();
        let stamped = outright(&self.reach.org, keys).expanded(catalog);
        for scope in Scope::BOTH {
            let mut given = stamped.clone();
            // A token holds its permissions in every space too.
            given.retain(|index| scope == Scope::Space || catalog.at(index).spec.scopes.contains(&scope));
            self.within(Rule::Reach, &given, self.reach.of_scope(scope), 0);
        }
    }

    fn whole_owner_only(&mut self, deed: &str) {
        if !self.reach.is_whole {
            self.findings
                .refuse(Rule::OwnerOnly, &format!("Only an owner can {deed}, and not through a scoped token."));
        }
    }
}

/// No end date is the latest of all.
fn ends_later(end: Option<Timestamp>, than: Option<Timestamp>) -> bool {
    than.is_some_and(|than| end.is_none_or(|end| end > than))
}
