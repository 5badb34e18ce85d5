//! `usher review`.

use anyhow::Context;
use usher_domain::{ReviewId, SpaceKey};

use super::prelude::*;

const REVIEW: &str = "id started_at started_by members decided version finished_at revision";

/// Go through every member's access. Without an id, a command means the newest review
#[derive(Subcommand)]
#[command(
    after_help = "Examples:\n  usher review start\n  usher review decide remove ann@example.com\n  usher review decide keep --rest\n  usher review finish"
)]
pub enum Command {
    /// List reviews, newest first
    List,
    /// Start one
    Start,
    /// List its members, with their flags and decisions
    Show {
        id: Option<String>,
        #[command(flatten)]
        filter: Filter,
    },
    /// Decide about members. Nothing changes until the review is finished
    Decide {
        #[arg(value_parser = one_of::<Verdict>(&["keep", "change", "remove"]))]
        decision: Verdict,
        #[arg(required_unless_present = "rest")]
        members: Vec<String>,
        /// All who have no decision yet
        #[arg(long, conflicts_with = "members")]
        rest: bool,
        #[arg(long)]
        role: Option<Clearable<RoleKey>>,
        #[arg(long)]
        drop_grants: bool,
        /// End their role in this space
        #[arg(long, value_name = "SPACE")]
        drop_space: Vec<SpaceKey>,
        /// Refuse if one of them has changed since this revision, as `review list` shows it
        #[arg(long, value_name = "NUMBER")]
        revision: Option<i64>,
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
    Export {
        id: Option<String>,
        #[command(flatten)]
        filter: Filter,
    },
}

#[derive(Args)]
pub struct Filter {
    /// Only members with a flag
    #[arg(long)]
    flagged: bool,
    /// Only members about whom nobody has decided
    #[arg(long)]
    undecided: bool,
    /// Only members whom finishing changes or removes
    #[arg(long)]
    changed: bool,
}

impl Filter {
    fn on(self, route: impl Into<Path>) -> Result<Path> {
        Ok(route.into().with(&ReviewQuery {
            flagged: self.flagged.then_some(true),
            decided: self.undecided.then_some(false),
            changed: self.changed.then_some(true),
            ..ReviewQuery::default()
        })?)
    }
}

impl Command {
    pub fn run(self, client: &Client) -> Result<()> {
        let org = client.org()?;
        let or_newest =
            |id: Option<String>| id.map_or_else(|| newest(client).map(|review| review.id), Ok).map(ReviewId::from);
        match self {
            Self::List => client.list(&client.all(routes::Reviews { org })?, REVIEW),
            Self::Start => {
                client.show(&client.ask(Post, routes::Reviews { org })?, &format!("{REVIEW} orphaned_tokens"))
            }
            Self::Show { id, filter } => {
                let members = client.all(filter.on(routes::ReviewMembers { org, review: or_newest(id)? })?)?;
                client.list(&members, "member name role spaces flags decision changes")
            }
            Self::Decide {
                decision,
                members,
                rest,
                role,
                drop_grants,
                drop_space: drop_spaces,
                revision,
                successor,
            } => {
                let successor = client.member_if(successor)?;
                let members = members.iter().map(|typed| client.member(typed)).collect::<Result<_>>()?;
                let decision = ReviewDecision {
                    decision,
                    members,
                    rest,
                    role: sent(role),
                    drop_grants,
                    drop_spaces,
                    revision,
                    successor,
                };
                client.show(
                    &client.call(Post, routes::ReviewDecisions { org, review: or_newest(None)? }, &decision)?,
                    REVIEW,
                )
            }
            Self::Finish { version } => {
                let route = routes::ReviewFinish { org, review: or_newest(None)? };
                let question = "Finish the review? Archiving cannot be undone.";
                client.show(&client.change(Post, route, &ReviewFinish { version }, Some(question))?, REVIEW)
            }
            Self::Cancel => client
                .delete(routes::Review { org, review: or_newest(None)? }, "Drop the open review and its decisions?"),
            Self::Export { id, filter } => {
                output::bytes(&client.download(Get, filter.on(routes::ReviewExport { org, review: or_newest(id)? })?)?)
            }
        }
    }
}

fn newest(client: &Client) -> Result<ReviewView> {
    let reviews = client.first(routes::Reviews { org: client.org()? }.into(), 1)?;
    client.record(reviews.first().context("there is no review yet. Run `usher review start`")?)
}
