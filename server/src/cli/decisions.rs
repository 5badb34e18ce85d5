//! `usher check`.

use std::process::ExitCode;

use usher_domain::Explanation;

use super::prelude::*;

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
    /// The resource's space, or - if it belongs to the whole organization
    #[arg(long)]
    space: Option<String>,
    /// Such as note:42 or agent:builder
    #[arg(long, value_name = "TYPE:ID")]
    resource: Option<String>,
    /// The resource's owner
    #[arg(long, value_name = "MEMBER")]
    owner: Option<String>,
    /// For a denial, make the smallest change that would allow it
    #[arg(long, conflicts_with = "who")]
    fix: bool,
}

impl Check {
    pub fn run(self, client: &Client) -> Result<ExitCode> {
        let Self { subject, permission, who, space, resource, owner, fix } = self;
        let org = client.org()?;
        if let Some(permission) = who {
            let query = WhoQuery { permission, space, resource, owner, ..WhoQuery::default() };
            client.list(&client.all(Path::from(routes::CheckWho { org }).with(&query)?)?, "id name kind email")?;
            return Ok(ExitCode::SUCCESS);
        }
        let (subject, permission) = subject.zip(permission).unwrap_or_default();
        let question = Question { subject, permission, space, resource, owner };
        let mut answer = client.parse(&client.look(
            Post,
            routes::Check { org: org.clone() }.into(),
            serde_json::to_vec(&question)?,
        )?)?;
        let remedy = client.record::<Explanation>(&answer)?.remedy;
        if fix && !remedy.is_empty() {
            let asked = format!("{} Make this change?", remedy.join(" "));
            answer = client.change(
                Post,
                routes::CheckRemedy { org },
                &Remedying { question, remedy: Some(remedy) },
                Some(&asked),
            )?;
        }
        let Explanation { decision, chain, remedy, .. } = client.record(&answer)?;
        client.done(&answer, if decision { "allow" } else { "deny" })?;
        if !client.options.json {
            let remedy = remedy.iter().map(|step| format!("{}: {step}", if decision { "Done" } else { "To allow it" }));
            chain.into_iter().chain(remedy).try_for_each(|reason| output::line(&format!("  {reason}")))?;
        }
        Ok(ExitCode::from(u8::from(!decision)))
    }
}
