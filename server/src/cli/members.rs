//! `usher member`.

use std::{io::IsTerminal, path::PathBuf, sync::mpsc, time::Duration};

use anyhow::{Result, bail};
use clap::{Args, Subcommand};
use serde_json::{Value, json};

use super::{
    client::{Client, Refusal, with_query},
    output::{self, items, text},
    values::{self, GRANT_HELP, NULL, clearable, moment},
};

const MEMBER: &str =
    "id name kind email external_id role grants spaces skills tools reports_to status expires_at last_active_at";
const EXAMPLES: &str = "MEMBER is an id, an external id, an email or a whole name. The value - clears a field.

Examples:
  usher member list --role viewer
  usher member update ann@example.com --status suspended
  usher member role-and-grants ann@example.com --role operator --grant pipelines:write,until=7d
  usher member import people.xlsx --dry-run";

/// List, add, change and archive members
#[derive(Subcommand)]
#[command(after_help = EXAMPLES)]
pub enum Command {
    /// List them by name
    List {
        /// Part of a name or an email
        search: Option<String>,
        #[arg(long)]
        role: Option<String>,
        #[arg(long, value_parser = ["active", "suspended", "archived"])]
        status: Option<String>,
        #[arg(long, value_parser = ["human", "agent"])]
        kind: Option<String>,
    },
    /// Show one
    Show { member: String },
    /// List what one holds, and why
    Access {
        member: String,
        #[arg(long)]
        space: Option<String>,
    },
    /// Add a person without an account, or an agent
    Add {
        name: String,
        #[arg(long)]
        agent: bool,
        #[arg(long)]
        email: Option<String>,
        #[arg(long)]
        external_id: Option<String>,
        #[arg(long, value_parser = clearable)]
        role: Option<String>,
        #[arg(long, help = GRANT_HELP)]
        grant: Vec<String>,
    },
    /// Change a member's role, status or details
    Update(Update),
    /// Change the role and the grants in one step. Grants that are not named stay
    RoleAndGrants {
        member: String,
        #[arg(long, value_parser = clearable)]
        role: Option<String>,
        #[arg(long, help = GRANT_HELP)]
        grant: Vec<String>,
        /// Take back the grants of this permission
        #[arg(long, value_name = "PERMISSION")]
        revoke: Vec<String>,
        /// Take back all present grants
        #[arg(long)]
        clear_grants: bool,
    },
    /// Show what ends, and end all of a member's access
    Archive {
        member: String,
        /// Takes over their direct reports and resources
        #[arg(long)]
        successor: Option<String>,
    },
    /// Import CSV, TSV, xlsx or a list of addresses: all of it or nothing
    Import {
        /// The file, or - for standard input
        file: PathBuf,
        /// Only show what would happen
        #[arg(long)]
        dry_run: bool,
        /// For a file that is neither UTF-8 nor UTF-16, such as windows-1250
        #[arg(long)]
        encoding: Option<String>,
    },
    /// Print CSV that import reads back
    Export,
}

#[derive(Args)]
pub struct Update {
    member: String,
    #[arg(long, value_parser = clearable)]
    role: Option<String>,
    #[arg(long, value_parser = ["active", "suspended"])]
    status: Option<String>,
    #[arg(long)]
    name: Option<String>,
    #[arg(long, value_parser = clearable)]
    email: Option<String>,
    #[arg(long)]
    confirm_email: bool,
    #[arg(long, value_parser = clearable)]
    external_id: Option<String>,
    #[arg(long, value_name = "MEMBER", value_parser = clearable)]
    reports_to: Option<String>,
    /// The membership's end date: 30d, 2030-01-31 or an RFC 3339 time
    #[arg(long, value_name = "TIME", value_parser = moment)]
    until: Option<String>,
    /// An agent's own skills, with commas between them
    #[arg(long, value_delimiter = ',', num_args = 0..)]
    skills: Option<Vec<String>>,
    #[arg(long, value_delimiter = ',', num_args = 0..)]
    tools: Option<Vec<String>>,
}

