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
    /// Delete it, with its members and audit log
    Delete,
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
                let key = key.unwrap_or_default();
                let new = NewOrg { name: name.unwrap_or(key.clone()), key: key.into(), pack, pack_toml, owner };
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
                let (transfer, org) = (Transfer { member: client.member(&member)? }, client.org()?);
                client.confirm(&format!("Transfer {org} to {member}? Only they can undo it."))?;
                client.done(&client.call(Post, routes::Transfer { org }, &transfer)?, "Ownership is transferred.")
            }
            Self::Delete => client.delete(route()?, &format!("Delete {} for good?", client.org()?)),
        }
    }
}
