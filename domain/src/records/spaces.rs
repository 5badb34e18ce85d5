//! Spaces, and their members.

use crate::{
    ids::{MemberId, PermissionKey, RoleKey, SpaceKey},
    member::{Kind, Status},
};

records! {
    pub struct SpaceView {
        pub key: SpaceKey,
        pub name: String,
        /// The caller's highest role there.
        pub own_role: Option<RoleKey>,
        pub members: usize,
    }

    /// A member's role in one space.
    pub struct Seat {
        pub id: MemberId,
        pub kind: Kind,
        pub name: String,
        pub avatar: Option<String>,
        pub status: Status,
        #[serde(default)]
        pub state: crate::MemberState,
        pub role: RoleKey,
        pub org_role: Option<RoleKey>,
        /// What the space role lists but their organization access caps.
        pub capped: Vec<PermissionKey>,
        /// The space role that their organization role has here anyway.
        pub every_space: Option<RoleKey>,
    }
}
