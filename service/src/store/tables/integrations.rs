//! The tables of applications and webhooks. One of the instance's has no organization.

table! {
    /// Its id is its client id.
    application = "usher_applications" {
        id: String,
        pub org_id: Option<OrgId>,
        pub name: String,
        pub url: String,
        pub redirect_uris: String,
        /// A public client has none.
        pub secret_hash: Option<String>,
        pub permission: Option<PermissionKey>,
        pub origin: String,
        pub version: i64,
        pub last_error: Option<String>,
        pub last_error_at: Option<i64>,
        /// The end that its secret got when its sponsor left.
        pub lapses_at: Option<i64>,
        /// JSON: each `FormerSecret` that a takeover has replaced.
        pub former_secrets: String,
        pub created_at: i64,
        /// Set if release 0.2 stored it: until then, a token from that release need not name its application.
        pub unnamed_until: Option<i64>,
        /// JSON: the permissions that its tokens are worth at most, if someone other than an owner decided where they go.
        pub stamp: Option<String>,
    }
}

table! {
    /// When an application existed, under its id. Tokens are bound by that, so it outlasts the application.
    removed_application = "usher_removed_applications" {
        id: String,
        pub org_id: Option<OrgId>,
        pub created_at: i64,
        pub removed_at: i64,
        pub unnamed_until: Option<i64>,
    }
}

table! {
    /// One sign-in to an application, which all its tokens descend from.
    app_session = "usher_app_sessions" {
        id: String,
        pub application_id: String,
        pub account_id: AccountId,
        /// The nonce of the browser's sign-in that it came from.
        pub sign_in: i64,
        pub data: String,
        /// How often a code or a refresh token has been exchanged.
        pub generation: i64,
        pub rotated_at: i64,
        pub expires_at: i64,
    }
}

table! {
    /// Its id is the hash of its secret.
    app_token = "usher_app_tokens" {
        id: String,
        pub session_id: String,
        pub kind: AppTokenKind,
        pub scope: String,
        pub generation: i64,
        pub expires_at: i64,
    }
}

table! {
    signing_key = "usher_signing_keys" {
        id: String,
        /// Sealed.
        pub private_key: String,
        /// As a JWK.
        pub public_key: String,
        pub signs_from: i64,
    }
}

table! {
    webhook = "usher_webhooks" {
        id: String,
        pub org_id: Option<OrgId>,
        pub url: String,
        pub events: String,
        /// This and the next are sealed.
        pub secret: String,
        pub former_secret: Option<String>,
        pub former_until: i64,
        pub off_because: Option<String>,
        /// It was Usher that turned it off.
        pub has_given_up: bool,
        /// The last event of the change that ended its sponsor. Up to there it sends without one.
        pub final_seq: i64,
        pub origin: String,
        pub version: i64,
    }
}

table! {
    /// The part of one log that waits for one webhook. Its job has the same id.
    lane = "usher_lanes" {
        id: String,
        pub webhook_id: String,
        pub log_id: String,
        pub next_seq: i64,
        pub last_seq: i64,
        /// Of the next event.
        pub failures: i64,
    }
}

table! {
    delivery = "usher_deliveries" {
        id: String,
        pub webhook_id: String,
        pub action: String,
        pub org_key: Option<OrgKey>,
        pub log_id: String,
        pub seq: Option<i64>,
        pub at: i64,
        pub status: Option<i64>,
        pub answer: String,
    }
}

impl application::Model {
    pub fn label(&self) -> String {
        format!("the application “{}”", self.name)
    }

    pub fn span_until(&self, removed_at: i64) -> removed_application::Model {
        let Self { id, org_id, created_at, unnamed_until, .. } = self.clone();
        removed_application::Model { id, org_id, created_at, removed_at, unnamed_until }
    }
}

impl webhook::Model {
    /// Usher names a webhook by its host, since the rest of its address is often a secret.
    pub fn host(&self) -> String {
        url::Url::parse(&self.url).ok().and_then(|url| url.host_str().map(str::to_owned)).unwrap_or_default()
    }

    pub fn label(&self) -> String {
        format!("the webhook to {}", self.host())
    }
}

impl delivery::Model {
    pub fn has_succeeded(&self) -> bool {
        self.status.is_some_and(|status| (200..300).contains(&status))
    }
}
