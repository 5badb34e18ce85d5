//! What a member should know.

use super::audit::EventView;
use crate::{ids::MemberId, timestamp::Timestamp};

records! {
    #[derive(Default)]
    pub struct Notifications {
        /// Others' changes to the caller's access, newest first.
        pub changes: Vec<EventView>,
        /// How many of `changes` are new since the caller last marked them read.
        pub unread: usize,
        pub waiting_requests: u64,
        /// Null for a caller who decides none.
        #[serde(default)]
        pub waiting_access_requests: Option<u64>,
        /// What ends within a week, soonest first.
        pub ending: Vec<Ending>,
        pub review_is_due: bool,
        /// The addresses of the caller's webhooks that Usher has turned off.
        #[serde(default)]
        pub webhooks_off: Vec<String>,
    }

    pub struct Ending {
        pub what: String,
        /// Whose grant, key or membership it is.
        pub member: Option<MemberId>,
        pub at: Timestamp,
        /// Where the console shows an application, under the organization's address.
        pub page: Option<String>,
    }
}

impl Ending {
    pub fn is_soon(end: Timestamp, now: Timestamp) -> bool {
        now < end && end <= now + std::time::Duration::from_secs(7 * 24 * 3600)
    }
}

impl Notifications {
    /// For the bell.
    pub fn count(&self) -> usize {
        let prompts = [self.waiting_requests > 0, self.waiting_access_requests > Some(0), self.review_is_due];
        self.unread + self.ending.len() + self.webhooks_off.len() + prompts.into_iter().filter(|is_due| *is_due).count()
    }
}
