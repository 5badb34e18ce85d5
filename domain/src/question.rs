//! What a decision is asked about.

use crate::{ids::MemberId, member::Member};

/// What the resource is, as far as limits care.
#[derive(Clone, Copy, Debug, Default)]
pub enum Target<'a> {
    Member(&'a Member),
    UnknownMember,
    Tool(&'a str),
    #[default]
    Other,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Request<'a> {
    pub permission: &'a str,
    pub space: Option<&'a str>,
    /// The resource's owner.
    pub owner: Option<&'a MemberId>,
    pub target: Target<'a>,
}

impl<'a> Request<'a> {
    pub fn of(permission: &'a str, space: Option<&'a str>) -> Self {
        Self { permission, space, ..Self::default() }
    }
}
