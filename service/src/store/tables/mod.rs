//! The tables, as sea-orm entities. `usher-migrations` creates them.

macro_rules! table {
    ($(#[$doc:meta])* $module:ident = $name:tt { id: $id:tt, $($columns:tt)* }) => {
        $(#[$doc])*
        pub mod $module {
            use sea_orm::entity::prelude::*;

            #[allow(unused_imports)]
            use crate::store::columns::*;

            #[derive(Clone, Debug, Default, PartialEq, Eq, DeriveEntityModel)]
            #[sea_orm(table_name = $name)]
            pub struct Model {
                #[sea_orm(primary_key, auto_increment = false)]
                pub id: $id,
                $($columns)*
            }

            #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
            pub enum Relation {}

            impl ActiveModelBehavior for ActiveModel {}
        }
    };
}

mod accounts;
mod directories;
mod integrations;
mod logs;

pub use accounts::*;
pub use directories::*;
pub use integrations::*;
pub use logs::*;

table! {
    /// When a member, token or session was last seen. Kept apart, since this is no change to any of them.
    activity = "activity" {
        id: String,
        pub at: i64,
        /// A member's.
        pub org_id: Option<OrgId>,
    }
}

table! {
    org = "orgs" {
        id: OrgId,
        pub key: OrgKey,
        pub name: String,
        pub revision: i64,
        pub policy_revision: i64,
        pub created_at: i64,
        /// Drawn anew by each change, so it names the organization's content.
        pub nonce: i64,
        pub require_second_factor: bool,
        pub require_sso: bool,
        /// When `require_sso` was last turned on.
        pub sso_since: i64,
        /// It has one of its own.
        pub has_provider: bool,
        /// It has had an application, a webhook, a directory or group rules of its own.
        pub has_integrations: bool,
        /// From then on it is closed, and only waits to be restored or purged.
        pub deleted_at: Option<i64>,
    }
}

impl org::Model {
    pub fn is_deleted(&self) -> bool {
        self.deleted_at.is_some()
    }
}

table! {
    /// A purged organization, under the key that it had.
    reserved_key = "usher_reserved_keys" {
        id: OrgKey,
        pub name: String,
        pub deleted_at: i64,
    }
}

table! {
    /// The revision at which an organization got a nonce, under `nonce_id`.
    nonce = "usher_nonces" {
        id: String,
        pub org_id: OrgId,
        pub revision: i64,
    }
}

table! {
    /// An organization's permissions and roles, under its id.
    policy = "policies" {
        id: OrgId,
        pub definition: String,
    }
}

table! {
    member = "members" {
        id: MemberId,
        pub org_id: OrgId,
        pub revision: i64,
        pub kind: Kind,
        pub name: String,
        pub email: Option<String>,
        pub email_confirmed: bool,
        pub external_id: Option<String>,
        pub account_id: Option<AccountId>,
        pub account_disabled: bool,
        pub avatar: Option<String>,
        pub status: Status,
        pub role: Option<RoleKey>,
        pub grants: String,
        pub spaces: String,
        pub bindings: String,
        pub reports_to: Option<MemberId>,
        pub expires_at: Option<i64>,
        pub admitted_by: Option<AccountId>,
        pub created_at: i64,
        pub archived_at: Option<i64>,
        pub version: i64,
        pub managed: Option<String>,
    }
}

table! {
    /// A deleted space keeps its row, so that its key is never used again.
    space = "spaces" {
        id: String,
        pub org_id: OrgId,
        pub revision: i64,
        pub key: SpaceKey,
        pub name: String,
        pub deleted: bool,
    }
}

table! {
    resource = "resources" {
        id: String,
        pub org_id: OrgId,
        pub revision: i64,
        pub kind: String,
        pub key: String,
        pub owner: Option<MemberId>,
        pub space: Option<SpaceKey>,
        pub deleted: bool,
    }
}

table! {
    /// An instance-wide token has no organization.
    token = "tokens" {
        id: TokenId,
        pub org_id: Option<OrgId>,
        pub revision: i64,
        pub kind: TokenKind,
        pub hash: String,
        pub hint: String,
        pub name: String,
        pub account_id: Option<AccountId>,
        pub member_id: Option<MemberId>,
        pub scopes: Option<String>,
        pub origin: String,
        pub parent_id: Option<TokenId>,
        pub replaced_by: Option<TokenId>,
        pub created_at: i64,
        pub expires_at: Option<i64>,
        pub revoked: bool,
        /// The end that it got when its sponsor left.
        pub lapses_at: Option<i64>,
        /// It was made by `usher login`.
        pub is_login: bool,
        /// What the session behind a person's token had proven. Release 0.2 stored neither.
        pub had_factor: Option<bool>,
        pub had_provider: Option<bool>,
        /// If that session came from a provider: its identity, and when the provider's word runs out.
        pub identity_id: Option<String>,
        pub provider_until: Option<i64>,
        /// The client id of the application that it asks for.
        pub application: Option<String>,
        /// Someone has set `application`, perhaps to none, so the token is bound to no other.
        pub has_chosen_application: bool,
    }
}

table! {
    invite = "invites" {
        id: InviteId,
        pub org_id: OrgId,
        pub hash: String,
        pub offer: String,
        pub kinds: String,
        pub email: Option<String>,
        pub member_id: Option<MemberId>,
        pub max_uses: i64,
        pub uses: i64,
        pub approval: bool,
        pub message: String,
        pub issuer_name: String,
        pub origin: String,
        pub created_at: i64,
        pub expires_at: i64,
        pub ended: Option<InviteState>,
        /// Its link went to this address, and to nobody else.
        pub mailed_to: Option<String>,
        pub mail_sent: bool,
        pub mail_error: Option<String>,
        /// It was revoked because a newer link took its place.
        pub is_replaced: bool,
    }
}

table! {
    request = "join_requests" {
        id: RequestId,
        pub org_id: OrgId,
        pub invite_id: InviteId,
        pub status: RequestStatus,
        pub kind: Kind,
        pub account_id: Option<AccountId>,
        pub name: String,
        pub email: Option<String>,
        pub capabilities: String,
        pub offer: String,
        pub member_id: Option<MemberId>,
        pub invited_by: String,
        pub created_at: i64,
        pub decided_by: Option<String>,
        pub decided_at: Option<i64>,
        pub origin: String,
        pub claim_hash: Option<String>,
        pub claimed: bool,
        pub claim_voided: bool,
    }
}

table! {
    /// It asks for `permission`, or for `role` in `space`.
    access_request = "usher_access_requests" {
        id: AccessRequestId,
        pub org_id: OrgId,
        pub member_id: MemberId,
        pub origin: String,
        pub status: AccessStatus,
        pub permission: Option<PermissionKey>,
        pub seconds: Option<i64>,
        pub space: Option<SpaceKey>,
        pub role: Option<RoleKey>,
        /// Their role in that space when they asked.
        pub held_role: Option<RoleKey>,
        pub reason: String,
        pub created_at: i64,
        pub decided_by: Option<String>,
        pub decided_at: Option<i64>,
        pub ends_at: Option<i64>,
        pub note: String,
    }
}

table! {
    review = "reviews" {
        id: ReviewId,
        pub org_id: OrgId,
        pub started_by: String,
        pub started_at: i64,
        pub finished_by: Option<String>,
        pub finished_at: Option<i64>,
        pub orphaned_tokens: String,
        pub origin: String,
        pub version: i64,
    }
}

table! {
    /// Its id sorts in the order of the members' names at the start.
    review_item = "review_items" {
        id: String,
        pub org_id: OrgId,
        pub review_id: ReviewId,
        pub member_id: MemberId,
        pub flagged: bool,
        pub facts: String,
        pub decision: Option<String>,
    }
}

table! {
    upload = "uploads" {
        id: String,
        pub org_id: OrgId,
        pub account_id: AccountId,
        pub content: Vec<u8>,
        pub created_at: i64,
    }
}

table! {
    job = "usher_jobs" {
        id: String,
        pub kind: JobKind,
        /// JSON.
        pub payload: String,
        /// When it is due. While a node works on it, when that node's lease ends.
        pub run_at: i64,
        pub repeats_after: Option<i64>,
        pub attempts: i64,
        /// Drawn by the node that works on it.
        pub lease: Option<i64>,
        pub last_error: Option<String>,
    }
}

table! {
    /// On PostgreSQL only, under the member's id.
    member_profile = "member_profiles" {
        id: MemberId,
        pub org_id: OrgId,
        pub profile: String,
        /// Their email's form, and that in punycode, each where it differs from the stored spelling.
        pub email_form: Option<String>,
        pub email_ascii: Option<String>,
    }
}

table! {
    /// On PostgreSQL only.
    profile_permission = "profile_permissions" {
        id: String,
        pub org_id: OrgId,
        pub profile: String,
        pub permission: PermissionKey,
        pub space: String,
        pub ends_at: Option<i64>,
    }
}

/// The id of the instance's log. An organization's log has the organization's id.
pub const INSTANCE_LOG: &str = "instance";

/// Those that hold an instance's data in any version, with parents before their children.
pub const DATA_TABLES: [&str; 45] = [
    "accounts",
    "avatars",
    "sessions",
    "links",
    "failures",
    "logins",
    "usher_credentials",
    "usher_known_addresses",
    "usher_challenges",
    "usher_quotas",
    "activity",
    "orgs",
    "usher_reserved_keys",
    "usher_nonces",
    "usher_providers",
    "usher_barred",
    "usher_applications",
    "usher_removed_applications",
    "usher_app_sessions",
    "usher_app_tokens",
    "usher_signing_keys",
    "usher_webhooks",
    "usher_lanes",
    "usher_deliveries",
    "usher_directories",
    "usher_directory_entries",
    "usher_directory_keys",
    "usher_group_members",
    "usher_group_rules",
    "usher_group_claims",
    "policies",
    "members",
    "spaces",
    "resources",
    "tokens",
    "invites",
    "join_requests",
    "usher_access_requests",
    "reviews",
    "review_items",
    "uploads",
    "logs",
    "events",
    "usher_end_dates",
    "usher_jobs",
];

/// Those that migrations and changes fill from the others.
pub const DERIVED_TABLES: [&str; 4] = ["seaql_migrations", "member_profiles", "profile_permissions", "usher_letters"];

pub fn nonce_id(org: &org::Model) -> String {
    format!("{}/{}", org.id, org.nonce)
}
