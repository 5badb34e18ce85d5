//! What operations take. An unknown field is refused, so that a typing slip never passes for a success.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Deserializer};

use crate::{
    Grant, Kind, Limit, MemberId, OrgKey, PermissionKey, RoleKey, RoleSpec, SpaceKey, Status, Timestamp,
    records::{RequestStatus, Verdict},
};

macro_rules! bodies {
    ($($item:item)*) => {$(
        #[derive(Clone, Default, Deserialize)]
        #[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
        #[serde(deny_unknown_fields)]
        $item
    )*};
}

macro_rules! queries {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, Default, Deserialize)]
        #[cfg_attr(feature = "schema", derive(utoipa::IntoParams), into_params(parameter_in = Query))]
        #[serde(deny_unknown_fields)]
        $item
    )*};
}

/// Tells a field that is `null` from one that is left out.
fn sent<'de, T: Deserialize<'de>, D: Deserializer<'de>>(deserializer: D) -> Result<Option<T>, D::Error> {
    T::deserialize(deserializer).map(Some)
}

bodies! {
    pub struct SignUp {
        pub email: String,
        pub name: String,
        pub password: String,
    }

    pub struct SignIn {
        pub email: String,
        pub password: String,
    }

    pub struct NewPassword {
        pub password: String,
    }

    pub struct PasswordChange {
        pub current_password: String,
        pub password: String,
    }

    pub struct Rename {
        pub name: Option<String>,
    }

    pub struct AccountPatch {
        pub instance_admin: Option<bool>,
        pub disabled: Option<bool>,
        pub email: Option<String>,
    }

    pub struct OrgAccess {
        /// `null` is Unset.
        #[serde(deserialize_with = "Option::deserialize")]
        #[cfg_attr(feature = "schema", schema(required))]
        pub role: Option<RoleKey>,
    }

    pub struct NewOrg {
        pub key: OrgKey,
        pub name: String,
        /// A shipped pack. The default is `company`.
        pub pack: Option<String>,
        pub pack_toml: Option<String>,
        /// Without one, the caller is the owner.
        pub owner: Option<FirstOwner>,
    }

    pub struct FirstOwner {
        pub name: String,
        pub email: String,
    }

    pub struct Transfer {
        pub member: MemberId,
    }

    pub struct NewMember {
        #[serde(default)]
        pub kind: Kind,
        pub name: String,
        pub email: Option<String>,
        pub external_id: Option<String>,
        /// `null` is Unset. Left out, it is the pack's default role.
        #[serde(default, deserialize_with = "sent")]
        pub role: Option<Option<RoleKey>>,
        #[serde(default)]
        pub grants: Vec<Grant>,
        pub reports_to: Option<MemberId>,
        pub expires_at: Option<Timestamp>,
    }

    pub struct MemberPatch {
        /// `null` is Unset.
        #[serde(default, deserialize_with = "sent")]
        pub role: Option<Option<RoleKey>>,
        /// Replaces the list.
        pub grants: Option<Vec<Grant>>,
        pub status: Option<Status>,
        /// Only for a member without an account. Others name themselves.
        pub name: Option<String>,
        #[serde(default, deserialize_with = "sent")]
        pub reports_to: Option<Option<MemberId>>,
        #[serde(default, deserialize_with = "sent")]
        pub email: Option<Option<String>>,
        pub email_confirmed: Option<bool>,
        #[serde(default, deserialize_with = "sent")]
        pub external_id: Option<Option<String>>,
        #[serde(default, deserialize_with = "sent")]
        pub expires_at: Option<Option<Timestamp>>,
        pub skills: Option<BTreeSet<String>>,
        pub tools: Option<BTreeSet<String>>,
        /// Refuse the change if the member has changed since this version.
        pub version: Option<i64>,
    }

    /// One change for many members, applied to all of them or to none.
    pub struct BulkChange {
        pub members: Vec<MemberId>,
        #[serde(default, deserialize_with = "sent")]
        pub role: Option<Option<RoleKey>>,
        pub status: Option<Status>,
    }

    pub struct Archiving {
        /// Takes over their direct reports and registered resources.
        pub successor: Option<MemberId>,
    }

    pub struct NewRole {
        pub key: RoleKey,
        pub name: String,
        #[serde(default)]
        pub description: String,
        #[serde(default)]
        pub level: u32,
        pub base: Option<RoleKey>,
        #[serde(default)]
        pub permissions: Vec<PermissionKey>,
        #[serde(default)]
        pub remove: Vec<PermissionKey>,
        #[serde(default)]
        pub limits: BTreeMap<PermissionKey, Limit>,
        #[serde(default)]
        pub lower_only: bool,
        pub every_space: Option<RoleKey>,
        #[serde(default)]
        pub skills: BTreeSet<String>,
        #[serde(default)]
        pub tools: BTreeSet<String>,
        #[serde(default)]
        pub archived: bool,
    }

    pub struct RolePatch {
        pub name: Option<String>,
        pub description: Option<String>,
        pub level: Option<u32>,
        #[serde(default, deserialize_with = "sent")]
        pub base: Option<Option<RoleKey>>,
        pub permissions: Option<Vec<PermissionKey>>,
        pub remove: Option<Vec<PermissionKey>>,
        pub limits: Option<BTreeMap<PermissionKey, Limit>>,
        pub lower_only: Option<bool>,
        #[serde(default, deserialize_with = "sent")]
        pub every_space: Option<Option<RoleKey>>,
        pub skills: Option<BTreeSet<String>>,
        pub tools: Option<BTreeSet<String>>,
        pub archived: Option<bool>,
        /// Refuse the change if the role has changed since this version.
        pub version: Option<i64>,
    }

    pub struct NewSpace {
        pub key: SpaceKey,
        pub name: String,
    }

    pub struct NewSeat {
        pub role: RoleKey,
    }

    pub struct NewInvite {
        /// `null` is Unset. Left out, it is the pack's default role.
        #[serde(default, deserialize_with = "sent")]
        pub role: Option<Option<RoleKey>>,
        #[serde(default)]
        pub grants: Vec<Grant>,
        /// A space role for each space key.
        #[serde(default)]
        pub spaces: BTreeMap<SpaceKey, RoleKey>,
        /// The default is `["human"]`.
        pub kinds: Option<Vec<Kind>>,
        /// The email that the account must have.
        pub email: Option<String>,
        /// Makes it a personal invite, which links an account to this member.
        pub member: Option<MemberId>,
        /// The default is 1.
        pub max_uses: Option<u32>,
        /// The default is in 72 hours.
        pub expires_at: Option<Timestamp>,
        pub approval: Option<bool>,
        pub message: Option<String>,
    }

    /// Empty for someone signed in; email, name and password for a new person; kind and name for an agent.
    pub struct Acceptance {
        #[serde(default)]
        pub kind: Kind,
        pub email: Option<String>,
        pub name: Option<String>,
        pub password: Option<String>,
        /// What the agent can do, for whoever approves it: a text or a list.
        pub capabilities: Option<Capabilities>,
    }

    pub struct Approval {
        /// Another role than the one offered. `null` is Unset.
        #[serde(default, deserialize_with = "sent")]
        pub role: Option<Option<RoleKey>>,
        /// Leave out the grants and space roles that were offered.
        #[serde(default)]
        pub role_only: bool,
    }

    pub struct Registration {
        /// A member's id, external id or email.
        pub owner: Option<String>,
        pub space: Option<SpaceKey>,
    }

    pub struct Question {
        /// A member's id, external id or email.
        pub subject: String,
        pub permission: String,
        /// `TYPE:ID`, such as `agent:builder` or `note:42`. The default is the space, or else the organization.
        pub resource: Option<String>,
        pub space: Option<String>,
        /// The resource's owner, unless it is registered.
        pub owner: Option<String>,
    }

    pub struct ReviewDecision {
        #[serde(default)]
        pub members: Vec<MemberId>,
        /// Instead of `members`: all who have no decision yet.
        #[serde(default)]
        pub rest: bool,
        pub decision: Verdict,
        /// For `change`. `null` is Unset.
        #[serde(default, deserialize_with = "sent")]
        pub role: Option<Option<RoleKey>>,
        /// For `change`.
        #[serde(default)]
        pub drop_grants: bool,
    }

    pub struct NewLogin {
        /// What the token will be called.
        pub name: String,
    }

    pub struct LoginApproval {
        pub code: String,
        /// Without one, the token is instance-wide.
        pub org: Option<OrgKey>,
    }

    pub struct LoginClaim {
        pub secret: String,
    }

    pub struct KeyClaim {
        pub claim_secret: String,
    }

    pub struct NewToken {
        pub name: String,
        /// Permission keys. For a personal token, `*` or an empty list is all that the holder has.
        pub scopes: Vec<PermissionKey>,
        pub expires_at: Option<Timestamp>,
    }

    pub struct NewKey {
        pub name: String,
        pub expires_at: Option<Timestamp>,
        /// Revoke the agent's other keys in the same step.
        #[serde(default)]
        pub rotate: bool,
    }
}

