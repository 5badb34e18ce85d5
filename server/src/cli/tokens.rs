//! `usher token`.

use anyhow::Result;
use clap::{Args, Subcommand};
use serde_json::json;

use super::{
    client::{Client, encode},
    output::printable,
    values::moment,
};

const TOKEN: &str = "id name hint scopes sponsor expires_at last_used_at replaced_by";

/// Personal tokens, and with an option the other kinds
#[derive(Subcommand)]
#[command(
    after_help = "Examples:\n  usher token create laptop --scope '*' --until 30d\n  usher token create app --organization --scope console:decisions.ask\n  usher token create build --agent Builder --rotate"
)]
pub enum Command {
    /// List them, newest first
    List(Shelf),
    /// Print a new one
    Create {
        name: String,
        #[command(flatten)]
        shelf: Shelf,
        /// A permission, or '*' for all that you hold
        #[arg(long, value_delimiter = ',', required_unless_present = "agent", conflicts_with = "agent")]
        scope: Option<Vec<String>>,
        /// When it ends: 30d, 2030-01-31 or an RFC 3339 time
        #[arg(long, value_name = "TIME", value_parser = moment)]
        until: Option<String>,
        /// Revoke the agent's other keys
        #[arg(long, requires = "agent")]
        rotate: bool,
    },
    /// Make one stop working
    Revoke {
        id: String,
        #[command(flatten)]
        shelf: Shelf,
    },
    /// Print a new secret for an organization token or an agent's key, with you as its sponsor
    TakeOver {
        id: String,
        #[command(flatten)]
        shelf: Shelf,
    },
}

#[derive(Args)]
#[group(multiple = false)]
pub struct Shelf {
    /// The organization's tokens
    #[arg(long)]
    organization: bool,
    /// This agent's keys
    #[arg(long, value_name = "MEMBER")]
    agent: Option<String>,
    /// Instance-wide tokens (for instance admins)
    #[arg(long)]
    instance: bool,
}

impl Shelf {
    fn path(&self, client: &Client) -> Result<String> {
        Ok(match &self.agent {
            Some(agent) => format!("O/members/{}/keys", client.member(agent)?),
            None if self.organization => "O/org-tokens".to_owned(),
            None if self.instance => "/admin/tokens".to_owned(),
            None => "O/tokens".to_owned(),
        })
    }
}

impl Command {
    pub fn run(self, client: &Client) -> Result<()> {
        match self {
            Self::List(shelf) => client.list(&client.all(&shelf.path(client)?)?, TOKEN),
            Self::Create { name, shelf, scope, until, rotate } => {
                if rotate {
                    client.confirm("Revoke the agent's other keys?")?;
                }
                let new =
                    json!({ "name": name, "scopes": scope, "expires_at": until, "rotate": rotate.then_some(true) });
                client.show_secret(&client.call(&format!("POST {}", shelf.path(client)?), new)?, "token")
            }
            Self::Revoke { id, shelf } => {
                client.delete(&format!("{}/{}", shelf.path(client)?, encode(&id)), &format!("Revoke the token {id}?"))
            }
            Self::TakeOver { id, mut shelf } => {
                shelf.organization = true;
                let taken = client.ask(&format!("POST {}/{}/sponsor", shelf.path(client)?, encode(&id)))?;
                if !client.options.json {
                    note!(
                        "Copy the token now. The former secret stays its sponsor's until you revoke {}.",
                        printable(&id)
                    );
                }
                client.show(&taken, "id name hint scopes sponsor expires_at token")
            }
        }
    }
}
