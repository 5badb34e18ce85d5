//! The rows of the list, and what is done to several at once.

use std::borrow::Cow;

use maud::{Markup, html};
use usher_domain::{Status, Timestamp, records::MemberView};

use super::role_editor;
use crate::{
    calls::members::{ChangeMembers, MembersPage},
    pages::prelude::*,
};

pub fn table(page: &MembersPage) -> AnyView {
    let members = &page.members;
    let query = query_fields().without(|name| name == "edit");
    let is_bulk = (page.may(Console::MembersManage) || page.may(Console::MembersRemove))
        && members.iter().any(|it| it.status != Status::Archived);
    let by_joining = query.text("sort") == "joined";
    let columns = [
        (is_bulk, "_Select"),
        (true, "Member"),
        (true, "Role"),
        (page.may(Console::MembersManage), "Grants"),
        (true, "Status"),
        (true, if by_joining { "Joined" } else { "Last active" }),
    ];
    let shown: Vec<_> = columns.into_iter().filter(|it| it.0).map(|it| it.1).collect();
    let rows = Rows {
        page,
        selection: Selection::new(ChangeMembers::ACTION, "members"),
        to_edit: format!("?{}", query.clone().with("edit", "-").to_query()).trim_end_matches('-').to_owned(),
        by_joining,
        now: visit().now,
    };
    let cells = |member| rows.cells(member).into_iter().zip(columns).filter(|(_, it)| it.0).map(|(cell, _)| cell);
    let written = members.iter().map(|member| written_row(&shown, cells(member))).collect();
    let detail = page.editing.as_ref().and_then(|(id, guard_data)| {
        let place = members.iter().position(|member| member.id == *id)?;
        let back = paths::org(&page.org.key, format!("/members?{}", query.to_query()));
        Some((place, role_editor::editor(guard_data, &members[place], back.trim_end_matches('?'))))
    });
    let corner = is_bulk.then(|| rows.selection.all());
    cell(
        view! { <div class="bulk"><Table label="Members" columns=shown written corner detail /> {is_bulk.then(|| bulk_form(page))}</div> },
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
    let hidden = Selection::shown(page.members.iter().filter(|it| it.status != Status::Archived).map(|it| &it.id));
    let hidden = hidden.with("filters", query_fields().to_query());
    let has_more = page.next_cursor.is_some() || query_fields().is_on("cursor");
    cell(view! {
        <Form action=ChangeMembers::ACTION submit="Apply" inline=true hidden>
            {Selection::tally()}
            {has_more.then(|| view! { <Checkbox name="matching" label="All who match, on every page" /> })}
            <Select name="change" label="Change the selected members" choices quiet=true />
            {types_role.then(|| view! { <div class="for-typed"><Input name="role" label="The role's name or key" placeholder="Role's name or key" quiet=true /></div> })}
        </Form>
    })
}

/// What all rows share.
struct Rows<'a> {
    page: &'a MembersPage,
    selection: Selection,
    /// The query that opens the role's editor, up to the member's id.
    to_edit: String,
    by_joining: bool,
    now: Timestamp,
}

impl Rows<'_> {
    fn cells(&self, member: &MemberView) -> [Markup; 6] {
        let MemberView { id, kind, name, role_name, .. } = member;
        let now = self.now;
        let is_present = member.status != Status::Archived;
        let detail = match (kind, member.email.as_deref()) {
            (Kind::Agent, _) => Some(Cow::from("Agent")),
            (_, Some(email)) if !member.email_confirmed => Some(format!("{email} (unconfirmed)").into()),
            (_, email) => email.map(Cow::from),
        };
        let href = paths::member(&self.page.org.key, id);
        let role = html! {
            @if is_present && self.page.may(Console::MembersManage) {
                a.picker href={ (self.to_edit) (id.as_str()) "#role-editor" } data-noscroll
                    aria-label={ (role_name) ": change the role of " (name) } { (role_name) }
            } @else { (role_name) }
        };
        let grants = match member.grants.iter().flatten().filter(|grant| grant.is_live(now)).count() {
            0 => html! { span.muted { "None" } },
            count => badge(&text::count(count, "grant"), Tone::Accent).0,
        };
        [
            html! { @if is_present { (self.selection.tick(id, name)) } },
            person(name, member.avatar.as_deref(), *kind, Some(&href), detail.as_deref()).0,
            role,
            grants,
            status_badges(member, now).0,
            moment(if self.by_joining { Some(member.created_at) } else { member.last_active_at }, "Never", now).0,
        ]
    }
}
