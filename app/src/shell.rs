//! The two frames: the console's, with its navigation, and the lobby for those who are not inside yet.

use leptos::prelude::*;
use maud::{Markup, PreEscaped, html};
use usher_domain::{
    Console, Status,
    records::{Me, OrgFrame},
    text,
};

use crate::{
    calls::{accounts::sign_in::SignOut, shell::Surroundings},
    form::{Form, TakesForm, confirmation},
    navigation::destinations,
    paths,
    ui::{Callout, Icon, Tone, avatar, icon},
    visit::visit,
};

fn brand() -> Markup {
    html! { a.brand href="/" { (icon(Icon::Door)) "Usher" } }
}

pub fn lobby(content: &Markup) -> Markup {
    html! { main #main.lobby tabindex="-1" { (brand()) div.lobby-card { (content) } } }
}

pub fn shell(surroundings @ Surroundings { me, frame, .. }: &Surroundings, content: &Markup) -> Markup {
    let pages = navigation(surroundings);
    // The palette looks for members there.
    let searched = frame.as_ref().filter(|it| it.may(Console::MembersView)).map(|it| &it.org.key);
    html! {
        a.skip href="#main" { "Skip to the content" }
        div.shell data-members-of=[searched] {
            header.topbar {
                details.menu.drawer name="menu" {
                    summary.icon-button aria-label="Menu" { (icon(Icon::Menu)) }
                    nav.pages aria-label="Pages" { (pages) }
                }
                (brand()) (switcher(me, frame.as_ref()))
                span.spacer {}
                button.button.jump.with-scripts type="button" commandfor="palette" command="show-modal" {
                    (icon(Icon::Search)) span { "Jump to" } kbd { "Ctrl K" }
                }
                @if let Some(frame) = frame { (bell(frame)) }
                (account_menu(me))
            }
            nav.sidebar.pages aria-label="Pages" { (pages) }
            main #main tabindex="-1" { (banners(surroundings)) (content) (PreEscaped(confirmation().to_html())) }
        }
    }
}

fn bell(OrgFrame { org, notifications, .. }: &OrgFrame) -> Markup {
    html! {
        a.icon-button href=(paths::org(&org.key, "/notifications")) {
            (icon(Icon::Bell))
            span.sr-only { "Notifications " }
            @if *notifications > 0 { span.count { (notifications) } }
        }
    }
}

fn account_menu(me: &Me) -> Markup {
    let sign_out = view! { <Form action=SignOut::ACTION submit="Sign out" inline=true /> };
    html! {
        details.menu.menu-end name="menu" {
            summary aria-label="Account menu" { (avatar(&me.name, me.avatar.as_deref(), Default::default(), false)) }
            div.menu-list {
                p.menu-head { strong { (me.name) } span.muted { (me.email.as_deref().unwrap_or_default()) } }
                a href="/account" { "Account" }
                a href="/security" { "Security" }
                @if me.instance_admin { a href="/admin" { "Instance Access" } }
                (PreEscaped(sign_out.to_html()))
            }
        }
    }
}

fn switcher(me: &Me, frame: Option<&OrgFrame>) -> Markup {
    html! {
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
    }
}

fn navigation(Surroundings { me, frame, .. }: &Surroundings) -> Markup {
    let visit = visit();
    let mut group = "";
    html! {
        @for (place, to) in destinations(me, frame.as_ref()).into_iter().enumerate() {
            @if std::mem::replace(&mut group, to.group) != to.group { p.group { (to.group) } }
            a href=(to.href) aria-current=[to.holds(&visit.path, place == 0).then_some("page")] {
                (icon(to.icon)) (to.label)
                @if to.count > 0 { span.count { (text::number(to.count as usize)) span.sr-only { " waiting" } } }
            }
        }
    }
}

fn banners(Surroundings { frame, other_public_url, .. }: &Surroundings) -> Markup {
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
    PreEscaped((visiting, elsewhere).to_html())
}
