//! One member's page.

mod access;
mod agent;
mod details;
mod leaving;
mod version;

use usher_domain::Status;

use super::prelude::*;
use crate::calls::members::{LoadMember, MemberPage};

pub fn page() -> AnyView {
    load::page::<LoadMember>(render)
}

fn render(page: &MemberPage) -> AnyView {
    let MemberPage { org, member, lens, history, .. } = page;
    let back = match lens.may(Console::MembersView) {
        true => (paths::org(org, "/members"), "Access & Members".to_owned()),
        false => (paths::org(org, ""), "Home".to_owned()),
    };
    let emblem =
        cell(view! { <Avatar name=member.name.clone() picture=member.avatar.clone() kind=member.kind large=true /> });
    let who = if member.kind == Kind::Agent { Some("Agent") } else { member.email.as_deref() };
    let lead = who.into_iter().chain([member.role_name.as_str()]).collect::<Vec<_>>().join(" · ");
    let sections = if member.status == Status::Archived {
        cell(
            view! { <Callout>"This member is archived and holds nothing. A new invite brings them back, with only what it offers."</Callout> },
        )
    } else {
        cell((
            details::prompts(page),
            access::card(page),
            agent::cards(page),
            details::cards(page),
            leaving::card(page),
        ))
    };
    let may_undo = member.status != Status::Archived && details::may_change(page, Console::MembersManage);
    let history = history.clone().map(|events| view! { <Card title="History"><History events may_undo /></Card> });
    view! { <Page title=member.name.clone() lead back emblem actions=status_badges(member)>{sections} {history}</Page> }
        .into_any()
}
