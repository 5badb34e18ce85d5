//! `usher invite` and `usher join`.

use std::collections::BTreeMap;

use anyhow::Result;
use clap::{Args, Subcommand};
use serde_json::json;

use super::{
    client::{Client, encode, with_query},
    output,
    values::{self, GRANT_HELP, clearable, moment, pair},
};

const REQUEST: &str = "id status kind name email role created_at";

/// Make, list, revoke and accept invite links
#[derive(Subcommand)]
#[command(
    after_help = "Examples:\n  usher invite create --role viewer --email ann@example.com\n  usher invite accept https://access.example.com/invite/… --agent Builder"
)]
pub enum Invite {
    /// Print a new link
    Create(New),
    /// Print CSV with a personal link for each member who has no account
    Personal,
    /// List them, newest first
    List,
    /// Make a link stop working
    Revoke { id: String },
    /// Accept a link as an agent, or as a new person whose password is the first line of standard input
    Accept {
        /// The link, or its last part
        link: String,
        #[arg(long, value_name = "NAME", required_unless_present = "email", conflicts_with = "email")]
        agent: Option<String>,
        /// What the agent can do, for whoever approves it
        #[arg(long, requires = "agent")]
        capabilities: Option<String>,
        #[arg(long, requires = "name")]
        email: Option<String>,
        #[arg(long, requires = "email")]
        name: Option<String>,
    },
}

#[derive(Args)]
pub struct New {
    #[arg(long, value_parser = clearable)]
    role: Option<String>,
    #[arg(long, help = GRANT_HELP)]
    grant: Vec<String>,
    #[arg(long, value_name = "SPACE=ROLE", value_parser = pair)]
    space: Vec<(String, String)>,
    /// Who may use it [default: human]
    #[arg(long, value_delimiter = ',', value_parser = ["human", "agent"])]
    kinds: Option<Vec<String>>,
    /// The email that the account must have
    #[arg(long)]
    email: Option<String>,
    /// Make it this member's personal invite
    #[arg(long)]
    member: Option<String>,
    #[arg(long)]
    max_uses: Option<u32>,
    /// When it ends [default: 72h]
    #[arg(long, value_name = "TIME", value_parser = moment)]
    until: Option<String>,
    #[arg(long)]
    approval: Option<bool>,
    #[arg(long)]
    message: Option<String>,
}

impl Invite {
    pub fn run(self, client: &Client) -> Result<()> {
        match self {
            Self::Create(it) => {
                let new = json!({
                    "role": it.role, "grants": values::grants(client, &it.grant)?, "spaces": BTreeMap::from_iter(it.space),
                    "kinds": it.kinds, "email": it.email, "member": it.member.map(|typed| client.member(&typed)).transpose()?,
                    "max_uses": it.max_uses, "expires_at": it.until, "approval": it.approval, "message": it.message,
                });
                client.show_secret(&client.call("POST O/invites", new)?, "url")
            }
            Self::Personal => output::bytes(&client.send("POST O/invites/personal", Vec::new())?),
            Self::List => {
                client.list(&client.all("O/invites")?, "id state role_name email uses max_uses issuer expires_at")
            }
            Self::Revoke { id } => {
                client.delete(&format!("O/invites/{}", encode(&id)), &format!("Revoke the invite {id}?"))
            }
            Self::Accept { link, agent, capabilities, email, name } => {
                // A whole link also says which server it is for.
                let (url, token) = link
                    .trim()
                    .rsplit_once("/invite/")
                    .map_or((None, link.trim()), |(url, token)| (Some(url.to_owned()), token));
                let mut options = client.options.clone();
                options.url = options.url.or(url);
                let body = match agent {
                    Some(name) => json!({ "kind": "agent", "name": name, "capabilities": capabilities }),
                    None => {
                        json!({ "email": email, "name": name, "password": std::io::stdin().lines().next().transpose()? })
                    }
                };
                let answer =
                    Client::new(options)?.anonymous().call(&format!("POST /invites/{}/accept", encode(token)), body)?;
                client.show(&answer, "status org member request claim_secret")
            }
        }
    }
}

/// Decide join requests, and claim an agent's key
#[derive(Subcommand)]
#[command(
    after_help = "Examples:\n  usher join approve req_… --role viewer\n  usher join claim-key req_… --claim-secret …"
)]
pub enum Join {
    /// List them, newest first
    List {
        #[arg(long, default_value = "pending", value_parser = ["pending", "approved", "rejected", "superseded"])]
        status: String,
        #[arg(long, value_parser = ["human", "agent"])]
        kind: Option<String>,
    },
    /// Let them in
    Approve {
        id: String,
        /// A lesser role than the one offered
        #[arg(long, value_parser = clearable)]
        role: Option<String>,
    },
    /// Turn them down
    Reject { id: String },
    /// Print an approved agent's key, once
    ClaimKey {
        id: String,
        #[arg(long, env = "USHER_CLAIM_SECRET", hide_env_values = true)]
        claim_secret: String,
    },
}

impl Join {
    pub fn run(self, client: &Client) -> Result<()> {
        match self {
            Self::List { status, kind } => client.list(
                &client.all(&with_query("O/join-requests", &json!({ "status": status, "kind": kind })))?,
                REQUEST,
            ),
            Self::Approve { id, role } => client.show(
                &client.call(&format!("POST O/join-requests/{}/approve", encode(&id)), json!({ "role": role }))?,
                "id status name role member",
            ),
            Self::Reject { id } => {
                client.confirm(&format!("Reject the request {id}?"))?;
                client.show(&client.ask(&format!("POST O/join-requests/{}/reject", encode(&id)))?, "id status name")
            }
            Self::ClaimKey { id, claim_secret } => client.show_secret(
                &client.call(
                    &format!("POST /join-requests/{}/claim-key", encode(&id)),
                    json!({ "claim_secret": claim_secret }),
                )?,
                "token",
            ),
        }
    }
}