#[derive(Clone, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
#[serde(untagged, expecting = "expected a text or a list of texts")]
pub enum Capabilities {
    Text(String),
    List(Vec<String>),
}

queries! {
    pub struct Paging {
        /// 1 to 500. The default is 50.
        pub limit: Option<usize>,
        pub cursor: Option<String>,
    }

    pub struct Search {
        pub q: Option<String>,
        pub limit: Option<usize>,
        pub cursor: Option<String>,
    }

    pub struct NameSearch {
        /// Part of a name.
        pub q: Option<String>,
    }

    pub struct AccessQuery {
        /// What they hold in this space, rather than in the organization.
        pub space: Option<SpaceKey>,
    }

    pub struct RuntimeQuery {
        /// Tools with commas between them. Only these are answered, so the list can only narrow.
        pub allow_tools: Option<String>,
    }

    pub struct Reassignment {
        /// The role that holders move to, or `-` for none.
        pub reassign_to: Option<RoleKey>,
    }

    pub struct MemberQuery {
        /// Part of a name or an email, or a whole id or external id.
        pub q: Option<String>,
        /// A role's key, or `-` for Unset.
        pub role: Option<RoleKey>,
        /// Archived members are listed only when asked for.
        pub status: Option<Status>,
        pub kind: Option<Kind>,
        pub limit: Option<usize>,
        pub cursor: Option<String>,
    }

    pub struct RequestQuery {
        pub status: Option<RequestStatus>,
        pub kind: Option<Kind>,
        pub limit: Option<usize>,
        pub cursor: Option<String>,
    }

    pub struct AuditQuery {
        /// The id of a member, an account or a token.
        pub actor: Option<String>,
        /// The id or key of what was changed.
        pub target: Option<String>,
        /// An action such as `member.updated`, or a subject such as `member`.
        pub action: Option<String>,
        pub since: Option<Timestamp>,
        pub until: Option<Timestamp>,
        pub limit: Option<usize>,
        pub cursor: Option<String>,
    }

    pub struct ReviewQuery {
        pub flagged: Option<bool>,
        pub decided: Option<bool>,
        pub limit: Option<usize>,
        pub cursor: Option<String>,
    }

    pub struct ImportOptions {
        /// Only answer with the rows.
        pub dry_run: Option<bool>,
        /// For a file that is neither UTF-8 nor UTF-16, such as `windows-1250`. Without it, Usher guesses and says so.
        pub encoding: Option<String>,
    }

    pub struct WhoQuery {
        pub permission: String,
        /// `TYPE:ID`.
        pub resource: Option<String>,
        pub space: Option<String>,
        pub owner: Option<String>,
        pub limit: Option<usize>,
        pub cursor: Option<String>,
    }

    pub struct PackOptions {
        /// Only answer with the plan.
        pub dry_run: Option<bool>,
        /// Drop what the pack leaves out.
        pub replace: Option<bool>,
        /// Refuse if a role has changed since the plan of this version.
        pub version: Option<i64>,
    }
}

