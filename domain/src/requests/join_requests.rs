//! About join requests.

use super::unset::sent;
use crate::{
    MemberId,
    ids::{RequestId, RoleKey},
};

bodies! {
    pub struct Approval {
        /// Another role than the one offered. `null` is Unset. It is required if the request has `offer_lapsed`.
        #[serde(default, deserialize_with = "sent", skip_serializing_if = "Option::is_none")]
        pub role: Option<Option<RoleKey>>,
        /// Leave out the grants and space roles that were offered.
        #[serde(default)]
        pub role_only: bool,
        /// They are this member, who has no account yet. They get what that member has, and nothing of the offer.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub member: Option<MemberId>,
    }

    pub struct RequestDecisions {
        /// 1 to 100.
        pub requests: Vec<RequestId>,
        /// True lets each in with what was offered, and false rejects them.
        pub approve: bool,
    }

    pub struct KeyClaim {
        pub claim_secret: String,
    }
}
