//! The types of columns, beyond numbers and text.

use sea_orm::{DeriveActiveEnum, EnumIter};
pub use usher_domain::{
    AccessRequestId, AccountId, InviteId, Kind, MemberId, OrgId, OrgKey, PermissionKey, RequestId, ReviewId, RoleKey,
    SessionId, SpaceKey, Status, TokenId,
    records::{AccessStatus, InviteState, RequestStatus, TokenKind},
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, DeriveActiveEnum, EnumIter)]
#[sea_orm(rs_type = "String", db_type = "Text", rename_all = "snake_case")]
pub enum LinkPurpose {
    #[default]
    Claim,
    Reset,
    /// A reset that also makes the account an enabled instance admin.
    Recover,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, DeriveActiveEnum, EnumIter)]
#[sea_orm(rs_type = "String", db_type = "Text", rename_all = "snake_case")]
pub enum LinkEnd {
    Used,
    Revoked,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, DeriveActiveEnum, EnumIter)]
#[sea_orm(rs_type = "String", db_type = "Text", rename_all = "snake_case")]
pub enum JobKind {
    #[default]
    CleanUp,
}
