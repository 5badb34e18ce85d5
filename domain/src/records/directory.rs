//! The directory's connection, its groups and their rules.

use std::collections::BTreeMap;

use super::tokens::SponsorView;
use crate::{
    groups::GroupRule,
    ids::{MemberId, PermissionKey, RoleKey, SpaceKey},
    timestamp::Timestamp,
};

records! {
    pub struct DirectoryView {
        /// Where SCIM is served.
        pub url: String,
        /// Shown once, when it is made.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub token: Option<String>,
        pub sponsor: Option<SponsorView>,
        /// Set once its sponsor has left. A takeover makes a new token.
        pub token_expires_at: Option<Timestamp>,
        /// How many users it has sent.
        pub users: u64,
        /// To the second.
        pub last_request: Option<DirectoryRequest>,
        /// The last ten, newest first.
        pub errors: Vec<DirectoryRequest>,
    }

    pub struct DirectoryRequest {
        pub at: Timestamp,
        /// Its method and path.
        pub request: String,
        pub error: Option<String>,
    }

    /// One that the directory sent, a sign-in claimed, or a rule names.
    pub struct GroupView {
        pub name: String,
        pub members: u64,
        pub has_rule: bool,
    }

    /// A member who gains nothing from the directory until the match is confirmed.
    pub struct DirectoryMatch {
        pub member: MemberId,
        pub name: String,
        pub email: Option<String>,
        /// Whom the directory means.
        pub user_name: String,
        /// The directory has given signs that the address has passed to someone else, so their account is shut out.
        #[serde(default)]
        pub is_shut_out: bool,
        pub joined_at: Timestamp,
    }

    pub struct GroupRulesView {
        pub rules: Vec<GroupRule>,
        pub version: i64,
    }

    pub struct RulesPlan {
        pub applied: bool,
        /// For a dry run.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub preview: Option<super::Preview>,
        pub rules: Vec<GroupRule>,
        /// Of the rules that are stored now.
        pub version: i64,
        /// How many members change.
        pub changed: usize,
        /// The first 500 of them.
        pub members: Vec<Regrouping>,
        /// How many get less than the rules say, until their match is confirmed.
        pub unconfirmed: usize,
    }

    pub struct Regrouping {
        pub member: MemberId,
        pub name: String,
        pub from: Option<RoleKey>,
        pub to: Option<RoleKey>,
        /// By the change of role.
        pub gains: Vec<PermissionKey>,
        pub loses: Vec<PermissionKey>,
        /// Their new role in each space where it changes. Null takes it away.
        #[cfg_attr(feature = "schema", schema(value_type = BTreeMap<String, Option<String>>))]
        pub spaces: BTreeMap<SpaceKey, Option<RoleKey>>,
    }
}
