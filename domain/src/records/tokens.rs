use crate::{
    ids::{MemberId, PermissionKey, TokenId},
    timestamp::Timestamp,
};

records! {
    #[derive(Copy, Default, Eq)]
    #[serde(rename_all = "snake_case")]
    #[cfg_attr(feature = "columns", derive(sea_orm::DeriveActiveEnum, sea_orm::EnumIter))]
    #[cfg_attr(feature = "columns", sea_orm(rs_type = "String", db_type = "Text", rename_all = "snake_case"))]
    pub enum TokenKind {
        /// Its scopes ∩ what its holder holds now, in one organization.
        #[default]
        Personal,
        /// The permissions stamped on it. It has a sponsor and no holder.
        Organization,
        /// All that its agent holds. It has a sponsor.
        AgentKey,
        /// An instance admin's, for every organization.
        Instance,
    }

    pub struct TokenView {
        pub id: TokenId,
        pub kind: TokenKind,
        pub name: String,
        /// Its prefix and last characters, to recognise it by.
        pub hint: String,
        /// `["*"]` is all that the holder has.
        pub scopes: Vec<PermissionKey>,
        pub member: Option<MemberId>,
        pub sponsor: Option<SponsorView>,
        /// Set on a former secret: the token that took it over. It is still its sponsor's, until someone revokes it.
        #[serde(default)]
        pub replaced_by: Option<TokenId>,
        pub created_at: Timestamp,
        pub expires_at: Option<Timestamp>,
        pub last_used_at: Option<Timestamp>,
    }

    pub struct SponsorView {
        pub name: String,
        pub member: Option<MemberId>,
        /// Without an active sponsor the token still works, but only reads, asks for decisions and registers resources.
        pub active: bool,
    }

    pub struct CreatedToken {
        /// Shown once.
        pub token: String,
        #[serde(flatten)]
        pub details: TokenView,
    }
}
