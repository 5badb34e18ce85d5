//! Notifications.

use super::prelude::*;

pub async fn load_notifications(cx: RequestContext, at: Fields) -> Result<(OrgKey, Notifications), Failure> {
    let org = at.org();
    let notifications = notifications::list(&cx, &org).await?;
    Ok((org, notifications))
}

#[server(prefix = "/fn", endpoint = "notifications/read", input = Json)]
pub async fn mark_read(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    notifications::mark_read(&cx, &org).await?;
    Done::say("All are marked as read.")
}
