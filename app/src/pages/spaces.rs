//! The spaces that the visitor may see, under the pack's own word.

use usher_domain::records::SpaceView;

use super::prelude::*;
use crate::calls::spaces::{CreateSpace, SpacesPage, load_spaces};

pub fn page() -> Loader {
    load::page(load_spaces, render)
}

fn render(SpacesPage { org, guard_data, spaces }: &SpacesPage) -> AnyView {
    let label = guard_data.policy.definition().space_label();
    let title = format!("{label}s");
    let noun = label.to_lowercase();
    let may_create = guard_data.may(Console::SpacesCreate);
    let create = may_create.then(|| {
        view! {
            <FormDialog action=CreateSpace::ACTION label=format!("New {noun}") title=format!("New {noun}") submit="Create" look=Look::Primary previews=true>
                <Input name="name" label="Name" required=true />
                <KeyInput of="space" hint="Applications name it by this. It never changes, and is never used again." />
            </FormDialog>
        }
    });
    let row = |SpaceView { key, name, own_role, members }: SpaceView| {
        let role = own_role
            .map_or("None".to_owned(), |role| guard_data.policy.role_name(Scope::Space, Some(&role)).to_owned());
        vec![
            cell(
                view! { <a href=paths::org(org, format!("/spaces/{key}"))>{name}</a> <span class="hint">{key.to_string()}</span> },
            ),
            cell(role),
            cell(text::number(members)),
        ]
    };
    let rows: Vec<_> = spaces.items.iter().cloned().map(row).collect();
    let advice = if may_create { "Create one, then add members to it." } else { "Ask an admin to add you to one." };
    let list = if rows.is_empty() {
        cell(view! { <Empty mark=Icon::Grid title=format!("No {noun}s to show")>{advice}</Empty> })
    } else {
        cell(view! { <Table label=title.clone() columns=vec!["Name", "Your role", "Members"] rows /> })
    };
    let lead = format!("Each {noun} has its own members, with their own roles.");
    let next = spaces.next_cursor.clone();
    cell(view! { <Page title lead actions=cell(create)>{list} <Pager next /></Page> })
}
