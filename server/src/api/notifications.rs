//! The caller's notifications.

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Audit log";
    api.add(Get, "Show my notifications", Holds(Profile), async |cx: Call, at: routes::Notifications, ()| {
        Ok(Reply(notifications::list(&cx, &at.org).await?))
    });
    api.add(Post, "Mark my notifications read", Holds(Profile), async |cx: Call, at: routes::NotificationsRead, ()| {
        Ok(NoContent(notifications::mark_read(&cx, &at.org).await?))
    });
}
