//! An organization's members in memory, and the indexes that find and sort them.

mod byte_pairs;
mod cached;
mod groups;
mod handles;
mod index;
mod lists;
mod search;

pub(crate) use cached::CachedMember;
pub(crate) use groups::Group;
pub(crate) use index::{ID_PREFIX, Members};
pub(crate) use search::MemberSearch;
