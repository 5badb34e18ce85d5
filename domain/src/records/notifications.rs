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
}

impl Notifications {
    /// For the bell.
    pub fn count(&self) -> usize {
        self.unread + self.ending.len() + usize::from(self.waiting_requests > 0) + usize::from(self.review_is_due)
    }
}
