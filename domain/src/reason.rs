//! Why a decision came out as it did. A reason borrows from the organization, so deciding allocates no text.

use serde::{Deserialize, Serialize};

use crate::{
    ids::{MemberId, PermissionKey},
    limit::Limit,
    role::Role,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Source {
    Role,
    Grant,
    SpaceRole,
    Membership,
    InstanceAdmin,
    Token,
}

#[derive(Clone, Copy, Debug)]
pub enum Reason<'a> {
    /// `via` is the entry that gives the permission: itself, or one that implies it.
    Held {
        source: Source,
        role: Option<&'a Role>,
        via: &'a PermissionKey,
        limit: Option<&'a Limit>,
    },
    ToolBound,
    ToolNotBound,
    UnknownSubject,
    UnknownPermission,
    UnknownSpace,
    /// The same as [`Self::UnknownSpace`], for a caller from whom a space may be hidden.
    HiddenSpace,
    /// The answer depends on the record's space, and nothing says which that is.
    SpaceUnknown,
    /// The registry's facts would allow it, and the request's would not.
    RegistryDisagrees,
    UnknownOrg,
    Inactive,
    /// The subject is an access token of another application than the one that asks.
    WrongAudience,
    OutsideScopes,
    OutsideLimit(&'a Limit),
    /// A space role would give it, but organization access lacks what it needs.
    Capped {
        role: &'a Role,
        needs: &'a PermissionKey,
    },
    MembersOnly,
    NotHeld,
}

impl Reason<'_> {
    pub fn allows(&self) -> bool {
        matches!(self, Self::Held { .. } | Self::ToolBound)
    }

    /// A stable word for programs.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Held { source: Source::Role, .. } => "role",
            Self::Held { source: Source::Grant, .. } => "grant",
            Self::Held { source: Source::SpaceRole, .. } => "space_role",
            Self::Held { source: Source::Membership, .. } => "membership",
            Self::Held { source: Source::InstanceAdmin, .. } => "instance_admin",
            Self::Held { source: Source::Token, .. } => "token",
            Self::ToolBound => "tool_bound",
            Self::ToolNotBound => "tool_not_bound",
            Self::UnknownSubject => "unknown_subject",
            Self::UnknownPermission => "unknown_permission",
            Self::UnknownSpace | Self::HiddenSpace => "unknown_space",
            Self::SpaceUnknown => "space_unknown",
            Self::RegistryDisagrees => "registry_disagrees",
            Self::UnknownOrg => "unknown_org",
            Self::Inactive => "inactive",
            Self::WrongAudience => "wrong_audience",
            Self::OutsideScopes => "outside_scopes",
            Self::OutsideLimit(_) => "outside_limit",
            Self::Capped { .. } => "capped",
            Self::MembersOnly => "members_only",
            Self::NotHeld => "not_held",
        }
    }

    /// A sentence for people.
    pub fn explain(&self, permission: &str, name_of: &dyn Fn(&MemberId) -> String) -> String {
        match *self {
            Self::Held { source, role, via, limit } => {
                let role = role.map_or_else(String::new, |role| format!("{} (`{}`)", role.name, role.key));
                let giver = match source {
                    Source::Role => format!("The role {role}"),
                    Source::SpaceRole => format!("The space role {role}"),
                    Source::Grant => "A grant".to_owned(),
                    Source::Membership => "Being an active member".to_owned(),
                    Source::InstanceAdmin => "Being an instance admin".to_owned(),
                    Source::Token => "The token's stamp".to_owned(),
                };
                let through = if via.as_str() == permission { String::new() } else { format!(" through `{via}`") };
                let limit = limit.map_or_else(String::new, |limit| format!(", {}", limit.describe(name_of, &ToString::to_string)));
                format!("{giver} gives `{permission}`{through}{limit}.")
            }
            Self::ToolBound => "The tool is bound to the member or their role.".to_owned(),
            Self::ToolNotBound => "The tool is bound to neither the member nor their role.".to_owned(),
            Self::UnknownSubject => "The subject is not a member of this organization.".to_owned(),
            Self::UnknownPermission => "This organization has no such permission.".to_owned(),
            Self::UnknownSpace => "This organization has no such space.".to_owned(),
            Self::HiddenSpace => "There is no such space, or you have no role in it.".to_owned(),
            Self::SpaceUnknown => format!(
                "`{permission}` depends on the record's space, and none is named. Register the record or send its \
                 `space`. For a record of the whole organization, send `space: null`, or `--space -` on the command line."
            ),
            Self::RegistryDisagrees => {
                "It would be allowed as registered, but not as the request describes it. Correct whichever is out of date."
                    .to_owned()
            }
            Self::UnknownOrg => "The resource is not this organization.".to_owned(),
            Self::Inactive => "The subject is suspended, archived, disabled or past their end date.".to_owned(),
            Self::WrongAudience => "The access token is not for the application that asks. Give the asking token its \
                                    `application`, or send that client id as `context.audience`."
                .to_owned(),
            Self::OutsideScopes => format!("The token's scopes do not include `{permission}`."),
            Self::OutsideLimit(limit) => format!("`{permission}` is held {}.", limit.describe(name_of, &ToString::to_string)),
            Self::Capped { role, needs } => {
                format!(
                    "The space role {} gives it only to someone whose organization access has `{needs}`.",
                    role.name
                )
            }
            Self::MembersOnly => format!("In a space, `{permission}` comes only from a space role there."),
            Self::NotHeld => format!("No role or grant gives `{permission}`."),
        }
    }
}
