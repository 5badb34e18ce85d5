//! OpenID Connect providers that sign people in.

use std::collections::BTreeMap;

use serde_json::Value;

use super::tokens::SponsorView;
use crate::timestamp::Timestamp;

records! {
    /// What becomes of someone from a provider's domains who is no member and has no invite.
    #[derive(Copy, Default, Eq)]
    #[serde(rename_all = "snake_case")]
    #[cfg_attr(feature = "columns", derive(sea_orm::DeriveActiveEnum, sea_orm::EnumIter))]
    #[cfg_attr(feature = "columns", sea_orm(rs_type = "String", db_type = "Text", rename_all = "snake_case"))]
    pub enum Joining {
        /// They are turned away.
        #[default]
        Invited,
        /// They wait for approval.
        Request,
        /// They get the default role.
        Open,
    }

    pub struct ProviderView {
        pub id: String,
        pub key: String,
        pub name: String,
        pub issuer: String,
        pub client_id: String,
        pub domains: Vec<String>,
        pub require_claims: BTreeMap<String, Value>,
        pub join: Joining,
        /// Takes `next`, a path, and `invite`, the last part of an invite link.
        pub sign_in_url: String,
        /// To register at the provider.
        pub redirect_uri: String,
        /// In an owner's browser, this goes through the provider, signs nobody in, and fills `last_claims`.
        pub test_url: String,
        pub sponsor: Option<SponsorView>,
        /// How many accounts are connected to it.
        pub accounts: u64,
        /// Its sponsor got it by a transfer, and has yet to replace the client secret.
        #[serde(default)]
        pub is_inherited: bool,
        pub last_error: Option<String>,
        pub last_error_at: Option<Timestamp>,
        pub last_claims: Option<BTreeMap<String, Value>>,
        pub version: i64,
    }

    /// Where to send this browser.
    pub struct Redirection {
        pub url: String,
    }

    /// A provider's person who may hold an account that exists, and is asked to show that.
    pub struct AccountOffer {
        /// The secret for the answer. It works only in this browser.
        pub ticket: String,
        pub provider: String,
        pub email: String,
        /// This browser has just signed in to that account, so nothing more is asked.
        pub is_signed_in: bool,
        pub asks_password: bool,
        pub asks_code: bool,
        /// They can get an account of their own instead.
        pub may_decline: bool,
    }

    /// A way to sign in.
    pub struct ProviderLink {
        pub name: String,
        pub url: String,
    }
}
