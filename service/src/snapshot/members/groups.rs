//! The members by role, by when they joined, and by whom they report to. With these, no page reads them all.

use std::{cmp::Ordering, ops::Bound, sync::Arc};

use imbl::{OrdMap, OrdSet};
use usher_domain::{Member, MemberId, RoleKey, Timestamp};

use super::cached::CachedMember;

/// By sort key.
#[derive(Clone, Default)]
pub struct Group(OrdMap<Arc<str>, Arc<CachedMember>>);

impl Group {
    pub fn size(&self) -> usize {
        self.0.len()
    }

    pub fn after(&self, key: &str) -> impl Iterator<Item = (&str, &Member)> + use<'_> {
        let range = self.0.range::<_, Arc<str>>((Bound::Excluded(Arc::<str>::from(key)), Bound::Unbounded));
        range.map(|(key, member)| (&**key, member.member()))
    }

    fn set(&mut self, key: &Arc<str>, member: &Arc<CachedMember>, is_in: bool) {
        if is_in {
            self.0.insert(key.clone(), member.clone())
        } else {
            self.0.remove(key)
        };
    }
}

/// The newest first.
#[derive(Clone)]
struct ByJoining(Arc<CachedMember>);

impl Ord for ByJoining {
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.created_at.cmp(&self.0.created_at).then_with(|| other.0.id.cmp(&self.0.id))
    }
}

impl PartialOrd for ByJoining {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for ByJoining {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for ByJoining {}

#[derive(Clone, Default)]
pub struct Groups {
    by_joining: OrdSet<ByJoining>,
    /// The present members, and then the archived ones.
    by_role: [OrdMap<Option<RoleKey>, Group>; 2],
    // These leave archived members out.
    by_manager: OrdMap<MemberId, Group>,
    /// Those who have reports and no manager.
    pub heads: Group,
    /// Those with a grant that is limited to a subtree.
    pub with_subtrees: Group,
    /// How many have a manager.
    pub managed: usize,
}

fn set_in<Name: Ord + Clone>(
    groups: &mut OrdMap<Name, Group>,
    name: &Name,
    key: &Arc<str>,
    member: &Arc<CachedMember>,
    is_in: bool,
) {
    let group = groups.entry(name.clone()).or_default();
    group.set(key, member, is_in);
    if group.size() == 0 {
        groups.remove(name);
    }
}

impl Groups {
    /// Adds the member, or takes them out. Whoever's reports change must then go through [`Self::rank`].
    pub fn set(&mut self, key: &Arc<str>, member: &Arc<CachedMember>, is_in: bool) {
        if is_in {
            self.by_joining.insert(ByJoining(member.clone()))
        } else {
            self.by_joining.remove(&ByJoining(member.clone()))
        };
        set_in(&mut self.by_role[usize::from(member.is_archived())], &member.role, key, member, is_in);
        if member.is_archived() {
            return;
        }
        if let Some(manager) = &member.reports_to {
            set_in(&mut self.by_manager, manager, key, member, is_in);
            self.managed = if is_in { self.managed + 1 } else { self.managed - 1 };
        }
        if member.grants.iter().any(|grant| grant.limit.as_ref().is_some_and(|limit| limit.subtree.is_some())) {
            self.with_subtrees.set(key, member, is_in);
        }
        if self.by_manager.contains_key(&member.id) {
            self.heads.set(key, member, is_in && member.reports_to.is_none());
        }
    }

    /// Notes whether this manager is now at the top of a line.
    pub fn rank(&mut self, key: &Arc<str>, manager: &Arc<CachedMember>) {
        let is_top = manager.reports_to.is_none() && !manager.is_archived();
        self.heads.set(key, manager, is_top && self.by_manager.contains_key(&manager.id));
    }

    /// Only roles that someone has.
    pub fn roles(&self, are_archived: bool) -> impl Iterator<Item = (Option<&RoleKey>, &Group)> {
        self.by_role[usize::from(are_archived)].iter().map(|(role, group)| (role.as_ref(), group))
    }

    pub fn reports(&self, manager: &str) -> Option<&Group> {
        self.by_manager.get(manager)
    }

    /// Those who joined before this one, the newest first.
    pub fn joined_before(&self, created_at: Timestamp, id: &str) -> impl Iterator<Item = &Member> + use<'_> {
        let place = ByJoining(Arc::new(CachedMember::new(Member { id: id.into(), created_at, ..Member::default() })));
        self.by_joining.range((Bound::Excluded(place), Bound::Unbounded)).map(|entry| entry.0.member())
    }

    pub fn oldest_first(&self) -> impl Iterator<Item = &Member> {
        self.by_joining.iter().rev().map(|entry| entry.0.member())
    }
}
