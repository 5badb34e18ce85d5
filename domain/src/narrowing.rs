//! What limits come to in an organization: whether one matches a request, and how two compare.

use std::collections::BTreeSet;

use crate::{
    catalog::Catalog,
    holding::Holding,
    ids::MemberId,
    limit::Limit,
    member::Member,
    org::Org,
    question::{Request, Target},
};

impl Limit {
    pub(crate) fn matches(&self, org: &Org<'_>, subject: &Member, request: &Request<'_>) -> bool {
        let target = match request.target {
            Target::Member(member) => Some(member),
            Target::UnknownMember | Target::Tool(_) | Target::Other => None,
        };
        let is_within_rank = || match request.target {
            Target::Member(member) => org.level(member) <= org.level(subject),
            Target::UnknownMember => false,
            Target::Tool(_) | Target::Other => true,
        };
        (!self.own || request.owner == Some(&subject.id))
            && self.members.as_ref().is_none_or(|ids| target.is_some_and(|member| ids.contains(&member.id)))
            && self.subtree.as_ref().is_none_or(|roots| target.is_some_and(|member| org.is_under(&member.id, roots)))
            && self.spaces.as_ref().is_none_or(|keys| request.space.is_some_and(|space| keys.contains(space)))
            && (!self.rank || is_within_rank())
    }

    /// Whether `given` is at least as narrow as this limit.
    pub(crate) fn covers(&self, given: &Self, org: &Org<'_>) -> bool {
        let all_under = |ids: &Option<BTreeSet<MemberId>>, roots| {
            ids.as_ref().is_some_and(|ids| ids.iter().all(|id| org.is_under(id, roots)))
        };
        (!self.own || given.own)
            && (!self.rank || given.rank)
            && is_within(&given.members, &self.members)
            && is_within(&given.spaces, &self.spaces)
            && self
                .subtree
                .as_ref()
                .is_none_or(|roots| all_under(&given.subtree, roots) || all_under(&given.members, roots))
    }

    /// The limit that matches where both do, with the reporting lines as they are now.
    pub(crate) fn and(&self, other: &Self, org: &Org<'_>) -> Self {
        let lower_roots = |one: &BTreeSet<MemberId>, other: &BTreeSet<MemberId>| {
            let under = |ids: &BTreeSet<MemberId>, roots| -> Vec<_> {
                ids.iter().filter(|id| org.is_under(id, roots)).cloned().collect()
            };
            under(one, other).into_iter().chain(under(other, one)).collect()
        };
        self.and_with(other, lower_roots)
    }

    /// The same, where `shared_roots` says what two `subtree` limits have in common.
    fn and_with(
        &self,
        other: &Self,
        shared_roots: impl Fn(&BTreeSet<MemberId>, &BTreeSet<MemberId>) -> BTreeSet<MemberId>,
    ) -> Self {
        Self {
            own: self.own || other.own,
            members: both(&self.members, &other.members, |one, other| one & other),
            subtree: both(&self.subtree, &other.subtree, shared_roots),
            spaces: both(&self.spaces, &other.spaces, |one, other| one & other),
            rank: self.rank || other.rank,
        }
    }
}

impl Holding {
    /// What a role keeps of its base's entries, given its `own`. A limit of its own narrows the same permission where
    /// the base gives that outright, and also any outright permission of the base that implies it.
    pub fn narrowed_by(&self, own: &Self, catalog: &Catalog) -> Self {
        let own_limits: Vec<_> = own.entries().filter_map(|(index, limit)| Some((index, limit?))).collect();
        if own_limits.is_empty() {
            return self.clone();
        }
        let mut kept = Self::default();
        for (index, limit) in self.entries() {
            if limit.is_some() || catalog.brings_console(index) {
                kept.add(index, limit);
            } else if !own.has(index) {
                let implied = own_limits.iter().filter(|(limited, _)| catalog.at(index).brings.contains(*limited));
                let limits = implied.map(|(_, limit)| Limit::clone(limit));
                let all = limits.reduce(|all, next| all.and_with(&next, |one, other| one & other));
                // Limits that have nothing in common leave nothing.
                if all.as_ref().is_none_or(|limit| limit.flaw().is_none()) {
                    kept.add(index, all.as_ref());
                }
            }
        }
        kept
    }

    /// Whether it has the permission under a limit that is at least as wide.
    pub fn narrows_to(&self, index: usize, limit: Option<&Limit>, org: &Org<'_>) -> bool {
        self.has_unlimited(index) || limit.is_some_and(|limit| self.limits(index).any(|held| held.covers(limit, org)))
    }
}

fn both<T: Clone>(one: &Option<T>, other: &Option<T>, shared: impl Fn(&T, &T) -> T) -> Option<T> {
    match (one, other) {
        (Some(one), Some(other)) => Some(shared(one, other)),
        _ => one.as_ref().or(other.as_ref()).cloned(),
    }
}

fn is_within<T: Ord>(inner: &Option<BTreeSet<T>>, outer: &Option<BTreeSet<T>>) -> bool {
    outer.as_ref().is_none_or(|outer| inner.as_ref().is_some_and(|inner| inner.is_subset(outer)))
}
