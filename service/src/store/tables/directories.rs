//! The tables of directories and groups.

table! {
    /// Under its organization's id.
    directory = "usher_directories" {
        id: OrgId,
        pub org_id: OrgId,
        pub token_hash: String,
        pub origin: String,
        /// This and the next are JSON.
        pub last_request: String,
        pub errors: String,
        /// The end that its token got when its sponsor left.
        pub lapses_at: Option<i64>,
    }
}

table! {
    /// A SCIM resource.
    entry = "usher_directory_entries" {
        id: String,
        pub org_id: OrgId,
        pub kind: EntryKind,
        pub member_id: Option<MemberId>,
        /// The member's account, once that is known to be this person's.
        pub confirmed_for: Option<AccountId>,
        /// The member's email when it last agreed with the directory's, or when an owner confirmed the match.
        pub matched_email: Option<String>,
        /// JSON: a `Doubt` that only an owner settles.
        pub doubt: Option<String>,
        pub reactivated_at: Option<i64>,
        pub document: String,
        pub created_at: i64,
        pub updated_at: i64,
    }
}

table! {
    /// One value that an entry is looked up by.
    entry_key = "usher_directory_keys" {
        id: String,
        pub org_id: OrgId,
        pub entry_id: String,
        pub hash: String,
    }
}

table! {
    /// Both ids are entries'.
    group_member = "usher_group_members" {
        id: String,
        pub org_id: OrgId,
        pub group_id: String,
        pub user_id: String,
    }
}

table! {
    /// Under its organization's id.
    group_rules = "usher_group_rules" {
        id: OrgId,
        pub org_id: OrgId,
        pub rules: String,
        pub version: i64,
    }
}

table! {
    /// The `groups` of a member's last sign-in at the organization's provider.
    group_claim = "usher_group_claims" {
        id: MemberId,
        pub org_id: OrgId,
        pub names: String,
        /// The claim ends with this identity, and 30 days after the sign-in.
        pub identity_id: String,
        pub signed_in_at: i64,
    }
}
