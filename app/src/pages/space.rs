//! One space: its members, their roles, and where the organization role caps or overrides those.

use usher_domain::{Change, Member, MemberState, records::Seat};

use super::prelude::*;
use crate::calls::spaces::{DeleteSpace, RenameSpace, SetSeat, SpacePage, load_space};

pub fn page() -> Loader {
    load::page(load_space, render)
}

impl SpacePage {
    fn may(&self, permission: Console) -> bool {
        self.guard_data.org().holds(&self.guard_data.actor, permission, Some(self.space.key.as_str()))
    }
}

fn render(page: &SpacePage) -> AnyView {
    let SpacePage { org, guard_data, space, .. } = page;
    let label = guard_data.policy.definition().space_label();
    let own = space
        .own_role
        .as_ref()
        .map(|role| format!(" · You are {} here", guard_data.policy.role_name(Scope::Space, Some(role))));
    let lead = format!("{label}{}", own.unwrap_or_default());
    let back = (paths::org(org, "/spaces"), format!("{label}s"));
    let cards = (members(page), settings(page));
    cell(view! { <Page title=space.name.clone() lead back>{cards}</Page> })
}

fn members(page: &SpacePage) -> AnyView {
    let SpacePage { guard_data, space, seats, .. } = page;
    let Some(seats) = seats else {
        return held_by_domain(guard_data, guard_data.org().access(&guard_data.actor, Some(space.key.as_str())));
    };
    let everywhere = guard_data.policy.roles(Scope::Org).filter_map(|role| {
        let seat = guard_data.policy.role_name(Scope::Space, Some(role.every_space.as_ref()?));
        Some(format!("{} (as {seat})", role.name))
    });
    let lead = Some(text::list(everywhere))
        .filter(|it| !it.is_empty())
        .map(|it| format!("These organization roles act here without being added: {it}."));
    let add = page.may(Console::SpaceMembers).then(|| {
        let choices = seat_choices(guard_data, &space.key, None);
        let initial = Fields::default().with_all("role", least_space_role(guard_data));
        let among = Among::ForSpace(space.key.clone());
        view! {
            <FormDialog action=SetSeat::ACTION label="Add member" title=format!("Add a member to {}", space.name) initial hidden=field("adds", "on") look=Look::Primary>
                <MemberPicker name="member" label="Member" among />
                <Radios name="role" legend="Role here" choices />
            </FormDialog>
        }
    });
    let rows = seats.items.iter().map(|seat| row(page, seat.clone())).collect::<Vec<_>>();
    let next = seats.next_cursor.clone();
    let list = if rows.is_empty() {
        cell(
            view! { <Empty mark=Icon::People title="Nobody has a role here yet">"Add members of the organization, or offer a role here in an invite."</Empty> },
        )
    } else {
        cell(view! { <Table label="Members" columns=vec!["Member", "Role here", "_Actions"] rows /> })
    };
    cell(view! { <Card title="Members" lead=lead.unwrap_or_default() actions=cell(add)>{list} <Pager next /></Card> })
}

fn row(page: &SpacePage, seat: Seat) -> Vec<AnyView> {
    let SpacePage { org, guard_data, space, .. } = page;
    let policy = &page.guard_data.policy;
    let Seat { id, kind, name, avatar, state, role, org_role, capped, every_space, .. } = seat;
    let org_role_name = policy.role_name(Scope::Org, org_role.as_ref());
    let level = |key: &usher_domain::RoleKey| policy.role(Scope::Space, key.as_str()).map(|role| role.level);
    let lacking = text::list(capped.iter().map(|key| format!("“{}”", policy.catalog().describe(key.as_str()))));
    let note = match every_space.filter(|everywhere| level(everywhere) > level(&role)) {
        _ if state != MemberState::Active => Some(format!("{}, so they hold nothing.", state.name())),
        Some(higher) => Some(format!(
            "Overridden: as {org_role_name} they are {} here anyway.",
            policy.role_name(Scope::Space, Some(&higher))
        )),
        None => (!lacking.is_empty()).then(|| format!("Capped: as {org_role_name} they lack {lacking}.")),
    };
    let member = Member {
        id: id.clone(),
        role: org_role.clone(),
        spaces: [(space.key.clone(), role.clone())].into(),
        ..Member::default()
    };
    let may_change = page.may(Console::SpaceMembers)
        && guard_data.guard().check(Change::Seat { member: &member, space: &space.key, role: None }).is_ok();
    let label = format!("Role of {name}");
    let hidden = field("member", &id);
    let shown = if may_change {
        let choices = seat_choices(guard_data, &space.key, Some(&role));
        cell(view! {
            <Form action=SetSeat::ACTION key=id.to_string() submit="Save" initial=field("role", &role) hidden=hidden.clone() inline=true>
                <Select name="role" label choices quiet=true />
            </Form>
        })
    } else {
        cell(policy.role_name(Scope::Space, Some(&role)).to_owned())
    };
    let remove = may_change.then(|| {
        view! {
            <FormDialog action=SetSeat::ACTION key=format!("remove-{id}") label="Remove" title=format!("Remove {name} from {}?", space.name) submit="Remove member" hidden look=Look::Danger>
                <p>"They stay in the organization."</p>
            </FormDialog>
        }
    });
    let href = guard_data.may(Console::MembersView).then(|| paths::member(org, &id));
    vec![
        cell(view! { <Person name picture=avatar kind href detail=Some(org_role_name.to_owned()) /> }),
        cell(view! { <div>{shown} {note.map(|note| view! { <span class="withheld">{note}</span> })}</div> }),
        cell(remove),
    ]
}

fn settings(page: &SpacePage) -> Option<AnyView> {
    let name = &page.space.name;
    let rename = page.may(Console::SpaceEdit).then(|| {
        view! {
            <Form action=RenameSpace::ACTION submit="Save name" look=Look::Plain initial=field("name", name) hidden=field("version", name)>
                <div class="form-row"><Input name="name" label="Name" required=true /></div>
            </Form>
        }
    });
    let title = format!("Delete {name}?");
    let delete = page.may(Console::SpaceDelete).then(|| {
        view! {
            <Setting title="Delete" hint="Whatever is in it is denied to everyone from then on.">
                <FormDialog action=DeleteSpace::ACTION label="Delete" title submit="Delete for good" look=Look::Danger>
                    <p>"Everyone loses their role in it, and its key can never be used again."</p>
                </FormDialog>
            </Setting>
        }
    });
    (rename.is_some() || delete.is_some()).then(|| cell(view! { <Card title="Settings">{rename} {delete}</Card> }))
}
