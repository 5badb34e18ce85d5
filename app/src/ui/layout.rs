//! The large parts of a page.

use leptos::prelude::*;
use maud::html;
use usher_domain::{Code, OrgKey, Problem, records::Twin, text};

use super::{Callout, Icon, Tone, Written, icon, reveal::revealed, sentence};
use crate::{
    exchange::Fields,
    paths,
    visit::{path_fields, set_status, visit},
};

fn set_title(title: &str) {
    visit().set(|head| head.title = title.to_owned());
}

#[component]
pub fn Page(
    #[prop(into)] title: String,
    /// A sentence under the title.
    #[prop(optional, into)]
    lead: String,
    /// The address and name of the page above this one.
    #[prop(optional)]
    back: Option<(String, String)>,
    /// Goes before the title.
    #[prop(optional)]
    emblem: Option<AnyView>,
    #[prop(optional)] actions: Option<AnyView>,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    set_title(&title);
    view! {
        {back.map(|(href, label)| view! { <a class="back" href=href>{icon(Icon::Back)} {label}</a> })}
        <div class="page-head">
            {emblem}
            <div class="page-title"><h1>{title}</h1> {(!lead.is_empty()).then(|| view! { <p class="lead">{lead}</p> })}</div>
            {actions.map(|actions| view! { <div class="actions">{actions}</div> })}
        </div>
        {revealed()}
        {children.map(|children| children())}
    }
}

#[component]
pub fn Card(
    #[prop(into)] title: String,
    #[prop(optional, into)] lead: String,
    #[prop(optional)] actions: Option<AnyView>,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    view! {
        <section class="card">
            <div class="card-head">
                <div><h2>{title}</h2> {(!lead.is_empty()).then(|| view! { <p class="hint">{lead}</p> })}</div>
                {actions.map(|actions| view! { <div class="actions">{actions}</div> })}
            </div>
            {children.map(|children| children())}
        </section>
    }
}

/// Stands in for a list with nothing in it, and says what to do next.
#[component]
pub fn Empty(mark: Icon, #[prop(into)] title: String, children: Children) -> impl IntoView {
    view! { <div class="empty">{icon(mark)} <strong>{title}</strong> <p>{children()}</p></div> }
}

#[component]
pub fn Facts(facts: Vec<(&'static str, AnyView)>) -> impl IntoView {
    let fact = |(name, value)| view! { <div><dt>{name}</dt> <dd>{value}</dd></div> };
    view! { <dl class="facts">{facts.into_iter().map(fact).collect_view()}</dl> }
}

/// Links to sibling views, as address and label.
#[component]
pub fn Tabs(label: &'static str, tabs: Vec<(String, String)>, current: usize) -> impl IntoView {
    Written(html! {
        nav.tabs aria-label=(label) {
            @for (place, (href, name)) in tabs.iter().enumerate() {
                a href=(href) aria-current=[(place == current).then_some("page")] { (name) }
            }
        }
    })
}

/// The button that leads past a refusal in this organization, and then back `here`.
pub fn way_past(problem: &Problem, org: &OrgKey, here: &str) -> Option<AnyView> {
    let (href, label) = match problem.code {
        Code::SsoRequired => (paths::sign_in_again(Some(org), here), "Go to single sign-on"),
        Code::SecondFactorRequired => {
            (format!("/security?{}", Fields::default().with("next", here).to_query()), "Add a second factor")
        }
        _ => (
            paths::request(org, &Fields::default().with("permission", problem.missing.as_ref()?.first()?)),
            "Ask for it",
        ),
    };
    Some(view! { <a class="button primary" href=href>{label}</a> }.into_any())
}

/// Which ways in meet the rule behind a refusal.
pub fn what_counts(problem: &Problem) -> Option<&'static str> {
    match problem.code {
        Code::SsoRequired => {
            Some(" A “Continue with” button on the sign-in page counts. A password or a passkey does not.")
        }
        Code::SecondFactorRequired => {
            Some(" An authenticator app, a passkey or the organization's own provider counts.")
        }
        _ => None,
    }
}

#[component]
pub fn ErrorPage(problem: Problem) -> impl IntoView {
    set_status(problem.code);
    let is_rule = matches!(problem.code, Code::SecondFactorRequired | Code::SsoRequired);
    let here = visit().path.clone();
    let org = path_fields().given::<OrgKey>("org").filter(|_| is_rule || problem.missing.is_some());
    let way_on = org.and_then(|org| way_past(&problem, &org, &here));
    let new_link =
        here.starts_with("/reset/").then(|| view! { <a class="button primary" href="/forgot">"Get a new link"</a> });
    // The organization may be open to another account of theirs, or to another way of signing in.
    let other_way = (problem.code == Code::NotFound && here.starts_with("/orgs/"))
        .then(|| view! { <a class="button" href=paths::sign_in_again(None, &here)>"Sign in another way"</a> });
    let (title, mark) = match problem.code {
        _ if is_rule => ("One more step", Icon::Shield),
        Code::NotFound => ("Nothing here", Icon::Search),
        Code::Forbidden | Code::Escalation => ("You cannot open this page", Icon::Shield),
        Code::Expired => ("This link has expired", Icon::Clock),
        Code::Used => ("This link has been used", Icon::Link),
        Code::Revoked | Code::IssuerLostAccess => ("This link no longer works", Icon::Link),
        Code::TooManyAttempts => ("Too many attempts", Icon::Clock),
        Code::Internal | Code::Unavailable => ("Something went wrong", Icon::Alert),
        _ => ("That did not work", Icon::Alert),
    };
    set_title(title);
    view! {
        <div class="empty error-page">
            {icon(mark)} <h1>{title}</h1> <p>{sentence(&problem.detail)} {what_counts(&problem)}</p>
            <div class="actions">{way_on} {new_link} {other_way} <a class="button" href="/">"Go to the home page"</a></div>
        </div>
        // A secret is shown once, so it must survive the failure of the load that follows its form.
        {revealed()}
    }
}

/// Points out the other of two records whose emails are one address.
pub fn twin_note(twin: &Twin, href: String, advice: &'static str) -> AnyView {
    let Twin { name, email, .. } = twin.clone();
    view! {
        <Callout tone=Tone::Warning>
            <a href=href>{name}</a> " has the same email in another spelling: " <code>{text::spelt_out(&email)}</code> ". " {advice}
        </Callout>
    }
    .into_any()
}

/// One line of a card: what it is about, and beside that what can be done.
#[component]
pub fn Setting(#[prop(into)] title: String, #[prop(into)] hint: String, children: Children) -> impl IntoView {
    view! { <div class="split"><p><strong>{title}</strong> <span class="hint">{sentence(&hint)}</span></p> {children()}</div> }
}
