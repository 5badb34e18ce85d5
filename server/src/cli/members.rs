//! `usher member`.

use anyhow::bail;
use serde_json::Value;
use usher_domain::{Grant, MemberState, PermissionKey, SpaceKey, Status};

use super::{files, prelude::*};

const MEMBER: &str =
    "id name kind email external_id role grants spaces skills tools reports_to status expires_at last_active_at";
const EXAMPLES: &str = "MEMBER is an id, an external id, an email or a whole name. The value - clears a field.

Examples:
  usher member list --role viewer
  usher member update ann@example.com --status suspended
  usher member role-and-grants ann@example.com --role operator --grant pipelines:write,until=7d
  usher member import people.xlsx --dry-run
  usher member import staff.csv --column 'Login=email' --role 'Developer=operator'";

/// List, add, change and archive members
#[derive(Subcommand)]
#[command(after_help = EXAMPLES)]
pub enum Command {
    /// List them
    List(Filter),
    /// List who reports to one, or without one who is at the top of each line
    Reports { member: Option<String> },
    /// List the permissions that are limited to a subtree, and where each starts
    Subtrees,
    /// Show one
    Show { member: String },
    /// List what one holds, and why
    Access {
        member: String,
        #[arg(long)]
        space: Option<SpaceKey>,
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
        #[arg(long)]
        role: Option<Clearable<RoleKey>>,
        #[arg(long, help = GRANT_HELP)]
        grant: Vec<String>,
    },
    /// Change a member's role, status or details
    Update(Update),
    /// Change the role and the grants in one step. Grants that are not named stay
    RoleAndGrants {
        member: String,
        #[arg(long)]
        role: Option<Clearable<RoleKey>>,
        #[arg(long, help = GRANT_HELP)]
        grant: Vec<String>,
        /// Take back the grants of this permission
        #[arg(long, value_name = "PERMISSION")]
        revoke: Vec<PermissionKey>,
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
        /// End the tokens, keys and other secrets that they sponsor now, and not in 14 days
        #[arg(long)]
        revoke_sponsored: bool,
    },
    /// Give a member without an account the account of one who is the same person, and archive that one
    Merge {
        member: String,
        #[arg(long, value_name = "MEMBER")]
        into: String,
    },
    /// Import CSV, a workbook or a list of addresses: all of it or nothing
    Import(files::Arguments),
    /// Print CSV that import reads back
    Export(Filter),
}

#[derive(Args)]
pub struct Filter {
    /// Words of a name or an email
    search: Option<String>,
    #[arg(long)]
    role: Option<RoleKey>,
    #[arg(long, value_parser = one_of::<MemberState>(&["active", "ended", "suspended", "archived"]))]
    status: Option<MemberState>,
    #[arg(long, value_parser = one_of::<Kind>(&["human", "agent"]))]
    kind: Option<Kind>,
    /// Archived members too
    #[arg(long)]
    with_archived: bool,
    /// Only those with a grant
    #[arg(long)]
    has_grants: bool,
    /// Only people who cannot sign in yet
    #[arg(long)]
    no_account: bool,
    /// Only those whose membership or grant ends within a week
    #[arg(long)]
    ending_soon: bool,
    /// Only those who were not seen for 90 days
    #[arg(long)]
    idle: bool,
    /// [default: name]
    #[arg(long, value_parser = one_of::<MemberOrder>(&["name", "role", "last_active", "joined"]))]
    sort: Option<MemberOrder>,
}

impl Filter {
    fn on(self, route: impl Into<Path>) -> Result<Path> {
        Ok(route.into().with(&MemberQuery {
            q: self.search,
            role: self.role,
            state: self.status,
            with_archived: self.with_archived.then_some(true),
            kind: self.kind,
            has_grants: self.has_grants.then_some(true),
            has_account: self.no_account.then_some(false),
            ending_soon: self.ending_soon.then_some(true),
            idle: self.idle.then_some(true),
            sort: self.sort,
            ..MemberQuery::default()
        })?)
    }
}

/// For people, the status of someone past their end date is `ended`.
fn with_state(client: &Client, mut member: Value) -> Value {
    if let Some(state) = member.get("state").filter(|_| !client.options.json).cloned() {
        member["status"] = state;
    }
    member
}

/// For people, each grant is followed by its end date.
fn show(client: &Client, mut member: Value) -> Result<()> {
    let grants = member.get_mut("grants").and_then(Value::as_array_mut).filter(|_| !client.options.json);
    for grant in grants.into_iter().flatten().filter(|grant| grant["expires_at"].is_string()) {
        *grant = format!("{} until {}", output::text(grant), output::text(&grant["expires_at"])).into();
    }
    client.show(&with_state(client, member), MEMBER)
}

