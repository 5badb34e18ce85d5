//! `usher org`.

use std::path::PathBuf;

use usher_domain::PackFile;

use super::prelude::*;

const ORG: &str = "key name pack members";

/// List, create and change organizations
#[derive(Subcommand)]
#[command(
    after_help = "Examples:\n  usher org create acme --name Acme --pack studio\n  usher org transfer ann@example.com"
)]
pub enum Command {
    /// List those that you can open
    List,
    /// Show the current one
    Show,
    /// Show what needs attention, and how many have each role
    Overview,
    /// Create one (for instance admins)
    Create {
        /// Left out, it is made from the name
        #[arg(required_unless_present = "name")]
        key: Option<String>,
        #[arg(long)]
        name: Option<String>,
        /// A shipped pack: see `usher pack list`
        #[arg(long)]
        pack: Option<String>,
        /// A pack of your own
        #[arg(long, value_name = "FILE", conflicts_with = "pack")]
        pack_file: Option<PathBuf>,
        /// Make someone else the owner, and print their invite
        #[arg(long, requires = "owner_name")]
        owner_email: Option<String>,
        #[arg(long, requires = "owner_email")]
        owner_name: Option<String>,
    },
    /// Change its name
    Rename { name: String },
    /// Show or change what members need to sign in (for owners)
    Require {
        #[arg(long, value_name = "BOOL")]
        second_factor: Option<bool>,
        #[arg(long, value_name = "BOOL")]
        sso: Option<bool>,
    },
    /// Make a member the owner
    Transfer { member: String },
    /// Delete it. An instance admin can restore it for 30 days
    Delete,
    /// List the deleted ones that can be restored (for instance admins)
    Deleted,
    /// Open a deleted one again (for instance admins)
    Restore {
        key: String,
        /// The account that becomes an owner. Needed only if no owner can sign in any more
        #[arg(long, value_name = "EMAIL")]
        owner: Option<String>,
    },
    /// Remove a deleted one's members and audit log for good (for instance admins)
    Purge { key: String },
    /// List the keys of purged ones, which no new one can have (for instance admins)
    Reserved,
    /// Let a new one have a reserved key (for instance admins)
    Release { key: String },
}

impl Command {
    pub fn run(self, client: &Client) -> Result<()> {
        let route = || client.org().map(|org| routes::Org { org });
        match self {
            Self::List => client.list(&client.all(routes::Orgs {})?, ORG),
            Self::Show => client.show(&client.ask(Get, route()?)?, ORG),
            Self::Overview => {
                let all = client.ask(Get, routes::Overview { org: client.org()? })?;
                client.show(
                    &all,
                    "waiting_requests waiting_access_requests idle_members has_single_owner review_is_due",
                )?;
                output::parts(
                    client,
                    &all,
                    &[("ending", "at what"), ("without_sponsor", "what agent"), ("roles", "name members")],
                )
            }
            Self::Create { key, name, pack, pack_file, owner_email, owner_name } => {
                let pack_toml = pack_file
                    .map(|path| Ok::<_, anyhow::Error>(PackFile::decode(&values::file(&path)?)?))
                    .transpose()?;
                let owner = owner_email.zip(owner_name).map(|(email, name)| FirstOwner { name, email });
                let name = name.or(key.clone()).unwrap_or_default();
                let new = NewOrg { name, key: key.map(Into::into), pack, pack_toml, owner };
                let created = client.call(Post, routes::Orgs {}, &new)?;
                match created.get("owner_invite").filter(|_| !client.options.json) {
                    Some(invite) => client.show_secret(invite, |link: Link| link.url),
                    None => client.show(&created, ORG),
                }
            }
            Self::Rename { name } => client.show(&client.call(Patch, route()?, &Rename { name: Some(name) })?, ORG),
            Self::Require { second_factor, sso } => {
                let patch = OrgPatch { name: None, require_second_factor: second_factor, require_sso: sso };
                client.show(&client.call(Patch, route()?, &patch)?, "key require_second_factor require_sso")
            }
            Self::Transfer { member } => {
                let transfer = Transfer { member: client.member(&member)? };
                let org = client.org()?;
                let question = format!("Transfer {org} to {member}? Only they can undo it.");
                client.done(
                    &client.change(Post, routes::Transfer { org }, &transfer, Some(&question))?,
                    "Ownership is transferred.",
                )
            }
            Self::Delete => {
                let question = format!("Delete {}? Only an instance admin can restore it, for 30 days.", client.org()?);
                client.delete(route()?, &question)
            }
            Self::Deleted => client.list(&client.all(routes::DeletedOrgs {})?, "key name deleted_at purge_at"),
            Self::Restore { key, owner } => {
                client.show(&client.call(Post, routes::OrgRestore { org: key.into() }, &RestoreOrg { owner })?, ORG)
            }
            Self::Purge { key } => {
                let question = format!("Purge {key}, with its members and audit log? This cannot be undone.");
                client.delete(routes::DeletedOrg { org: key.into() }, &question)
            }
            Self::Reserved => client.list(&client.all(routes::ReservedKeys {})?, "key name deleted_at"),
            Self::Release { key } => {
                let question = format!("Release {key}? Its next organization gets what applications keep under it.");
                client.delete(routes::ReservedKey { org: key.into() }, &question)
            }
        }
    }
}
