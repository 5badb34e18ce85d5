//! Notifications.

use super::prelude::*;

#[server(prefix = "/fn", endpoint = "notifications/load", input = Json)]
pub async fn load_notifications(at: Fields) -> Result<(OrgKey, Notifications), Failure> {
    let (door, org) = Door::to_org(&at)?;
    let notifications = door.notifications(&door.caller, &org).await?;
    Ok((org, notifications))
}

#[server(prefix = "/fn", endpoint = "notifications/read", input = Json)]
pub async fn mark_read(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    door.mark_notifications_read(&door.caller, &org).await?;
    Done::say("All are marked as read.")
}
