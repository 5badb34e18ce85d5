//! About applications.

use super::unset::sent;
use crate::ids::PermissionKey;

bodies! {
    pub struct NewApplication {
        pub name: String,
        /// Where members open it.
        pub url: String,
        /// Each must match exactly, a loopback address's port aside.
        pub redirect_uris: Vec<String>,
        /// It runs in a browser or on a device, so it has no secret and must use PKCE.
        #[serde(default)]
        pub public: bool,
        /// Only members who hold it get in.
        pub permission: Option<PermissionKey>,
    }

    /// Whoever changes an application becomes its sponsor.
    pub struct ApplicationPatch {
        pub name: Option<String>,
        pub url: Option<String>,
        pub redirect_uris: Option<Vec<String>>,
        /// Null lets every member in.
        #[serde(default, deserialize_with = "sent", skip_serializing_if = "Option::is_none")]
        pub permission: Option<Option<PermissionKey>>,
        pub version: Option<i64>,
    }
}
