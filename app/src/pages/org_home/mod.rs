//! An organization's Home: what needs attention, two charts, and the visitor's own role.

mod attention;

use usher_domain::records::{ApplicationLink, RoleCount};

use super::prelude::*;
use crate::calls::shell::{OrgHome, load_org_home};

pub fn page() -> Loader {
    load::page(load_org_home, render)
}

fn render(home: &OrgHome) -> AnyView {
    let title = home.frame.org.name.clone();
    let lead = text::count(home.frame.org.members, "member");
    let steps = first_steps(home);
    let attention = attention::card(home);
    let charts = charts(home);
    let access = own_access(home);
    let (actions, applications) = applications(&home.overview.applications);
    view! { <Page title lead actions>{applications} {steps} {attention} {charts} {access}</Page> }.into_any()
}

/// One is the page's main button, and several are a row of tiles.
fn applications(all: &[ApplicationLink]) -> (AnyView, Option<AnyView>) {
    let tile = |it: &ApplicationLink| view! { <a class="tile" rel="external" href=it.url.clone()><strong>"Open " {it.name.clone()}</strong> {icon(Icon::Window)}</a> };
    match all {
        [] => (cell(()), None),
        [only] => (
            cell(
                view! { <a class="button primary" rel="external" href=only.url.clone()>"Open " {only.name.clone()}</a> },
            ),
            None,
        ),
        _ => (
            cell(()),
            Some(cell(
                view! { <nav class="tiles" aria-label="Applications">{all.iter().map(tile).collect_view()}</nav> },
            )),
        ),
    }
}

fn charts(OrgHome { frame, overview, .. }: &OrgHome) -> Option<AnyView> {
    const MOST_ROLES: usize = 7;
    let members = |query: Fields| paths::org(&frame.org.key, format!("/members?{}", query.to_query()));
    let roles = overview.roles.as_ref().map(|roles| {
        let bar = |it: &RoleCount| {
            (it.name.clone(), members(field("role", drafts::role_value(it.role.as_ref()))), it.members)
        };
        let others = Some(roles.iter().skip(MOST_ROLES).map(|it| it.members).sum::<usize>()).filter(|count| *count > 0);
        let others = others.map(|count| ("Other roles".to_owned(), members(field("sort", "role")), count));
        let chart = bars(roles.iter().take(MOST_ROLES).map(bar).chain(others).collect());
        view! { <Card title="Members by role">{chart}</Card> }
    });
    let changes = overview.changes.as_deref().map(columns_by_day).map(|chart| {
        let actions = cell(view! { <a href=paths::org(&frame.org.key, "/audit")>"See the log"</a> });
        view! { <Card title="Changes over 30 days" actions>{chart}</Card> }
    });
    (roles.is_some() || changes.is_some()).then(|| cell(view! { <div class="side-by-side">{roles} {changes}</div> }))
}

/// For whoever sets a new organization up. It goes once the organization is past its first week with others in it.
fn first_steps(OrgHome { frame, guard_data, .. }: &OrgHome) -> Option<AnyView> {
    let org = &frame.org;
    let is_new = org.members < 2 || guard_data.now < org.created_at + std::time::Duration::from_secs(7 * 86_400);
    let has_custom_role = guard_data.policy.definition().roles.values().any(|role| role.custom);
    let space = format!("Create a {}", org.space_label.to_lowercase());
    let steps = [
        (Console::InvitesManage, org.members > 1, "/invites", "Invite a teammate", "Make a link and pass it on."),
        (Console::RolesManage, has_custom_role, "/roles", "Shape a role of your own", "Start from a built-in one."),
        (Console::SpacesCreate, frame.has_spaces, "/spaces", space.as_str(), "It has its own members and roles."),
    ];
    let steps: Vec<_> = steps.into_iter().filter(|step| frame.may(step.0)).collect();
    if !is_new || !frame.may(Console::InvitesManage) || steps.iter().all(|step| step.1) {
        return None;
    }
    let step = |(_, is_done, rest, title, hint): (Console, bool, &str, &str, &'static str)| {
        view! {
            <li class:done=is_done>
                <span class="step-mark">{is_done.then(|| view! { {icon(Icon::Check)} <span class="sr-only">"Done: "</span> })}</span>
                <span><a href=paths::org(&org.key, rest)>{title.to_owned()}</a> <span class="hint">{hint}</span></span>
            </li>
        }
    };
    let steps = steps.into_iter().map(step).collect_view();
    Some(view! { <Card title="First steps"><ol class="checklist">{steps}</ol></Card> }.into_any())
}

fn own_access(OrgHome { frame, guard_data, .. }: &OrgHome) -> AnyView {
    let org = guard_data.org();
    let Some(member) = org.active_member(&guard_data.actor) else {
        let lead = "As an instance admin you can open every page here. The application's own permissions come only with membership.";
        return view! { <Card title="You are not a member" lead /> }.into_any();
    };
    let entry = member.role.as_ref().and_then(|key| guard_data.policy.entry(Scope::Org, key.as_str()));
    let title = entry.map_or("You have no role".to_owned(), |entry| format!("Your role: {}", entry.spec.name));
    let lead = entry.map(|entry| entry.spec.description.clone()).unwrap_or_default();
    let [roles, request] = ["/roles", "/request"].map(|rest| paths::org(&frame.org.key, rest));
    // Whoever looks after others has the cards above, and their own page.
    let access = (!frame.may(Console::MembersManage)).then(|| {
        let seat = |(key, role)| {
            let name = guard_data.roster.spaces.get(key)?.clone();
            let role = guard_data.policy.role_name(Scope::Space, Some(role)).to_owned();
            Some(view! { <p>"You are " {role} " in " <a href=paths::org(&frame.org.key, format!("/spaces/{key}"))>{name}</a> "."</p> })
        };
        let seats = Vec::from_iter(member.spaces.iter().filter_map(seat));
        let held = holdings(guard_data, member);
        if held.is_some() || !seats.is_empty() { cell((held, seats)) } else {
            cell(view! {
                <Empty mark=Icon::Shield title="You have no permissions here yet">
                    "You can see " <a href=roles>"what each role may do"</a> ", and " <a href=request>"ask for what you need"</a> "."
                </Empty>
            })
        }
    });
    let end = member
        .expires_at
        .map(|at| view! { <Callout tone=Tone::Warning>"Your membership ends " <When at /> "."</Callout> });
    let actions =
        cell(view! { <a class="button" href=paths::member(&frame.org.key, &member.id)>"Your member page"</a> });
    view! { <Card title lead actions>{end} {access}</Card> }.into_any()
}