/// The key that stands for Unset where a role is named in an address.
pub const UNSET: &str = "-";

impl NewRole {
    pub fn spec(&self) -> RoleSpec {
        let Self {
            name,
            description,
            level,
            base,
            permissions,
            remove,
            limits,
            lower_only,
            every_space,
            skills,
            tools,
            ..
        } = self.clone();
        let aliases = Vec::new();
        RoleSpec {
            name,
            description,
            level,
            base,
            permissions,
            remove,
            limits,
            lower_only,
            every_space,
            aliases,
            skills,
            tools,
        }
    }
}

impl RolePatch {
    pub fn applied_to(self, old: RoleSpec) -> RoleSpec {
        let permissions = self.permissions.unwrap_or_else(|| old.permissions.clone());
        // A permission that leaves the list takes its limit along.
        let is_dropped = |key: &PermissionKey| old.permissions.contains(key) && !permissions.contains(key);
        let kept_limits = old.limits.into_iter().filter(|(key, _)| !is_dropped(key)).collect();
        RoleSpec {
            name: self.name.unwrap_or(old.name),
            description: self.description.unwrap_or(old.description),
            level: self.level.unwrap_or(old.level),
            base: self.base.unwrap_or(old.base),
            limits: self.limits.unwrap_or(kept_limits),
            permissions,
            remove: self.remove.unwrap_or(old.remove),
            lower_only: self.lower_only.unwrap_or(old.lower_only),
            every_space: self.every_space.unwrap_or(old.every_space),
            aliases: old.aliases,
            skills: self.skills.unwrap_or(old.skills),
            tools: self.tools.unwrap_or(old.tools),
        }
    }

    pub fn touches_bindings(&self) -> bool {
        self.skills.is_some() || self.tools.is_some()
    }

    pub fn touches_definition(&self) -> bool {
        self.name.is_some()
            || self.description.is_some()
            || self.level.is_some()
            || self.base.is_some()
            || self.permissions.is_some()
            || self.remove.is_some()
            || self.limits.is_some()
            || self.lower_only.is_some()
            || self.every_space.is_some()
            || self.archived.is_some()
    }
}
