//! On the way into an application, and out of one.
//!
//! A form may not lead to another site, even by redirects. So forms go to `continue` and `signed-out`, which are
//! always pages, and never to the two addresses that applications use.

use usher_domain::{Code, OrgKey, Problem, records::AuthorizationStep};

use super::prelude::*;
use crate::calls::{
    accounts::sign_in::SignOut,
    oauth::{Farewell, load_farewell, load_step},
};

fn with_query(path: &str) -> String {
    format!("{path}?{}", query_fields().to_query())
}

pub fn step() -> Loader {
    load::page(load_step, |(name, step)| match step.clone() {
        AuthorizationStep::None => leaving(format!("Opening {name}"), with_query("/oauth/authorize")),
        AuthorizationStep::SignIn { org, query, hint } => {
            let hint = hint.map(|email| format!("&{}", field("email", email).to_query())).unwrap_or_default();
            load::go_to(paths::sign_in_again(org.as_ref(), &format!("/oauth/continue{query}")) + &hint)
        }
        AuthorizationStep::ChooseOrg(orgs) => {
            let start = with_query("/oauth/authorize");
            let tile = |(key, name): (OrgKey, String)| view! { <a class="tile" rel="external" href=format!("{start}&org={key}")><Person name /></a> };
            let tiles = orgs.into_iter().map(tile).collect_view();
            cell(
                view! { <Page title=format!("Open {name}") lead="For which organization?"><div class="tiles">{tiles}</div></Page> },
            )
        }
        AuthorizationStep::Refused { org, why } => refused(name, org, &why),
    })
}

fn refused(name: &str, org: Option<OrgKey>, why: &Problem) -> AnyView {
    set_status(why.code);
    let here = with_query("/oauth/continue");
    let title =
        if why.code == Code::Forbidden { format!("You cannot open {name}") } else { "One more step".to_owned() };
    let way_on = org.and_then(|org| way_past(why, &org, &here));
    let why = (sentence(&why.detail), what_counts(why));
    cell(view! {
        <Page title>
            <p>{why}</p>
            {way_on}
            <Form action=SignOut::ACTION submit="Switch account" look=Look::Plain hidden=field("next", &here) post_to=here />
            <a class="button" href="/">"Go to the home page"</a>
        </Page>
    })
}

pub fn leaving(title: String, address: String) -> AnyView {
    load::leave_for(&address);
    cell(view! { <Page title><a class="button primary" rel="external" href=address>"Continue"</a></Page> })
}

pub fn farewell() -> Loader {
    load::page(load_farewell, |farewell| match farewell.clone() {
        Farewell { visitor: Some(name), .. } => {
            let lead = format!("An application asks to sign you out. You are signed in as {name}.");
            let next = with_query("/oauth/signed-out");
            cell(view! {
                <Page title="Sign out of Usher?" lead>
                    <Form action=SignOut::ACTION submit="Sign out" hidden=field("next", &next) post_to=next />
                    <a class="button" href="/">"Stay signed in"</a>
                </Page>
            })
        }
        Farewell { back: Some(address), .. } => leaving("You are signed out".to_owned(), address),
        Farewell { .. } => {
            cell(view! { <Page title="You are signed out"><a class="button" href="/login">"Sign in again"</a></Page> })
        }
    })
}
