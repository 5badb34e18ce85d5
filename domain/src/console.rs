//! The permissions that Usher's own operations declare. They open every catalog, in this order.

use serde::{Deserialize, Serialize};

use crate::ids::PermissionKey;

macro_rules! console_permissions {
    ($($name:ident = $key:literal, $description:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        pub enum Console {
            $(#[serde(rename = $key)] $name),*
        }

        impl Console {
            pub const ALL: &[Self] = &[$(Self::$name),*];

            pub const fn key(self) -> &'static str {
                match self {
                    $(Self::$name => $key),*
                }
            }

            pub const fn description(self) -> &'static str {
                match self {
                    $(Self::$name => $description),*
                }
            }
        }
    };
}

console_permissions! {
    Profile = "console:self", "See their own profile and access";
    OrgView = "console:org.view", "See the organization and its roles";
    TokensView = "console:tokens.view", "See their own tokens";
    TokensManage = "console:tokens.manage", "Create and revoke their own tokens";
    OrgEdit = "console:org.edit", "Change the organization's settings";
    OrgDelete = "console:org.delete", "Delete the organization";
    OrgTransfer = "console:org.transfer", "Transfer ownership";
    MembersView = "console:members.view", "See the list of members";
    MembersManage = "console:members.manage", "Add members and change their roles and grants";
    MembersRemove = "console:members.remove", "Suspend, reactivate and archive members";
    InvitesManage = "console:invites.manage", "Create and revoke invites";
    JoinsDecide = "console:joins.decide", "Approve and reject join requests";
    RolesManage = "console:roles.manage", "Create and edit custom roles";
    SkillsManage = "console:skills.manage", "Bind skills and tools to roles and agents";
    AgentsManage = "console:agents.manage", "Add agents and issue their keys";
    SpacesCreate = "console:spaces.create", "Create spaces";
    SpaceView = "console:space.view", "See a space and its members";
    SpaceEdit = "console:space.edit", "Rename a space";
    SpaceDelete = "console:space.delete", "Delete a space";
    SpaceMembers = "console:space.members", "Add and remove a space's members";
    OrgTokensManage = "console:org_tokens.manage", "Create and revoke organization tokens";
    AuditView = "console:audit.view", "See the history of changes";
    DecisionsAsk = "console:decisions.ask", "Ask what others may do";
    ResourcesManage = "console:resources.manage", "Register the application's resources";
    IntegrationsManage = "console:integrations.manage", "Connect applications and webhooks";
}

impl Console {
    pub const PREFIX: &str = "console:";

    /// Its place in every catalog.
    pub(crate) const fn index(self) -> usize {
        self as usize
    }

    /// Every active member holds these. They matter only as the scopes of a token.
    pub const fn is_baseline(self) -> bool {
        matches!(self, Self::Profile | Self::OrgView | Self::TokensView | Self::TokensManage)
    }

    pub(crate) const fn is_about_a_space(self) -> bool {
        matches!(self, Self::SpaceView | Self::SpaceEdit | Self::SpaceDelete | Self::SpaceMembers)
    }

    pub fn from_key(key: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|permission| permission.key() == key)
    }
}

impl From<Console> for PermissionKey {
    fn from(permission: Console) -> Self {
        permission.key().into()
    }
}

/// With one of these, a lower role could give roles without the giver's bound.
pub(crate) const KEPT_BY_LOWER_ONLY: [Console; 3] =
    [Console::MembersManage, Console::InvitesManage, Console::RolesManage];
