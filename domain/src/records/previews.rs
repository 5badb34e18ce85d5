//! What a change would do to people's access, before it is saved.

use super::members::MemberName;
use crate::{
    ids::{PermissionKey, SpaceKey},
    limit::Limit,
    timestamp::Timestamp,
};

records! {
    #[derive(Default, Eq)]
    pub struct Preview {
        /// Send it as `digest` when you save. If the change would do anything else by then, that is 409 `stale`.
        pub digest: String,
        /// How many members' access changes.
        pub changed: usize,
        /// Members to whom the same happens share one. The first 200 are listed.
        pub changes: Vec<AccessChange>,
        /// What else it does.
        pub notes: Vec<String>,
    }

    #[derive(Default, Eq)]
    pub struct AccessChange {
        /// Set if this is about a role's own definition, and not about members.
        pub role: Option<String>,
        /// The first 500 of `count`, if the caller may see them.
        pub members: Vec<MemberName>,
        pub count: usize,
        /// In words, such as "Viewer → Admin".
        pub steps: Vec<String>,
        pub gains: Vec<Access>,
        pub loses: Vec<Access>,
    }

    /// One permission that is gained or lost.
    #[derive(Eq)]
    pub struct Access {
        pub permission: PermissionKey,
        pub description: String,
        /// Null for the organization, and `*` for every space.
        pub space: Option<SpaceKey>,
        pub limit: Option<Limit>,
        /// The space and the limit, in words.
        pub terms: String,
        /// Set if it makes no difference before then.
        pub from: Option<Timestamp>,
        /// Set if it makes none from then on.
        pub until: Option<Timestamp>,
    }
}

impl Preview {
    /// Whether there is nothing that someone should see before they save.
    pub fn is_empty(&self) -> bool {
        self.changed == 0 && self.notes.is_empty()
    }
}
