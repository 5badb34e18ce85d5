//! Access reviews.

use std::collections::BTreeMap;

use crate::{
    ids::{MemberId, RoleKey, SpaceKey},
    member::{Grant, Kind},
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

    /// One member in a review, as the reviewer sees them.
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
        pub drop_grants: bool,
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

impl ReviewItem {
    /// What finishing would do to them, such as "Admin to Viewer (decided by Ann)". `None` if it would do nothing.
    pub fn change_in_words(&self, role_name: impl Fn(Option<&RoleKey>) -> String) -> Option<String> {
        let decision = self.decision.as_ref()?;
        let steps = match decision.verdict {
            Verdict::Keep => return None,
            Verdict::Change => [
                (decision.role != self.role)
                    .then(|| format!("{} to {}", role_name(self.role.as_ref()), role_name(decision.role.as_ref()))),
                decision.drop_grants.then(|| "grants taken back".to_owned()),
            ],
            Verdict::Remove => [
                Some("archived".to_owned()),
                decision.successor.as_ref().map(|it| format!("with {} as successor", it.name)),
            ],
        };
        let words = steps.into_iter().flatten().collect::<Vec<_>>().join(", ");
        (!words.is_empty()).then(|| format!("{words} (decided by {})", decision.by))
    }
}
