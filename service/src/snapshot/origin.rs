//! Who made something that gives access later, as it is stored. `authz::delegation` says what follows from it.

use serde::{Deserialize, Serialize};
use usher_domain::{AccountId, Member, MemberId, TokenId};

use crate::{error::Result, store};

/// The default is nobody.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub struct Origin {
    /// It answers by itself only while it is an instance admin's.
    pub account: Option<AccountId>,
    pub membership: Option<Membership>,
    /// The token that it was made with.
    pub token: Option<TokenId>,
    /// It goes back to a session from an organization's provider, so its account never counts as an instance admin's.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub confined: bool,
}

/// One stay in an organization. Someone who returns has the same id, but another start.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Membership {
    pub member: MemberId,
    since: i64,
}

impl Membership {
    pub fn of(member: &Member) -> Self {
        Self { member: member.id.clone(), since: member.created_at.millis() }
    }
}

impl Origin {
    pub fn read(json: &str) -> Result<Self> {
        store::from_json(json)
    }

    /// False only if none of these members can be its sponsor. What a token made may go back to any agent.
    pub fn may_go_back_to(&self, is_among: impl Fn(&MemberId) -> bool) -> bool {
        self.token.is_some() || self.membership.as_ref().is_none_or(|it| is_among(&it.member))
    }

    pub fn is_of(&self, member: &Member) -> bool {
        self.membership.as_ref() == Some(&Membership::of(member))
    }
}
