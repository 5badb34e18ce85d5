//! `usher role`.

use anyhow::Result;
use clap::{Args, Subcommand};
use serde_json::{Value, json};

use super::{
    client::{Client, encode, with_query},
    values::{self, clearable},
};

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
    Create(Fields),
    /// Change a custom role, or the skills and tools of any role. A list that is given replaces the present one
    Update(Fields),
    /// Delete a custom role
    Delete {
        #[command(flatten)]
        role: Named,
        /// Move its holders to this role, or with - to none
        #[arg(long, value_name = "ROLE")]
        reassign_to: Option<String>,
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
    key: String,
    #[command(flatten)]
    scope: Scope,
}

#[derive(Args)]
pub struct Fields {
    #[command(flatten)]
    role: Named,
    #[arg(long)]
    name: Option<String>,
    #[arg(long)]
    description: Option<String>,
    #[arg(long)]
    level: Option<u32>,
    #[arg(long, value_name = "ROLE", value_parser = clearable)]
    base: Option<String>,
    /// A permission, with any of these after commas: own, rank, subtree=MEMBER, member=MEMBER, space=KEY
    #[arg(long, num_args = 0..)]
    permission: Option<Vec<String>>,
    /// A permission of the base to leave out
    #[arg(long, value_name = "PERMISSION", num_args = 0..)]
    remove: Option<Vec<String>>,
    #[arg(long)]
    lower_only: Option<bool>,
    #[arg(long, value_name = "SPACE_ROLE", value_parser = clearable)]
    every_space: Option<String>,
    #[arg(long, value_delimiter = ',', num_args = 0..)]
    skills: Option<Vec<String>>,
    #[arg(long, value_delimiter = ',', num_args = 0..)]
    tools: Option<Vec<String>>,
    #[arg(long)]
    archived: Option<bool>,
}

impl Scope {
    fn path(&self) -> &'static str {
        if self.space_role { "O/space-roles" } else { "O/roles" }
    }
}

impl Named {
    fn path(&self) -> String {
        format!("{}/{}", self.scope.path(), encode(&self.key))
    }
}

impl Fields {
    fn body(&self, client: &Client) -> Result<Value> {
        let mut body = json!({
            "name": self.name, "description": self.description, "level": self.level, "base": self.base, "remove": self.remove,
            "lower_only": self.lower_only, "every_space": self.every_space, "skills": self.skills, "tools": self.tools,
            "archived": self.archived,
        });
        if let Some(typed) = &self.permission {
            let entries = values::grants(client, typed)?;
            anyhow::ensure!(
                entries.iter().all(|it| it["expires_at"].is_null()),
                "a role's permission has no end date. Give it as a grant"
            );
            body["permissions"] = entries.iter().map(|entry| entry["permission"].clone()).collect();
            body["limits"] = Value::Object(
                entries
                    .iter()
                    .filter_map(|it| Some((it["permission"].as_str()?.to_owned(), it.get("limit")?.clone())))
                    .collect(),
            );
        }
        Ok(body)
    }
}

impl Command {
    pub fn run(self, client: &Client) -> Result<()> {
        match self {
            Self::List(scope) => client.list(&client.all(scope.path())?, "key name level built_in archived holders"),
            Self::Permissions => {
                let flat = |mut it: Value| json!({ "key": it["key"].take(), "description": it["definition"]["description"].take(), "scopes": it["definition"]["scopes"].take() });
                client.list(
                    &client.all("O/permissions")?.into_iter().map(flat).collect::<Vec<_>>(),
                    "key scopes description",
                )
            }
            Self::Show(role) => client.show(&client.ask(&format!("GET {}", role.path()))?, ROLE),
            Self::Create(fields) => {
                let (mut body, key) = (fields.body(client)?, &fields.role.key);
                (body["key"], body["name"]) = (json!(key), json!(fields.name.as_ref().unwrap_or(key)));
                client.show(&client.call(&format!("POST {}", fields.role.scope.path()), body)?, ROLE)
            }
            Self::Update(fields) => {
                client.show(&client.call(&format!("PATCH {}", fields.role.path()), fields.body(client)?)?, ROLE)
            }
            Self::Delete { role, reassign_to } => client.delete(
                &with_query(&role.path(), &json!({ "reassign_to": reassign_to })),
                &format!("Delete the role {}?", role.key),
            ),
        }
    }
}
