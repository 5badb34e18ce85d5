//! Which page each address shows.

use leptos::prelude::*;
use leptos_router::{
    components::{Outlet, ParentRoute, Route, Router, Routes},
    path,
};
use usher_domain::Problem;

use crate::{
    pages::*,
    shell::{lobby, shell},
    state::{Boot, State},
    ui::{ErrorPage, Toast, localise_times},
};

#[component]
pub fn App() -> impl IntoView {
    leptos_meta::provide_meta_context();
    let state = State::new(Boot::shared());
    provide_context(state);
    localise_times();
    view! {
        <Router>
            {state.follow_navigation()}
            <Routes fallback=not_found>
                <ParentRoute path=path!("") view=erased(shell)>
                    <Route path=path!("") view=erased(home::page) />
                    <Route path=path!("account") view=erased(account::page) />
                    <Route path=path!("security") view=erased(security::page) />
                    <ParentRoute path=path!("orgs/:org") view=erased(outlet)>
                        <Route path=path!("") view=erased(org_home::page) />
                        <Route path=path!("members") view=erased(members::page) />
                        <Route path=path!("members/import") view=erased(import::page) />
                        <Route path=path!("members/new") view=erased(members::add::page) />
                        <Route path=path!("members/chart") view=erased(members::chart::page) />
                        <Route path=path!("members/:id") view=erased(member::page) />
                        <Route path=path!("invites") view=erased(invites::page) />
                        <Route path=path!("join-requests") view=erased(requests::joining::page) />
                        <Route path=path!("access-requests") view=erased(requests::access::page) />
                        <Route path=path!("request") view=erased(requests::ask::page) />
                        <Route path=path!("roles") view=erased(roles::list::page) />
                        <Route path=path!("roles/:id") view=erased(roles::editor::page) />
                        <Route path=path!("spaces") view=erased(spaces::page) />
                        <Route path=path!("spaces/:id") view=erased(space::page) />
                        <Route path=path!("tokens") view=erased(tokens::page) />
                        <Route path=path!("check") view=erased(check::page) />
                        <Route path=path!("audit") view=erased(audit::page) />
                        <Route path=path!("reviews") view=erased(reviews::page) />
                        <Route path=path!("reviews/:id") view=erased(review::page) />
                        <Route path=path!("notifications") view=erased(notifications::page) />
                        <Route path=path!("sign-in") view=erased(providers::page) />
                        <Route path=path!("sign-in/:id") view=erased(providers::editor::page) />
                        <Route path=path!("applications") view=erased(applications::page) />
                        <Route path=path!("applications/:id") view=erased(applications::one) />
                        <Route path=path!("webhooks") view=erased(webhooks::page) />
                        <Route path=path!("webhooks/:id") view=erased(webhooks::one) />
                        <Route path=path!("directory") view=erased(directory::page) />
                        <Route path=path!("settings") view=erased(settings::page) />
                    </ParentRoute>
                    <ParentRoute path=path!("admin") view=erased(outlet)>
                        <Route path=path!("") view=erased(admin::accounts::page) />
                        <Route path=path!("users/:id") view=erased(admin::account::page) />
                        <Route path=path!("orgs") view=erased(admin::orgs::page) />
                        <Route path=path!("audit") view=erased(audit::page) />
                        <Route path=path!("sign-in") view=erased(providers::page) />
                        <Route path=path!("sign-in/:id") view=erased(providers::editor::page) />
                        <Route path=path!("applications") view=erased(applications::page) />
                        <Route path=path!("applications/:id") view=erased(applications::one) />
                        <Route path=path!("webhooks") view=erased(webhooks::page) />
                        <Route path=path!("webhooks/:id") view=erased(webhooks::one) />
                        <Route path=path!("new-org") view=erased(admin::new_org::page) />
                        <Route path=path!("tokens") view=erased(admin::tokens::page) />
                    </ParentRoute>
                </ParentRoute>
                <ParentRoute path=path!("") view=erased(lobby)>
                    <Route path=path!("login") view=erased(sign_in::page) />
                    <Route path=path!("login/:token") view=erased(sign_in::code) />
                    <Route path=path!("sso/*rest") view=erased(sign_in::failed) />
                    <Route path=path!("identity/:token") view=erased(identities::offer_page) />
                    <Route path=path!("connect/:id") view=erased(identities::connect) />
                    <Route path=path!("onward/:token") view=erased(identities::onward) />
                    <Route path=path!("oauth/authorize") view=erased(oauth::step) />
                    <Route path=path!("oauth/continue") view=erased(oauth::step) />
                    <Route path=path!("oauth/logout") view=erased(oauth::farewell) />
                    <Route path=path!("oauth/signed-out") view=erased(oauth::farewell) />
                    <Route path=path!("forgot") view=erased(sign_in::forgot) />
                    <Route path=path!("verify/:token") view=erased(entry::verify) />
                    <Route path=path!("claim/:token") view=erased(entry::claim) />
                    <Route path=path!("reset/:token") view=erased(entry::reset) />
                    <Route path=path!("cli") view=erased(entry::cli) />
                    <Route path=path!("invite/:token") view=erased(landing::page) />
                    <Route path=path!("waiting/:id") view=erased(landing::waiting) />
                </ParentRoute>
            </Routes>
            <Toast />
        </Router>
    }
}

fn not_found() -> impl IntoView {
    view! {
        <main id="main" class="lobby" tabindex="-1">
            <ErrorPage problem=Problem::not_found("page") />
        </main>
    }
}

/// Gives every page the same type, so that the router's code exists once and not once a page.
fn erased(page: fn() -> AnyView) -> fn() -> AnyView {
    page
}

fn outlet() -> AnyView {
    view! { <Outlet /> }.into_any()
}