#[derive(Args)]
pub struct Update {
    member: String,
    #[arg(long)]
    role: Option<Clearable<RoleKey>>,
    #[arg(long, value_parser = one_of::<Status>(&["active", "suspended"]))]
    status: Option<Status>,
    #[arg(long)]
    name: Option<String>,
    #[arg(long)]
    email: Option<Clearable<String>>,
    #[arg(long)]
    confirm_email: bool,
    #[arg(long)]
    external_id: Option<Clearable<String>>,
    #[arg(long, value_name = "MEMBER")]
    reports_to: Option<Clearable<String>>,
    /// The membership's end date: 30d, 2030-01-31 or an RFC 3339 time
    #[arg(long, value_name = "TIME", value_parser = end_date)]
    until: Option<Clearable<Timestamp>>,
    /// An agent's own skills, with commas between them
    #[arg(long, value_delimiter = ',', num_args = 0..)]
    skills: Option<Vec<String>>,
    #[arg(long, value_delimiter = ',', num_args = 0..)]
    tools: Option<Vec<String>>,
}

impl Update {
    fn patch(self, client: &Client) -> Result<MemberPatch> {
        Ok(MemberPatch {
            role: sent(self.role),
            status: self.status,
            name: self.name,
            email: sent(self.email),
            external_id: sent(self.external_id),
            email_confirmed: self.confirm_email.then_some(true),
            reports_to: sent(self.reports_to).map(|typed| client.member_if(typed)).transpose()?,
            expires_at: sent(self.until),
            skills: self.skills.map(FromIterator::from_iter),
            tools: self.tools.map(FromIterator::from_iter),
            ..MemberPatch::default()
        })
    }
}

impl Command {
    pub fn run(self, client: &Client) -> Result<()> {
        let org = || client.org();
        let route = |typed: &str| Ok::<_, anyhow::Error>(routes::Member { member: client.member(typed)?, org: org()? });
        match self {
            Self::Reports { member } => {
                let query = BranchQuery { under: client.member_if(member)?, ..BranchQuery::default() };
                client.list(
                    &client.all(Path::from(routes::ReportingLines { org: org()? }).with(&query)?)?,
                    "id name kind role_name reports",
                )
            }
            Self::Subtrees => {
                client.list(&client.all(routes::SubtreeLimits { org: org()? })?, "holder permission roots")
            }
            Self::List(filter) => {
                let members = client.all(filter.on(routes::Members { org: org()? })?)?.into_iter();
                client.list(&Vec::from_iter(members.map(|it| with_state(client, it))), "id name email kind role status")
            }
            Self::Show { member } => show(client, client.ask(Get, route(&member)?)?),
            Self::Access { member, space } => {
                let path = Path::from(routes::MemberAccess { member: client.member(&member)?, org: org()? });
                let held = client.all(path.with(&AccessQuery { space, ..AccessQuery::default() })?)?;
                client.list(&held, "permission source role limit")
            }
            Self::Add { name, agent, email, external_id, role, grant } => {
                let kind = if agent { Kind::Agent } else { Kind::Human };
                let grants = values::grants(client, &grant)?;
                let new =
                    NewMember { name, kind, email, external_id, role: sent(role), grants, ..NewMember::default() };
                show(client, client.change(Post, routes::Members { org: org()? }, &new, None)?)
            }
            Self::Update(update) => {
                let route = route(&update.member)?;
                show(client, client.change(Patch, route, &update.patch(client)?, None)?)
            }
            Self::RoleAndGrants { member, role, grant, revoke, clear_grants } => {
                let route = route(&member)?;
                let added = values::grants(client, &grant)?;
                let answer = client.ask(Get, route.clone())?;
                let present: MemberView = client.record(&answer)?;
                let mut grants = present.grants.unwrap_or_default();
                if let Some(key) = revoke.iter().find(|key| !grants.iter().any(|old| old.permission == **key)) {
                    bail!("{member} has no grant of `{key}`. Their grants: {}", output::text(&answer["grants"]));
                }
                let is_named = |old: &Grant| {
                    revoke.contains(&old.permission) || added.iter().any(|new| new.permission == old.permission)
                };
                grants.retain(|old| !clear_grants && !is_named(old));
                grants.extend(added);
                let patch = MemberPatch {
                    role: sent(role),
                    grants: Some(grants),
                    version: Some(present.version),
                    ..MemberPatch::default()
                };
                show(client, client.change(Patch, route, &patch, None)?)
            }
            Self::Archive { member, successor, revoke_sponsored } => {
                let route = routes::Archive { member: client.member(&member)?, org: org()? };
                let sponsored = revoke_sponsored.then_some(Sponsored::Revoke);
                let archiving = Archiving { successor: client.member_if(successor)?, sponsored };
                if !client.options.json {
                    client.show(
                        &client.ask(Get, route.clone())?,
                        "grants spaces tokens open_invites reports resources sponsored admitted instance_admin",
                    )?;
                }
                client.done(&client.change(Post, route, &archiving, Some(&format!("Archive {member}?")))?, "Archived.")
            }
            Self::Merge { member, into } => {
                let route = routes::Merge { member: client.member(&member)?, org: org()? };
                let merging = Merging { into: client.member(&into)? };
                let question = format!("Give {member} all that {into} has, in place of what they have now?");
                show(client, client.change(Post, route, &merging, Some(&question))?)
            }
            Self::Import(arguments) => arguments.run(client),
            Self::Export(filter) if client.options.json => {
                output::json(&client.all(filter.on(routes::Members { org: org()? })?)?)
            }
            Self::Export(filter) => output::bytes(&client.download(Get, filter.on(routes::Export { org: org()? })?)?),
        }
    }
}
