//! The audit logs.

table! {
    /// The head of a log. With it, an event that was cut from the end is noticed.
    log = "logs" {
        id: String,
        pub seq: i64,
        pub hash: String,
        /// The instance's is drawn anew by each change that could end an application's token.
        pub nonce: i64,
    }
}

table! {
    event = "events" {
        id: String,
        pub log_id: String,
        pub seq: i64,
        pub at: i64,
        pub actor: String,
        pub actor_member: Option<MemberId>,
        pub actor_account: Option<AccountId>,
        pub actor_token: Option<TokenId>,
        pub action: String,
        pub target_kind: String,
        pub target_id: String,
        pub target_name: String,
        pub summary: String,
        pub before: String,
        pub after: String,
        pub hash: String,
    }
}
