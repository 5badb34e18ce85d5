//! `usher notifications`.

use super::prelude::*;

pub fn show(client: &Client) -> Result<()> {
    let all = client.ask(Get, routes::Notifications { org: client.org()? })?;
    client.show(&all, "unread waiting_requests waiting_access_requests review_is_due")?;
    output::parts(client, &all, &[("changes", "at actor summary"), ("ending", "at what")])
}
