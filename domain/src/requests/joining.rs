//! About invites and join requests.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::sent;
use crate::{Grant, Kind, MemberId, RoleKey, SpaceKey, Timestamp};

bodies! {
    pub struct NewInvite {
        /// `null` is Unset. Left out, it is the pack's default role.
        #[serde(default, deserialize_with = "sent")]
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

    pub struct Approval {
        /// Another role than the one offered. `null` is Unset.
        #[serde(default, deserialize_with = "sent")]
        pub role: Option<Option<RoleKey>>,
        /// Leave out the grants and space roles that were offered.
        #[serde(default)]
        pub role_only: bool,
    }

    pub struct KeyClaim {
        pub claim_secret: String,
    }
}

#[derive(Clone, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
#[serde(untagged, expecting = "expected a text or a list of texts")]
pub enum Capabilities {
    Text(String),
    List(Vec<String>),
}
