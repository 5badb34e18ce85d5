//! A slow, obvious evaluator. It reads the definition as written and shares no code with the engine.

use std::collections::BTreeSet;

use usher_domain::*;

type Entry = (String, Option<Limit>);

fn shared<T: Ord + Clone>(one: Option<BTreeSet<T>>, other: Option<BTreeSet<T>>) -> Option<BTreeSet<T>> {
    one.into_iter().chain(other).reduce(|one, other| &one & &other)
}

pub struct Reference<'a> {
    pub definition: &'a Definition,
    pub roster: &'a Roster,
    pub now: Timestamp,
}

impl Reference<'_> {
    pub fn allows(&self, subject: &Member, request: &Request<'_>) -> bool {
        let as_claimed = |Claim { space, owner }| self.allows_on_facts(subject, &Request { space, owner, ..*request });
        self.allows_on_facts(subject, request) && request.claim.is_none_or(as_claimed)
    }

    fn allows_on_facts(&self, subject: &Member, request: &Request<'_>) -> bool {
        let key = request.permission;
        let console = Console::from_key(key);
        let is_active = subject.status == Status::Active && subject.expires_at.is_none_or(|end| self.now < end);
        let is_known = console.is_some() || self.definition.permissions.contains_key(key);
        if !is_active || !is_known || request.space.is_some_and(|space| !self.roster.spaces.contains_key(space)) {
            return false;
        }
        if console.is_some_and(Console::is_baseline) {
            return true;
        }
        let gives = |entries: &[Entry], wanted: &str, counts: &dyn Fn(&str) -> bool| {
            entries
                .iter()
                .any(|(listed, limit)| self.matches(limit, subject, request) && self.leads(listed, wanted, counts))
        };
        let of_org = self.org_entries(subject);
        let everywhere = subject.role.as_ref().and_then(|role| self.definition.roles[role].spec.every_space.as_ref());
        let has_what_it_needs =
            |step: &str| self.spec(step).needs.is_none_or(|needed| gives(&of_org, needed.as_str(), &|_| true));
        let in_space = |own_role: Option<&RoleKey>| {
            let of_space: Vec<_> =
                own_role.into_iter().chain(everywhere).flat_map(|role| self.listed(Scope::Space, role)).collect();
            gives(&of_org, key, &|step| !self.spec(step).members_only) || gives(&of_space, key, &has_what_it_needs)
        };
        let in_org = gives(&of_org, key, &|_| true);
        match request.space {
            Some(space) => in_space(subject.spaces.get(space)),
            None if request.is_unplaced => in_space(None) && (in_org || self.spec(key).members_only),
            None => in_org,
        }
    }

    fn implies(&self, from: &str, to: &str) -> bool {
        self.leads(from, to, &|_| true)
    }

    /// Whether it has a limit, or brings nothing that needs one.
    fn counts(&self, (key, limit): &Entry) -> bool {
        let mut all = self.definition.permissions.iter();
        limit.is_some() || !all.any(|(other, spec)| spec.needs_limit && self.implies(key, other.as_str()))
    }

    /// What is left of a base's entry under a role's own entries.
    fn narrowed(&self, (key, limit): Entry, own: &[Entry]) -> Option<Entry> {
        if limit.is_some() || Console::ALL.iter().any(|console| self.implies(&key, console.key())) {
            return Some((key, limit));
        }
        if own.iter().any(|(listed, _)| *listed == key) {
            return None;
        }
        let mut all: Option<Limit> = None;
        for next in own.iter().filter(|(other, _)| self.implies(&key, other)).filter_map(|(_, limit)| limit.clone()) {
            let so_far = all.unwrap_or_default();
            all = Some(Limit {
                own: so_far.own || next.own,
                rank: so_far.rank || next.rank,
                members: shared(so_far.members, next.members),
                subtree: shared(so_far.subtree, next.subtree),
                spaces: shared(so_far.spaces, next.spaces),
            });
        }
        Some((key, all))
    }

    fn spec(&self, key: &str) -> PermissionSpec {
        self.definition.permissions.get(key).cloned().unwrap_or_default()
    }

    /// Whether a chain of `implies` leads from one permission to the other, with every step counting.
    fn leads(&self, from: &str, to: &str, counts: &dyn Fn(&str) -> bool) -> bool {
        counts(from) && (from == to || self.spec(from).implies.iter().any(|next| self.leads(next.as_str(), to, counts)))
    }

    fn listed(&self, scope: Scope, role: &RoleKey) -> Vec<Entry> {
        let spec = &self.definition.roles_of(scope)[role].spec;
        let mut entries = Vec::new();
        for (key, permission) in &self.definition.permissions {
            let is_in_wildcard = permission.scopes.contains(&scope) && !permission.needs_limit;
            if is_in_wildcard && spec.permissions.contains(&"*".into()) {
                entries.push((key.to_string(), spec.limits.get(key).cloned()));
            }
        }
        entries.extend(spec.permissions.iter().map(|key| (key.to_string(), spec.limits.get(key).cloned())));
        entries.retain(|entry| self.counts(entry));
        let of_base = spec.base.iter().flat_map(|base| self.listed(scope, base));
        let inherited: Vec<_> = of_base.filter_map(|entry| self.narrowed(entry, &entries)).collect();
        entries.extend(inherited);
        entries.retain(|(key, _)| !spec.remove.contains(&key.as_str().into()));
        entries
    }

    fn org_entries(&self, member: &Member) -> Vec<Entry> {
        let mut entries: Vec<_> = member.role.iter().flat_map(|role| self.listed(Scope::Org, role)).collect();
        if member.role == Some("owner".into()) {
            entries.extend(Console::ALL.iter().map(|permission| (permission.key().to_owned(), None)));
        }
        let live = member.grants.iter().filter(|grant| grant.expires_at.is_none_or(|end| self.now < end));
        entries.extend(
            live.map(|grant| (grant.permission.to_string(), grant.limit.clone())).filter(|entry| self.counts(entry)),
        );
        entries
    }

    fn level(&self, member: &Member) -> u32 {
        member.role.as_ref().map_or(0, |role| self.definition.roles[role].spec.level.unwrap())
    }

    fn is_under(&self, member: &Member, root: &MemberId) -> bool {
        let manager = self.roster.members.iter().find(|other| Some(&other.id) == member.reports_to.as_ref());
        member.id == *root || manager.is_some_and(|manager| self.is_under(manager, root))
    }

    fn matches(&self, limit: &Option<Limit>, subject: &Member, request: &Request<'_>) -> bool {
        let Some(limit) = limit else { return true };
        let target = if let Target::Member(target) = request.target { Some(target) } else { None };
        let mut tests = Vec::new();
        if limit.own {
            tests.push(request.owner == Some(&subject.id));
        }
        if let Some(ids) = &limit.members {
            tests.push(ids.iter().any(|id| target.is_some_and(|target| target.id == *id)));
        }
        if let Some(roots) = &limit.subtree {
            tests.push(roots.iter().any(|root| target.is_some_and(|target| self.is_under(target, root))));
        }
        if let Some(keys) = &limit.spaces {
            tests.push(keys.iter().any(|key| request.space == Some(key.as_str())));
        }
        if limit.rank {
            let is_higher = target.is_some_and(|target| self.level(target) > self.level(subject));
            tests.push(!is_higher && !matches!(request.target, Target::UnknownMember));
        }
        tests.into_iter().all(|passes| passes)
    }
}
