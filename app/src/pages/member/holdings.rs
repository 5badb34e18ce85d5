//! What a member holds, and why.

use usher_domain::Member;

use crate::{calls::members::MemberPage, pages::prelude::*};

pub fn cards(page @ MemberPage { member: view, guard_data, .. }: &MemberPage) -> AnyView {
    let Some(member) = guard_data.org().directory.member(view.id.as_str()) else { return cell(()) };
    let entry = member.role.as_ref().and_then(|key| guard_data.policy.entry(Scope::Org, key));
    let mut lead = entry.map(|entry| entry.spec.description.clone()).unwrap_or_default();
    lead.extend(member.managed_in(None).map(|it| format!(" It comes from the group “{}”.", it.group)));
    if view.grants.is_none() {
        lead.push_str(" Grants are shown only to those who manage members.");
    }
    let inactive = (!member.is_active(guard_data.now))
        .then(|| member.is_suspended_by_directory().then(|| "The directory has suspended them.".to_owned()))
        .map(|why| why.or(member.ended_on(guard_data.now)).map(|why| why + " "))
        .map(|why| view! { <Callout tone=Tone::Warning>{why} "They hold none of this until they are active again."</Callout> });
    let held = holdings(guard_data, member).unwrap_or_else(|| cell(view! { <p class="muted">"No permissions."</p> }));
    cell((
        view! { <Card title=format!("Role: {}", view.role_name) lead>{inactive} {held}</Card> },
        spaces(page, member),
    ))
}

fn spaces(MemberPage { org, guard_data, .. }: &MemberPage, member: &Member) -> Option<AnyView> {
    let policy = &guard_data.policy;
    let label = guard_data.policy.definition().space_label();
    let everywhere = guard_data.org().every_space_role(member).filter(|_| !guard_data.roster.spaces.is_empty());
    let lead = everywhere.map(|role| format!("Their role makes them {} of every {}.", role.name, label.to_lowercase()));
    let row = |(key, role): (&usher_domain::SpaceKey, _)| {
        let name = guard_data.roster.spaces.get(key).cloned().unwrap_or_default();
        let link = view! { <a href=paths::org(org, format!("/spaces/{key}"))>{name}</a> };
        let group = member.managed_in(Some(key)).map(|it| format!(", from the group “{}”", it.group));
        vec![cell(link), cell(format!("{}{}", policy.role_name(Scope::Space, Some(role)), group.unwrap_or_default()))]
    };
    let title = format!("{label}s");
    let rows = member.spaces.iter().map(row).collect::<Vec<_>>();
    let table = (!rows.is_empty()).then(|| view! { <Table label=title.clone() columns=vec!["Name", "Role"] rows /> });
    (table.is_some() || lead.is_some())
        .then(|| cell(view! { <Card title lead=lead.unwrap_or_default()>{table}</Card> }))
}
