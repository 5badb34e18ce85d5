use std::collections::BTreeMap;

use crate::{Grant, Kind, MemberId, PermissionKey, RoleKey, SpaceKey, Timestamp};

use super::EventView;

records! {
    /// The state of one audit log's hash chain.
    pub struct Chain {
        /// The organization's key, or `instance`.
        pub log: String,
        pub events: i64,
        /// Keep this elsewhere: a chain that was rewritten whole ends in another.
        pub newest_hash: String,
        /// The first thing that is wrong, if any.
        pub fault: Option<String>,
    }

    #[derive(Default)]
    pub struct Notifications {
        /// Others' changes to the caller's access, newest first.
        pub changes: Vec<EventView>,
        /// How many of `changes` are new since the caller last marked them read.
        pub unread: usize,
        pub waiting_requests: u64,
        /// What ends within a week, soonest first.
        pub ending: Vec<Ending>,
        pub review_is_due: bool,
    }

    pub struct Ending {
        pub what: String,
        /// Whose grant, key or membership it is.
        pub member: Option<MemberId>,
        pub at: Timestamp,
    }

    #[derive(Copy, Eq)]
    #[serde(rename_all = "snake_case")]
    pub enum RowOutcome {
        Add,
        Update,
        Unchanged,
        Error,
    }

    pub struct ImportRow {
        pub line: u64,
        pub email: String,
        pub name: String,
        pub role: Option<RoleKey>,
        pub outcome: RowOutcome,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub detail: Option<String>,
        /// The permissions that the caller lacks, if the guard refused this row.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub missing: Option<Vec<PermissionKey>>,
    }

    #[derive(Default)]
    pub struct Import {
        pub applied: bool,
        /// How the file was read: a guessed encoding, and the columns that were left aside.
        pub notes: Vec<String>,
        pub rows: Vec<ImportRow>,
    }

    #[derive(Copy, Default)]
    pub struct Progress {
        pub done: usize,
        /// 0 while no import is being written.
        pub total: usize,
    }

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
    }

    pub struct Successor {
        pub id: MemberId,
        pub name: String,
    }

    /// A command line that asks to be signed in.
    pub struct StartedLogin {
        /// Where its user approves it.
        pub url: String,
        /// Shown in both places, so that they can tell that it is theirs.
        pub code: String,
        /// Traded once for the token.
        pub secret: String,
    }

    pub struct CompletedLogin {
        pub id: crate::TokenId,
        pub token: String,
        /// The one organization that the token is for, unless it is instance-wide.
        pub org: Option<crate::OrgKey>,
    }
}

impl Import {
    pub fn count(&self, outcome: RowOutcome) -> usize {
        self.rows.iter().filter(|row| row.outcome == outcome).count()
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

impl Notifications {
    /// For the bell.
    pub fn count(&self) -> usize {
        self.unread + self.ending.len() + usize::from(self.waiting_requests > 0) + usize::from(self.review_is_due)
    }
}

impl EventView {
    /// Whether it is the kind of event that undo puts back.
    pub fn is_undoable(&self) -> bool {
        self.action == "member.updated" && ["role", "grants"].iter().any(|field| self.before.get(field).is_some())
    }
}
