//! `usher admin`.

use anyhow::Context;
use usher_domain::{AccountId, text};

use super::prelude::*;

const ACCOUNT: &str = "id email vouched_by name instance_admin disabled has_second_factor orgs";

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
    /// Remove one's authenticator app, passkeys, recovery codes and providers
    ResetFactors { user: String },
    /// List what signs one in
    WaysIn {
        user: String,
        /// Remove the one with this id
        #[arg(long, value_name = "ID")]
        remove: Option<String>,
    },
    /// Delete one for good, and archive its memberships
    Erase { user: String },
    /// List one's organizations, or change its membership of the one in --org
    #[command(visible_alias = "company-access")]
    OrgAccess {
        user: String,
        /// Give this role, or with - a membership without one
        #[arg(long)]
        role: Option<Clearable<RoleKey>>,
        /// End the membership
        #[arg(long, conflicts_with = "role")]
        remove: bool,
    },
}

fn search(client: &Client, q: Option<String>) -> Result<Vec<serde_json::Value>> {
    client.all(Path::from(routes::Accounts {}).with(&Search { q, ..Search::default() })?)
}

fn id_of(client: &Client, user: &str) -> Result<AccountId> {
    if !user.contains('@') {
        return Ok(user.into());
    }
    let found: Vec<AccountView> = client.records(&search(client, Some(user.to_owned()))?)?;
    let alike = found.iter().filter(|it| text::fold_email(&it.email) == text::fold_email(user));
    let meant = text::meant_email(user, alike.map(|it| (it.email.as_str(), it)));
    let meant = meant.with_context(|| format!("no account has the email {user}. See `usher admin user list`"))?;
    let ids = Vec::from_iter(found.iter().filter(|it| it.email == meant.email).map(|it| &it.id));
    anyhow::ensure!(ids.len() == 1, "several accounts have the email {user}: {}. Give the id of one", text::list(ids));
    Ok(meant.id.clone())
}

impl Command {
    pub fn run(self, client: &Client) -> Result<()> {
        let Self::User(command) = self;
        let change = |user: &str, patch: AccountPatch| {
            client.show(&client.call(Patch, routes::Account { id: id_of(client, user)? }, &patch)?, ACCOUNT)
        };
        let rest = AccountPatch::default();
        match command {
            User::List { search: q } => client.list(&search(client, q)?, ACCOUNT),
            User::Promote { user } => change(&user, AccountPatch { instance_admin: Some(true), ..rest }),
            User::Demote { user } => change(&user, AccountPatch { instance_admin: Some(false), ..rest }),
            User::Disable { user } => change(&user, AccountPatch { disabled: Some(true), ..rest }),
            User::Enable { user } => change(&user, AccountPatch { disabled: Some(false), ..rest }),
            User::SetEmail { user, email } => change(&user, AccountPatch { email: Some(email), ..rest }),
            User::ResetLink { user } => {
                let link = client.ask(Post, routes::ResetLink { id: id_of(client, &user)? })?;
                client.show_secret(&link, |link: Link| link.url)
            }
            User::ResetFactors { user } => client.delete(
                routes::AccountFactors { id: id_of(client, &user)? },
                &format!("Remove {user}'s second factors and providers?"),
            ),
            User::WaysIn { user, remove: None } => {
                let account = client.ask(Get, routes::Account { id: id_of(client, &user)? })?;
                client.list(output::items(&account["ways_in"]), "id kind name detail last_used_at")
            }
            User::WaysIn { user, remove: Some(credential) } => client.delete(
                routes::AccountCredential { id: id_of(client, &user)?, credential },
                &format!("Remove this way in, and sign {user} out everywhere?"),
            ),
            User::Erase { user } => client
                .delete(routes::Account { id: id_of(client, &user)? }, &format!("Erase {user}'s account for good?")),
            User::OrgAccess { user, role, remove } => {
                let id = id_of(client, &user)?;
                if role.is_none() && !remove {
                    let account = client.ask(Get, routes::Account { id })?;
                    return client.list(output::items(&account["orgs"]), "key name role status");
                }
                let membership = routes::AccountInOrg { id, org: client.org()? };
                match sent(role) {
                    Some(role) => {
                        client.show(&client.change(Put, membership, &OrgAccess { role }, None)?, "id name role status")
                    }
                    None => client.done(
                        &client.change(
                            Delete,
                            membership,
                            &(),
                            Some(&format!("End {user}'s membership of {}?", client.org()?)),
                        )?,
                        "Done.",
                    ),
                }
            }
        }
    }
}
