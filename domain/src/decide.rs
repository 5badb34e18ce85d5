//! Decisions: default deny, and every answer comes with its reason.

use fixedbitset::FixedBitSet;

use crate::{
    catalog::{Permission, TOOL_INVOKE},
    console::Console,
    entries::HeldPermission,
    ids::{MemberId, PermissionKey},
    limit::Limit,
    member::Member,
    org::{Actor, Holder, Org},
    question::{Request, Target},
    reason::{Reason, Source},
    role::Role,
};

/// Stands for the spaces in which a member has no role of their own. No space has this key.
pub(crate) const ANY_SPACE: &str = "*";

/// Says whether a limit matches the request at hand.
pub(crate) type Matcher<'m> = &'m dyn Fn(&Member, &Limit) -> bool;

impl<'a> Org<'a> {
    pub fn decide(&self, actor: &Actor, request: &Request<'_>) -> Reason<'a> {
        self.decide_found(actor, None, request)
    }

    /// The same, but saves looking up the actor's member if the caller has `found` it in the directory already.
    pub fn decide_found(&self, actor: &Actor, found: Option<&'a Member>, request: &Request<'_>) -> Reason<'a> {
        let reason = self.decide_on_facts(actor, found, request);
        match request.as_claimed() {
            Some(claimed) if reason.allows() && !self.decide_on_facts(actor, found, &claimed).allows() => {
                Reason::RegistryDisagrees
            }
            _ => reason,
        }
    }

    fn decide_on_facts(&self, actor: &Actor, found: Option<&'a Member>, request: &Request<'_>) -> Reason<'a> {
        if request.space.is_some_and(|space| self.directory.space_name(space).is_none()) {
            return Reason::UnknownSpace;
        }
        if request.permission == TOOL_INVOKE {
            return self.decide_tool(actor, request.target);
        }
        let catalog = self.policy.catalog();
        let Some(index) = catalog.index_of(request.permission) else { return Reason::UnknownPermission };
        let decide_in = |space| {
            self.decide_with(actor, found, index, space, &|subject, limit| limit.matches(self, subject, request))
        };
        if !(request.is_unplaced && catalog.depends_on_space(index)) {
            return decide_in(request.space);
        }
        // The record may be in a space where the member has no role of their own, so they must be allowed there.
        match decide_in(Some(ANY_SPACE)) {
            reason @ (Reason::Inactive | Reason::UnknownSubject | Reason::OutsideScopes) => reason,
            reason if catalog.at(index).spec.members_only && reason.allows() => reason,
            _ if catalog.at(index).spec.members_only => Reason::SpaceUnknown,
            in_any_space => match decide_in(None) {
                in_org if in_org.allows() && !in_any_space.allows() => Reason::SpaceUnknown,
                in_org => in_org,
            },
        }
    }

    pub fn holds(&self, actor: &Actor, permission: Console, space: Option<&str>) -> bool {
        self.decide(actor, &Request::of(permission.key(), space)).allows()
    }

    /// One sees the spaces that one has a role in, and those that `console:space.view` opens.
    pub fn may_see_space(&self, actor: &Actor, space: &str) -> bool {
        let has_role = || self.active_member(actor).is_some_and(|it| self.space_roles(it, space).next().is_some());
        self.holds(actor, Console::SpaceView, Some(space))
            || (has_role() && self.holds(actor, Console::OrgView, Some(space)))
    }

    pub(crate) fn decide_with(
        &self,
        actor: &Actor,
        found: Option<&'a Member>,
        index: usize,
        space: Option<&str>,
        matches: Matcher<'_>,
    ) -> Reason<'a> {
        if actor.scopes.as_ref().is_some_and(|scopes| self.givers_among(scopes, index).next().is_none()) {
            return Reason::OutsideScopes;
        }
        let find = |id: &MemberId| found.filter(|it| it.id == *id).or_else(|| self.directory.member(id.as_str()));
        let of_member = |id: &MemberId| match find(id) {
            Some(member) if member.is_active(self.now) => {
                Search { org: *self, member, matches, near_miss: Reason::NotHeld }.run(index, space)
            }
            Some(_) => Reason::Inactive,
            None => Reason::UnknownSubject,
        };
        match &actor.holder {
            Holder::Member(id) => of_member(id),
            Holder::InstanceAdmin(_) if index < Console::ALL.len() => self.outright(Source::InstanceAdmin, index),
            Holder::InstanceAdmin(id) => id.as_ref().map_or(Reason::UnknownSubject, of_member),
            Holder::Stamp(keys) => {
                let via = self.givers_among(keys, index).find(|&via| self.policy.catalog().counts(via, None));
                via.map_or(Reason::NotHeld, |via| self.outright(Source::Token, via))
            }
        }
    }

    fn outright(&self, source: Source, via: usize) -> Reason<'a> {
        Reason::Held { source, role: None, via: &self.policy.catalog().at(via).key, limit: None }
    }

    fn givers_among(&self, keys: &[PermissionKey], index: usize) -> impl Iterator<Item = usize> {
        let catalog = self.policy.catalog();
        let known = keys.iter().filter_map(move |key| catalog.index_of(key.as_str()));
        known.filter(move |&key| catalog.at(key).brings.contains(index))
    }

    fn decide_tool(&self, actor: &Actor, target: Target<'_>) -> Reason<'a> {
        let Some(member) = self.active_member(actor) else { return Reason::Inactive };
        let binds = |tool| {
            member.bindings.tools.contains(tool)
                || self.role_of(member).is_some_and(|it| it.bindings.tools.contains(tool))
        };
        match target {
            _ if actor.scopes.is_some() => Reason::OutsideScopes,
            Target::Tool(tool) if binds(tool) => Reason::ToolBound,
            _ => Reason::ToolNotBound,
        }
    }
}

