//! The caller's notifications.

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Audit log";
    api.add(Get, "Show my notifications", Holds(Profile), async |c: Call, at: routes::Notifications, ()| {
        Ok(Reply(c.notifications(&c.caller, &at.org).await?))
    });
    api.add(Post, "Mark my notifications read", Holds(Profile), async |c: Call, at: routes::NotificationsRead, ()| {
        Ok(NoContent(c.mark_notifications_read(&c.caller, &at.org).await?))
    });
}
