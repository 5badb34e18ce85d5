//! The visitor's role in one organization, and what it lets them do.

use usher_domain::{Actor, Source};

use super::prelude::*;
use crate::calls::shell::{LoadOrgHome, OrgHome};

pub fn page() -> AnyView {
    load::page::<LoadOrgHome>(render)
}

fn render(home: &OrgHome) -> AnyView {
    let (org, waiting) = (&home.frame.org, home.frame.waiting_requests as usize);
    let (title, lead) = (org.name.clone(), text::count(org.members, "member"));
    let requests = paths::org(&org.key, "/join-requests");
    let waiting = (waiting > 0).then(|| {
        view! { <Callout tone=Tone::Accent><a href=requests>{text::count(waiting, "join request")}</a> " waiting for a decision."</Callout> }
    });
    let (steps, access) = (first_steps(home), own_access(home));
    view! { <Page title lead>{waiting} {steps} {access}</Page> }.into_any()
}

/// For whoever sets a new organization up. It goes once the organization is past its first week with others in it.
fn first_steps(OrgHome { frame, lens }: &OrgHome) -> Option<AnyView> {
    let org = &frame.org;
    let is_new = org.members < 2 || lens.now < org.created_at + std::time::Duration::from_secs(7 * 86_400);
    let has_custom_role = lens.policy.definition().roles.values().any(|role| role.custom);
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

fn own_access(OrgHome { frame, lens }: &OrgHome) -> AnyView {
    let org = lens.org();
    let Some(member) = org.active_member(&lens.actor) else {
        let lead = "As an instance admin you can open every page here. The application's own permissions come only with membership.";
        return view! { <Card title="You are not a member" lead /> }.into_any();
    };
    let entry = member.role.as_ref().and_then(|key| lens.policy.entry(Scope::Org, key.as_str()));
    let title = entry.map_or("You have no role".to_owned(), |entry| format!("Your role: {}", entry.spec.name));
    let lead = entry.map(|entry| entry.spec.description.clone()).unwrap_or_default();
    let mut held = org.access(&Actor::member(&member.id), None);
    held.retain(|held| held.source != Source::Membership);
    let roles = paths::org(&frame.org.key, "/roles");
    let access = if held.is_empty() {
        cell(view! {
            <Empty mark=Icon::Shield title="You have no permissions here yet">
                "You can see " <a href=roles>"what each role may do"</a> ". If you need more, ask an owner for a role or a grant."
            </Empty>
        })
    } else {
        // The side navigation already shows what the console's own permissions open.
        let (console, own): (Vec<_>, _) =
            held.into_iter().partition(|it| it.permission.as_str().starts_with(Console::PREFIX));
        let (is_open, count) = (own.is_empty(), text::count(console.len(), "permission"));
        let console = (!console.is_empty()).then(|| {
            view! { <details class="more" open=is_open><summary>{count} " in this console"</summary> {held_by_domain(lens, console)}</details> }
        });
        cell(((!is_open).then(|| held_by_domain(lens, own)), console))
    };
    let end = member
        .expires_at
        .map(|at| view! { <Callout tone=Tone::Warning>"Your membership ends " <When at /> "."</Callout> });
    let actions =
        cell(view! { <a class="button" href=paths::member(&frame.org.key, &member.id)>"Your member page"</a> });
    view! { <Card title lead actions>{end} {access}</Card> }.into_any()
}