/// Looks through one member's access for a permission, and remembers how close it came.
struct Search<'a, 'm> {
    org: Org<'a>,
    member: &'a Member,
    matches: Matcher<'m>,
    near_miss: Reason<'a>,
}

impl<'a> Search<'a, '_> {
    fn run(mut self, index: usize, space: Option<&str>) -> Reason<'a> {
        if Console::ALL.get(index).is_some_and(|permission| permission.is_baseline()) {
            return self.org.outright(Source::Membership, index);
        }
        let found = match space {
            None => self.in_org_access(index, |giver| &giver.brings),
            Some(space) => self.in_space(index, space),
        };
        found.unwrap_or(self.near_miss)
    }

    fn in_org_access(&mut self, index: usize, brings: fn(&Permission) -> &FixedBitSet) -> Option<Reason<'a>> {
        let catalog = self.org.policy.catalog();
        self.org
            .entries(self.member, |role| role.access.has(index))
            .filter(|entry| brings(catalog.at(entry.permission)).contains(index))
            .find_map(|entry| self.try_entry(entry))
    }

    fn try_entry(
        &mut self,
        HeldPermission { source, role, permission, limit, .. }: HeldPermission<'a>,
    ) -> Option<Reason<'a>> {
        if let Some(limit) = limit.filter(|limit| !(self.matches)(self.member, limit)) {
            self.near_miss = Reason::OutsideLimit(limit);
            return None;
        }
        Some(Reason::Held { source, role, via: &self.org.policy.catalog().at(permission).key, limit })
    }

    fn in_space(&mut self, index: usize, space: &str) -> Option<Reason<'a>> {
        let found = self.in_org_access(index, |giver| &giver.brings_in_space).or_else(|| {
            let roles = self.org.space_roles(self.member, space);
            roles.filter(|role| role.access.has(index)).find_map(|role| self.in_space_role(index, role))
        });
        if found.is_none()
            && matches!(self.near_miss, Reason::NotHeld)
            && self.in_org_access(index, |giver| &giver.brings).is_some()
        {
            self.near_miss = Reason::MembersOnly;
        }
        found
    }

    /// Climbs from the permission to those that imply it. A step counts only if organization access gives what it
    /// `needs`, so what a capped permission implies is capped too.
    fn in_space_role(&mut self, index: usize, role: &'a Role) -> Option<Reason<'a>> {
        let catalog = self.org.policy.catalog();
        let mut seen = catalog.empty_set();
        let mut steps = vec![(index, None)];
        while let Some((step, mut cap)) = steps.pop() {
            if seen.put(step) || !role.access.has(step) {
                continue;
            }
            if let Some(needed) = catalog.at(step).needs {
                let Some(Reason::Held { limit, .. }) = self.in_org_access(needed, |giver| &giver.brings) else {
                    if matches!(self.near_miss, Reason::NotHeld) {
                        self.near_miss = Reason::Capped { role, needs: &catalog.at(needed).key };
                    }
                    continue;
                };
                cap = cap.or(limit);
            }
            for entry in role.entries(Source::SpaceRole).filter(|entry| entry.permission == step) {
                if let Some(found) = self.try_entry(HeldPermission { limit: entry.limit.or(cap), ..entry }) {
                    return Some(found);
                }
            }
            steps.extend(catalog.at(step).implied_by.iter().map(|&parent| (parent, cap)));
        }
        None
    }
}
