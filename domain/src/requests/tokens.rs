//! About tokens and agents' keys.

use crate::{ids::PermissionKey, timestamp::Timestamp};

bodies! {
    pub struct NewToken {
        pub name: String,
        /// Permission keys. For a personal or an instance token, `*` is all that the holder has. So is an empty list,
        /// for a personal one.
        pub scopes: Vec<PermissionKey>,
        pub expires_at: Option<Timestamp>,
        /// The client id, or the name, of the application whose access tokens it will ask about.
        pub application: Option<String>,
    }

    pub struct TokenPatch {
        /// A client id, or an application's name. With `null`, each request says it in `context.audience`.
        #[serde(deserialize_with = "Option::deserialize")]
        #[cfg_attr(feature = "schema", schema(required))]
        pub application: Option<String>,
    }

    pub struct NewKey {
        pub name: String,
        pub expires_at: Option<Timestamp>,
        /// Revoke the agent's other keys in the same step.
        #[serde(default)]
        pub rotate: bool,
        /// The client id, or the name, of the application whose access tokens it will ask about.
        pub application: Option<String>,
    }
}
