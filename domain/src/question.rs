//! What a decision is asked about.

use crate::{ids::MemberId, member::Member, text};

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
    /// The resource is a record that could be in any space, since neither the registry nor the request places it.
    pub is_unplaced: bool,
    /// Set if the request contradicts the registry. `space` and `owner` are then the registry's.
    pub claim: Option<Claim<'a>>,
}

/// Where a registered resource is and who owns it, according to the request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Claim<'a> {
    pub space: Option<&'a str>,
    pub owner: Option<&'a MemberId>,
}

impl<'a> Request<'a> {
    pub fn of(permission: &'a str, space: Option<&'a str>) -> Self {
        Self { permission, space, ..Self::default() }
    }

    /// The request with its own facts in place of the registry's, if the two disagree.
    pub fn as_claimed(&self) -> Option<Self> {
        self.claim.map(|Claim { space, owner }| Self { space, owner, claim: None, ..*self })
    }

    /// Says in words how the request and the registry disagree, if they do.
    pub fn disagreement(&self, may_name: &dyn Fn(&str) -> bool) -> Option<String> {
        let claim = self.claim?;
        let place = |space: Option<&str>| match space {
            Some(key) if may_name(key) => text::quote(key),
            Some(_) => "another space".to_owned(),
            None => "no space".to_owned(),
        };
        let spaces = (claim.space != self.space).then(|| {
            format!(
                "The registry puts this resource in {}, and the request in {}. ",
                place(self.space),
                place(claim.space)
            )
        });
        let owners = (claim.owner != self.owner).then_some("The registry and the request name different owners. ");
        Some(format!(
            "{}{}Since they disagree, it is allowed only if it would be under both.",
            spaces.unwrap_or_default(),
            owners.unwrap_or_default()
        ))
    }
}
