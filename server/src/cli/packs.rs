//! `usher pack`.

use std::{collections::BTreeMap, path::PathBuf};

use anyhow::ensure;
use serde_json::{Value, json};
use usher_domain::{OrgKey, PackFile, Plan, text};

use super::{client::Refusal, output::items, prelude::*};

/// Roles as code
#[derive(Subcommand)]
#[command(
    after_help = "Examples:\n  usher pack export > roles.toml\n  usher pack apply roles.toml --dry-run\n  usher pack apply roles.toml --every-org"
)]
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
        /// Drop what the file leaves out
        #[arg(long)]
        replace: bool,
        /// Apply it to every organization that you can see, and name those that refuse
        #[arg(long)]
        every_org: bool,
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
            Self::Apply { file, replace, every_org: true } => {
                apply_everywhere(client, &values::file(&file)?, client.options.dry_run, replace)
            }
            Self::Apply { file, replace, .. } => {
                let file = values::file(&file)?;
                let replace = Some(replace);
                let apply = |options: PackOptions, seen: Option<&Preview>| {
                    apply_to(client, client.org()?, &file, &options, seen)
                };
                let answer = apply(PackOptions { dry_run: Some(true), replace, version: None }, None)?;
                if !client.options.json {
                    print_plan(&answer)?;
                }
                let PackOutcome { plan, version, preview, .. } = client.record(&answer)?;
                if plan == Plan::default() {
                    return client.done(&answer, "This pack changes nothing.");
                }
                for line in preview.iter().filter(|_| !client.options.json).flat_map(previews::lines) {
                    output::line(&line)?;
                }
                if client.options.dry_run {
                    return client.done(&answer, "Nothing was changed.");
                }
                client.confirm("Apply this plan?")?;
                client.done(
                    &apply(PackOptions { dry_run: None, replace, version: Some(version) }, preview.as_ref())?,
                    "The pack is applied.",
                )
            }
        }
    }
}

fn apply_to(client: &Client, org: OrgKey, file: &[u8], options: &PackOptions, seen: Option<&Preview>) -> Result<Value> {
    client.parse(&client.look(
        Post,
        previews::with_digest(Path::from(routes::PackApply { org }).with(options)?, seen)?,
        file.to_vec(),
    )?)
}

/// Each organization is a change of its own, and one that has the pack is passed over, so a second run does the rest.
fn apply_everywhere(client: &Client, file: &[u8], is_dry: bool, replace: bool) -> Result<()> {
    PackFile::read(file)?;
    let mut refused = BTreeMap::new();
    let mut attempt = |org: &OrgKey, version: Option<i64>, seen: Option<&Preview>| {
        let options = PackOptions { dry_run: Some(version.is_none()), replace: Some(replace), version };
        match apply_to(client, org.clone(), file, &options, seen).map_err(|error| error.downcast::<Refusal>()) {
            Ok(answer) => client.record::<PackOutcome>(&answer).map(Some),
            Err(refusal) => Ok(refused.insert(org.clone(), refusal?.0.detail).and(None)),
        }
    };
    let mut sum = Plan::default();
    let mut changing = Vec::new();
    let mut unchanged = 0;
    for OrgView { key, .. } in client.records(&client.all(routes::Orgs {})?)? {
        match attempt(&key, None, None)? {
            Some(PackOutcome { plan, .. }) if plan.is_empty() => unchanged += 1,
            Some(PackOutcome { plan, version, preview, .. }) => {
                sum.add(plan);
                changing.push((key, version, preview));
            }
            None => {}
        }
    }
    if !client.options.json {
        print_plan(&json!(sum))?;
    }
    if !is_dry && !changing.is_empty() {
        client.confirm(&format!("Apply this plan to {}?", text::count(changing.len(), "organization")))?;
    }
    let mut changed = Vec::new();
    for (key, version, preview) in changing {
        if is_dry || attempt(&key, Some(version), preview.as_ref())?.is_some() {
            changed.push(key);
        }
    }
    let verb = if is_dry { "It would change" } else { "It changed" };
    let sentence = format!("{verb} {}, and {unchanged} had it already.", text::count(changed.len(), "organization"));
    client.done(
        &json!({ "applied": !is_dry, "plan": sum, "changed": changed, "unchanged": unchanged, "refused": refused }),
        &sentence,
    )?;
    let lines: String = refused.iter().map(|(key, why)| format!("\n  {key}: {why}")).collect();
    ensure!(refused.is_empty(), "{} refused it:{lines}", text::count(refused.len(), "organization"));
    Ok(())
}

fn print_plan(plan: &Value) -> Result<()> {
    for part in ["settings", "permissions_added", "permissions_changed", "permissions_removed"] {
        if !items(&plan[part]).is_empty() {
            output::line(&format!("{}: {}", part.replace('_', " "), output::text(&plan[part])))?;
        }
    }
    let tables = [("roles", "key scope change holders gained lost"), ("members", "permission gain lose")];
    tables
        .into_iter()
        .filter(|(part, _)| !items(&plan[part]).is_empty())
        .try_for_each(|(part, columns)| output::table(items(&plan[part]), columns))
}
