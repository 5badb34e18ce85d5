//! The two frames: the console's, with its navigation, and the lobby for those who are not inside yet.

use leptos::prelude::*;
use leptos_router::{components::Outlet, hooks::use_location};
use usher_domain::{
    Status,
    records::{Me, OrgFrame},
};

use crate::{
    calls::{
        accounts::sign_in::SignOut,
        shell::{LoadSurroundings, Surroundings},
    },
    exchange::Fields,
    form::{Form, TakesForm},
    load::Live,
    navigation::destinations,
    palette, paths,
    ui::{Avatar, Callout, Icon, Tone, icon},
};

fn brand() -> impl IntoView {
    view! { <a class="brand" href="/">{icon(Icon::Door)} "Usher"</a> }
}

pub fn lobby() -> AnyView {
    view! {
        <main id="main" class="lobby" tabindex="-1">
            {brand()}
            <div class="lobby-card"><Outlet /></div>
        </main>
    }
    .into_any()
}

pub fn shell() -> AnyView {
    let path = use_location().pathname;
    // Built anew for each page, which also closes the menus. If this load fails so does the page's, which says why.
    let live = Live::frame::<LoadSurroundings>(move || Fields::default().with("path", path.get()));
    palette::listen();
    view! {
        <a class="skip" href="#main">"Skip to the content"</a>
        <div class="shell">
            <header class="topbar">{live.each(drawer)} {brand()} {live.each(menus)}</header>
            <nav class="sidebar pages" aria-label="Pages">{live.each(navigation)}</nav>
            <main id="main" tabindex="-1">{live.each(banners)} <Outlet /></main>
        </div>
    }
    .into_any()
}

fn menus(surroundings @ Surroundings { me, frame, .. }: &Surroundings) -> AnyView {
    let bell = frame.as_ref().map(|OrgFrame { org, notifications, .. }| {
        let count = (*notifications > 0).then(|| view! { <span class="count">{*notifications}</span> });
        view! { <a class="icon-button" href=paths::org(&org.key, "/notifications")>{icon(Icon::Bell)} <span class="sr-only">"Notifications "</span> {count}</a> }
    });
    let Me { name, email, avatar, instance_admin, orgs, .. } = me.clone();
    let current = frame.as_ref().map_or("Organizations".to_owned(), |frame| frame.org.name.clone());
    let open = orgs.into_iter().filter(|org| org.status == Status::Active);
    view! {
        <details class="menu switcher" name="menu">
            <summary><span class="truncate">{current}</span> {icon(Icon::Chevrons)}</summary>
            <div class="menu-list">
                {open.map(|org| view! { <a href=paths::org(&org.key, "")>{org.name}</a> }).collect_view()}
                <a class="menu-apart" href="/">"All my organizations"</a>
                {instance_admin.then(|| view! { <a href=paths::NEW_ORG>"New organization"</a> })}
            </div>
        </details>
        <span class="spacer"></span>
        {palette::palette(surroundings)} {bell}
        <details class="menu menu-end" name="menu">
            <summary aria-label="Account menu"><Avatar name=name.clone() picture=avatar /></summary>
            <div class="menu-list">
                <p class="menu-head"><strong>{name}</strong> <span class="muted">{email}</span></p>
                <a href="/account">"Account"</a>
                <a href="/security">"Security"</a>
                {instance_admin.then(|| view! { <a href="/admin">"Instance Access"</a> })}
                <Form action=SignOut::ACTION submit="Sign out" inline=true />
            </div>
        </details>
    }
    .into_any()
}

fn navigation(Surroundings { path, me, frame, .. }: &Surroundings) -> AnyView {
    let mut group = "";
    let links = destinations(me, frame.as_ref()).into_iter().enumerate().map(|(place, to)| {
        let heading = (std::mem::replace(&mut group, to.group) != to.group).then(|| view! { <p class="group">{to.group}</p> });
        let is_current = to.holds(path, place == 0);
        view! {
            {heading}
            <a href=to.href aria-current=is_current.then_some("page")>
                {icon(to.icon)} {to.label}
                {(to.count > 0).then(|| view! { <span class="count">{to.count} <span class="sr-only">" waiting"</span></span> })}
            </a>
        }
    });
    links.collect_view().into_any()
}

/// Takes the sidebar's place on a narrow screen.
fn drawer(surroundings: &Surroundings) -> AnyView {
    view! {
        <details class="menu drawer" name="menu">
            <summary class="icon-button" aria-label="Menu">{icon(Icon::Menu)}</summary>
            <nav class="pages" aria-label="Pages">{navigation(surroundings)}</nav>
        </details>
    }
    .into_any()
}

fn banners(Surroundings { frame, other_public_url, .. }: &Surroundings) -> AnyView {
    let visiting = frame.as_ref().filter(|frame| frame.member.is_none()).map(|frame| {
        let name = frame.org.name.clone();
        view! {
            <Callout tone=Tone::Warning>
                "You are here as an instance admin, not as a member of " {name} ". The audit log marks your changes."
            </Callout>
        }
    });
    let elsewhere = other_public_url.clone().map(|url| {
        view! {
            <Callout tone=Tone::Warning>
                "Links that you copy here start with " <code>{url}</code> ", which is not the address that you are using. "
                "If others cannot open them, start Usher with " <code>"--public-url"</code> "."
            </Callout>
        }
    });
    (visiting, elsewhere).into_any()
}
