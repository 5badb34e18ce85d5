//! About second factors and one's own mail.

bodies! {
    pub struct FreshProof {
        /// Not needed for ten minutes after a sign-in by passkey or provider.
        #[serde(default)]
        pub password: String,
    }

    pub struct TotpCode {
        pub code: String,
    }

    pub struct PasskeyAnswer {
        pub ceremony: String,
        /// What `toJSON` makes of the browser's credential.
        pub credential: serde_json::Value,
        /// For a new passkey.
        pub name: Option<String>,
    }

    pub struct Forgot {
        pub email: String,
    }

    pub struct MailChoice {
        /// Mail about requests, decisions, one's role and one's factors.
        pub notices: bool,
    }
}
