//! A slow, obvious evaluator. It reads the definition as written and shares no code with the engine.

use usher_domain::*;

type Entry = (String, Option<Limit>);

pub struct Reference<'a> {
    pub definition: &'a Definition,
    pub roster: &'a Roster,
    pub now: Timestamp,
}

impl Reference<'_> {
    pub fn allows(&self, subject: &Member, request: &Request<'_>) -> bool {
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
        let Some(space) = request.space else { return gives(&of_org, key, &|_| true) };
        let everywhere = subject.role.as_ref().and_then(|role| self.definition.roles[role].spec.every_space.as_ref());
        let of_space: Vec<_> = subject
            .spaces
            .get(space)
            .into_iter()
            .chain(everywhere)
            .flat_map(|role| self.listed(Scope::Space, role))
            .collect();
        let has_what_it_needs =
            |step: &str| self.spec(step).needs.is_none_or(|needed| gives(&of_org, needed.as_str(), &|_| true));
        gives(&of_org, key, &|step| !self.spec(step).members_only) || gives(&of_space, key, &has_what_it_needs)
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
        let mut entries = spec.base.as_ref().map(|base| self.listed(scope, base)).unwrap_or_default();
        for (key, permission) in &self.definition.permissions {
            let is_in_wildcard = permission.scopes.contains(&scope) && !permission.needs_limit;
            if is_in_wildcard && spec.permissions.contains(&"*".into()) {
                entries.push((key.to_string(), spec.limits.get(key).cloned()));
            }
        }
        entries.extend(spec.permissions.iter().map(|key| (key.to_string(), spec.limits.get(key).cloned())));
        entries.retain(|(key, _)| !spec.remove.contains(&key.as_str().into()));
        entries
    }

    fn org_entries(&self, member: &Member) -> Vec<Entry> {
        let mut entries: Vec<_> = member.role.iter().flat_map(|role| self.listed(Scope::Org, role)).collect();
        if member.role == Some("owner".into()) {
            entries.extend(Console::ALL.iter().map(|permission| (permission.key().to_owned(), None)));
        }
        let live = member.grants.iter().filter(|grant| grant.expires_at.is_none_or(|end| self.now < end));
        entries.extend(live.map(|grant| (grant.permission.to_string(), grant.limit.clone())));
        entries
    }

    fn level(&self, member: &Member) -> u32 {
        member.role.as_ref().map_or(0, |role| self.definition.roles[role].spec.level)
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
