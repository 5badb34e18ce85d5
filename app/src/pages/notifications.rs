//! What changed about the visitor's access, what waits for them, and what ends soon.

use usher_domain::{
    OrgKey,
    records::{Ending, Notifications},
};

use super::prelude::*;
use crate::calls::notifications::{MarkRead, load_notifications};

pub fn page() -> Loader {
    load::page(load_notifications, |(org, all)| render(org, all.clone()))
}

fn render(
    org: &OrgKey,
    Notifications {
        mut changes,
        unread,
        waiting_requests,
        waiting_access_requests,
        ending,
        review_is_due,
        webhooks_off,
    }: Notifications,
) -> AnyView {
    let is_quiet = changes.is_empty()
        && ending.is_empty()
        && waiting_requests == 0
        && waiting_access_requests <= Some(0)
        && !review_is_due
        && webhooks_off.is_empty();
    let quiet = is_quiet.then(|| view! { <Empty mark=Icon::Bell title="Nothing new">"You hear here when someone changes your access or answers your request, and when something is about to end."</Empty> });
    let prompt = |rest: &str, link: String, ending: &'static str| {
        let href = paths::org(org, rest);
        view! { <Callout tone=Tone::Accent><a href=href>{link}</a> {ending}</Callout> }
    };
    let requests = (waiting_requests > 0).then(|| {
        prompt("/join-requests", text::count(waiting_requests as usize, "join request"), " waiting for a decision.")
    });
    let for_access = waiting_access_requests.filter(|count| *count > 0);
    let for_access = for_access.map(|count| {
        prompt("/access-requests", text::count(count as usize, "access request"), " waiting for a decision.")
    });
    let review = review_is_due.then(|| prompt("/reviews", "An access review".to_owned(), " is due."));
    let off = (!webhooks_off.is_empty()).then(|| {
        prompt("/webhooks", text::count(webhooks_off.len(), "webhook"), " of yours failed, and had to be turned off.")
    });
    let row = |Ending { what, member, at, .. }| {
        let href = member.map_or_else(|| paths::org(org, "/tokens"), |id| paths::member(org, id));
        vec![cell(view! { <a class="sentence" href=href>{what}</a> }), cell(view! { <When at /> })]
    };
    let rows: Vec<_> = ending.into_iter().map(row).collect();
    let ending = (!rows.is_empty()).then(
        || view! { <Card title="Ending soon"><Table label="Ending soon" columns=vec!["What", "Ends"] rows /></Card> },
    );
    let earlier = changes.split_off(unread.min(changes.len()));
    let new = (!changes.is_empty()).then(|| {
        let actions = cell(view! { <Form action=MarkRead::ACTION submit="Mark as read" inline=true /> });
        view! { <Card title="New changes to your access" actions><History events=changes /></Card> }
    });
    let earlier =
        (!earlier.is_empty()).then(|| view! { <Card title="Earlier changes"><History events=earlier /></Card> });
    cell(
        view! { <Page title="Notifications">{quiet} {requests} {for_access} {review} {off} {new} {ending} {earlier}</Page> },
    )
}
