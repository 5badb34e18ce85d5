//! Where a member's access comes from: their role, their grants and their space roles. Decisions, the guard and the
//! lists of access all walk it from here.

use crate::{limit::Limit, member::Member, org::Org, reason::Source, role::Role, scope::Scope, timestamp::Timestamp};

/// One permission as a role or a grant lists it, before what it implies.
pub(crate) struct HeldPermission<'a> {
    pub source: Source,
    pub role: Option<&'a Role>,
    /// Its index in the catalog.
    pub permission: usize,
    pub limit: Option<&'a Limit>,
    pub ends_at: Option<Timestamp>,
}

impl Role {
    pub(crate) fn entries(&self, source: Source) -> impl Iterator<Item = HeldPermission<'_>> {
        self.listed.entries().map(move |(permission, limit)| HeldPermission {
            source,
            role: Some(self),
            permission,
            limit,
            ends_at: None,
        })
    }
}

impl<'a> Org<'a> {
    pub fn role_of(&self, member: &Member) -> Option<&'a Role> {
        self.policy.role(Scope::Org, member.role.as_ref()?.as_str())
    }

    /// The space role that the member's organization role has in every space.
    pub fn every_space_role(&self, member: &Member) -> Option<&'a Role> {
        self.policy.every_space_role(self.role_of(member)?)
    }

    /// The member's space roles there: the assigned one, then the one that they have in every space.
    pub fn space_roles(&self, member: &Member, space: &str) -> impl Iterator<Item = &'a Role> + use<'a> {
        let assigned = member.spaces.get(space).and_then(|key| self.policy.role(Scope::Space, key.as_str()));
        assigned.into_iter().chain(self.every_space_role(member))
    }

    /// The member's organization access: what their role lists, and then their live grants. A decision saves reading
    /// a role that cannot help it with `reads_role`.
    pub(crate) fn entries<F: FnOnce(&Role) -> bool>(
        &self,
        member: &'a Member,
        reads_role: F,
    ) -> impl Iterator<Item = HeldPermission<'a>> + use<'a, F> {
        let catalog = self.policy.catalog();
        let role = self.role_of(member).filter(|role| reads_role(role));
        let granted = member.live_grants(self.now).filter_map(move |grant| {
            let known = catalog.index_of(grant.permission.as_str());
            let permission = known.filter(|&index| catalog.counts(index, grant.limit.as_ref()))?;
            Some(HeldPermission {
                source: Source::Grant,
                role: None,
                permission,
                limit: grant.limit.as_ref(),
                ends_at: grant.expires_at,
            })
        });
        role.into_iter().flat_map(|role| role.entries(Source::Role)).chain(granted)
    }
}
