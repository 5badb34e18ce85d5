//! What needs attention, each line a link to where it is put right.

use usher_domain::records::{Ending, Overview, Unsponsored};

use crate::{calls::shell::OrgHome, pages::prelude::*};

/// More of one kind are one line.
const MOST_LINES: usize = 3;

pub fn card(OrgHome { frame, overview, lens }: &OrgHome) -> Option<AnyView> {
    let (org, mut lines) = (&frame.org.key, Vec::new());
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
    for Unsponsored { what, agent, page } in overview.without_sponsor.iter().take(MOST_LINES) {
        let href = agent.as_ref().map_or_else(
            || paths::org(org, page.as_deref().unwrap_or("/tokens")),
            |id| paths::member_tab(org, id, "agent"),
        );
        add(Icon::Key, format!("{what} has no sponsor"), "Take over", href);
    }
    if overview.without_sponsor.len() > MOST_LINES {
        add(
            Icon::Key,
            "More tokens, keys or connections have no sponsor".to_owned(),
            "See all in a review",
            paths::org(org, "/reviews"),
        );
    }
    for Ending { what, member, at } in overview.ending.iter().take(MOST_LINES) {
        let href = member.as_ref().map_or_else(|| paths::org(org, "/tokens"), |id| paths::member(org, id));
        add(Icon::Clock, format!("{what} ends {}", at.relative_to(lens.now)), "Look", href);
    }
    if overview.ending.len() > MOST_LINES {
        add(Icon::Clock, "More access ends within a week".to_owned(), "See all", paths::org(org, "/notifications"));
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
    match lines.is_empty() {
        false => Some(cell(view! { <Card title="Needs attention"><ul class="attention">{lines}</ul></Card> })),
        true => frame
            .may(Console::MembersManage)
            .then(|| cell(view! { <Callout tone=Tone::Good>"Nothing needs your attention."</Callout> })),
    }
}
