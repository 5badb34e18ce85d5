//! The tables of accounts, and of what signs them in.

table! {
    account = "accounts" {
        id: AccountId,
        pub email: String,
        pub name: String,
        /// Empty for an account without a password.
        pub password_hash: String,
        pub password_version: i64,
        pub instance_admin: bool,
        pub disabled: bool,
        pub avatar_id: Option<String>,
        pub created_at: i64,
        /// It has an authenticator app or a passkey among its credentials.
        pub has_factor: bool,
        /// Its mailbox vouches for the address, or else `proving_provider` does. See `accounts::holders`.
        pub email_proven: bool,
        /// One of the instance's providers.
        pub proving_provider: Option<String>,
        /// Set while only this organization's providers open the account.
        pub home_org: Option<OrgId>,
        /// When it got the first of its factors, with no break since.
        pub factor_since: i64,
        /// A factor was added in a session from one of the instance's providers.
        pub factor_met_sso: bool,
        pub mutes_notices: bool,
        /// This and the next are made from the email and the name. See `store::spellings`.
        pub email_form: String,
        pub search_text: String,
    }
}

table! {
    /// A new picture gets a new id, so browsers may cache each for good.
    avatar = "avatars" {
        id: String,
        pub account_id: AccountId,
        pub image: Vec<u8>,
    }
}

table! {
    session = "sessions" {
        id: SessionId,
        pub hash: String,
        pub account_id: AccountId,
        pub data: String,
        pub created_at: i64,
        pub expires_at: i64,
    }
}

table! {
    /// A link that claims the instance, sets a password or proves an address. Its id is the hash of its secret.
    link = "links" {
        id: String,
        pub purpose: LinkPurpose,
        pub account_id: Option<AccountId>,
        pub origin: String,
        pub expires_at: i64,
        pub ended: Option<LinkEnd>,
    }
}

table! {
    /// An address that has signed in to an account. Its id is `ACCOUNT/ADDRESS`.
    known_address = "usher_known_addresses" {
        id: String,
        pub account_id: AccountId,
        pub at: i64,
    }
}

table! {
    /// Its id is the hash of the command line's secret.
    login = "logins" {
        id: String,
        pub code_hash: String,
        pub name: String,
        pub expires_at: i64,
        pub approver: Option<String>,
        pub org_key: Option<OrgKey>,
    }
}

table! {
    /// Its id is a hash of what it is looked up by. `CredentialKind` says what the columns hold.
    credential = "usher_credentials" {
        id: String,
        pub account_id: AccountId,
        pub kind: CredentialKind,
        pub scope: String,
        pub name: String,
        pub data: String,
        pub counter: i64,
        pub created_at: i64,
        pub used_at: Option<i64>,
        /// This and the rest are an identity's. Its provider vouched for the email in `data`.
        pub is_vouched: bool,
        /// Hashes of the claims of its last sign-in.
        pub claims: String,
        /// Raising it ends the sessions that came through the identity.
        pub generation: i64,
    }
}

table! {
    /// Someone who was shut out of an organization and then erased. Its id is a hash of their identity or address.
    barred = "usher_barred" {
        id: String,
        pub org_id: OrgId,
    }
}

table! {
    /// One of the instance's has no organization.
    provider = "usher_providers" {
        id: String,
        pub org_id: Option<OrgId>,
        pub key: String,
        pub name: String,
        pub issuer: String,
        pub client_id: String,
        /// Sealed.
        pub client_secret: String,
        pub domains: String,
        pub require_claims: String,
        pub joining: Joining,
        pub origin: String,
        pub created_at: i64,
        pub version: i64,
        pub last_error: Option<String>,
        pub last_error_at: Option<i64>,
        pub last_claims: Option<String>,
        /// It passed to its sponsor by a transfer, and still has the secret that the former owner knows.
        pub is_inherited: bool,
    }
}

table! {
    /// A sign-in that has begun. Its id is the hash of its secret.
    challenge = "usher_challenges" {
        id: String,
        pub data: String,
        pub expires_at: i64,
    }
}

table! {
    quota = "usher_quotas" {
        id: String,
        pub used: i64,
        pub expires_at: i64,
    }
}

impl provider::Model {
    pub fn label(&self) -> String {
        format!("the sign-in provider “{}”", self.name)
    }
}
