//! Reporting lines, and the limits that follow them.

use crate::{
    ids::{MemberId, PermissionKey, RoleKey},
    member::Kind,
};

records! {
    /// A member in the chart.
    pub struct Branch {
        pub id: MemberId,
        pub kind: Kind,
        pub name: String,
        pub avatar: Option<String>,
        pub role_name: String,
        /// How many report to them directly.
        pub reports: usize,
    }

    /// A permission that is held only on some members and those under them.
    pub struct SubtreeLimit {
        /// Names this limit in a later request.
        pub id: String,
        /// The name of the role or the member who has it.
        pub holder: String,
        pub role: Option<RoleKey>,
        pub member: Option<MemberId>,
        pub permission: PermissionKey,
        pub description: String,
        pub roots: Vec<Branch>,
    }
}
