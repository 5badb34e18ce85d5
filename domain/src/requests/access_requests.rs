//! About access requests.

use crate::ids::{PermissionKey, RoleKey, SpaceKey};

bodies! {
    /// Either `permission`, or `space` and `role`. It replaces a waiting request for the same permission or space.
    pub struct NewAccessRequest {
        pub permission: Option<PermissionKey>,
        /// How long the permission is needed, from its approval. Left out, for good.
        pub seconds: Option<u32>,
        pub space: Option<SpaceKey>,
        pub role: Option<RoleKey>,
        pub reason: String,
    }

    pub struct AccessApproval {
        /// Less time than was asked for.
        pub seconds: Option<u32>,
    }

    pub struct AccessRejection {
        /// Shown to whoever asked.
        pub note: Option<String>,
    }
}
