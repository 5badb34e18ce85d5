//! About members.

use std::collections::BTreeSet;

use super::unset::sent;
use crate::{
    ids::{MemberId, RoleKey},
    member::{Grant, Kind, Status},
    timestamp::Timestamp,
};

bodies! {
    pub struct NewMember {
        #[serde(default)]
        pub kind: Kind,
        pub name: String,
        pub email: Option<String>,
        pub external_id: Option<String>,
        /// `null` is Unset. Left out, it is the pack's default role.
        #[serde(default, deserialize_with = "sent", skip_serializing_if = "Option::is_none")]
        pub role: Option<Option<RoleKey>>,
        #[serde(default)]
        pub grants: Vec<Grant>,
        pub reports_to: Option<MemberId>,
        pub expires_at: Option<Timestamp>,
    }

    pub struct MemberPatch {
        /// `null` is Unset.
        #[serde(default, deserialize_with = "sent", skip_serializing_if = "Option::is_none")]
        pub role: Option<Option<RoleKey>>,
        /// Replaces the list.
        pub grants: Option<Vec<Grant>>,
        pub status: Option<Status>,
        /// Only for a member without an account. Others name themselves.
        pub name: Option<String>,
        #[serde(default, deserialize_with = "sent", skip_serializing_if = "Option::is_none")]
        pub reports_to: Option<Option<MemberId>>,
        #[serde(default, deserialize_with = "sent", skip_serializing_if = "Option::is_none")]
        pub email: Option<Option<String>>,
        pub email_confirmed: Option<bool>,
        #[serde(default, deserialize_with = "sent", skip_serializing_if = "Option::is_none")]
        pub external_id: Option<Option<String>>,
        #[serde(default, deserialize_with = "sent", skip_serializing_if = "Option::is_none")]
        pub expires_at: Option<Option<Timestamp>>,
        pub skills: Option<BTreeSet<String>>,
        pub tools: Option<BTreeSet<String>>,
        /// Refuse the change if the member has changed since this version.
        pub version: Option<i64>,
    }

    /// One change for many members, applied to all of them or to none.
    pub struct BulkChange {
        pub members: Vec<MemberId>,
        #[serde(default, deserialize_with = "sent", skip_serializing_if = "Option::is_none")]
        pub role: Option<Option<RoleKey>>,
        pub status: Option<Status>,
    }

    pub struct Merging {
        /// The member without an account who is the same person.
        pub into: MemberId,
    }

    pub struct Archiving {
        /// Takes over their direct reports and registered resources.
        pub successor: Option<MemberId>,
        pub sponsored: Option<Sponsored>,
    }

    /// What becomes of the tokens, keys and other secrets that a leaver sponsors.
    #[derive(Copy, PartialEq)]
    #[serde(rename_all = "snake_case")]
    pub enum Sponsored {
        /// They end in 14 days, which is time to take them over.
        #[default]
        Expire,
        /// They end now.
        Revoke,
    }
}
