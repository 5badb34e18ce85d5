//! What needs attention, each line a link to where it is put right.

use usher_domain::records::{Ending, Overview, Unsponsored};

use crate::{calls::shell::OrgHome, pages::prelude::*};

/// More that end soon are one line.
const MOST_LINES: usize = 3;

pub fn card(OrgHome { frame, overview, guard_data }: &OrgHome) -> Option<AnyView> {
    let org = &frame.org.key;
    let mut lines = Vec::new();
    let mut add = |mark, what: String, advice: &'static str, href: String| {
        lines.push(view! { <li><a href=href>{icon(mark)} <span class="sentence">{what}</span> <span class="hint">{advice}</span></a></li> });
    };
    let waiting = [
        (overview.waiting_requests, "join request", "/join-requests"),
        (overview.waiting_access_requests, "access request", "/access-requests"),
    ];
    for (count, noun, rest) in waiting.into_iter().filter(|it| it.0 > 0) {
        add(Icon::Inbox, format!("{} waiting", text::count(count as usize, noun)), "Decide", paths::org(org, rest));
    }
    for Unsponsored { what, agent, page, holds_less, expires_at } in &overview.without_sponsor {
        let href = agent.as_ref().map_or_else(
            || paths::org(org, page.as_deref().unwrap_or("/tokens")),
            |id| paths::member_tab(org, id, "agent"),
        );
        let trouble = match expires_at {
            _ if *holds_less => "holds more than its sponsor does now".to_owned(),
            Some(end) if *end <= guard_data.now => "has no sponsor, and its secret has ended".to_owned(),
            Some(end) => format!("has no sponsor, and its secret ends {}", end.relative_to(guard_data.now)),
            None => "has no sponsor".to_owned(),
        };
        add(Icon::Key, format!("{what} {trouble}"), "Take over", href);
    }
    if overview.waiting_matches > 0 {
        let what = format!("Group roles wait for {} to be confirmed", text::count(overview.waiting_matches, "member"));
        add(Icon::Sync, what, "Confirm", paths::org(org, "/directory"));
    }
    if overview.troubled_webhooks > 0 {
        let what = format!("{} failing or turned off", text::count(overview.troubled_webhooks, "webhook"));
        add(Icon::Send, what, "Look", paths::org(org, "/webhooks"));
    }
    for provider in &overview.inherited_providers {
        add(
            Icon::Key,
            format!("A former owner knows the client secret of {}", provider.name),
            "Replace it",
            provider.url.clone(),
        );
    }
    let is_listed = |ending: &&Ending| overview.without_sponsor.iter().any(|it| it.what == ending.what);
    let ending: Vec<_> = overview.ending.iter().filter(|it| !is_listed(it)).collect();
    for Ending { what, member, at, page } in ending.iter().take(MOST_LINES) {
        let href = member
            .as_ref()
            .map_or_else(|| paths::org(org, page.as_deref().unwrap_or("/tokens")), |id| paths::member(org, id));
        add(Icon::Clock, format!("{what} ends {}", at.relative_to(guard_data.now)), "Look", href);
    }
    if ending.len() > MOST_LINES {
        add(Icon::Clock, "More access ends soon".to_owned(), "See all", paths::org(org, "/notifications"));
    }
    if overview.idle_members > 0 {
        let least = if overview.idle_members == Overview::MOST_IDLE { "At least " } else { "" };
        let what = format!("{least}{} idle for 90 days", text::count(overview.idle_members, "member"));
        add(Icon::People, what, "See who", paths::org(org, "/members?kind=idle"));
    }
    if overview.has_single_owner {
        add(
            Icon::Shield,
            "Only one owner can sign in".to_owned(),
            "Make another",
            paths::org(org, "/members?sort=role"),
        );
    }
    if overview.review_is_due {
        add(Icon::Checklist, "An access review is due".to_owned(), "Start it", paths::org(org, "/reviews"));
    }
    if lines.is_empty() {
        frame
            .may(Console::MembersManage)
            .then(|| cell(view! { <Callout tone=Tone::Good>"Nothing needs your attention."</Callout> }))
    } else {
        Some(cell(view! { <Card title="Needs attention"><ul class="attention">{lines}</ul></Card> }))
    }
}
