//! `usher directory`.

use anyhow::ensure;
use usher_domain::{GroupRule, text};

use super::prelude::*;

/// SCIM, and roles from groups
#[derive(Subcommand)]
#[command(after_help = "Examples:
  usher directory connect
  usher directory set-rule Engineering --role operator --space design=viewer")]
pub enum Command {
    /// Show the connection, its last request and its recent errors
    Show,
    /// Open SCIM, and print its token
    Connect,
    /// Become its sponsor, and print a new token. The former one ends at once
    TakeOver,
    /// Close SCIM. Members keep what they have
    Disconnect,
    /// List the members who gain nothing until their match is confirmed
    Matches,
    /// Confirm that these members are the people whom the directory means
    Confirm {
        #[arg(required = true)]
        members: Vec<String>,
    },
    /// List the groups
    Groups,
    /// List the rules
    Rules,
    /// Say what a group gives, after showing the plan
    SetRule {
        group: String,
        #[arg(long, required_unless_present = "space")]
        role: Option<RoleKey>,
        /// A role in a space, as SPACE=ROLE
        #[arg(long, value_parser = values::pair)]
        space: Vec<(String, String)>,
    },
    /// Have a group give nothing, after showing the plan
    RemoveRule { group: String },
}

impl Command {
    pub fn run(self, client: &Client) -> Result<()> {
        let org = client.org()?;
        let reveal = |answer| {
            note!("SCIM is served at {}", client.record::<DirectoryView>(&answer)?.url);
            client.show_secret(&answer, |it: DirectoryView| it.token.unwrap_or_default())
        };
        match self {
            Self::Show => {
                let answer = client.ask(Get, routes::Directory { org })?;
                client.show(&answer, "url sponsor users last_request")?;
                output::parts(client, &answer, &[("errors", "at request error")])
            }
            Self::Connect => reveal(client.call(Post, routes::Directory { org }, &NewDirectory {})?),
            Self::TakeOver => {
                client.confirm("The directory stops until it has the new token. Go on?")?;
                reveal(client.ask(Post, routes::DirectorySponsor { org })?)
            }
            Self::Disconnect => {
                client.delete(routes::Directory { org }, "Disconnect the directory, and forget its groups?")
            }
            Self::Matches => {
                client.list(&client.all(routes::DirectoryMatches { org })?, "member name email user_name joined_at")
            }
            Self::Confirm { members } => {
                let members = members.iter().map(|typed| client.member(typed)).collect::<Result<_>>()?;
                client.done(
                    &client.change(Post, routes::DirectoryMatches { org }, &Matches { members }, None)?,
                    "Confirmed.",
                )
            }
            Self::Groups => client.list(&client.all(routes::Groups { org })?, "name members has_rule"),
            Self::Rules => {
                client.list(output::items(&client.ask(Get, routes::GroupRules { org })?["rules"]), "group role spaces")
            }
            Self::SetRule { group, role, space } => {
                let spaces = space.into_iter().map(|(space, role)| (space.into(), role.into())).collect();
                replace_rule(client, GroupRule { group, role, spaces })
            }
            Self::RemoveRule { group } => replace_rule(client, GroupRule { group, ..GroupRule::default() }),
        }
    }
}

fn replace_rule(client: &Client, rule: GroupRule) -> Result<()> {
    let path = Path::from(routes::GroupRules { org: client.org()? });
    let stored: GroupRulesView = client.record(&client.ask(Get, path.clone())?)?;
    let rules = rule.clone().put_among(stored.rules.clone());
    ensure!(
        !rule.is_empty() || rules != stored.rules,
        "{} has no rule. See `usher directory rules`",
        text::quote(&rule.group)
    );
    let save = |seen: Option<&Preview>, dry_run| {
        let body = serde_json::to_vec(&GroupRules { rules: rules.clone(), dry_run, version: Some(stored.version) })?;
        client.parse(&client.look(Put, previews::with_digest(path.clone(), seen)?, body)?)
    };
    let answer = save(None, true)?;
    output::parts(client, &answer, &[("members", "name from to gains loses spaces")])?;
    let RulesPlan { changed, unconfirmed, preview, .. } = client.record(&answer)?;
    preview.iter().filter(|_| !client.options.json).for_each(previews::show);
    let changed = text::count(changed, "member");
    let rest = (unconfirmed > 0).then(|| format!(" {unconfirmed} more wait for their match to be confirmed."));
    if client.options.dry_run {
        return client.done(&answer, &format!("It would change {changed}.{}", rest.unwrap_or_default()));
    }
    client.confirm(&format!("Save this rule, and change {changed}?"))?;
    client.done(&save(preview.as_ref(), false)?, &format!("Saved.{}", rest.unwrap_or_default()))
}
