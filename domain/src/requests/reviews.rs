//! About access reviews.

use super::unset::sent;
use crate::{
    ids::{MemberId, RoleKey},
    records::Verdict,
};

bodies! {
    pub struct ReviewDecision {
        #[serde(default)]
        pub members: Vec<MemberId>,
        /// Instead of `members`: all who have no decision yet.
        #[serde(default)]
        pub rest: bool,
        pub decision: Verdict,
        /// For `change`. `null` is Unset.
        #[serde(default, deserialize_with = "sent", skip_serializing_if = "Option::is_none")]
        pub role: Option<Option<RoleKey>>,
        /// For `change`.
        #[serde(default)]
        pub drop_grants: bool,
        /// For `remove`: takes over their direct reports and registered resources.
        pub successor: Option<MemberId>,
    }

    pub struct ReviewFinish {
        /// Refuse if anyone has decided anything since this version of the review.
        pub version: Option<i64>,
    }
}
