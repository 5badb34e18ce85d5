//! The two frames: the console's, with its navigation, and the lobby for those who are not inside yet.

use leptos::prelude::*;
use leptos_router::{components::Outlet, hooks::use_location};
use maud::html;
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
    ui::{Avatar, Callout, Icon, Tone, Written, icon},
};

fn brand() -> Written {
    Written(html! { a.brand href="/" { (icon(Icon::Door)) "Usher" } })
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
            <nav class="sidebar pages" aria-label="Pages">{live.each(|it| navigation(it).into_any())}</nav>
            <main id="main" tabindex="-1">{live.each(banners)} <Outlet /></main>
        </div>
    }
    .into_any()
}

fn menus(surroundings @ Surroundings { me, frame, .. }: &Surroundings) -> AnyView {
    let bell = frame.as_ref().map(|OrgFrame { org, notifications, .. }| {
        Written(html! {
            a.icon-button href=(paths::org(&org.key, "/notifications")) {
                (icon(Icon::Bell))
                span.sr-only { "Notifications " }
                @if *notifications > 0 { span.count { (notifications) } }
            }
        })
    });
    let Me { name, email, avatar, instance_admin, .. } = me.clone();
    view! {
        {switcher(me, frame.as_ref())}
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

fn switcher(me: &Me, frame: Option<&OrgFrame>) -> Written {
    Written(html! {
        details.menu.switcher name="menu" {
            summary { span.truncate { (frame.map_or("Organizations", |frame| &frame.org.name)) } (icon(Icon::Chevrons)) }
            div.menu-list {
                @for org in me.orgs.iter().filter(|org| org.status == Status::Active) {
                    a href=(paths::org(&org.key, "")) { (org.name) }
                }
                a.menu-apart href="/" { "All my organizations" }
                @if me.instance_admin { a href=(paths::NEW_ORG) { "New organization" } }
            }
        }
    })
}

fn navigation(Surroundings { path, me, frame, .. }: &Surroundings) -> Vec<Written> {
    let mut group = "";
    let mut entries = Vec::new();
    for (place, to) in destinations(me, frame.as_ref()).into_iter().enumerate() {
        if std::mem::replace(&mut group, to.group) != to.group {
            entries.push(Written(html! { p.group { (to.group) } }));
        }
        entries.push(Written(html! {
            a href=(to.href) aria-current=[to.holds(path, place == 0).then_some("page")] {
                (icon(to.icon)) (to.label)
                @if to.count > 0 { span.count { (to.count) span.sr-only { " waiting" } } }
            }
        }));
    }
    entries
}

/// Takes the sidebar's place on a narrow screen.
fn drawer(surroundings: &Surroundings) -> AnyView {
    let drawer = html! {
        details.menu.drawer name="menu" {
            summary.icon-button aria-label="Menu" { (icon(Icon::Menu)) }
            nav.pages aria-label="Pages" { @for entry in navigation(surroundings) { (entry) } }
        }
    };
    Written(drawer).into_any()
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
