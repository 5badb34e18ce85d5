//! Members who ask for a permission or a space role.

use crate::{
    ids::{AccessRequestId, MemberId, PermissionKey, RoleKey, SpaceKey},
    member::Kind,
    timestamp::Timestamp,
};

records! {
    #[derive(Copy, Default, Eq)]
    #[serde(rename_all = "snake_case")]
    #[cfg_attr(feature = "columns", derive(sea_orm::DeriveActiveEnum, sea_orm::EnumIter))]
    #[cfg_attr(feature = "columns", sea_orm(rs_type = "String", db_type = "Text", rename_all = "snake_case"))]
    pub enum AccessStatus {
        #[default]
        Pending,
        Approved,
        Rejected,
        Withdrawn,
        /// Nobody decided it within 14 days, or its member has left.
        Lapsed,
        /// The access was given in another way, a newer request replaced it, or what it asks for is gone.
        Superseded,
    }

    pub struct AccessRequestView {
        pub id: AccessRequestId,
        pub status: AccessStatus,
        pub member: MemberId,
        pub name: String,
        pub kind: Kind,
        /// The caller made it, or sponsors the agent who waits for it, so someone else decides it.
        pub is_own: bool,
        pub permission: Option<PermissionKey>,
        /// How long the permission was asked for. Null is for good.
        pub seconds: Option<u32>,
        pub space: Option<SpaceKey>,
        pub role: Option<RoleKey>,
        /// What is asked for, in words.
        pub wanted: String,
        pub reason: String,
        pub created_at: Timestamp,
        pub decided_by: Option<String>,
        pub decided_at: Option<Timestamp>,
        /// When the permission that was granted ends.
        pub ends_at: Option<Timestamp>,
        /// It was approved, and the member no longer has that grant or that role in the space, before its end.
        #[serde(default)]
        pub is_taken_back: bool,
        /// The member holds nothing unless this is `active`.
        #[serde(default)]
        pub member_state: crate::MemberState,
        /// From whoever rejected it, or why it was superseded.
        pub note: String,
    }
}
