//! How an account signs in.

use super::providers::ProviderLink;
use crate::timestamp::Timestamp;

records! {
    pub struct Security {
        pub has_password: bool,
        /// This session is proof enough for now, so a change here needs no password.
        pub is_fresh: bool,
        /// It began within the last ten minutes, so it can connect a provider without the password.
        pub is_recent: bool,
        pub credentials: Vec<CredentialView>,
        /// An authenticator app waits for its first code.
        pub is_enrolling: bool,
        pub recovery_codes_left: usize,
        /// Why this instance can have no passkeys.
        pub no_passkeys: Option<String>,
        /// Each leads to the page that connects the account.
        pub connectable: Vec<ProviderLink>,
        pub sends_mail: bool,
        pub email_proven: bool,
        pub notices: bool,
    }

    #[derive(Copy, Eq)]
    #[serde(rename_all = "snake_case")]
    pub enum Means {
        /// Only Instance Access lists it.
        Password,
        Totp,
        Passkey,
        Provider,
    }

    pub struct CredentialView {
        pub id: String,
        pub kind: Means,
        pub name: String,
        /// A passkey's host, or the email that a provider gave.
        pub detail: String,
        pub created_at: Timestamp,
        pub last_used_at: Option<Timestamp>,
    }

    /// For an authenticator app: SHA-1, 6 digits, 30 seconds.
    pub struct TotpSeed {
        /// In Base32.
        pub secret: String,
        pub uri: String,
    }

    pub struct RecoveryCodes {
        /// Shown once, and each works once. Empty if the account keeps those that it has.
        pub recovery_codes: Vec<String>,
    }

    pub struct PasskeyCeremony {
        /// Send it back with the browser's answer.
        pub ceremony: String,
        /// For `parseCreationOptionsFromJSON` or `parseRequestOptionsFromJSON`.
        pub options: serde_json::Value,
    }

    pub struct Mailed {
        /// How many mails were queued.
        pub mailed: usize,
        /// How many wait, since a sender can mail only so many a day. Ask again for them tomorrow.
        pub left: usize,
    }
}
