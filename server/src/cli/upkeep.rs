//! `usher check`, `usher audit`, `usher review` and `usher notifications`.

use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{Args, Subcommand};
use serde_json::json;
use usher_domain::{RoleKey, records::ReviewItem};

use super::{
    client::{Client, Connection, encode, with_query},
    local::{self, Database},
    output::{self, items, text},
    values::{clearable, moment},
};

/// Ask whether a member may do something, and why. Exits 0 for allow and 1 for deny
#[derive(Args)]
#[command(
    after_help = "Examples:\n  usher check ann@example.com tasks:assign\n  usher check ann@example.com content.edit --space design\n  usher check --who tasks:assign"
)]
pub struct Check {
    /// A member's id, external id or email
    #[arg(required_unless_present = "who")]
    subject: Option<String>,
    #[arg(required_unless_present = "who")]
    permission: Option<String>,
    /// List who may do this instead
    #[arg(long, value_name = "PERMISSION", conflicts_with = "subject")]
    who: Option<String>,
    #[arg(long)]
    space: Option<String>,
    /// Such as note:42 or agent:builder
    #[arg(long, value_name = "TYPE:ID")]
    resource: Option<String>,
    /// The resource's owner, unless it is registered
    #[arg(long, value_name = "MEMBER")]
    owner: Option<String>,
}

impl Check {
    pub fn run(self, client: &Client) -> Result<ExitCode> {
        let Self { subject, permission, who, space, resource, owner } = self;
        let question = json!({ "subject": subject, "permission": who.as_ref().or(permission.as_ref()), "space": space, "resource": resource, "owner": owner });
        if who.is_some() {
            client.list(&client.all(&with_query("O/check/who", &question))?, "id name kind email")?;
            return Ok(ExitCode::SUCCESS);
        }
        let answer = client.call("POST O/check", question)?;
        let is_allowed = answer["decision"] == true;
        client.done(&answer, if is_allowed { "allow" } else { "deny" })?;
        if !client.options.json {
            let remedy = items(&answer["remedy"]).iter().map(|step| format!("To allow it: {}", text(step)));
            items(&answer["chain"])
                .iter()
                .map(text)
                .chain(remedy)
                .try_for_each(|reason| output::line(&format!("  {reason}")))?;
        }
        Ok(ExitCode::from(u8::from(!is_allowed)))
    }
}

/// Read, export, undo and verify the audit log
#[derive(Subcommand)]
#[command(
    after_help = "Examples:\n  usher audit list --action member --since 2030-01-01\n  usher audit undo 42\n  usher audit verify"
)]
pub enum Audit {
    /// List events, newest first
    List {
        #[command(flatten)]
        filter: Filter,
        #[arg(long, default_value_t = 50)]
        limit: usize,
    },
    /// Print all matching events
    Export {
        #[command(flatten)]
        filter: Filter,
        #[arg(long, default_value = "csv", value_parser = ["csv", "jsonl"])]
        format: String,
    },
    /// Put back the role or grants that an event changed
    Undo { seq: u64 },
    /// Check every log's hash chain, in the database itself. Exits 1 if one is broken
    Verify(Database),
}

#[derive(Args)]
pub struct Filter {
    /// The instance's log, rather than the organization's
    #[arg(long)]
    instance: bool,
    /// The id of a member, an account or a token, or a member's email
    #[arg(long)]
    actor: Option<String>,
    /// The id or key of what was changed, or a member's email
    #[arg(long)]
    target: Option<String>,
    /// Such as member.updated, or just member
    #[arg(long)]
    action: Option<String>,
    #[arg(long, value_name = "TIME", value_parser = moment)]
    since: Option<String>,
    #[arg(long, value_name = "TIME", value_parser = moment)]
    until: Option<String>,
}

impl Filter {
    fn path(self, rest: &str) -> String {
        let query = json!({ "actor": self.actor, "target": self.target, "action": self.action, "since": self.since, "until": self.until });
        with_query(&format!("{}/audit{rest}", if self.instance { "/admin" } else { "O" }), &query)
    }
}

impl Audit {
    pub fn run(self, connection: Connection) -> Result<ExitCode> {
        let client = || Client::new(connection.clone());
        match self {
            Self::List { filter, limit } => {
                client().and_then(|it| it.list(&it.first(&filter.path(""), limit)?, "seq at actor summary"))
            }
            Self::Export { filter, format } => output::bytes(
                &client()?.send(&format!("GET {}", filter.path(&format!("/export.{format}"))), Vec::new())?,
            ),
            Self::Undo { seq } => {
                client().and_then(|it| it.show(&it.ask(&format!("POST O/audit/{seq}/undo"))?, "id name role grants"))
            }
            Self::Verify(database) => {
                let chains = local::block_on(async { Ok(database.source().await?.verify_all_logs().await?) })?;
                match connection.json {
                    true => output::json(&chains)?,
                    false => output::table(items(&serde_json::to_value(&chains)?), "log events newest_hash fault")?,
                }
                return Ok(ExitCode::from(u8::from(chains.iter().any(|chain| chain.fault.is_some()))));
            }
        }?;
        Ok(ExitCode::SUCCESS)
    }
}

