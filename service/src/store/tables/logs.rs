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
        /// A second person whom it names. Empty if its text may name anyone.
        pub related_id: Option<String>,
        /// This and the next are explained in `audit::personal`. An event from before release 0.3 has only the next.
        pub personal: Option<String>,
        pub mask: Option<String>,
    }
}

table! {
    /// An end of a membership or a grant that has no event yet.
    end_date = "usher_end_dates" {
        id: String,
        pub org_id: OrgId,
        pub member_id: MemberId,
        pub at: i64,
    }
}
