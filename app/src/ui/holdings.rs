//! Shows what a member or a role holds.

use leptos::prelude::*;
use usher_domain::{Actor, Console, Grant, Held, Member, Org, Scope, Source, Status, records::GuardData, text};
use usher_islands::editors::by_domain;

use super::{Badge, Icon, Tone, cell, icon, permission_label};

pub fn held_by_domain(guard_data: &GuardData, held: Vec<Held>) -> AnyView {
    listed(guard_data, held, &|_| cell(()))
}

fn listed(guard_data: &GuardData, held: Vec<Held>, why: &dyn Fn(&Held) -> AnyView) -> AnyView {
    let catalog = guard_data.policy.catalog();
    let item = |held: Held| {
        let why = why(&held);
        let limit = held.limit.map(|limit| limit.in_words(&guard_data.roster));
        view! {
            <li>
                {icon(Icon::Check)}
                <span>
                    {permission_label(catalog, &held.permission)}
                    {limit.map(|text| view! { " " <Badge text tone=Tone::Warning /> })}
                    " " {why}
                </span>
            </li>
        }
    };
    let groups = by_domain(catalog, held.into_iter(), |held| &held.permission).into_iter();
    let group = |(domain, held): (String, Vec<Held>)| view! { <div><h3>{domain}</h3> <ul>{held.into_iter().map(item).collect_view()}</ul></div> };
    view! { <div class="held">{groups.map(group).collect_view()}</div> }.into_any()
}

/// What the member's role and grants give, whether or not they are active now.
fn access_of(guard_data: &GuardData, member: &Member) -> Vec<usher_domain::Held> {
    let active = Member { status: Status::Active, expires_at: None, account_disabled: false, ..member.clone() };
    let roster = usher_domain::Roster { members: vec![active], ..Default::default() };
    let mut held = Org { directory: &roster, ..guard_data.org() }.access(&Actor::member(&member.id), None);
    held.retain(|held| held.source != Source::Membership);
    held
}

/// What the member holds, each with where it comes from. `None` if that is nothing.
pub fn holdings(guard_data: &GuardData, member: &Member) -> Option<AnyView> {
    let catalog = guard_data.policy.catalog();
    let why = |held: &Held| {
        let giver = |grant: &&Grant| catalog.brings(&grant.permission, &held.permission) && grant.limit == held.limit;
        let Some(grant) = member
            .live_grants(guard_data.now)
            .filter(giver)
            .max_by_key(|it| (it.expires_at.is_none(), it.expires_at))
            .filter(|_| held.source == Source::Grant)
        else {
            return cell(
                view! { <span class="why">{format!("From {}", guard_data.policy.role_name(Scope::Org, held.role.as_ref().or(member.role.as_ref())))}</span> },
            );
        };
        let with =
            (grant.permission != held.permission).then(|| format!(" of “{}”", catalog.describe(&grant.permission)));
        let end = grant.expires_at.map(|end| format!(", ends {}", end.relative_to(guard_data.now)));
        cell(
            view! { <Badge text=format!("Grant{}{}", with.unwrap_or_default(), end.unwrap_or_default()) tone=Tone::Accent /> },
        )
    };
    // The navigation already shows what the console's own permissions open.
    let (console, own): (Vec<_>, Vec<_>) =
        access_of(guard_data, member).into_iter().partition(|it| it.permission.starts_with(Console::PREFIX));
    let is_open = console.iter().any(|it| it.source == Source::Grant);
    let count = text::count(console.len(), "permission");
    let own = (!own.is_empty()).then(|| listed(guard_data, own, &why));
    let console = (!console.is_empty()).then(|| {
        view! { <details class="more" open=is_open><summary>{count} " in this console"</summary> {listed(guard_data, console, &why)}</details> }
    });
    (own.is_some() || console.is_some()).then(|| cell((own, console)))
}
