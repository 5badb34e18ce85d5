//! The members in the orders that pages show them in. A decision needs none of these.

use std::{ops::Bound, sync::Arc};

use imbl::OrdMap;
use usher_domain::{Member, text};

use super::{byte_pairs::Pairs, cached::CachedMember, groups::Groups, search::pairs_of};

#[derive(Clone, Default)]
pub struct Lists {
    /// By [`sort_key`].
    by_name: OrdMap<Arc<str>, (Arc<CachedMember>, Pairs)>,
    pub groups: Groups,
}

fn sort_key(member: &Member) -> Arc<str> {
    text::sort_key(&member.name, &member.id).into()
}

impl Lists {
    /// `find` knows `member` already.
    pub fn replace<'a>(
        &mut self,
        old: Option<&Arc<CachedMember>>,
        member: &Arc<CachedMember>,
        find: impl Fn(&str) -> Option<&'a Arc<CachedMember>>,
    ) {
        if let Some(old) = old {
            let key = sort_key(old);
            self.groups.set(&key, old, false);
            self.by_name.remove(&key);
        }
        let key = sort_key(member);
        let pairs = pairs_of(&key, member);
        self.groups.set(&key, member, true);
        self.by_name.insert(key, (member.clone(), pairs));
        for manager in old.into_iter().chain([member]).filter_map(|it| find(it.reports_to.as_deref()?)) {
            self.groups.rank(&sort_key(manager), manager);
        }
    }

    /// By name, each with the key that a cursor resumes after.
    pub fn after(&self, key: &str) -> impl Iterator<Item = (&str, &Member, Pairs)> + use<'_> {
        let range = self.by_name.range::<_, Arc<str>>((Bound::Excluded(Arc::<str>::from(key)), Bound::Unbounded));
        range.map(|(key, (member, pairs))| (&**key, member.member(), *pairs))
    }
}
