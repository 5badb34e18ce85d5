//! `usher join`.

use usher_domain::RequestId;

use super::prelude::*;

/// Decide join requests, and claim an agent's key
#[derive(Subcommand)]
#[command(
    after_help = "Examples:\n  usher join approve req_… --role viewer\n  usher join claim-key req_… --claim-secret …"
)]
pub enum Command {
    /// List them, newest first
    List {
        #[arg(long, default_value = "pending", value_parser = one_of::<RequestStatus>(&["pending", "approved", "rejected", "superseded", "lapsed"]))]
        status: RequestStatus,
        #[arg(long, value_parser = one_of::<Kind>(&["human", "agent"]))]
        kind: Option<Kind>,
    },
    /// Let them in
    Approve {
        id: RequestId,
        /// More requests, each let in with what was offered
        #[arg(value_name = "ID")]
        more: Vec<RequestId>,
        /// Another role than the one offered. It is needed where the offer has lapsed
        #[arg(long, conflicts_with = "more")]
        role: Option<Clearable<RoleKey>>,
        /// They are this member, who has no account yet, and get what that member has
        #[arg(long, conflicts_with_all = ["more", "role"])]
        member: Option<String>,
    },
    /// Turn them down
    Reject {
        id: RequestId,
        #[arg(value_name = "ID")]
        more: Vec<RequestId>,
    },
    /// Print an approved agent's key, once
    ClaimKey {
        id: RequestId,
        #[arg(long, env = "USHER_CLAIM_SECRET", hide_env_values = true)]
        claim_secret: String,
    },
}

impl Command {
    pub fn run(self, client: &Client) -> Result<()> {
        match self {
            Self::List { status, kind } => {
                let query = RequestQuery { status: Some(status), kind, ..RequestQuery::default() };
                let path = Path::from(routes::JoinRequests { org: client.org()? }).with(&query)?;
                client.list(&client.all(path)?, "id status kind name email role created_at offer_lapsed")
            }
            Self::Approve { id, more, .. } if !more.is_empty() => decide(client, [vec![id], more].concat(), true),
            Self::Reject { id, more } if !more.is_empty() => decide(client, [vec![id], more].concat(), false),
            Self::Approve { id, role, member, .. } => {
                let approval = Approval { role: sent(role), member: client.member_if(member)?, ..Approval::default() };
                let approved =
                    client.change(Post, routes::Approve { org: client.org()?, request: id }, &approval, None)?;
                client.show(&approved, "id status name role member")
            }
            Self::Reject { id, .. } => {
                client.confirm(&format!("Reject the request {id}?"))?;
                client.show(&client.ask(Post, routes::Reject { org: client.org()?, request: id })?, "id status name")
            }
            Self::ClaimKey { id, claim_secret } => {
                let key = client.call(Post, routes::ClaimKey { request: id }, &KeyClaim { claim_secret })?;
                client.show_secret(&key, |key: CreatedToken| key.token)
            }
        }
    }
}

fn decide(client: &Client, requests: Vec<RequestId>, approve: bool) -> Result<()> {
    let question = (!approve).then(|| format!("Reject {} requests?", requests.len()));
    let route = routes::JoinDecisions { org: client.org()? };
    let answer = client.change(Post, route, &RequestDecisions { requests, approve }, question.as_deref())?;
    let DecidedRequests { decided, refused } = client.record(&answer)?;
    if client.options.json {
        output::json(&answer)?
    } else {
        output::table(output::items(&answer["decided"]), "id status name role member")?
    }
    let each: Vec<_> = refused.iter().map(|it| format!("{}: {}", it.name, it.problem)).collect();
    anyhow::ensure!(each.is_empty(), "{} decided, and {} not. {}", decided.len(), each.len(), each.join(" "));
    Ok(())
}
