//! Members, as a caller may see them.

use std::collections::{BTreeMap, BTreeSet};

use super::common::Twin;
use crate::{
    ids::{MemberId, RoleKey, SpaceKey},
    managed::Managed,
    member::{Grant, Kind, MemberState, Status},
    timestamp::Timestamp,
};

records! {
    pub struct MemberView {
        pub id: MemberId,
        pub kind: Kind,
        pub name: String,
        pub email: Option<String>,
        pub email_confirmed: bool,
        /// The address that they sign in with, if it is another. Left out unless the caller manages members or is this member.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub account_email: Option<String>,
        /// The member without an account whose email this one has typed. They may be one person.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub listed: Option<MemberName>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub twin: Option<Twin>,
        pub external_id: Option<String>,
        pub has_account: bool,
        /// Left out unless the caller manages members or is this member.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub has_second_factor: Option<bool>,
        pub account_disabled: bool,
        pub avatar: Option<String>,
        pub status: Status,
        /// The `status`, but `ended` for an active member whose end date has passed.
        #[serde(default)]
        pub state: MemberState,
        pub role: Option<RoleKey>,
        pub role_name: String,
        /// Left out unless the caller manages members or is this member.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub grants: Option<Vec<Grant>>,
        /// Their role in each space that the caller may see.
        pub spaces: BTreeMap<SpaceKey, RoleKey>,
        /// What comes from the directory or a group, if anything does.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub managed: Option<Managed>,
        pub skills: BTreeSet<String>,
        pub tools: BTreeSet<String>,
        pub reports_to: Option<MemberId>,
        pub expires_at: Option<Timestamp>,
        pub created_at: Timestamp,
        pub last_active_at: Option<Timestamp>,
        pub version: i64,
    }

    /// A member in a picker.
    #[derive(Eq)]
    pub struct MemberName {
        pub id: MemberId,
        pub kind: Kind,
        pub name: String,
        pub email: Option<String>,
    }

    /// What archiving a member would end, pass on and leave behind.
    pub struct ArchivePreview {
        pub grants: usize,
        pub spaces: usize,
        pub tokens: usize,
        pub open_invites: usize,
        pub reports: usize,
        pub resources: usize,
        /// The tokens, agents' keys and connections that they sponsor, for someone to take over.
        pub sponsored: Vec<String>,
        /// Archiving leaves them an instance admin, who can still open every organization.
        pub instance_admin: bool,
        /// The members whom they admitted, up to 50.
        pub admitted: Vec<MemberName>,
    }
}
