//! `usher token`.

use usher_domain::{PermissionKey, TokenId};

use super::prelude::*;

const TOKEN: &str = "id name hint scopes sponsor expires_at last_used_at replaced_by application application_due_at";

/// Personal tokens, and with an option the other kinds
#[derive(Subcommand)]
#[command(
    after_help = "Examples:\n  usher token create laptop --scope '*' --until 30d\n  usher token create app --organization --scope console:decisions.ask\n  usher token create build --agent Builder --rotate"
)]
pub enum Command {
    /// List them, newest first
    List(TokenOwner),
    /// Print a new one
    Create {
        name: String,
        #[command(flatten)]
        whose: TokenOwner,
        /// A permission, or '*' for all that you hold
        #[arg(long, value_delimiter = ',', required_unless_present = "agent", conflicts_with = "agent")]
        scope: Vec<PermissionKey>,
        /// When it ends: 30d, 2030-01-31 or an RFC 3339 time
        #[arg(long, value_name = "TIME", value_parser = end_date)]
        until: Option<Clearable<Timestamp>>,
        /// Revoke the agent's other keys
        #[arg(long, requires = "agent")]
        rotate: bool,
        /// The application whose access tokens it will ask about, by name or client id
        #[arg(long)]
        application: Option<String>,
    },
    /// Say which application's access tokens it asks about
    Update {
        id: TokenId,
        #[command(flatten)]
        whose: TokenOwner,
        /// A name or a client id. With `none`, each request says it
        #[arg(long)]
        application: String,
    },
    /// Make one stop working
    Revoke {
        id: TokenId,
        #[command(flatten)]
        whose: TokenOwner,
    },
    /// Print a new secret for an organization token or an agent's key, with you as its sponsor
    TakeOver {
        id: TokenId,
        #[command(flatten)]
        whose: TokenOwner,
    },
}

#[derive(Args)]
#[group(multiple = false)]
pub struct TokenOwner {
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

impl TokenOwner {
    fn all(&self, client: &Client) -> Result<Path> {
        Ok(match &self.agent {
            Some(agent) => routes::Keys { member: client.member(agent)?, org: client.org()? }.into(),
            None if self.organization => routes::OrgTokens { org: client.org()? }.into(),
            None if self.instance => routes::InstanceTokens {}.into(),
            None => routes::Tokens { org: client.org()? }.into(),
        })
    }

    fn one(&self, client: &Client, id: TokenId) -> Result<Path> {
        Ok(match &self.agent {
            Some(agent) => routes::Key { member: client.member(agent)?, org: client.org()?, id }.into(),
            None if self.organization => routes::OrgToken { org: client.org()?, id }.into(),
            None if self.instance => routes::InstanceToken { id }.into(),
            None => routes::Token { org: client.org()?, id }.into(),
        })
    }

    fn sponsor(&self, client: &Client, id: TokenId) -> Result<Path> {
        Ok(match &self.agent {
            Some(agent) => routes::KeySponsor { member: client.member(agent)?, org: client.org()?, id }.into(),
            None => routes::OrgTokenSponsor { org: client.org()?, id }.into(),
        })
    }
}

impl Command {
    pub fn run(self, client: &Client) -> Result<()> {
        match self {
            Self::List(whose) => client.list(&client.all(whose.all(client)?)?, TOKEN),
            Self::Create { name, whose, scope, until, rotate, application } => {
                if rotate {
                    client.confirm("Revoke the agent's other keys?")?;
                }
                let path = whose.all(client)?;
                let expires_at = sent(until).flatten();
                let created = match whose.agent {
                    Some(_) => client.call(Post, path, &NewKey { name, expires_at, rotate, application })?,
                    None => client.call(Post, path, &NewToken { name, scopes: scope, expires_at, application })?,
                };
                client.show_secret(&created, |created: CreatedToken| created.token)
            }
            Self::Update { id, whose, application } => {
                let patch = TokenPatch { application: Some(application).filter(|it| it != "none") };
                client.show(&client.call(Patch, whose.one(client, id)?, &patch)?, TOKEN)
            }
            Self::Revoke { id, whose } => {
                client.delete(whose.one(client, id.clone())?, &format!("Revoke the token {id}?"))
            }
            Self::TakeOver { id, whose } => {
                let taken = client.ask(Post, whose.sponsor(client, id.clone())?)?;
                if !client.options.json {
                    note!(
                        "Copy the token now. The former secret works for up to 14 days, unless you revoke {}.",
                        output::printable(&id)
                    );
                }
                client.show(&taken, "id name hint scopes sponsor expires_at token")
            }
        }
    }
}
