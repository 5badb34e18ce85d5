//! A set of permissions, each held outright or under one or more limits.

use fixedbitset::FixedBitSet;

use crate::{
    catalog::{Catalog, Permission},
    limit::Limit,
};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Holding {
    unlimited: FixedBitSet,
    limited: Vec<(usize, Limit)>,
}

impl Holding {
    pub fn add(&mut self, index: usize, limit: Option<&Limit>) {
        match limit {
            None => {
                self.unlimited.grow_and_insert(index);
                self.limited.retain(|(held, _)| *held != index);
            }
            Some(_) if self.has_unlimited(index) => {}
            Some(limit) if self.limits(index).any(|held| held == limit) => {}
            Some(limit) => self.limited.push((index, limit.clone())),
        }
    }

    pub fn extend(&mut self, other: &Self) {
        other.entries().for_each(|(index, limit)| self.add(index, limit));
    }

    pub fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        self.unlimited = self.unlimited.ones().filter(|&index| keep(index)).collect();
        self.limited.retain(|(index, _)| keep(*index));
    }

    /// Unlimited entries come first, so a decision's reason is the widest one.
    pub fn entries(&self) -> impl Iterator<Item = (usize, Option<&Limit>)> {
        let limited = self.limited.iter().map(|(index, limit)| (*index, Some(limit)));
        self.unlimited.ones().map(|index| (index, None)).chain(limited)
    }

    pub fn has_unlimited(&self, index: usize) -> bool {
        self.unlimited.contains(index)
    }

    pub fn limits(&self, index: usize) -> impl Iterator<Item = &Limit> {
        self.limited.iter().filter(move |(held, _)| *held == index).map(|(_, limit)| limit)
    }

    pub fn has(&self, index: usize) -> bool {
        self.has_unlimited(index) || self.limits(index).next().is_some()
    }

    /// Whether it has this entry, or the permission outright.
    pub fn includes(&self, index: usize, limit: Option<&Limit>) -> bool {
        self.has_unlimited(index) || self.limits(index).any(|held| Some(held) == limit)
    }

    /// As it applies in one space, where a limit to spaces is either met or can never be.
    pub fn seen_from(self, space: Option<&str>) -> Self {
        let Some(space) = space else { return self };
        let mut seen = Self { unlimited: self.unlimited, limited: Vec::new() };
        for (index, limit) in self.limited {
            if limit.spaces.as_ref().is_none_or(|keys| keys.contains(space)) {
                seen.add(index, Some(&Limit { spaces: None, ..limit }).filter(|rest| **rest != Limit::default()));
            }
        }
        seen
    }

    /// With all that the entries imply, under the same limits.
    pub fn expanded(&self, catalog: &Catalog) -> Self {
        self.expanded_by(catalog, |permission| &permission.brings)
    }

    /// What organization access of these entries gives inside a space.
    pub fn expanded_in_space(&self, catalog: &Catalog) -> Self {
        self.expanded_by(catalog, |permission| &permission.brings_in_space)
    }

    fn expanded_by(&self, catalog: &Catalog, brings: fn(&Permission) -> &FixedBitSet) -> Self {
        let mut all = Self { unlimited: catalog.empty_set(), limited: Vec::new() };
        for index in self.unlimited.ones() {
            all.unlimited.union_with(brings(catalog.at(index)));
        }
        for (index, limit) in &self.limited {
            brings(catalog.at(*index)).ones().for_each(|implied| all.add(implied, Some(limit)));
        }
        all
    }
}
