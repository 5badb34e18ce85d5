//! What the frame and the home pages show.

use super::prelude::*;

#[derive(Clone, Serialize, Deserialize)]
pub struct Surroundings {
    pub path: String,
    pub me: Me,
    pub frame: Option<OrgFrame>,
    /// For an instance admin who came by another address than the one that links are built from.
    pub other_public_url: Option<String>,
}

#[server(prefix = "/fn", endpoint = "shell/load", input = Json)]
pub async fn load_surroundings(at: Fields) -> Result<Surroundings, Failure> {
    let cx = context::current()?;
    let me = accounts::me_in_brief(&cx).await?;
    let path = at.text("path").to_owned();
    let frame = match path.strip_prefix("/orgs/").and_then(|rest| rest.split('/').next()) {
        // The page itself says why an organization does not open.
        Some(org) => orgs::frame(&cx, &org.into()).await.ok().map(without_roles),
        None => None,
    };
    let asked = cx.browser().map_or("", |browser| &browser.host);
    let is_same = cx.public_url().split_once("://").is_some_and(|(_, host)| host.eq_ignore_ascii_case(asked));
    let other_public_url = (me.instance_admin && !is_same).then(|| cx.public_url().to_owned());
    Ok(Surroundings { path, me, frame, other_public_url })
}

/// With how many of the instance's webhooks have stopped, which no organization's bell would tell an admin.
#[server(prefix = "/fn", endpoint = "home/load", input = Json)]
pub async fn load_home(at: Fields) -> Result<(Me, usize), Failure> {
    let (cx, _) = context::with_org(&at)?;
    let me = accounts::me(&cx).await?;
    let webhooks = if_allowed(webhooks::list(&cx, None).await)?;
    Ok((
        me,
        webhooks.iter().flatten().filter(|it| matches!(it.state, WebhookState::Off | WebhookState::Paused)).count(),
    ))
}

#[derive(Clone, Serialize, Deserialize)]
pub struct OrgHome {
    pub frame: OrgFrame,
    pub guard_data: GuardData,
    pub overview: Overview,
}

#[server(prefix = "/fn", endpoint = "org/load", input = Json)]
pub async fn load_org_home(at: Fields) -> Result<OrgHome, Failure> {
    let (cx, org) = context::with_org(&at)?;
    let frame = without_roles(orgs::frame(&cx, &org).await?);
    let overview = overview::get(&cx, &org).await?;
    Ok(OrgHome { frame, overview, guard_data: orgs::guard_data(&cx, &org, &[]).await? })
}