impl Command {
    pub fn run(self, client: &Client) -> Result<()> {
        let path = |member: &str| client.member(member).map(|id| format!("O/members/{id}"));
        match self {
            Self::List { search, role, status, kind } => {
                let query = json!({ "q": search, "role": role, "status": status, "kind": kind });
                client.list(&client.all(&with_query("O/members", &query))?, "id name email kind role status")
            }
            Self::Show { member } => client.show(&client.ask(&format!("GET {}", path(&member)?))?, MEMBER),
            Self::Access { member, space } => {
                let held =
                    client.all(&with_query(&format!("{}/access", path(&member)?), &json!({ "space": space })))?;
                client.list(&held, "permission source role limit")
            }
            Self::Add { name, agent, email, external_id, role, grant } => {
                let (kind, grants) = (agent.then_some("agent"), values::grants(client, &grant)?);
                let new = json!({ "name": name, "kind": kind, "email": email, "external_id": external_id, "role": role, "grants": grants });
                client.show(&client.call("POST O/members", new)?, MEMBER)
            }
            Self::Update(it) => {
                let manager = it
                    .reports_to
                    .map(|typed| if typed == NULL { Ok(typed) } else { client.member(&typed) })
                    .transpose()?;
                let patch = json!({
                    "role": it.role, "status": it.status, "name": it.name, "email": it.email, "external_id": it.external_id,
                    "email_confirmed": it.confirm_email.then_some(true), "reports_to": manager, "expires_at": it.until,
                    "skills": it.skills, "tools": it.tools,
                });
                client.show(&client.call(&format!("PATCH {}", path(&it.member)?), patch)?, MEMBER)
            }
            Self::RoleAndGrants { member, role, grant, revoke, clear_grants } => {
                let (path, added) = (path(&member)?, values::grants(client, &grant)?);
                let present = client.ask(&format!("GET {path}"))?;
                let has = |key: &&String| items(&present["grants"]).iter().any(|old| old["permission"] == **key);
                if let Some(key) = revoke.iter().find(|key| !has(key)) {
                    bail!("{member} has no grant of `{key}`. Their grants: {}", text(&present["grants"]));
                }
                let is_named = |old: &Value| {
                    revoke.iter().any(|key| old["permission"] == *key)
                        || added.iter().any(|new| new["permission"] == old["permission"])
                };
                let kept = items(&present["grants"]).iter().filter(|old| !clear_grants && !is_named(old));
                let patch = json!({ "role": role, "grants": kept.chain(&added).collect::<Vec<_>>(), "version": present["version"] });
                client.show(&client.call(&format!("PATCH {path}"), patch)?, MEMBER)
            }
            Self::Archive { member, successor } => {
                let (path, successor) = (path(&member)?, successor.map(|typed| client.member(&typed)).transpose()?);
                if !client.options.json {
                    client.show(
                        &client.ask(&format!("GET {path}/archive"))?,
                        "grants spaces tokens open_invites reports resources sponsored admitted",
                    )?;
                }
                client.confirm(&format!("Archive {member}?"))?;
                client.done(
                    &client.call(&format!("POST {path}/archive"), json!({ "successor": successor }))?,
                    "Archived.",
                )
            }
            Self::Import { file, dry_run, encoding } => {
                let file = values::file(&file)?;
                let is_watched = std::io::stdin().is_terminal() && !client.options.json;
                if is_watched && !dry_run && !client.options.yes {
                    import(client, file.clone(), true, encoding.clone())?;
                    client.confirm("Import these?")?;
                }
                import(client, file, dry_run, encoding)
            }
            Self::Export if client.options.json => output::json(&client.all("O/members")?),
            Self::Export => output::bytes(&client.send("GET O/members/export", Vec::new())?),
        }
    }
}

fn import(client: &Client, file: Vec<u8>, dry_run: bool, encoding: Option<String>) -> Result<()> {
    let route = with_query("POST O/members/import", &json!({ "dry_run": dry_run, "encoding": encoding }));
    let (working, finished) = mpsc::channel::<()>();
    if std::io::stderr().is_terminal() {
        let watcher = Client::new(client.options.clone())?;
        std::thread::spawn(move || {
            while finished.recv_timeout(Duration::from_secs(1)) == Err(mpsc::RecvTimeoutError::Timeout) {
                let progress = watcher.ask("GET O/members/import").ok().filter(|progress| progress["total"] != 0);
                progress.inspect(|it| note!("Written {} of {}", it["done"], it["total"]));
            }
        });
    }
    let outcome = client.send(&route, file);
    drop(working);
    let answer = match outcome {
        Ok(answer) => client.parse(&answer)?,
        Err(error) => {
            error.downcast_ref::<Refusal>().map(|it| it.1.clone()).filter(|it| it["rows"].is_array()).ok_or(error)?
        }
    };
    let rows = items(&answer["rows"]);
    let count = |outcome: &str| rows.iter().filter(|row| row["outcome"] == outcome).count();
    items(&answer["notes"]).iter().for_each(|note| note!("{}", text(note)));
    if !client.options.json {
        let shown = rows.iter().filter(|row| row["outcome"] == "error" || (dry_run && count("error") == 0));
        Some(shown.cloned().collect::<Vec<_>>())
            .filter(|it| !it.is_empty())
            .map_or(Ok(()), |rows| output::table(&rows, "line email name role outcome detail"))?;
    }
    let tally = format!("{} to add, {} to update, {} unchanged.", count("add"), count("update"), count("unchanged"));
    client.done(
        &answer,
        &format!("{tally} {}", if answer["applied"] == true { "Imported." } else { "Nothing was changed." }),
    )?;
    if let Some(first) = rows.iter().find(|row| row["outcome"] == "error") {
        bail!("{} in error. {}", usher_domain::text::count(count("error"), "row"), text(&first["detail"]));
    }
    Ok(())
}
