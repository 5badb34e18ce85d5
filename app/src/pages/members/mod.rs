//! Access & Members: the list, with its filters and actions.

pub mod add;
pub mod chart;
mod role_editor;
mod table;
mod tabs;

use maud::html;
use usher_domain::requests::UNSET;

use crate::{
    calls::members::{MembersPage, load_members},
    pages::prelude::*,
};

pub fn page() -> Loader {
    load::page(load_members, render)
}

fn render(page: &MembersPage) -> AnyView {
    let MembersPage { org, roles, has_more_roles, .. } = page;
    let roles = (!has_more_roles).then(|| {
        let roles = roles.iter().filter(|it| it.value != UNSET).map(|it| Choice::new(&it.value, &it.label));
        [Choice::new("", "Any role")].into_iter().chain(roles).chain([Choice::new(UNSET, "Unset")]).collect()
    });
    let statuses = Choice::list(&[
        ("", "Not archived"),
        ("active", "Active"),
        ("ended", "Ended"),
        ("suspended", "Suspended"),
        ("archived", "Archived"),
        ("any", "Any status"),
    ]);
    let mut groups = Choice::list(&[
        ("", "Everyone"),
        ("human", "People"),
        ("agent", "Agents"),
        ("grants", "With grants"),
        ("no_account", "No account"),
        ("ending", "Ending soon"),
        ("idle", "Idle for 90 days"),
    ]);
    groups.retain(|it| it.value != "grants" || page.may(Console::MembersManage));
    let orders = Choice::list(&[
        ("", "By name"),
        ("role", "By role"),
        ("last_active", "Last active first"),
        ("joined", "Newest first"),
    ]);
    let tabs = tabs::tabs(&org.key, 0);
    let lead = format!("{} in {}.", text::count(org.members, "member"), org.name);
    let list = list(page);
    view! {
        <Page title="Access & Members" lead actions=actions(page)>
            {tabs}
            <Filters>
                <Input name="q" label="Search members" kind="search" placeholder="Search by name or email" quiet=true />
                {role_filter(roles)}
                <Select name="status" label="Status" choices=statuses quiet=true />
                <Select name="kind" label="Show" choices=groups quiet=true />
                <Select name="sort" label="Order" choices=orders quiet=true />
            </Filters>
            {list}
        </Page>
    }
    .into_any()
}

/// Call inside the form, whose value it starts from.
fn role_filter(choices: Option<Vec<Choice>>) -> AnyView {
    match choices {
        Some(choices) => cell(view! { <Select name="role" label="Role" choices quiet=true /> }),
        None => cell(view! { <Input name="role" label="Role" placeholder="Role's name or key" quiet=true /> }),
    }
}

/// The first that the visitor may do is the main one.
fn actions(page: &MembersPage) -> AnyView {
    let org = &page.org.key;
    let all = [
        (Console::InvitesManage, "/invites", "Invite"),
        (Console::MembersManage, "/members/new", "Add person"),
        (Console::AgentsManage, "/members/new?kind=agent", "Add agent"),
        (Console::MembersManage, "/members/import", "Import"),
    ];
    let mut allowed =
        all.into_iter().filter(|it| page.may(it.0)).map(|(_, rest, label)| (paths::org(org, rest), label));
    let export = page.export.clone();
    let Some((href, label)) = allowed.next() else {
        return cell(view! { <a class="button" download href=export>"Export"</a> });
    };
    let menu = html! {
        details.menu.menu-end name="menu" {
            summary.button { "More" (icon(Icon::Down)) }
            div.menu-list {
                @for (href, label) in allowed { a href=(href) { (label) } }
                a download href=(export) { "Export" }
            }
        }
    };
    cell((Written(menu), Written(html! { a.button.primary href=(href) { (label) } })))
}

fn list(page: &MembersPage) -> AnyView {
    if !page.members.is_empty() {
        return cell((table::table(page), view! { <Pager next=page.next_cursor.clone() /> }));
    }
    let all = paths::org(&page.org.key, "/members");
    let advice = page.unknown_role.as_deref().map(sentence);
    let is_typed = query_fields().is_on("q");
    cell(view! {
        <Empty mark=Icon::Search title="No member matches">
            {advice} " " {if is_typed { "Try fewer words, or " } else { "You can " }} <a href=all>"clear the filters"</a> "."
        </Empty>
    })
}
