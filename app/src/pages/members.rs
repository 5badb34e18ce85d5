//! Access & Members.

use usher_domain::{OrgKey, Status, records::MemberView, requests::UNSET};

use super::prelude::*;
use crate::{
    calls::members::{AddMember, ChangeMembers, LoadMembers, MembersPage},
    load::Live,
};

pub fn page() -> AnyView {
    load::live_page::<LoadMembers>(render)
}

fn render(MembersPage { org, lens, .. }: &MembersPage, live: Live) -> AnyView {
    let invite = lens.may(Console::InvitesManage).then(|| {
        view! { <a class="button primary" href=paths::org(&org.key, "/invites")>"Invite"</a> }
    });
    let import = lens
        .may(Console::MembersManage)
        .then(|| view! { <a class="button" href=paths::org(&org.key, "/members/import")>"Import"</a> });
    let export =
        view! { <a class="button" download href=format!("/api/v1/orgs/{}/members/export", org.key)>"Export"</a> };
    let actions = cell((import, export, add_dialog(lens, Kind::Agent), add_dialog(lens, Kind::Human), invite));
    let roles = lens.policy.roles(Scope::Org).map(|role| Choice::new(&role.key, &role.name));
    let roles = [Choice::new("", "Any role")].into_iter().chain(roles).chain([Choice::new(UNSET, "Unset")]).collect();
    let statuses =
        Choice::list(&[("", "Any status"), ("active", "Active"), ("suspended", "Suspended"), ("archived", "Archived")]);
    let kinds = Choice::list(&[("", "Any kind"), ("human", "People"), ("agent", "Agents")]);
    view! {
        <Page title="Access & Members" lead=format!("{} in {}.", text::count(org.members, "member"), org.name) actions>
            <Filters>
                <Input name="q" label="Search members" kind="search" placeholder="Search by name or email" quiet=true />
                <Select name="role" label="Role" choices=roles quiet=true />
                <Select name="status" label="Status" choices=statuses quiet=true />
                <Select name="kind" label="Kind" choices=kinds quiet=true />
            </Filters>
            {live.each(list)}
        </Page>
    }
    .into_any()
}

fn add_dialog(lens: &Lens, kind: Kind) -> Option<AnyView> {
    let (need, word, label, advice) = match kind {
        Kind::Human => (
            Console::MembersManage,
            "human",
            "Add person",
            "They are a member at once, and can sign in after you send them a personal invite.",
        ),
        Kind::Agent => (
            Console::AgentsManage,
            "agent",
            "Add agent",
            "An agent has a role, as a person does. You can give it a key next.",
        ),
    };
    let choices = lens.may(need).then(|| role_choices(lens, kind, None))?;
    let initial = field("role", drafts::role_value(lens.policy.definition().default_role.as_ref()));
    Some(cell(view! {
        <FormDialog action=AddMember::ACTION key=word label title=label hidden=field("kind", word) initial>
            <p class="hint">{advice}</p>
            <Input name="name" label="Name" required=true />
            {(kind == Kind::Human).then(|| view! { <Input name="email" label="Email" kind="email" /> })}
            <Select name="role" label="Role" choices />
        </FormDialog>
    }))
}

fn bulk_choices(lens: &Lens) -> Vec<Choice> {
    let roles = if lens.may(Console::MembersManage) { role_choices(lens, Kind::Human, None) } else { Vec::new() };
    let as_change = |role: Choice| Choice {
        value: format!("role:{}", role.value),
        label: format!("Make them {}", role.label),
        ..role
    };
    let statuses = lens
        .may(Console::MembersRemove)
        .then(|| Choice::list(&[("suspended", "Suspend them"), ("active", "Reactivate them")]));
    statuses.into_iter().flatten().chain(roles.into_iter().map(as_change)).collect()
}

fn list(MembersPage { org, lens, members }: &MembersPage) -> AnyView {
    let pager = view! { <Pager next=members.next_cursor.clone() /> };
    if members.items.is_empty() {
        let all = paths::org(&org.key, "/members");
        return cell(view! {
            <Empty mark=Icon::Search title="No member matches">"Try fewer words, or " <a href=all>"clear the filters"</a> "."</Empty>
        });
    }
    let (changes, sees_grants) = (bulk_choices(lens), lens.may(Console::MembersManage));
    let is_bulk = !changes.is_empty();
    let columns = [
        (is_bulk, "_Select"),
        (true, "Member"),
        (true, "Role"),
        (sees_grants, "Grants"),
        (true, "Status"),
        (true, "Last active"),
    ];
    let (org, members, now) = (org.key.clone(), members.items.clone(), lens.now);
    let table = move || {
        let cells = |member| {
            row(&org, member, now).into_iter().zip(columns).filter(|(_, it)| it.0).map(|(cell, _)| cell).collect()
        };
        let rows = members.into_iter().map(cells).collect();
        view! { <Table label="Members" columns={columns.into_iter().filter(|it| it.0).map(|it| it.1).collect()} rows /> }
    };
    if !is_bulk {
        return cell((table(), pager));
    }
    let choices = [Choice::new("", "With the selected members…")].into_iter().chain(changes).collect();
    view! {
        <div class="bulk">
            <Form action=ChangeMembers::ACTION submit="Apply" inline=true>
                {table()}
                <Select name="change" label="Change the selected members" choices quiet=true />
            </Form>
        </div>
        {pager}
    }
    .into_any()
}

fn row(org: &OrgKey, member: MemberView, now: usher_domain::Timestamp) -> [AnyView; 6] {
    let status = status_badges(&member);
    let MemberView { id, kind, name, email, email_confirmed, avatar, role_name, grants, last_active_at, .. } = member;
    let select = (member.status != Status::Archived)
        .then(|| view! { <Checkbox name="members" value=id.to_string() label=format!("Select {name}") quiet=true /> });
    let detail = match (kind, email) {
        (Kind::Agent, _) => Some("Agent".to_owned()),
        (_, Some(email)) if !email_confirmed => Some(format!("{email} (unconfirmed)")),
        (_, email) => email,
    };
    let grants = match grants.iter().flatten().filter(|grant| grant.is_live(now)).count() {
        0 => cell(view! { <span class="muted">"None"</span> }),
        count => cell(view! { <Badge text=text::count(count, "grant") tone=Tone::Accent /> }),
    };
    let person = view! { <Person name picture=avatar kind href=Some(paths::member(org, &id)) detail /> };
    [cell(select), cell(person), cell(role_name), grants, status, cell(view! { <When at=last_active_at /> })]
}
