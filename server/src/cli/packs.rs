//! `usher pack`.

use std::path::PathBuf;

use serde_json::Value;
use usher_domain::{PackFile, Plan};

use super::{
    output::{items, text},
    prelude::*,
};

/// Roles as code
#[derive(Subcommand)]
#[command(after_help = "Examples:\n  usher pack export > roles.toml\n  usher pack apply roles.toml --dry-run")]
pub enum Command {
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

impl Command {
    pub fn run(self, client: &Client) -> Result<()> {
        match self {
            Self::List => client.list(items(&client.ask(Get, routes::Packs {})?["items"]), "name roles description"),
            Self::Export => {
                let file = client.download(Get, routes::Pack { org: client.org()? })?;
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
                let (file, replace) = (values::file(&file)?, Some(replace));
                let apply = |options: PackOptions| {
                    let path = Path::from(routes::PackApply { org: client.org()? }).with(&options)?;
                    client.parse(&client.send(Post, path, file.clone())?)
                };
                let answer = apply(PackOptions { dry_run: Some(true), replace, version: None })?;
                if !client.options.json {
                    print_plan(&answer)?;
                }
                let PackOutcome { plan, version, .. } = client.record(&answer)?;
                if plan == Plan::default() {
                    return client.done(&answer, "This pack changes nothing.");
                }
                if dry_run {
                    return client.done(&answer, "Nothing was changed.");
                }
                client.confirm("Apply this plan?")?;
                client.done(
                    &apply(PackOptions { dry_run: None, replace, version: Some(version) })?,
                    "The pack is applied.",
                )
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
