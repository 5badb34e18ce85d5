//! Limits, which narrow a permission to some resources.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::{
    ids::{MemberId, SpaceKey},
    text,
};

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

    pub(crate) fn describe(
        &self,
        name_of: &dyn Fn(&MemberId) -> String,
        space_name: &dyn Fn(&SpaceKey) -> String,
    ) -> String {
        let names = |ids: &BTreeSet<MemberId>| text::list(ids.iter().map(name_of));
        let parts = [
            self.own.then(|| "on what they own".to_owned()),
            self.members.as_ref().map(|ids| format!("on {}", names(ids))),
            self.subtree.as_ref().map(|ids| format!("on {} and those under them", names(ids))),
            self.spaces.as_ref().map(|keys| format!("in {}", text::list(keys.iter().map(space_name)))),
            self.rank.then(|| "up to their own level".to_owned()),
        ];
        format!("only {}", parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }
}
