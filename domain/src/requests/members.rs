//! About members.

use std::collections::BTreeSet;

use super::sent;
use crate::{Grant, Kind, MemberId, RoleKey, Status, Timestamp, records::Verdict};

bodies! {
    pub struct NewMember {
        #[serde(default)]
        pub kind: Kind,
        pub name: String,
        pub email: Option<String>,
        pub external_id: Option<String>,
        /// `null` is Unset. Left out, it is the pack's default role.
        #[serde(default, deserialize_with = "sent")]
        pub role: Option<Option<RoleKey>>,
        #[serde(default)]
        pub grants: Vec<Grant>,
        pub reports_to: Option<MemberId>,
        pub expires_at: Option<Timestamp>,
    }

    pub struct MemberPatch {
        /// `null` is Unset.
        #[serde(default, deserialize_with = "sent")]
        pub role: Option<Option<RoleKey>>,
        /// Replaces the list.
        pub grants: Option<Vec<Grant>>,
        pub status: Option<Status>,
        /// Only for a member without an account. Others name themselves.
        pub name: Option<String>,
        #[serde(default, deserialize_with = "sent")]
        pub reports_to: Option<Option<MemberId>>,
        #[serde(default, deserialize_with = "sent")]
        pub email: Option<Option<String>>,
        pub email_confirmed: Option<bool>,
        #[serde(default, deserialize_with = "sent")]
        pub external_id: Option<Option<String>>,
        #[serde(default, deserialize_with = "sent")]
        pub expires_at: Option<Option<Timestamp>>,
        pub skills: Option<BTreeSet<String>>,
        pub tools: Option<BTreeSet<String>>,
        /// Refuse the change if the member has changed since this version.
        pub version: Option<i64>,
    }

    /// One change for many members, applied to all of them or to none.
    pub struct BulkChange {
        pub members: Vec<MemberId>,
        #[serde(default, deserialize_with = "sent")]
        pub role: Option<Option<RoleKey>>,
        pub status: Option<Status>,
    }

    pub struct Archiving {
        /// Takes over their direct reports and registered resources.
        pub successor: Option<MemberId>,
    }

    pub struct ReviewDecision {
        #[serde(default)]
        pub members: Vec<MemberId>,
        /// Instead of `members`: all who have no decision yet.
        #[serde(default)]
        pub rest: bool,
        pub decision: Verdict,
        /// For `change`. `null` is Unset.
        #[serde(default, deserialize_with = "sent")]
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
