//! About tokens and agents' keys.

use crate::{ids::PermissionKey, timestamp::Timestamp};

bodies! {
    pub struct NewToken {
        pub name: String,
        /// Permission keys. For a personal token, `*` or an empty list is all that the holder has.
        pub scopes: Vec<PermissionKey>,
        pub expires_at: Option<Timestamp>,
    }

    pub struct NewKey {
        pub name: String,
        pub expires_at: Option<Timestamp>,
        /// Revoke the agent's other keys in the same step.
        #[serde(default)]
        pub rotate: bool,
    }
}
