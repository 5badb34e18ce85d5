//! The rows of the list, and what is done to several at once.

use usher_domain::{Status, records::MemberView};

use super::role_editor;
use crate::{
    calls::members::{ChangeMembers, MembersPage},
    document::query_fields,
    pages::prelude::*,
    state::State,
};

pub fn table(page: &MembersPage) -> AnyView {
    let (members, query) = (&page.members.items, query_fields().get_untracked().without(|name| name == "edit"));
    let is_bulk = (page.may(Console::MembersManage) || page.may(Console::MembersRemove))
        && members.iter().any(|it| it.status != Status::Archived);
    let by_joining = query.text("sort") == "joined";
    let columns = [
        (is_bulk, "_Select"),
        (true, "Member"),
        (true, "Role"),
        (page.may(Console::MembersManage), "Grants"),
        (true, "Status"),
        (!by_joining, "Last active"),
        (by_joining, "Joined"),
    ];
    let selection = Selection::new(ChangeMembers::ACTION, "members");
    let cells = |member| {
        row(page, &selection, &query, member)
            .into_iter()
            .zip(columns)
            .filter(|(_, it)| it.0)
            .map(|(cell, _)| cell)
            .collect()
    };
    let rows = members.iter().map(cells).collect();
    let detail = page.editing.as_ref().and_then(|(id, lens)| {
        let place = members.iter().position(|member| member.id == *id)?;
        let back = paths::org(&page.org.key, format!("/members?{}", query.to_query()));
        Some((place, role_editor::editor(lens, &members[place], back.trim_end_matches('?'))))
    });
    let (columns, corner) =
        (columns.into_iter().filter(|it| it.0).map(|it| it.1).collect(), is_bulk.then(|| selection.all()));
    cell(
        view! { <div class="bulk"><Table label="Members" columns rows corner detail /> {is_bulk.then(|| bulk_form(page))}</div> },
    )
}

fn bulk_form(page: &MembersPage) -> AnyView {
    let mut choices = vec![Choice::new("", "With the selected members…")];
    if page.may(Console::MembersRemove) {
        choices.extend(Choice::list(&[("suspended", "Suspend them"), ("active", "Reactivate them")]));
    }
    let as_change = |role: &Choice| Choice {
        value: format!("role:{}", role.value),
        label: format!("Make them {}", role.label),
        ..role.clone()
    };
    let types_role = page.may(Console::MembersManage) && page.has_more_roles;
    choices.extend(page.roles.iter().filter(|_| page.may(Console::MembersManage)).map(as_change));
    choices.extend(types_role.then(|| Choice::new("role", "Give them another role…")));
    let hidden =
        Selection::shown(page.members.items.iter().filter(|it| it.status != Status::Archived).map(|it| &it.id));
    cell(view! {
        <Form action=ChangeMembers::ACTION submit="Apply" inline=true hidden>
            <Select name="change" label="Change the selected members" choices quiet=true />
            {types_role.then(|| view! { <div class="for-typed"><Input name="role" label="The role's name or key" placeholder="Role's name or key" quiet=true /></div> })}
        </Form>
    })
}

fn row(page: &MembersPage, selection: &Selection, query: &Fields, member: &MemberView) -> [AnyView; 7] {
    let (org, status, is_present) = (&page.org.key, status_badges(member), member.status != Status::Archived);
    let MemberView {
        id,
        kind,
        name,
        email,
        email_confirmed,
        avatar,
        role_name,
        grants,
        last_active_at,
        created_at,
        ..
    } = member.clone();
    let detail = match (kind, email) {
        (Kind::Agent, _) => Some("Agent".to_owned()),
        (_, Some(email)) if !email_confirmed => Some(format!("{email} (unconfirmed)")),
        (_, email) => email,
    };
    let now = State::get().now.get_value();
    let grants = match grants.iter().flatten().filter(|grant| grant.is_live(now)).count() {
        0 => cell(view! { <span class="muted">"None"</span> }),
        count => cell(view! { <Badge text=text::count(count, "grant") tone=Tone::Accent /> }),
    };
    let role = if is_present && page.may(Console::MembersManage) {
        let href = format!("?{}#role-editor", query.clone().with("edit", &id).to_query());
        let label = format!("{role_name}: change the role of {name}");
        cell(view! { <a class="picker" href=href data-noscroll="" aria-label=label>{role_name}</a> })
    } else {
        cell(role_name)
    };
    let select = cell(is_present.then(|| selection.tick(&id, &name)));
    let person = view! { <Person name picture=avatar kind href=Some(paths::member(org, &id)) detail /> };
    [
        select,
        cell(person),
        role,
        grants,
        status,
        cell(view! { <When at=last_active_at /> }),
        cell(view! { <When at=created_at /> }),
    ]
}
