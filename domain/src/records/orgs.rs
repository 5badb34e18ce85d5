use std::collections::{BTreeMap, BTreeSet};

use super::Link;
use crate::{
    Console, Grant, Held, Kind, Limit, MemberId, OrgKey, Owners, PermissionKey, PermissionSpec, Plan, RoleKey, Scope,
    SpaceKey, Status, Timestamp,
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
        pub created_at: Timestamp,
    }

    pub struct CreatedOrg {
        #[serde(flatten)]
        pub org: OrgView,
        /// The personal invite of the owner, if that is not the caller.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub owner_invite: Option<Link>,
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
        /// Send this as `version` to apply the pack only if no role has changed since this plan.
        pub version: i64,
        #[serde(flatten)]
        pub plan: Plan,
    }

    pub struct PermissionView {
        pub key: PermissionKey,
        pub definition: PermissionSpec,
    }

    pub struct MemberView {
        pub id: MemberId,
        pub kind: Kind,
        pub name: String,
        pub email: Option<String>,
        pub email_confirmed: bool,
        pub external_id: Option<String>,
        pub has_account: bool,
        pub account_disabled: bool,
        pub avatar: Option<String>,
        pub status: Status,
        pub role: Option<RoleKey>,
        pub role_name: String,
        /// Left out unless the caller manages members or is this member.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub grants: Option<Vec<Grant>>,
        /// Their role in each space that the caller may see.
        pub spaces: BTreeMap<SpaceKey, RoleKey>,
        pub skills: BTreeSet<String>,
        pub tools: BTreeSet<String>,
        pub reports_to: Option<MemberId>,
        pub expires_at: Option<Timestamp>,
        pub created_at: Timestamp,
        pub last_active_at: Option<Timestamp>,
        pub version: i64,
    }

    /// A member in a picker.
    pub struct MemberName {
        pub id: MemberId,
        pub kind: Kind,
        pub name: String,
        pub email: Option<String>,
    }

    /// What archiving a member would end, pass on and leave behind.
    pub struct ArchivePreview {
        pub grants: usize,
        pub spaces: usize,
        pub tokens: usize,
        pub open_invites: usize,
        pub reports: usize,
        pub resources: usize,
        /// The tokens and agents' keys that they sponsor, which will change nothing until someone takes them over.
        pub sponsored: Vec<String>,
        /// The members whom they admitted, up to 50.
        pub admitted: Vec<MemberName>,
    }

    pub struct RoleView {
        pub key: RoleKey,
        pub scope: Scope,
        pub name: String,
        pub description: String,
        pub level: u32,
        pub base: Option<RoleKey>,
        pub permissions: Vec<PermissionKey>,
        pub remove: Vec<PermissionKey>,
        pub limits: BTreeMap<PermissionKey, Limit>,
        pub lower_only: bool,
        pub every_space: Option<RoleKey>,
        pub aliases: Vec<RoleKey>,
        pub skills: BTreeSet<String>,
        pub tools: BTreeSet<String>,
        pub built_in: bool,
        pub archived: bool,
        /// Someone other than an owner chose its `*` or its base, so it gets nothing that is added to those later.
        #[serde(default)]
        pub pinned: bool,
        pub holders: usize,
        /// All that it gives, with what it inherits and what that implies.
        pub effective: Vec<Held>,
        pub version: i64,
    }

    pub struct SpaceView {
        pub key: SpaceKey,
        pub name: String,
        /// The caller's highest role there.
        pub own_role: Option<RoleKey>,
        pub members: usize,
    }

    /// One of the host application's resources, as registered.
    pub struct ResourceView {
        #[serde(rename = "type")]
        pub kind: String,
        pub id: String,
        pub owner: Option<MemberId>,
        pub space: Option<SpaceKey>,
    }

    /// A member's role in one space.
    pub struct Seat {
        pub id: MemberId,
        pub kind: Kind,
        pub name: String,
        pub avatar: Option<String>,
        pub status: Status,
        pub role: RoleKey,
        pub org_role: Option<RoleKey>,
        /// What the space role lists but their organization access caps.
        pub capped: Vec<PermissionKey>,
        /// The space role that their organization role has here anyway.
        pub every_space: Option<RoleKey>,
    }
}

/// What the console's frame shows around each page of an organization.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct OrgFrame {
    pub org: OrgView,
    pub member: Option<MemberId>,
    pub held: Vec<Console>,
    pub has_spaces: bool,
    pub waiting_requests: u64,
    pub notifications: usize,
    pub role_names: Vec<(RoleKey, String)>,
}

impl OrgFrame {
    pub fn may(&self, permission: Console) -> bool {
        self.held.contains(&permission)
    }
}
