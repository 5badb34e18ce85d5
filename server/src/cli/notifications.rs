//! `usher notifications`.

use super::{output::items, prelude::*};

pub fn show(client: &Client) -> Result<()> {
    let all = client.ask(Get, routes::Notifications { org: client.org()? })?;
    client.show(&all, "unread waiting_requests review_is_due")?;
    let tables = [("changes", "at actor summary"), ("ending", "at what")].into_iter().filter(|_| !client.options.json);
    tables
        .filter(|(part, _)| !items(&all[part]).is_empty())
        .try_for_each(|(part, columns)| output::table(items(&all[part]), columns))
}
