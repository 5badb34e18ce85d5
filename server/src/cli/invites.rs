//! `usher invite`.

use usher_domain::InviteId;

use super::{prelude::*, values::pair};

/// Make, list, revoke and accept invite links
#[derive(Subcommand)]
#[command(
    after_help = "Examples:\n  usher invite create --role viewer --email ann@example.com\n  usher invite accept https://access.example.com/invite/… --agent Builder"
)]
pub enum Command {
    /// Print a new link
    Create(New),
    /// Print CSV with a link for each of many addresses
    Many {
        /// The addresses, as you would paste them, or - for standard input
        #[arg(required = true, conflicts_with_all = ["email", "member"])]
        emails: Vec<String>,
        #[command(flatten)]
        each: New,
    },
    /// Print a new link in place of one that has expired or is lost
    Renew { id: InviteId },
    /// Print CSV with a personal link for each member who has no account
    Personal {
        /// Mail each their link instead
        #[arg(long)]
        send: bool,
    },
    /// List them, newest first
    List {
        #[arg(long, value_parser = one_of::<InviteState>(&["open", "used", "expired", "revoked", "issuer_lost_access"]))]
        state: Option<InviteState>,
    },
    /// Make a link stop working
    Revoke { id: InviteId },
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
    #[arg(long)]
    role: Option<Clearable<RoleKey>>,
    #[arg(long, help = GRANT_HELP)]
    grant: Vec<String>,
    #[arg(long, value_name = "SPACE=ROLE", value_parser = pair)]
    space: Vec<(String, String)>,
    /// Who may use it [default: human]
    #[arg(long, value_delimiter = ',', value_parser = one_of::<Kind>(&["human", "agent"]))]
    kinds: Option<Vec<Kind>>,
    /// The email that the account must have
    #[arg(long)]
    email: Option<String>,
    /// Make it this member's personal invite
    #[arg(long)]
    member: Option<String>,
    #[arg(long)]
    max_uses: Option<u32>,
    /// When it ends [default: 72h]
    #[arg(long, value_name = "TIME", value_parser = end_date)]
    until: Option<Clearable<Timestamp>>,
    #[arg(long)]
    approval: Option<bool>,
    #[arg(long)]
    message: Option<String>,
    /// Mail the link instead of printing it
    #[arg(long)]
    send: bool,
}

impl New {
    fn request(self, client: &Client) -> Result<NewInvite> {
        Ok(NewInvite {
            role: sent(self.role),
            grants: values::grants(client, &self.grant)?,
            spaces: self.space.into_iter().map(|(space, role)| (space.into(), role.into())).collect(),
            kinds: self.kinds,
            email: self.email,
            member: client.member_if(self.member)?,
            max_uses: self.max_uses,
            expires_at: sent(self.until).flatten(),
            approval: self.approval,
            message: self.message,
            send: self.send,
        })
    }
}

impl Command {
    pub fn run(self, client: &Client) -> Result<()> {
        match self {
            Self::Create(new) => {
                let new = new.request(client)?;
                let invite = client.call(Post, routes::Invites { org: client.org()? }, &new)?;
                if new.send {
                    client.show(&invite, "id role_name email expires_at")
                } else {
                    client.show_secret(&invite, |link: Link| link.url)
                }
            }
            Self::Many { mut emails, each } => {
                if emails == ["-"] {
                    emails = vec![values::piped_text()?];
                }
                let new = NewInvites { emails, invite: each.request(client)? };
                let answer = client.call(Post, routes::ManyInvites { org: client.org()? }, &new)?;
                let CreatedInvites { created, refused } = client.record(&answer)?;
                if client.options.json {
                    return if new.invite.send { output::json(&answer) } else { output::secret_json(&answer) };
                }
                refused
                    .iter()
                    .for_each(|it| note!("{}", output::printable(&format!("Left out {}: {}", it.name, it.problem))));
                if new.invite.send {
                    output::line(&format!("{} queued.", usher_domain::text::count(created.len(), "mail")))
                } else {
                    output::secret(usher_service::subjects::invites::links_as_csv(&created)?)
                }
            }
            Self::Renew { id } => client
                .show_secret(&client.ask(Post, routes::Renewal { org: client.org()?, invite: id })?, |link: Link| {
                    link.url
                }),
            Self::Personal { send: true } => {
                client.show(&client.ask(Post, routes::MailedInvites { org: client.org()? })?, "mailed")
            }
            Self::Personal { .. } => {
                output::secret(client.download(Post, routes::PersonalInvites { org: client.org()? })?)
            }
            Self::List { state } => client.list(
                &client.all(
                    Path::from(routes::Invites { org: client.org()? })
                        .with(&InviteQuery { state, ..InviteQuery::default() })?,
                )?,
                "id state role_name email uses max_uses issuer expires_at",
            ),
            Self::Revoke { id } => client
                .delete(routes::Invite { org: client.org()?, invite: id.clone() }, &format!("Revoke the invite {id}?")),
            Self::Accept { link, agent, capabilities, email, name } => {
                // A whole link also says which server it is for.
                let (url, token) = link
                    .trim()
                    .rsplit_once("/invite/")
                    .map_or((None, link.trim()), |(url, token)| (Some(url.to_owned()), token));
                let mut options = client.options.clone();
                options.url = options.url.or(url);
                let acceptance = match agent {
                    Some(_) => Acceptance {
                        kind: Kind::Agent,
                        name: agent,
                        capabilities: capabilities.map(Capabilities::Text),
                        ..Acceptance::default()
                    },
                    None => Acceptance {
                        email,
                        name,
                        password: std::io::stdin().lines().next().transpose()?,
                        ..Acceptance::default()
                    },
                };
                let answer = Client::new(options)?.anonymous().call(
                    Post,
                    routes::Accept { token: token.to_owned() },
                    &acceptance,
                )?;
                client.show(&answer, "status org member request claim_secret")
            }
        }
    }
}
