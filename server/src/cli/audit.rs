//! `usher audit`.

use std::process::ExitCode;

use clap::ValueEnum;
use usher_domain::OrgKey;

use super::{connection::Connection, local, options::Database, prelude::*};

/// Read, export, undo and verify the audit log
#[derive(Subcommand)]
#[command(
    after_help = "Examples:\n  usher audit list --action member --since 7d\n  usher audit undo 42\n  usher audit verify"
)]
pub enum Command {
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
        #[arg(long, default_value = "csv")]
        format: Format,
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
    /// The id of a member, an account or a token, or a member's email or name, or an account's email
    #[arg(long)]
    actor: Option<String>,
    /// The id or key of what was changed, or a member's email or name
    #[arg(long)]
    target: Option<String>,
    /// Such as member.updated, or just member
    #[arg(long)]
    action: Option<String>,
    /// A span back from now such as 7d, a date such as 2030-01-31 (in UTC), or an RFC 3339 time
    #[arg(long, value_name = "TIME", value_parser = values::since)]
    since: Option<Timestamp>,
    /// The same. A date includes its whole day
    #[arg(long, value_name = "TIME", value_parser = values::until)]
    until: Option<Timestamp>,
}

#[derive(Clone, ValueEnum)]
pub enum Format {
    Csv,
    Jsonl,
}

impl Filter {
    fn path<R: Into<Path>>(
        self,
        client: &Client,
        of_instance: impl Into<Path>,
        of_org: fn(OrgKey) -> R,
    ) -> Result<Path> {
        let Self { instance, actor, target, action, since, until } = self;
        let path = if instance { of_instance.into() } else { of_org(client.org()?).into() };
        Ok(path.with(&AuditQuery { actor, target, action, since, until, ..AuditQuery::default() })?)
    }
}

impl Command {
    pub fn run(self, connection: Connection) -> Result<ExitCode> {
        let client = || Client::new(connection.clone());
        match self {
            Self::List { filter, limit } => {
                let client = client()?;
                let path = filter.path(&client, routes::InstanceAudit {}, |org| routes::Audit { org })?;
                client.list(&client.first(path, limit)?, "seq at actor summary")
            }
            Self::Export { filter, format } => {
                let client = client()?;
                let path = match format {
                    Format::Csv => filter.path(&client, routes::InstanceAuditCsv {}, |org| routes::AuditCsv { org }),
                    Format::Jsonl => {
                        filter.path(&client, routes::InstanceAuditLines {}, |org| routes::AuditLines { org })
                    }
                };
                output::bytes(&client.download(Get, path?)?)
            }
            Self::Undo { seq } => {
                let client = client()?;
                client.show(
                    &client.change(Post, routes::Undo { org: client.org()?, seq: seq.to_string() }, &(), None)?,
                    "id name role grants",
                )
            }
            Self::Verify(database) => {
                let chains = local::block_on(async { Ok(database.source().await?.verify_all_logs().await?) })?;
                if connection.json {
                    output::json(&chains)?
                } else {
                    output::table(output::items(&serde_json::to_value(&chains)?), "log events newest_hash fault")?
                }
                return Ok(ExitCode::from(u8::from(chains.iter().any(|chain| chain.fault.is_some()))));
            }
        }?;
        Ok(ExitCode::SUCCESS)
    }
}
