//! A member as a snapshot holds them.

use std::ops::Deref;

use usher_domain::{Limit, Member};

use crate::snapshot::last_seen::Mark;

/// The record itself, and its entries in the indexes and the lists.
const BASE_BYTES: usize = 700;
/// A text's block is rounded up, and a name is in its sort key once more.
const TEXT_BYTES: usize = 8;
/// An entry of a tree, with its text. A tree's first entry brings a node for eleven.
const ENTRY_BYTES: usize = 100;
const TREE_BYTES: usize = 450;

pub struct CachedMember {
    member: Member,
    pub seen: Mark,
}

impl Deref for CachedMember {
    type Target = Member;

    fn deref(&self) -> &Member {
        &self.member
    }
}

impl CachedMember {
    pub fn new(member: Member) -> Self {
        Self { member, seen: Mark::default() }
    }

    pub fn member(&self) -> &Member {
        &self.member
    }

    /// An estimate, for the cache's budget.
    pub fn bytes(&self) -> usize {
        let Member { id, name, email, external_id, account, avatar, role, reports_to, admitted_by, .. } = &self.member;
        let ids = [account.as_deref(), role.as_deref(), reports_to.as_deref(), admitted_by.as_deref()];
        let texts = [Some(id.as_str()), Some(name), email.as_deref(), external_id.as_deref(), avatar.as_deref()];
        let limits = self.grants.iter().filter_map(|grant| grant.limit.as_ref());
        let named = |limit: &Limit| limit.named_members().count() + limit.spaces.iter().flatten().count();
        let managed = self.managed.as_ref().map_or(0, |managed| 1 + managed.spaces.len());
        let trees = [self.spaces.len(), self.bindings.skills.len(), self.bindings.tools.len(), managed];
        let trees = trees.into_iter().chain(limits.map(named)).filter(|entries| *entries > 0);
        BASE_BYTES
            + texts.into_iter().chain(ids).flatten().map(|text| TEXT_BYTES + text.len()).sum::<usize>()
            + self.grants.len() * 2 * ENTRY_BYTES
            + trees.map(|entries| TREE_BYTES + entries * ENTRY_BYTES).sum::<usize>()
    }
}
