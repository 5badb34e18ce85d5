//! `usher org`, `usher pack` and `usher space`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Subcommand;
use serde_json::{Value, json};
use usher_domain::PackFile;

use super::{
    client::{Client, encode, with_query},
    output::{self, items, text},
    values,
};

const ORG: &str = "key name pack members";
const SPACE: &str = "key name own_role members";

/// List, create and change organizations
#[derive(Subcommand)]
#[command(
    after_help = "Examples:\n  usher org create acme --name Acme --pack studio\n  usher org transfer ann@example.com"
)]
pub enum Org {
    /// List those that you can open
    List,
    /// Show the current one
    Show,
    /// Create one (for instance admins)
    Create {
        key: String,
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
    /// Make a member the owner
    Transfer { member: String },
    /// Delete it, with its members and audit log
    Delete,
}

impl Org {
    pub fn run(self, client: &Client) -> Result<()> {
        match self {
            Self::List => client.list(&client.all("/orgs")?, ORG),
            Self::Show => client.show(&client.ask("GET O")?, ORG),
            Self::Create { key, name, pack, pack_file, owner_email, owner_name } => {
                let pack_toml = pack_file
                    .map(|path| Ok::<_, anyhow::Error>(PackFile::decode(&values::file(&path)?)?))
                    .transpose()?;
                let owner = owner_email.map(|email| json!({ "name": owner_name, "email": email }));
                let new = json!({ "name": name.unwrap_or(key.clone()), "key": key, "pack": pack, "pack_toml": pack_toml, "owner": owner });
                let created = client.call("POST /orgs", new)?;
                match created.get("owner_invite").filter(|_| !client.options.json) {
                    Some(invite) => client.show_secret(invite, "url"),
                    None => client.show(&created, ORG),
                }
            }
            Self::Rename { name } => client.show(&client.call("PATCH O", json!({ "name": name }))?, ORG),
            Self::Transfer { member } => {
                let heir = client.member(&member)?;
                client.confirm(&format!("Transfer {} to {member}? Only they can undo it.", client.org()?))?;
                client.done(&client.call("POST O/transfer", json!({ "member": heir }))?, "Ownership is transferred.")
            }
            Self::Delete => client.delete("O", &format!("Delete {} for good?", client.org()?)),
        }
    }
}

/// Roles as code
#[derive(Subcommand)]
#[command(after_help = "Examples:\n  usher pack export > roles.toml\n  usher pack apply roles.toml --dry-run")]
pub enum Pack {
    /// List the shipped packs
    List,
    /// Print the organization's pack
    Export,
    /// Check a file, without a server
    Check { file: PathBuf },
    /// Show the plan for a file, and apply it
    Apply {
        file: PathBuf,
        /// Only show the plan
        #[arg(long)]
        dry_run: bool,
        /// Drop what the file leaves out
        #[arg(long)]
        replace: bool,
    },
}

impl Pack {
    pub fn run(self, client: &Client) -> Result<()> {
        match self {
            Self::List => client.list(items(&client.ask("GET /packs")?["items"]), "name roles description"),
            Self::Export => {
                let file = client.send("GET O/pack", Vec::new())?;
                if client.options.json { output::json(PackFile::read(&file)?.pack()) } else { output::bytes(&file) }
            }
            Self::Check { file } => {
                let file = PackFile::read(&values::file(&file)?)?;
                let pack = file.pack();
                if pack.name.is_empty() && !pack.roles.contains_key("owner") {
                    let advice = "It reads as an additional pack. Check what it refers to with `pack apply --dry-run`.";
                    return client.done(&serde_json::to_value(pack)?, advice);
                }
                file.policy()?;
                let sentence = format!(
                    "{} is sound: {} permissions, {} roles.",
                    pack.name,
                    pack.permissions.len(),
                    pack.roles.len()
                );
                client.done(&serde_json::to_value(pack)?, &sentence)
            }
            Self::Apply { file, dry_run, replace } => {
                let file = values::file(&file)?;
                let apply =
                    |query: Value| client.parse(&client.send(&with_query("POST O/pack/apply", &query), file.clone())?);
                let plan = apply(json!({ "dry_run": true, "replace": replace }))?;
                if !client.options.json {
                    print_plan(&plan)?;
                }
                let is_empty = plan.as_object().into_iter().flatten().all(|(_, part)| items(part).is_empty());
                if dry_run || is_empty {
                    return client
                        .done(&plan, if is_empty { "This pack changes nothing." } else { "Nothing was changed." });
                }
                client.confirm("Apply this plan?")?;
                client.done(&apply(json!({ "replace": replace, "version": plan["version"] }))?, "The pack is applied.")
            }
        }
    }
}

fn print_plan(plan: &Value) -> Result<()> {
    for part in ["settings", "permissions_added", "permissions_changed", "permissions_removed"] {
        if !items(&plan[part]).is_empty() {
            output::line(&format!("{}: {}", part.replace('_', " "), text(&plan[part])))?;
        }
    }
    let tables = [("roles", "key scope change holders gained lost"), ("members", "permission gain lose")];
    tables
        .into_iter()
        .filter(|(part, _)| !items(&plan[part]).is_empty())
        .try_for_each(|(part, columns)| output::table(items(&plan[part]), columns))
}

/// Workspaces, teams or projects, and their members
#[derive(Subcommand)]
#[command(
    after_help = "Examples:\n  usher space create design --name Design\n  usher space add design ann@example.com --role viewer"
)]
pub enum Space {
    /// List those that you may see
    List,
    /// Create one
    Create {
        key: String,
        #[arg(long)]
        name: Option<String>,
    },
    /// Change its name
    Rename { key: String, name: String },
    /// Delete it. Its key is never used again
    Delete { key: String },
    /// List its members
    Members { key: String },
    /// Give a member a role in it, or change that role
    Add {
        key: String,
        member: String,
        #[arg(long)]
        role: String,
    },
    /// Take a member's role in it
    Remove { key: String, member: String },
}

impl Space {
    pub fn run(self, client: &Client) -> Result<()> {
        let path = |key: &str| format!("O/spaces/{}", encode(key));
        let seat = |key: &str, member: &str| client.member(member).map(|id| format!("{}/members/{id}", path(key)));
        match self {
            Self::List => client.list(&client.all("O/spaces")?, SPACE),
            Self::Create { key, name } => client.show(
                &client.call("POST O/spaces", json!({ "name": name.unwrap_or(key.clone()), "key": key }))?,
                SPACE,
            ),
            Self::Rename { key, name } => {
                client.show(&client.call(&format!("PATCH {}", path(&key)), json!({ "name": name }))?, SPACE)
            }
            Self::Delete { key } => client.delete(&path(&key), &format!("Delete the space {key} for good?")),
            Self::Members { key } => {
                client.list(&client.all(&format!("{}/members", path(&key)))?, "id name role org_role capped")
            }
            Self::Add { key, member, role } => client.show(
                &client.call(&format!("PUT {}", seat(&key, &member)?), json!({ "role": role }))?,
                "id name role capped",
            ),
            Self::Remove { key, member } => {
                client.done(&client.ask(&format!("DELETE {}", seat(&key, &member)?))?, "Done.")
            }
        }
    }
}
