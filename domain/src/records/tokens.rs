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
        /// Set on a former secret: the token that took it over. It is still its sponsor's, and ends within 14 days.
        #[serde(default)]
        pub replaced_by: Option<TokenId>,
        /// The client id of the application whose access tokens it may ask about.
        pub application: Option<String>,
        /// Set on a token from before release 0.3 that names none of several applications. Until then it asks for any.
        pub application_due_at: Option<Timestamp>,
        pub created_at: Timestamp,
        /// Its own end, or the one that it got when its sponsor left.
        pub expires_at: Option<Timestamp>,
        pub last_used_at: Option<Timestamp>,
    }

    pub struct SponsorView {
        pub name: String,
        pub member: Option<MemberId>,
        /// False once they have left, or could not make it now. A token then changes only what its sponsor could.
        pub active: bool,
        /// They are still a member, but hold less than the token.
        pub holds_less: bool,
    }

    pub struct CreatedToken {
        /// Shown once.
        pub token: String,
        #[serde(flatten)]
        pub details: TokenView,
    }
}
