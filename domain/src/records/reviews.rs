//! Access reviews.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    ids::{MemberId, RoleKey, SpaceKey},
    member::{Grant, Kind, MemberState},
    timestamp::Timestamp,
};

records! {
    pub struct ReviewView {
        pub id: String,
        pub started_by: String,
        pub started_at: Timestamp,
        pub finished_by: Option<String>,
        pub finished_at: Option<Timestamp>,
        pub members: u64,
        pub decided: u64,
        /// The organization tokens and agents' keys whose sponsor had left when it started.
        pub orphaned_tokens: Vec<String>,
        /// Rises with each decision. Send it when you finish, to apply only what you have seen.
        #[serde(default)]
        pub version: i64,
        /// Whether the caller started it, or manages members.
        #[serde(default)]
        pub may_cancel: bool,
        /// Of the organization. Send it with a decision, to decide only about members as you have seen them.
        #[serde(default)]
        pub revision: i64,
        /// Once all are decided, how many must be decided again. Only the answer about one review counts them.
        #[serde(default)]
        pub outdated: u64,
        /// While it is open, the names of those who have joined since it started. Its record lists them as not covered.
        #[serde(default)]
        pub joined_later: Vec<String>,
    }

    pub struct Reviews {
        /// Newest first. Only the first can be open.
        pub items: Vec<ReviewView>,
        pub next_cursor: Option<String>,
        /// A quarter after the last one was finished.
        pub next_due_at: Timestamp,
    }

    #[derive(Copy, Default, Eq)]
    #[serde(rename_all = "snake_case")]
    pub enum Verdict {
        #[default]
        Keep,
        Change,
        Remove,
    }

    #[derive(Copy, Eq)]
    #[serde(rename_all = "snake_case")]
    pub enum Flag {
        Owner,
        Grants,
        /// Not seen for 90 days.
        Idle,
        /// An agent with a key whose sponsor has left.
        SponsorLeft,
        /// They gave themselves one of their space roles.
        SelfGiven,
    }

    /// One member in a review: as they are now while it is open, and afterwards as they were when it was finished.
    pub struct ReviewItem {
        pub member: MemberId,
        pub kind: Kind,
        pub name: String,
        pub email: Option<String>,
        pub role: Option<RoleKey>,
        pub role_name: String,
        pub grants: Vec<Grant>,
        /// The membership's end date.
        pub expires_at: Option<Timestamp>,
        /// Their role in each space.
        #[serde(default)]
        pub spaces: BTreeMap<SpaceKey, RoleKey>,
        #[serde(default)]
        pub space_role_names: BTreeMap<SpaceKey, String>,
        /// Of the spaces that the caller may see.
        #[serde(default)]
        pub space_names: BTreeMap<SpaceKey, String>,
        /// Null in a record from before release 0.3.
        pub state: Option<MemberState>,
        /// In an open review, what has changed since it started or since the decision.
        #[serde(default)]
        pub changes: Vec<String>,
        /// The decision was about other access than they have now, and must be made again.
        #[serde(default)]
        pub is_outdated: bool,
        /// In a finished review, why no decision was applied to them.
        pub left_out: Option<String>,
        /// The spaces in which they gave themselves that role.
        #[serde(default)]
        pub self_given: Vec<SpaceKey>,
        pub flags: Vec<Flag>,
        pub last_active_at: Option<Timestamp>,
        pub decision: Option<Decided>,
    }

    pub struct Decided {
        pub verdict: Verdict,
        /// For `change`, the role that they will have.
        pub role: Option<RoleKey>,
        /// As it was called then.
        pub role_name: Option<String>,
        pub drop_grants: bool,
        /// The spaces in which their role ends.
        #[serde(default)]
        pub drop_spaces: BTreeSet<SpaceKey>,
        /// For `remove`, who takes over their direct reports and resources.
        #[serde(default)]
        pub successor: Option<Successor>,
        pub by: String,
        /// Null for a decision from before release 0.3.
        pub at: Option<Timestamp>,
    }

    pub struct Successor {
        pub id: MemberId,
        pub name: String,
    }

}

impl Verdict {
    pub fn key(self) -> &'static str {
        match self {
            Self::Keep => "keep",
            Self::Change => "change",
            Self::Remove => "remove",
        }
    }
}

impl Flag {
    pub fn key(self) -> &'static str {
        match self {
            Self::Owner => "owner",
            Self::Grants => "grants",
            Self::Idle => "idle",
            Self::SponsorLeft => "sponsor_left",
            Self::SelfGiven => "self_given",
        }
    }
}
