//! What the frame and the home pages show.

use super::prelude::*;

#[derive(Clone)]
pub struct Surroundings {
    pub me: Me,
    pub frame: Option<OrgFrame>,
    /// For an instance admin who came by another address than the one that links are built from.
    pub other_public_url: Option<String>,
}

pub async fn load_surroundings(cx: &RequestContext, org: Option<OrgKey>) -> Result<Surroundings, Failure> {
    let me = accounts::me_in_brief(cx).await?;
    let frame = match org {
        // The page itself says why an organization does not open.
        Some(org) => orgs::frame(cx, &org).await.ok(),
        None => None,
    };
    let asked = cx.browser().map_or("", |browser| &browser.host);
    let is_same = cx.public_url().split_once("://").is_some_and(|(_, host)| host.eq_ignore_ascii_case(asked));
    let other_public_url = (me.instance_admin && !is_same).then(|| cx.public_url().to_owned());
    Ok(Surroundings { me, frame, other_public_url })
}

/// With how many of the instance's webhooks have stopped, which no organization's bell would tell an admin.
pub async fn load_home(cx: RequestContext, _: Fields) -> Result<(Me, usize), Failure> {
    let me = accounts::me(&cx).await?;
    let webhooks = if_allowed(webhooks::list(&cx, None).await)?;
    Ok((
        me,
        webhooks.iter().flatten().filter(|it| matches!(it.state, WebhookState::Off | WebhookState::Paused)).count(),
    ))
}

#[derive(Clone)]
pub struct OrgHome {
    pub frame: OrgFrame,
    pub guard_data: GuardData,
    pub overview: Overview,
}

pub async fn load_org_home(cx: RequestContext, at: Fields) -> Result<OrgHome, Failure> {
    let org = at.org();
    let frame = orgs::frame(&cx, &org).await?;
    let overview = overview::get(&cx, &org).await?;
    Ok(OrgHome { frame, overview, guard_data: orgs::guard_data(&cx, &org, &[]).await? })
}
