//! The types of columns, beyond numbers and text.

use sea_orm::{DeriveActiveEnum, EnumIter};
pub use usher_domain::{
    AccessRequestId, AccountId, InviteId, Kind, MemberId, OrgId, OrgKey, PermissionKey, RequestId, ReviewId, RoleKey,
    SessionId, SpaceKey, Status, TokenId,
    records::{AccessStatus, InviteState, Joining, RequestStatus, TokenKind},
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, DeriveActiveEnum, EnumIter)]
#[sea_orm(rs_type = "String", db_type = "Text", rename_all = "snake_case")]
pub enum LinkPurpose {
    #[default]
    Claim,
    Reset,
    /// A reset that also makes the account an enabled instance admin.
    Recover,
    /// A reset that was asked for by mail.
    Forgot,
    /// Proves the account's address.
    Prove,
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
    Mail,
    Forgot,
    Notices,
    Webhook,
    Regroup,
    Claims,
    Sponsor,
    Upgrade,
    EndDates,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, DeriveActiveEnum, EnumIter)]
#[sea_orm(rs_type = "String", db_type = "Text", rename_all = "snake_case")]
pub enum CredentialKind {
    /// `data` is the sealed seed, and `counter` the last step that was used.
    #[default]
    Totp,
    /// The same, before its first code. `scope` is the nonce of the session that began it.
    PendingTotp,
    RecoveryCode,
    /// `scope` is its host, and `data` its public key.
    Passkey,
    /// `scope` is the provider's id, `name` the email that it gave, and `data` the same unless it was in doubt.
    Identity,
    /// An identity that was dropped from an account without a password. `scope` is the provider's organization.
    FormerIdentity,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, DeriveActiveEnum, EnumIter)]
#[sea_orm(rs_type = "String", db_type = "Text", rename_all = "snake_case")]
pub enum AppTokenKind {
    #[default]
    Code,
    Access,
    Refresh,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, DeriveActiveEnum, EnumIter)]
#[sea_orm(rs_type = "String", db_type = "Text", rename_all = "snake_case")]
pub enum EntryKind {
    #[default]
    User,
    Group,
    /// A user whose member the directory has archived. `created_at` is the start of that member's stay.
    Former,
}

/// Why only an owner can say that an account is the directory's person. See `directory::doubts`.
#[derive(Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Doubt {
    /// The member was suspended for it, so confirming reactivates them.
    ShutOut,
    /// Their standing was decided by hand, which confirming leaves as it is.
    Unconfirmed,
    /// The user was made again as a new member. Confirming gives that member this account.
    Former(usher_domain::AccountId),
}
