//! The directory's connection, its matches, and the rules of groups.

use super::prelude::*;

#[derive(Clone, Serialize, Deserialize)]
pub struct DirectoryPage {
    pub org: OrgKey,
    pub lens: Lens,
    pub directory: Option<DirectoryView>,
    pub matches: Page<DirectoryMatch>,
    pub groups: Page<GroupView>,
    pub rules: GroupRulesView,
    /// The last errors of the organization's providers that are about groups.
    pub claim_errors: Vec<(String, Option<Timestamp>)>,
}

#[server(prefix = "/fn", endpoint = "directory/load", input = Json)]
pub async fn load_directory(at: Fields) -> Result<DirectoryPage, Failure> {
    let (door, org) = Door::to_org(&at)?;
    let (caller, most) = (&door.caller, Paging { limit: Some(200), cursor: None });
    let rules = door.group_rules(caller, &org).await?;
    let directory = match door.directory(caller, &org).await {
        Err(error) if error.code == Code::NotFound => None,
        found => Some(found?),
    };
    let errors = door.providers(caller, Some(&org)).await?.into_iter().filter_map(|it| {
        Some((format!("{}: {}", it.name, it.last_error.filter(|error| error.contains("groups"))?), it.last_error_at))
    });
    Ok(DirectoryPage {
        claim_errors: errors.collect(),
        matches: door.directory_matches(caller, &org, &most).await?,
        groups: door.groups(caller, &org, &at.paging()).await?,
        lens: door.lens(caller, &org, &[]).await?,
        org,
        directory,
        rules,
    })
}

#[cfg(feature = "ssr")]
fn show_settings(DirectoryView { url, token, .. }: DirectoryView) -> Result<Done, Failure> {
    Done::show_values(
        "Give these to your directory".to_owned(),
        [("SCIM URL", url), ("Token", token.unwrap_or_default())],
    )
}

#[server(prefix = "/fn", endpoint = "directory/connect", input = Json)]
pub async fn connect_directory(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    show_settings(door.connect_directory(&door.caller, &org).await?)
}

#[server(prefix = "/fn", endpoint = "directory/take_over", input = Json)]
pub async fn take_over_directory(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    show_settings(door.take_over_directory(&door.caller, &org).await?)
}

/// Only the directory can begin a request, so this says what has come of its own test.
#[server(prefix = "/fn", endpoint = "directory/test", input = Json)]
pub async fn test_directory(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    let detail = match door.directory(&door.caller, &org).await?.last_request {
        Some(DirectoryRequest { at, error: None, .. }) => {
            return Done::say(format!("It works. The last request came {}.", at.relative_to(door.now())));
        }
        Some(DirectoryRequest { error: Some(error), .. }) => format!("Its last request failed. {error}"),
        None => "No request has come with this token. Test the connection in your directory, and then here again."
            .to_owned(),
    };
    Err(Problem::new(Code::Conflict, detail).into())
}

#[server(prefix = "/fn", endpoint = "directory/disconnect", input = Json)]
pub async fn disconnect_directory(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    door.disconnect_directory(&door.caller, &org).await?;
    Done::say("The directory is disconnected.")
}

#[server(prefix = "/fn", endpoint = "directory/confirm", input = Json)]
pub async fn confirm_matches(form: Fields) -> Result<Done, Failure> {
    let ((door, org), members) = (Door::to_org(&form)?, form.selected("members"));
    let notice = format!("{} confirmed.", text::count(members.len(), "member"));
    door.confirm_matches(&door.caller, &org, Matches { members }).await?;
    Done::say(notice)
}

/// Shows the plan. The plan's own form sends `apply`, and that saves the rule.
#[server(prefix = "/fn", endpoint = "directory/rule", input = Json)]
pub async fn save_rule(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    let stored = door.group_rules(&door.caller, &org).await?;
    let rule = GroupRule {
        group: text::name("group", form.text("group"))?,
        role: form.given("role"),
        spaces: drafts::seats(&form),
    };
    let new = GroupRules {
        rules: rule.put_among(stored.rules),
        dry_run: !form.is_on("apply"),
        version: form.number("version")?,
    };
    let plan = door.save_group_rules(&door.caller, &org, new).await?;
    if plan.applied {
        return Done::say_at(
            paths::org(&org, "/directory"),
            format!("The rule is saved, and {} changed.", text::count(plan.changed, "member")),
        );
    }
    Done::show(Reveal::Regrouping { plan, request: form.without(|name| name.starts_with('_')).with("apply", "on") })
}
