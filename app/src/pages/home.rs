//! The visitor's organizations and waiting requests.

use usher_domain::{
    MemberState,
    records::{Me, Membership, Waiting},
};

use super::prelude::*;
use crate::calls::shell::load_home;

pub fn page() -> Loader {
    load::page(load_home, render)
}

fn render((me, stopped): &(Me, usize)) -> AnyView {
    let link = format!("{} of the instance's", text::count(*stopped, "webhook"));
    let stopped = (*stopped > 0).then(|| view! { <Callout tone=Tone::Warning>"Events are not being sent to " <a href="/admin/webhooks">{link}</a> "."</Callout> });
    let Me { orgs, waiting, declined, instance_admin, is_confined, .. } = me.clone();
    let confined = is_confined.then(|| {
        view! { <Callout>"You came through one organization's provider, which opens it alone. For any others, " <a href=paths::sign_in_again(None, "")>"sign in another way"</a> "."</Callout> }
    });
    let new_org =
        instance_admin.then(|| view! { <a class="button primary" href=paths::NEW_ORG>"New organization"</a> });
    let empty = (orgs.is_empty() && waiting.is_empty() && declined.is_empty()).then(|| {
        let advice = if instance_admin {
            cell(view! { "Create one, or open any from " <a href="/admin/orgs">"Instance Access"</a> "." })
        } else {
            cell("Ask someone in your team for an invite link, and open it while you are signed in.")
        };
        view! { <Empty mark=Icon::People title="You are in no organization yet">{advice}</Empty> }
    });
    view! {
        <Page title="Your organizations" actions=cell(new_org)>
            {stopped} {confined} {empty}
            <div class="tiles">{orgs.into_iter().map(membership).collect_view()}
                {waiting.into_iter().map(|it| request(it, "Waiting", Tone::Accent)).collect_view()}
                {declined.into_iter().map(|it| request(it, "Declined", Tone::Warning)).collect_view()}
            </div>
        </Page>
    }
    .into_any()
}

fn membership(Membership { key, name, role_name, state, .. }: Membership) -> AnyView {
    if state == MemberState::Active {
        return view! { <a class="tile" href=paths::org(&key, "")><Person name detail=Some(role_name) /></a> }
            .into_any();
    }
    let detail = Some("Ask one of its admins to restore your access.".to_owned());
    view! { <div class="tile"><Person name detail /> {state_badge(state)}</div> }.into_any()
}

fn request(Waiting { request, org_name, .. }: Waiting, text: &'static str, tone: Tone) -> impl IntoView {
    view! {
        <a class="tile" href=format!("/waiting/{request}")>
            <Person name=org_name detail=Some("You asked to join".to_owned()) /> <Badge text tone />
        </a>
    }
}
