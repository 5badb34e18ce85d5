//! What the holder of an invite link sees, and the page on which they wait for approval.

use usher_domain::records::{AgentStep, OwnRequest, PublicInvite, RequestStatus, Standing};

use super::{
    entry::{SignUpFields, provider_buttons},
    prelude::*,
};
use crate::calls::{
    accounts::sign_in::SignOut,
    invites::{AcceptInvite, Landing, load_landing},
    join_requests::load_waiting,
};

pub fn page() -> Loader {
    load::page(load_landing, |landing| {
        match landing.clone() {
        Landing::Offer(invite, visitor) => offer(*invite, visitor),
        Landing::Known(Standing::Waiting(request)) => load::go_to(format!("/waiting/{request}")),
        Landing::Known(Standing::Member { org, org_name, is_active: true }) => view! {
            <Page title=format!("You are already in {org_name}") lead="This invite changes nothing for you, and you have not used it up.">
                <a class="button primary" href=paths::org(&org, "")>"Open the organization"</a>
            </Page>
        }
        .into_any(),
        Landing::Known(_) => on_hold(),
    }
    })
}

/// For a member who is suspended, or past their end date.
pub fn on_hold() -> AnyView {
    cell(view! {
        <Page title="Your membership is on hold" lead="It is suspended or has ended, and an invite cannot restore it. Ask an admin of the organization.">
            <div class="actions"><a class="button" href="/">"Go to the home page"</a></div>
        </Page>
    })
}

fn offer(invite: PublicInvite, visitor: Option<String>) -> AnyView {
    let join = invite.kinds.contains(&Kind::Human).then(|| join_form(&invite, visitor));
    let PublicInvite { org_name, issuer, offer, member_name, approval, message, expires_at, agent_steps, .. } = invite;
    let role = view! { <strong>{offer.role_name}</strong> <span class="hint">{offer.role_description}</span> };
    let facts = [
        member_name.map(|name| ("For", cell(name))),
        Some(("Role", cell(role))),
        (!offer.extras.is_empty()).then(|| ("Also", cell(text::list(&offer.extras)))),
        approval.then(|| ("Approval", cell("An admin approves you before you get in"))),
        Some(("Link expires", cell(view! { <When at=expires_at /> }))),
    ];
    let facts = facts.into_iter().flatten().collect();
    let for_agents = (!agent_steps.is_empty()).then(|| steps(agent_steps, join.is_none()));
    view! {
        <Page title=format!("Join {org_name}") lead=format!("{issuer} invites you.")>
            {(!message.is_empty()).then(|| view! { <blockquote>{message}</blockquote> })}
            <Facts facts />
            {join}
            {for_agents}
        </Page>
    }
    .into_any()
}

fn join_form(invite: &PublicInvite, visitor: Option<String>) -> AnyView {
    let here = format!("/invite/{}", path_fields().text("token"));
    let submit = if invite.approval { "Ask to join" } else { "Join" };
    let Some(email) = visitor else {
        let initial = Fields::default()
            .with_all("email", invite.email.as_ref().or(invite.member_email.as_ref()))
            .with_all("name", &invite.member_name);
        return view! {
            {provider_buttons(&invite.providers)}
            <Form action=AcceptInvite::ACTION submit=format!("Sign up and {}", submit.to_lowercase()) hidden=field("sign_up", "on") initial>
                <SignUpFields />
            </Form>
            <p class="hint">"Have an account here already? " <a href=paths::sign_in(&here)>"Sign in"</a> " and you come straight back."</p>
        }
        .into_any();
    };
    let accept = match invite.email.clone().filter(|wanted| *wanted != email) {
        Some(wanted) => {
            view! { <Callout tone=Tone::Warning>"This invite is for " {wanted} ". Switch to that account."</Callout> }
                .into_any()
        }
        None => view! { <Form action=AcceptInvite::ACTION submit /> }.into_any(),
    };
    view! {
        {accept}
        <div class="split">
            <p class="hint">"Signed in as " {email}</p>
            <Form action=SignOut::ACTION submit="Switch account" inline=true hidden=field("next", here) />
        </div>
    }
    .into_any()
}

fn steps(steps: Vec<AgentStep>, is_open: bool) -> AnyView {
    let step = |AgentStep { description, method, url, body }| {
        let body = if body.is_null() { String::new() } else { format!("\n{body}") };
        view! { <li>{sentence(&description)} <pre>{format!("{method} {url}{body}")}</pre></li> }
    };
    view! {
        <details class="more" open=is_open>
            <summary>"For an agent: how to join"</summary>
            <ol class="steps">{steps.into_iter().map(step).collect_view()}</ol>
        </details>
    }
    .into_any()
}

pub fn waiting() -> Loader {
    load::page(load_waiting, |request| {
        let OwnRequest { status, org, org_name, invited_by, is_member, .. } = request.clone();
        let (title, lead) = match status {
            _ if is_member => return load::go_to(paths::org(&org, "")),
            RequestStatus::Pending => return still_waiting(org_name, invited_by),
            RequestStatus::Rejected => (
                "Your request was declined",
                format!("If that is a mistake, ask {invited_by} for a new link to {org_name}."),
            ),
            RequestStatus::Lapsed => (
                "Your request has lapsed",
                format!("Nobody decided it within 14 days. Ask an admin of {org_name} for a new link."),
            ),
            _ => ("This request is closed", format!("Your home page shows where you stand with {org_name}.")),
        };
        view! { <Page title lead><a class="button" href="/">"Go to the home page"</a></Page> }.into_any()
    })
}

fn still_waiting(org_name: String, invited_by: String) -> AnyView {
    let lead = format!("An admin of {org_name} has to approve you. You could tell {invited_by} that you have asked.");
    view! {
        <Page title="Waiting for approval" lead>
            <div data-waiting=""><Callout tone=Tone::Accent>"This page moves on by itself. You can also close it, and sign in later."</Callout></div>
            <a class="button" href="/">"Go to the home page"</a>
            <noscript inner_html=r#"<meta http-equiv="refresh" content="3">"#></noscript>
        </Page>
    }
    .into_any()
}
