//! Finds a member by one of their texts, such as the id or the email.
//!
//! A tree in the order of the texts' hashes: a look-up reads no text but the one that it finds, and an entry is two
//! words. A persistent hash map would take several times the memory in a small organization.

use std::{cmp::Ordering, hash::BuildHasher, marker::PhantomData, sync::Arc};

use equivalent::{Comparable, Equivalent};
use imbl::OrdSet;
use usher_domain::Member;

use super::cached::CachedMember;

pub trait Handle: Clone {
    fn of(member: &Member) -> Option<&str>;
}

#[derive(Clone, Default)]
pub struct Handles<H>(OrdSet<Slot<H>>);

#[derive(Clone)]
struct Slot<H> {
    hash: u64,
    member: Arc<CachedMember>,
    handle: PhantomData<H>,
}

struct Sought<'a> {
    hash: u64,
    text: &'a str,
}

impl<'a> Sought<'a> {
    /// Texts that were made to collide are still found in the tree's time, so the seed need not be secret.
    fn new(text: &'a str) -> Self {
        Self { hash: foldhash::quality::FixedState::default().hash_one(text), text }
    }
}

impl<H: Handle> Comparable<Slot<H>> for Sought<'_> {
    fn compare(&self, entry: &Slot<H>) -> Ordering {
        self.hash.cmp(&entry.hash).then_with(|| Some(self.text).cmp(&H::of(&entry.member)))
    }
}

impl<H: Handle> Equivalent<Slot<H>> for Sought<'_> {
    fn equivalent(&self, entry: &Slot<H>) -> bool {
        self.compare(entry).is_eq()
    }
}

impl<H: Handle> Ord for Slot<H> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.hash.cmp(&other.hash).then_with(|| H::of(&self.member).cmp(&H::of(&other.member)))
    }
}

impl<H: Handle> PartialOrd for Slot<H> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<H: Handle> PartialEq for Slot<H> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<H: Handle> Eq for Slot<H> {}

impl<H: Handle> Handles<H> {
    pub fn get(&self, text: &str) -> Option<&Arc<CachedMember>> {
        // Most organizations have no external ids, and every decision looks there first.
        if self.0.is_empty() {
            return None;
        }
        self.0.get(&Sought::new(text)).map(|entry| &entry.member)
    }

    /// In the place of whoever had that text.
    pub fn insert(&mut self, member: &Arc<CachedMember>) {
        if let Some(text) = H::of(member) {
            self.0.insert(Slot { hash: Sought::new(text).hash, member: member.clone(), handle: PhantomData });
        }
    }

    /// One delta may move a text between two members in either order, so an entry that is another's by now stays.
    pub fn remove(&mut self, member: &Member) {
        if let Some(text) = H::of(member).filter(|text| self.get(text).is_some_and(|found| found.id == member.id)) {
            self.0.remove(&Sought::new(text));
        }
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// In no useful order.
    pub fn iter(&self) -> impl Iterator<Item = &Arc<CachedMember>> {
        self.0.iter().map(|entry| &entry.member)
    }
}
