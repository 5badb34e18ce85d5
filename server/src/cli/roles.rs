//! `usher role`.

use anyhow::ensure;
use serde_json::json;
use usher_domain::PermissionKey;

use super::prelude::*;

const ROLE: &str = "key name description level base permissions remove limits lower_only every_space skills tools built_in archived holders";

/// List roles, and define custom ones
#[derive(Subcommand)]
#[command(
    after_help = "Examples:\n  usher role create releaser --name Releaser --base operator --permission pipelines:write\n  usher role delete releaser --reassign-to operator"
)]
pub enum Command {
    /// List them, highest first
    List(Scope),
    /// List the permissions that roles can have
    Permissions,
    /// Show one
    Show(Named),
    /// Create a custom role
    Create {
        /// Left out, it is made from the name
        #[arg(required_unless_present = "name")]
        key: Option<RoleKey>,
        #[command(flatten)]
        scope: Scope,
        #[command(flatten)]
        fields: Fields,
    },
    /// Change a custom role, or the skills and tools of any role. A list that is given replaces the present one
    Update {
        #[command(flatten)]
        role: Named,
        #[command(flatten)]
        fields: Fields,
    },
    /// Delete a custom role
    Delete {
        #[command(flatten)]
        role: Named,
        /// Move its holders to this role, or with - to none
        #[arg(long, value_name = "ROLE")]
        reassign_to: Option<RoleKey>,
    },
}

#[derive(Args)]
pub struct Scope {
    /// A role of spaces, rather than of the organization
    #[arg(long)]
    space_role: bool,
}

#[derive(Args)]
pub struct Named {
    key: RoleKey,
    #[command(flatten)]
    scope: Scope,
}

#[derive(Args)]
pub struct Fields {
    #[arg(long)]
    name: Option<String>,
    #[arg(long)]
    description: Option<String>,
    /// A new role that leaves it out copies its base's
    #[arg(long)]
    level: Option<u32>,
    #[arg(long, value_name = "ROLE")]
    base: Option<Clearable<RoleKey>>,
    /// A permission, with any of these after commas: own, rank, subtree=MEMBER, member=MEMBER, space=KEY
    #[arg(long, num_args = 0..)]
    permission: Option<Vec<String>>,
    /// A permission of the base to leave out
    #[arg(long, value_name = "PERMISSION", num_args = 0..)]
    remove: Option<Vec<PermissionKey>>,
    #[arg(long)]
    lower_only: Option<bool>,
    /// A space role that its holders have in every space. It is never taken from the base
    #[arg(long, value_name = "SPACE_ROLE")]
    every_space: Option<Clearable<RoleKey>>,
    #[arg(long, value_delimiter = ',', num_args = 0..)]
    skills: Option<Vec<String>>,
    #[arg(long, value_delimiter = ',', num_args = 0..)]
    tools: Option<Vec<String>>,
    #[arg(long)]
    archived: Option<bool>,
}

impl Scope {
    fn path(&self, client: &Client) -> Result<Path> {
        let org = client.org()?;
        Ok(if self.space_role { routes::SpaceRoles { org }.into() } else { routes::Roles { org }.into() })
    }
}

impl Named {
    fn path(&self, client: &Client) -> Result<Path> {
        let org = client.org()?;
        let role = self.key.clone();
        Ok(if self.scope.space_role {
            routes::SpaceRole { org, role }.into()
        } else {
            routes::Role { org, role }.into()
        })
    }
}

impl Fields {
    fn patch(self, client: &Client) -> Result<RolePatch> {
        let entries = self.permission.map(|typed| values::grants(client, &typed)).transpose()?;
        ensure!(
            entries.iter().flatten().all(|entry| entry.expires_at.is_none()),
            "a role's permission has no end date. Give it as a grant"
        );
        Ok(RolePatch {
            name: self.name,
            description: self.description,
            level: self.level,
            base: sent(self.base),
            permissions: entries.as_ref().map(|entries| entries.iter().map(|it| it.permission.clone()).collect()),
            remove: self.remove,
            limits: entries
                .map(|entries| entries.into_iter().filter_map(|it| Some((it.permission, it.limit?))).collect()),
            lower_only: self.lower_only,
            every_space: sent(self.every_space),
            skills: self.skills.map(FromIterator::from_iter),
            tools: self.tools.map(FromIterator::from_iter),
            archived: self.archived,
            version: None,
        })
    }

    fn new_role(self, key: Option<RoleKey>, client: &Client) -> Result<NewRole> {
        let given = self.patch(client)?;
        Ok(NewRole {
            name: given.name.or(key.as_ref().map(ToString::to_string)).unwrap_or_default(),
            key,
            description: given.description.unwrap_or_default(),
            level: given.level,
            base: given.base.flatten(),
            permissions: given.permissions.unwrap_or_default(),
            remove: given.remove.unwrap_or_default(),
            limits: given.limits.unwrap_or_default(),
            lower_only: given.lower_only.unwrap_or_default(),
            every_space: given.every_space.flatten(),
            skills: given.skills.unwrap_or_default(),
            tools: given.tools.unwrap_or_default(),
            archived: given.archived.unwrap_or_default(),
        })
    }
}

impl Command {
    pub fn run(self, client: &Client) -> Result<()> {
        match self {
            Self::List(scope) => {
                client.list(&client.all(scope.path(client)?)?, "key name level built_in archived holders")
            }
            Self::Permissions => {
                let permissions = client.records(&client.all(routes::Permissions { org: client.org()? })?)?;
                let row = |PermissionView { key, definition }| json!({ "key": key, "description": definition.description, "scopes": definition.scopes });
                client.list(&permissions.into_iter().map(row).collect::<Vec<_>>(), "key scopes description")
            }
            Self::Show(role) => client.show(&client.ask(Get, role.path(client)?)?, ROLE),
            Self::Create { key, scope, fields } => {
                client.show(&client.change(Post, scope.path(client)?, &fields.new_role(key, client)?, None)?, ROLE)
            }
            Self::Update { role, fields } => {
                client.show(&client.change(Patch, role.path(client)?, &fields.patch(client)?, None)?, ROLE)
            }
            Self::Delete { role, reassign_to } => {
                let path = role.path(client)?.with(&Reassignment { reassign_to })?;
                client
                    .done(&client.change(Delete, path, &(), Some(&format!("Delete the role {}?", role.key)))?, "Done.")
            }
        }
    }
}
