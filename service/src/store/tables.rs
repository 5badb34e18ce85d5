//! The tables, as sea-orm entities. `usher-migrations` creates them.

macro_rules! table {
    ($(#[$doc:meta])* $module:ident = $name:tt { $($columns:tt)* }) => {
        $(#[$doc])*
        pub mod $module {
            use sea_orm::entity::prelude::*;

            #[derive(Clone, Debug, Default, PartialEq, Eq, DeriveEntityModel)]
            #[sea_orm(table_name = $name)]
            pub struct Model {
                #[sea_orm(primary_key, auto_increment = false)]
                pub id: String,
                $($columns)*
            }

            #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
            pub enum Relation {}

            impl ActiveModelBehavior for ActiveModel {}
        }
    };
}

table! {
    account = "accounts" {
        pub email: String,
        pub name: String,
        pub password_hash: String,
        pub password_version: i64,
        pub instance_admin: bool,
        pub disabled: bool,
        pub avatar_id: Option<String>,
        pub created_at: i64,
    }
}

table! {
    /// A new picture gets a new id, so browsers may cache each for good.
    avatar = "avatars" {
        pub account_id: String,
        pub image: Vec<u8>,
    }
}

table! {
    session = "sessions" {
        pub hash: String,
        pub account_id: String,
        pub data: String,
        pub created_at: i64,
        pub expires_at: i64,
    }
}

table! {
    /// A claim, reset or recovery link. Its id is the hash of its secret.
    link = "links" {
        pub purpose: String,
        pub account_id: Option<String>,
        pub origin: String,
        pub expires_at: i64,
        pub ended: Option<String>,
    }
}

table! {
    /// A failed sign-in or an unknown link. `email_hash` is empty for a link.
    failure = "failures" {
        pub address: String,
        pub email_hash: String,
        pub at: i64,
    }
}

table! {
    /// When a member, token or session was last seen. Kept apart, since this is no change to any of them.
    activity = "activity" {
        pub at: i64,
    }
}

table! {
    org = "orgs" {
        pub key: String,
        pub name: String,
        pub revision: i64,
        pub policy_revision: i64,
        pub created_at: i64,
        /// Drawn anew by each change, so it names the organization's content.
        pub nonce: i64,
    }
}

table! {
    /// The revision at which an organization got a nonce, under `nonce_id`.
    nonce = "nonces" {
        pub org_id: String,
        pub revision: i64,
    }
}

table! {
    /// An organization's permissions and roles, under its id.
    policy = "policies" {
        pub definition: String,
    }
}

table! {
    member = "members" {
        pub org_id: String,
        pub revision: i64,
        pub kind: String,
        pub name: String,
        pub email: Option<String>,
        pub email_confirmed: bool,
        pub external_id: Option<String>,
        pub account_id: Option<String>,
        pub account_disabled: bool,
        pub avatar: Option<String>,
        pub status: String,
        pub role: Option<String>,
        pub grants: String,
        pub spaces: String,
        pub bindings: String,
        pub reports_to: Option<String>,
        pub expires_at: Option<i64>,
        pub admitted_by: Option<String>,
        pub created_at: i64,
        pub archived_at: Option<i64>,
        pub version: i64,
    }
}

table! {
    /// A deleted space keeps its row, so that its key is never used again.
    space = "spaces" {
        pub org_id: String,
        pub revision: i64,
        pub key: String,
        pub name: String,
        pub deleted: bool,
    }
}

table! {
    resource = "resources" {
        pub org_id: String,
        pub revision: i64,
        pub kind: String,
        pub key: String,
        pub owner: Option<String>,
        pub space: Option<String>,
        pub deleted: bool,
    }
}

table! {
    /// An instance-wide token has no organization.
    token = "tokens" {
        pub org_id: Option<String>,
        pub revision: i64,
        pub kind: String,
        pub hash: String,
        pub hint: String,
        pub name: String,
        pub account_id: Option<String>,
        pub member_id: Option<String>,
        pub scopes: Option<String>,
        pub origin: String,
        pub parent_id: Option<String>,
        pub replaced_by: Option<String>,
        pub created_at: i64,
        pub expires_at: Option<i64>,
        pub revoked: bool,
    }
}

table! {
    invite = "invites" {
        pub org_id: String,
        pub hash: String,
        pub offer: String,
        pub kinds: String,
        pub email: Option<String>,
        pub member_id: Option<String>,
        pub max_uses: i64,
        pub uses: i64,
        pub approval: bool,
        pub message: String,
        pub issuer_name: String,
        pub origin: String,
        pub created_at: i64,
        pub expires_at: i64,
        pub ended: Option<String>,
    }
}

table! {
    request = "join_requests" {
        pub org_id: String,
        pub invite_id: String,
        pub status: String,
        pub kind: String,
        pub account_id: Option<String>,
        pub name: String,
        pub email: Option<String>,
        pub capabilities: String,
        pub offer: String,
        pub member_id: Option<String>,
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
    /// The head of a log. With it, an event that was cut from the end is noticed.
    log = "logs" {
        pub seq: i64,
        pub hash: String,
    }
}

table! {
    event = "events" {
        pub log_id: String,
        pub seq: i64,
        pub at: i64,
        pub actor: String,
        pub actor_member: Option<String>,
        pub actor_account: Option<String>,
        pub actor_token: Option<String>,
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

table! {
    review = "reviews" {
        pub org_id: String,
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
        pub org_id: String,
        pub review_id: String,
        pub member_id: String,
        pub flagged: bool,
        pub facts: String,
        pub decision: Option<String>,
    }
}

table! {
    upload = "uploads" {
        pub org_id: String,
        pub account_id: String,
        pub content: Vec<u8>,
        pub created_at: i64,
    }
}

table! {
    /// Its id is the hash of the command line's secret.
    login = "logins" {
        pub code_hash: String,
        pub name: String,
        pub expires_at: i64,
        pub approver: Option<String>,
        pub org_key: Option<String>,
    }
}

table! {
    /// On PostgreSQL only, under the member's id.
    member_profile = "member_profiles" {
        pub org_id: String,
        pub profile: String,
    }
}

table! {
    /// On PostgreSQL only.
    profile_permission = "profile_permissions" {
        pub org_id: String,
        pub profile: String,
        pub permission: String,
        pub space: String,
        pub ends_at: Option<i64>,
    }
}

/// Those that hold an instance's data, with parents before their children.
pub const DATA_TABLES: [&str; 21] = [
    "accounts",
    "avatars",
    "sessions",
    "links",
    "failures",
    "logins",
    "activity",
    "orgs",
    "nonces",
    "policies",
    "members",
    "spaces",
    "resources",
    "tokens",
    "invites",
    "join_requests",
    "reviews",
    "review_items",
    "uploads",
    "logs",
    "events",
];

/// Those that migrations and changes fill from the others.
pub const DERIVED_TABLES: [&str; 4] = ["seaql_migrations", "member_profiles", "profile_permissions", "usher_letters"];

pub fn nonce_id(org: &org::Model) -> String {
    format!("{}/{}", org.id, org.nonce)
}
