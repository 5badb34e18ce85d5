//! Notifications.

use super::prelude::*;

#[server(prefix = "/fn", endpoint = "notifications/load", input = Json)]
pub async fn load_notifications(at: Fields) -> Result<(OrgKey, Notifications), Failure> {
    let (cx, org) = context::with_org(&at)?;
    let notifications = notifications::list(&cx, &org).await?;
    Ok((org, notifications))
}

#[server(prefix = "/fn", endpoint = "notifications/read", input = Json)]
pub async fn mark_read(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    notifications::mark_read(&cx, &org).await?;
    Done::say("All are marked as read.")
}
