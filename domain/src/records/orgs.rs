use super::common::Link;
use crate::{
    console::Console,
    definition::Owners,
    ids::{MemberId, OrgKey, RoleKey},
    pack::Plan,
    timestamp::Timestamp,
};

records! {
    pub struct OrgView {
        pub key: OrgKey,
        pub name: String,
        pub pack: String,
        pub owners: Owners,
        pub default_role: Option<RoleKey>,
        pub space_label: String,
        /// Members who are not archived.
        pub members: usize,
        #[serde(default)]
        pub require_second_factor: bool,
        #[serde(default)]
        pub require_sso: bool,
        pub created_at: Timestamp,
    }

    pub struct CreatedOrg {
        #[serde(flatten)]
        pub org: OrgView,
        /// The personal invite of the owner, if that is not the caller.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub owner_invite: Option<Link>,
    }

    /// An organization that was deleted. After its purge, this is all that is left of it.
    pub struct DeletedOrg {
        pub key: OrgKey,
        pub name: String,
        pub deleted_at: Timestamp,
        /// Until then it can be restored. Left out once it is purged.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub purge_at: Option<Timestamp>,
    }

    /// A shipped pack, for comparison.
    pub struct PackSummary {
        pub name: String,
        pub description: String,
        pub owners: Owners,
        pub space_label: String,
        pub permissions: usize,
        pub roles: Vec<String>,
        pub space_roles: Vec<String>,
    }

    pub struct PackOutcome {
        pub applied: bool,
        /// For a dry run.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub preview: Option<super::Preview>,
        /// Send this as `version` to apply the pack only if no role has changed since this plan.
        pub version: i64,
        #[serde(flatten)]
        pub plan: Plan,
    }

}

/// What the console's frame shows around each page of an organization.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct OrgFrame {
    pub org: OrgView,
    pub member: Option<MemberId>,
    pub held: Vec<Console>,
    pub has_spaces: bool,
    pub decides_sign_in: bool,
    pub waiting_requests: u64,
    /// `None` for a visitor who decides none.
    pub waiting_access_requests: Option<u64>,
    pub notifications: usize,
    pub role_names: Vec<(RoleKey, String)>,
}

impl OrgFrame {
    pub fn may(&self, permission: Console) -> bool {
        self.held.contains(&permission)
    }
}
