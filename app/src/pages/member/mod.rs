//! One member's page: what they hold, tabs for the rest, and its actions in the header.

mod access;
mod agent;
mod details;
mod holdings;
mod leaving;
mod version;

use usher_domain::Status;

use super::prelude::*;
use crate::calls::members::{MemberPage, load_member};

pub fn page() -> Loader {
    load::page(load_member, render)
}

fn render(page: &MemberPage) -> AnyView {
    let MemberPage { org, member, guard_data, history, .. } = page;
    let back = if guard_data.may(Console::MembersView) {
        (paths::org(org, "/members"), "Access & Members".to_owned())
    } else {
        (paths::org(org, ""), "Home".to_owned())
    };
    let emblem =
        cell(view! { <Avatar name=member.name.clone() picture=member.avatar.clone() kind=member.kind large=true /> });
    let who = if member.kind == Kind::Agent { Some("Agent") } else { member.email.as_deref() };
    let title = member.name.clone();
    let lead = who.into_iter().chain([member.role_name.as_str()]).collect::<Vec<_>>().join(" · ");
    let is_present = member.status != Status::Archived;
    let all = [
        (is_present, "", "Access"),
        (is_present && guard_data.may(Console::MembersManage), "edit", "Change access"),
        (is_present && member.kind == Kind::Agent, "agent", "Skills and keys"),
        (is_present, "details", "Details"),
        (history.is_some(), "history", "History"),
    ];
    let shown: Vec<_> = all.into_iter().filter(|it| it.0).collect();
    let current = shown.iter().position(|it| it.1 == query_fields().text("tab")).unwrap_or(0);
    let section = match shown.get(current).map(|it| it.1) {
        Some("") => cell((details::prompts(page), holdings::cards(page))),
        Some("edit") => access::card(page),
        Some("agent") => cell(agent::cards(page)),
        Some("details") => cell((details::card(page), leaving::end_date(page))),
        _ => cell(history.clone().map(|events| history_card(page, events))),
    };
    let tabs =
        shown.iter().map(|(_, tab, label)| (paths::member_tab(org, &member.id, tab), (*label).to_owned())).collect();
    let above = if is_present {
        cell(view! { <Tabs label="About this member" tabs current /> })
    } else {
        cell(
            view! { <Callout>"This member is archived and holds nothing. A new invite brings them back, with only what it offers."</Callout> },
        )
    };
    cell(
        view! { <Page title lead back emblem actions=cell((status_badges(member, visit().now), leaving::actions(page)))>{above} {section}</Page> },
    )
}

fn history_card(
    MemberPage { org, member, guard_data, undoable, .. }: &MemberPage,
    events: Vec<usher_domain::records::EventView>,
) -> AnyView {
    let undoable = undoable.clone();
    let href = paths::org(org, format!("/audit?target={}", member.id));
    let actions = cell(
        guard_data
            .may(Console::AuditView)
            .then(|| view! { <a class="button" href=href>"See all in the audit log"</a> }),
    );
    cell(view! { <Card title="Latest changes" actions><History events undoable /></Card> })
}
