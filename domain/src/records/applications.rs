//! Applications that sign people in through Usher.

use super::tokens::SponsorView;
use crate::{
    ids::{OrgKey, PermissionKey},
    problem::Problem,
    timestamp::Timestamp,
};

records! {
    pub struct ApplicationView {
        pub id: String,
        pub client_id: String,
        /// Shown once, when it is made. A public client has none.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub client_secret: Option<String>,
        pub issuer: String,
        pub name: String,
        pub url: String,
        pub redirect_uris: Vec<String>,
        pub public: bool,
        pub permission: Option<PermissionKey>,
        /// If set, its tokens are worth only these permissions, until an owner takes it over.
        #[serde(default)]
        pub stamp: Option<Vec<PermissionKey>>,
        pub sponsor: Option<SponsorView>,
        /// Set once its sponsor has left. A takeover makes a new secret.
        pub secret_expires_at: Option<Timestamp>,
        /// Until then, a secret that a takeover has replaced works too.
        pub former_secret_expires_at: Option<Timestamp>,
        pub last_error: Option<String>,
        pub last_error_at: Option<Timestamp>,
        pub version: i64,
    }

    /// An application that a token can name.
    pub struct ApplicationName {
        pub client_id: String,
        pub name: String,
    }

    /// An application that the caller can sign in to.
    pub struct ApplicationLink {
        pub name: String,
        pub url: String,
    }

    pub struct SigningKeyView {
        /// Its `kid`.
        pub id: String,
        /// It is published now, so that clients know it by then.
        pub signs_from: Timestamp,
    }
}

/// What stands between a visitor and an application.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum AuthorizationStep {
    None,
    /// `query` is the request to come back with.
    SignIn {
        org: Option<OrgKey>,
        query: String,
        /// The application's guess at their email.
        hint: Option<String>,
    },
    /// With their names.
    ChooseOrg(Vec<(OrgKey, String)>),
    Refused {
        org: Option<OrgKey>,
        why: Problem,
    },
}
