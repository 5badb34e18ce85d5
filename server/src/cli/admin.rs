//! `usher admin`.

use anyhow::{Context, Result};
use clap::Subcommand;
use serde_json::{Value, json};
use usher_domain::text;

use super::{
    client::{Client, encode, with_query},
    output::items,
    values::clearable,
};

const ACCOUNT: &str = "id email name instance_admin disabled orgs";

/// For instance admins
#[derive(Subcommand)]
pub enum Command {
    #[command(subcommand)]
    User(User),
}

/// Accounts. USER is an id or an email
#[derive(Subcommand)]
#[command(
    after_help = "Examples:\n  usher admin user promote ann@example.com\n  usher admin user org-access ann@example.com --org acme --role viewer"
)]
pub enum User {
    /// List them by email
    List { search: Option<String> },
    /// Make one an instance admin
    Promote { user: String },
    /// Make one no longer an instance admin
    Demote { user: String },
    /// Sign one out, and let it hold nothing
    Disable { user: String },
    /// Undo disable
    Enable { user: String },
    /// Change the email that one signs in with
    SetEmail { user: String, email: String },
    /// Print a link that sets a new password
    ResetLink { user: String },
    /// List one's organizations, or change its membership of the one in --org
    #[command(visible_alias = "company-access")]
    OrgAccess {
        user: String,
        /// Give this role, or with - a membership without one
        #[arg(long, value_parser = clearable)]
        role: Option<String>,
        /// End the membership
        #[arg(long, conflicts_with = "role")]
        remove: bool,
    },
}

fn path(client: &Client, user: &str) -> Result<String> {
    if !user.contains('@') {
        return Ok(format!("/admin/users/{}", encode(user)));
    }
    let found = client.all(&format!("/admin/users?q={}", encode(user)))?;
    let id = found.iter().find(|it| it["email"] == text::fold_email(user)).and_then(|it| it["id"].as_str());
    id.map(|id| format!("/admin/users/{}", encode(id)))
        .with_context(|| format!("no account has the email {user}. See `usher admin user list`"))
}

impl Command {
    pub fn run(self, client: &Client) -> Result<()> {
        let Self::User(command) = self;
        let change = |user: &str, patch: Value| {
            client.show(&client.call(&format!("PATCH {}", path(client, user)?), patch)?, ACCOUNT)
        };
        match command {
            User::List { search } => {
                client.list(&client.all(&with_query("/admin/users", &json!({ "q": search })))?, ACCOUNT)
            }
            User::Promote { user } => change(&user, json!({ "instance_admin": true })),
            User::Demote { user } => change(&user, json!({ "instance_admin": false })),
            User::Disable { user } => change(&user, json!({ "disabled": true })),
            User::Enable { user } => change(&user, json!({ "disabled": false })),
            User::SetEmail { user, email } => change(&user, json!({ "email": email })),
            User::ResetLink { user } => {
                client.show_secret(&client.ask(&format!("POST {}/reset-link", path(client, &user)?))?, "url")
            }
            User::OrgAccess { user, role, remove } => {
                let account = path(client, &user)?;
                if role.is_none() && !remove {
                    return client.list(items(&client.ask(&format!("GET {account}"))?["orgs"]), "key name role status");
                }
                let (org, membership) = client.org().map(|org| (org, format!("{account}/orgs/{org}")))?;
                match role {
                    Some(role) => client.show(
                        &client.call(&format!("PUT {membership}"), json!({ "role": role }))?,
                        "id name role status",
                    ),
                    None => client.delete(&membership, &format!("End {user}'s membership of {org}?")),
                }
            }
        }
    }
}
