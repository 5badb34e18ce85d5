//! Small things inside a line: avatars, names, states and times.

use leptos::prelude::*;
use maud::html;
use usher_domain::{
    Kind, MemberState, Status, Timestamp,
    records::{MemberView, Twin},
};

use super::{Icon, Tone, Written, badge, icon};
use crate::visit::visit;

#[component]
pub fn Avatar(
    name: String,
    #[prop(optional_no_strip)] picture: Option<String>,
    #[prop(optional)] kind: Kind,
    #[prop(optional)] large: bool,
) -> impl IntoView {
    avatar(&name, picture.as_deref(), kind, large)
}

pub fn avatar(name: &str, picture: Option<&str>, kind: Kind, is_large: bool) -> Written {
    let hue = name.bytes().fold(0_u8, u8::wrapping_add) % 6;
    let initial = |word: &str| word.chars().find(|letter| letter.is_alphanumeric());
    Written(html! {
        span class={ "avatar hue-" (hue) @if is_large { " large" } } aria-hidden="true" {
            @match (picture, kind) {
                (Some(picture), _) => img src=(picture) alt="";,
                (None, Kind::Agent) => (icon(Icon::Agent)),
                (None, Kind::Human) => (name.split_whitespace().filter_map(initial).take(2).collect::<String>().to_uppercase()),
            }
        }
    })
}

/// An avatar with a name, and a second line under it.
#[component]
pub fn Person(
    name: String,
    #[prop(optional_no_strip)] picture: Option<String>,
    #[prop(optional)] kind: Kind,
    #[prop(optional_no_strip)] href: Option<String>,
    #[prop(optional_no_strip)] detail: Option<String>,
) -> impl IntoView {
    person(&name, picture.as_deref(), kind, href.as_deref(), detail.as_deref())
}

pub fn person(name: &str, picture: Option<&str>, kind: Kind, href: Option<&str>, detail: Option<&str>) -> Written {
    Written(html! {
        span.person {
            (avatar(name, picture, kind, false))
            span {
                @if let Some(href) = href { a href=(href) { (name) } } @else { strong { (name) } }
                @if let Some(detail) = detail { span.hint { (detail) } }
            }
        }
    })
}

/// A relative time, with the exact one on hover.
#[component]
pub fn When(#[prop(into)] at: Option<Timestamp>, #[prop(default = "Never")] or: &'static str) -> impl IntoView {
    moment(at, or, visit().now)
}

pub fn moment(at: Option<Timestamp>, or: &str, now: Timestamp) -> Written {
    let Some(at) = at else { return Written(html! { span.muted { (or) } }) };
    let exact = at.to_string();
    let day = exact.get(..10).unwrap_or_default();
    let minute = exact.get(11..16).unwrap_or_default();
    Written(html! { time datetime=(exact) title={ (day) " " (minute) " UTC" } { (at.relative_to(now)) } })
}

pub fn state_badge(state: MemberState) -> Written {
    let tone = match state {
        MemberState::Active => Tone::Good,
        MemberState::Ended | MemberState::Suspended => Tone::Warning,
        MemberState::Archived => Tone::Neutral,
    };
    badge(state.name(), tone)
}

pub fn status_badges(member: &MemberView, now: Timestamp) -> Written {
    let state = match (member.state, member.expires_at) {
        (MemberState::Active, _) if member.account_disabled => badge("Account disabled", Tone::Warning),
        (MemberState::Active, Some(end)) => badge(&format!("Ends {}", end.relative_to(now)), Tone::Accent),
        (state, _) => state_badge(state),
    };
    let lacks_account = member.kind == Kind::Human && !member.has_account && member.status != Status::Archived;
    Written(html! {
        span.badges {
            (state)
            @if lacks_account { (badge("No account", Tone::Neutral)) }
            @if member.has_second_factor == Some(true) { (badge("Second factor", Tone::Neutral)) }
            @if let Some(twin) = twin_badge(member.twin.as_ref()) { (twin) }
        }
    })
}

pub fn twin_badge(twin: Option<&Twin>) -> Option<Written> {
    twin.map(|_| badge("Same email twice", Tone::Warning))
}
