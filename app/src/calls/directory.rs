//! The directory's connection, its matches, and the rules of groups.

use super::prelude::*;

#[derive(Clone)]
pub struct DirectoryPage {
    pub org: OrgKey,
    pub guard_data: GuardData,
    pub directory: Option<DirectoryView>,
    pub matches: Page<DirectoryMatch>,
    pub groups: Page<GroupView>,
    pub rules: GroupRulesView,
    /// The last errors of the organization's providers that are about groups.
    pub claim_errors: Vec<(String, Option<Timestamp>)>,
}

pub async fn load_directory(cx: RequestContext, at: Fields) -> Result<DirectoryPage, Failure> {
    let org = at.org();
    let most = Paging { limit: Some(200), cursor: None };
    let rules = directory::group_rules(&cx, &org).await?;
    let directory = match directory::get(&cx, &org).await {
        Err(error) if error.code == Code::NotFound => None,
        found => Some(found?),
    };
    let errors = providers::list(&cx, Some(&org)).await?.into_iter().filter_map(|it| {
        Some((format!("{}: {}", it.name, it.last_error.filter(|error| error.contains("groups"))?), it.last_error_at))
    });
    Ok(DirectoryPage {
        claim_errors: errors.collect(),
        matches: directory::list_matches(&cx, &org, &most).await?,
        groups: directory::groups(&cx, &org, &at.paging()).await?,
        guard_data: orgs::guard_data(&cx, &org, &[]).await?,
        org,
        directory,
        rules,
    })
}

fn show_settings(DirectoryView { url, token, .. }: DirectoryView) -> Result<Done, Failure> {
    Done::show_values(
        "Give these to your directory".to_owned(),
        [("SCIM URL", url), ("Token", token.unwrap_or_default())],
    )
}

#[server(prefix = "/fn", endpoint = "directory/connect", input = Json)]
pub async fn connect_directory(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    show_settings(directory::connect(&cx, &org).await?)
}

#[server(prefix = "/fn", endpoint = "directory/take_over", input = Json)]
pub async fn take_over_directory(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    show_settings(directory::take_over(&cx, &org).await?)
}

/// Only the directory can begin a request, so this says what has come of its own test.
#[server(prefix = "/fn", endpoint = "directory/test", input = Json)]
pub async fn test_directory(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    let DirectoryView { last_request, sponsor, .. } = directory::get(&cx, &org).await?;
    let detail = match last_request {
        _ if !sponsor.is_some_and(|it| it.active) => {
            "It has no sponsor, so it adds nobody and gives no role. Take it over.".to_owned()
        }
        Some(DirectoryRequest { at, error: None, .. }) => {
            return Done::say(format!("It works. The last request came {}.", at.relative_to(cx.now())));
        }
        Some(DirectoryRequest { error: Some(error), .. }) => format!("Its last request failed. {error}"),
        None => "No request has come with this token. Test the connection in your directory, and then here again."
            .to_owned(),
    };
    Err(Problem::new(Code::Conflict, detail).into())
}

#[server(prefix = "/fn", endpoint = "directory/disconnect", input = Json)]
pub async fn disconnect_directory(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    directory::disconnect(&cx, &org).await?;
    Done::say("The directory is disconnected.")
}

#[server(prefix = "/fn", endpoint = "directory/confirm", input = Json)]
pub async fn confirm_matches(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    let members = form.selected("members");
    let notice = format!("{} confirmed.", text::count(members.len(), "member"));
    directory::confirm_matches(&cx, &org, Matches { members }).await?;
    Done::say(notice)
}

#[server(prefix = "/fn", endpoint = "directory/rule", input = Json)]
pub async fn save_rule(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    let stored = directory::group_rules(&cx, &org).await?;
    let rule = GroupRule {
        group: text::name("group", form.text("group"))?,
        role: form.given("role"),
        spaces: drafts::seats(&form),
    };
    let new = GroupRules { rules: rule.put_among(stored.rules), dry_run: false, version: form.number("version")? };
    let plan = directory::save_group_rules(&cx, &org, new).await?;
    let notice = format!("The rule is saved, and {} changed.", text::count(plan.changed, "member"));
    Done::say_at(paths::org(&org, "/directory"), notice)
}
