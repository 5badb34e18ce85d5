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
        /// For `change`, which adds to an earlier `change`. `null` is Unset.
        #[serde(default, deserialize_with = "sent", skip_serializing_if = "Option::is_none")]
        pub role: Option<Option<RoleKey>>,
        /// For `change`.
        #[serde(default)]
        pub drop_grants: bool,
        /// For `change`: the spaces in which their role ends.
        #[serde(default)]
        pub drop_spaces: Vec<crate::ids::SpaceKey>,
        /// That of the review as you saw it. If one of these members has changed since, the answer is 409 `stale`.
        pub revision: Option<i64>,
        /// For `remove`: takes over their direct reports and registered resources.
        pub successor: Option<MemberId>,
    }

    pub struct ReviewFinish {
        /// Refuse if anyone has decided anything since this version of the review.
        pub version: Option<i64>,
    }
}
