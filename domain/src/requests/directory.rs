//! About the directory and its groups.

use crate::{groups::GroupRule, ids::MemberId};

bodies! {
    /// It has no settings.
    pub struct NewDirectory {}

    pub struct GroupRules {
        /// They replace all that there are.
        pub rules: Vec<GroupRule>,
        /// Only answer with the plan.
        #[serde(default)]
        pub dry_run: bool,
        /// Refuse if the rules have changed since this version.
        pub version: Option<i64>,
    }

    pub struct Matches {
        pub members: Vec<MemberId>,
    }
}
