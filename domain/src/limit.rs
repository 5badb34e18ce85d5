//! Limits, which narrow a permission to some resources.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::{MemberId, Org, Request, SpaceKey, Target, member::Member, text};

/// All the kinds present must match; within a list, any entry may.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct Limit {
    /// The resource's owner is the subject.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub own: bool,
    /// The resource is one of these members.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub members: Option<BTreeSet<MemberId>>,
    /// The resource is one of these members, or reports to one at any depth.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subtree: Option<BTreeSet<MemberId>>,
    /// The resource is in one of these spaces.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spaces: Option<BTreeSet<SpaceKey>>,
    /// The resource is not a member whose role has a higher level than the subject's.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub rank: bool,
}

impl Limit {
    /// Why this limit may not be written, if so. A limit that says nothing must never mean "everything".
    pub(crate) fn flaw(&self) -> Option<&'static str> {
        if *self == Self::default() {
            return Some("is empty. Set own, members, subtree, spaces or rank, or leave the limit out");
        }
        let lengths = [self.members.as_ref().map(BTreeSet::len), self.subtree.as_ref().map(BTreeSet::len)];
        (lengths.contains(&Some(0)) || self.spaces.as_ref().is_some_and(BTreeSet::is_empty))
            .then_some("has an empty list. Name at least one entry, or leave that kind out")
    }

    pub fn named_members(&self) -> impl Iterator<Item = &MemberId> {
        self.members.iter().chain(&self.subtree).flatten()
    }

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
        Self {
            own: self.own || other.own,
            members: both(&self.members, &other.members, |one, other| one & other),
            subtree: both(&self.subtree, &other.subtree, lower_roots),
            spaces: both(&self.spaces, &other.spaces, |one, other| one & other),
            rank: self.rank || other.rank,
        }
    }

    /// In plain words, such as "only on what they own".
    pub fn describe(&self, name_of: &dyn Fn(&MemberId) -> String) -> String {
        let names = |ids: &BTreeSet<MemberId>| text::list(ids.iter().map(name_of));
        let parts = [
            self.own.then(|| "on what they own".to_owned()),
            self.members.as_ref().map(|ids| format!("on {}", names(ids))),
            self.subtree.as_ref().map(|ids| format!("on {} and those under them", names(ids))),
            self.spaces.as_ref().map(|keys| format!("in {}", text::list(keys))),
            self.rank.then(|| "up to their own level".to_owned()),
        ];
        format!("only {}", parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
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
