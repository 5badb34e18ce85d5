//! About invites.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::unset::sent;
use crate::{
    ids::{MemberId, RoleKey, SpaceKey},
    member::{Grant, Kind},
    timestamp::Timestamp,
};

bodies! {
    pub struct NewInvite {
        /// `null` is Unset. Left out, it is the pack's default role.
        #[serde(default, deserialize_with = "sent", skip_serializing_if = "Option::is_none")]
        pub role: Option<Option<RoleKey>>,
        #[serde(default)]
        pub grants: Vec<Grant>,
        /// A space role for each space key.
        #[serde(default)]
        pub spaces: BTreeMap<SpaceKey, RoleKey>,
        /// The default is `["human"]`.
        pub kinds: Option<Vec<Kind>>,
        /// The email that the account must have.
        pub email: Option<String>,
        /// Makes it a personal invite, which links an account to this member.
        pub member: Option<MemberId>,
        /// The default is 1.
        pub max_uses: Option<u32>,
        /// The default is in 72 hours.
        pub expires_at: Option<Timestamp>,
        pub approval: Option<bool>,
        pub message: Option<String>,
        /// Mails the link to `email`, or to `member`'s. The answer then has none.
        #[serde(default)]
        pub send: bool,
    }

    pub struct NewInvites {
        /// Each may be one address or many, as a mail program lists them.
        pub emails: Vec<String>,
        /// What each link offers, without `email` and `member`.
        #[serde(default)]
        pub invite: NewInvite,
    }

    /// Empty for someone signed in; email, name and password for a new person; kind and name for an agent.
    pub struct Acceptance {
        #[serde(default)]
        pub kind: Kind,
        pub email: Option<String>,
        pub name: Option<String>,
        pub password: Option<String>,
        /// What the agent can do, for whoever approves it: a text or a list.
        pub capabilities: Option<Capabilities>,
    }

}

#[derive(Clone, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
#[serde(untagged, expecting = "expected a text or a list of texts")]
pub enum Capabilities {
    Text(String),
    List(Vec<String>),
}