/// Go through every member's access. Without an id, a command means the newest review
#[derive(Subcommand)]
#[command(
    after_help = "Examples:\n  usher review start\n  usher review decide remove ann@example.com\n  usher review decide keep --rest\n  usher review finish"
)]
pub enum Review {
    /// List reviews, newest first
    List,
    /// Start one
    Start,
    /// List its members, with their flags and decisions
    Show { id: Option<String> },
    /// Decide about members. Nothing changes until the review is finished
    Decide {
        #[arg(value_parser = ["keep", "change", "remove"])]
        decision: String,
        #[arg(required_unless_present = "rest")]
        members: Vec<String>,
        /// All who have no decision yet
        #[arg(long, conflicts_with = "members")]
        rest: bool,
        #[arg(long, value_parser = clearable)]
        role: Option<String>,
        #[arg(long)]
        drop_grants: bool,
        /// For a removal: who takes over their direct reports and resources
        #[arg(long, value_name = "MEMBER")]
        successor: Option<String>,
    },
    /// List every change, and then apply those
    Finish {
        /// Refuse if anyone has decided anything since this version, as `review list` shows it
        #[arg(long, value_name = "NUMBER")]
        version: Option<i64>,
    },
    /// Drop the open review and its decisions
    Cancel,
    /// Print its record as CSV
    Export { id: Option<String> },
}

impl Review {
    pub fn run(self, client: &Client) -> Result<()> {
        const REVIEW: &str = "id started_at started_by members decided version finished_at";
        let path = |id: Option<String>| -> Result<String> {
            let newest = || {
                client
                    .first("O/reviews", 1)?
                    .pop()
                    .map(|it| text(&it["id"]))
                    .context("there is no review yet. Run `usher review start`")
            };
            Ok(format!("O/reviews/{}", encode(&id.map_or_else(newest, Ok)?)))
        };
        match self {
            Self::List => client.list(&client.all("O/reviews")?, REVIEW),
            Self::Start => client.show(&client.ask("POST O/reviews")?, &format!("{REVIEW} orphaned_tokens")),
            Self::Show { id } => {
                client.list(&client.all(&format!("{}/members", path(id)?))?, "member name role spaces flags decision")
            }
            Self::Decide { decision, members, rest, role, drop_grants, successor } => {
                let successor = successor.map(|typed| client.member(&typed)).transpose()?;
                let members = members.iter().map(|typed| client.member(typed)).collect::<Result<Vec<_>>>()?;
                let body = json!({ "decision": decision, "members": members, "rest": rest, "role": role, "drop_grants": drop_grants, "successor": successor });
                client.show(&client.call(&format!("POST {}/decisions", path(None)?), body)?, REVIEW)
            }
            Self::Finish { version } => {
                let path = path(None)?;
                // Read before the changes, so that none can slip in between unseen.
                let version = version.or(client.ask(&format!("GET {path}"))?["version"].as_i64());
                let count = list_changes(client, &path)?;
                client.confirm(&format!(
                    "Apply {}? Archiving cannot be undone.",
                    usher_domain::text::count(count, "change")
                ))?;
                client.show(&client.call(&format!("POST {path}/finish"), json!({ "version": version }))?, REVIEW)
            }
            Self::Cancel => client.delete(&path(None)?, "Drop the open review and its decisions?"),
            Self::Export { id } => output::bytes(&client.send(&format!("GET {}/export", path(id)?), Vec::new())?),
        }
    }
}

/// Beside JSON they go to standard error.
fn list_changes(client: &Client, review: &str) -> Result<usize> {
    let items: Vec<ReviewItem> = serde_json::from_value(client.all(&format!("{review}/members?changed=true"))?.into())?;
    let role_name = |key: Option<&RoleKey>| key.map_or("Unset".to_owned(), RoleKey::to_string);
    let changes: Vec<_> = items.iter().filter_map(|it| Some((it, it.change_in_words(role_name)?))).collect();
    for (item, change) in &changes {
        let handle = item.email.as_deref().unwrap_or(item.member.as_str());
        let line = format!("{} ({handle}): {change}", item.name);
        match client.options.json {
            true => note!("{}", output::printable(&line)),
            false => output::line(&line)?,
        }
    }
    Ok(changes.len())
}

pub fn notifications(client: &Client) -> Result<()> {
    let all = client.ask("GET O/notifications")?;
    client.show(&all, "unread waiting_requests review_is_due")?;
    let tables = [("changes", "at actor summary"), ("ending", "at what")].into_iter().filter(|_| !client.options.json);
    tables
        .filter(|(part, _)| !items(&all[part]).is_empty())
        .try_for_each(|(part, columns)| output::table(items(&all[part]), columns))
}
