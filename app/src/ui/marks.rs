//! Small things inside a line: badges, avatars, times and names.

use leptos::prelude::*;
use maud::html;
use usher_domain::{
    Catalog, Kind, PermissionKey, Status, Timestamp,
    records::{MemberView, Twin},
};
use wasm_bindgen::JsCast;

use super::{
    icons::{Icon, icon},
    written::Written,
};
use crate::{document::zone, state::State};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Tone {
    #[default]
    Neutral,
    Accent,
    Good,
    Warning,
    Danger,
}

impl Tone {
    pub(super) fn class(self) -> &'static str {
        match self {
            Self::Neutral => "tone-neutral",
            Self::Accent => "tone-accent",
            Self::Good => "tone-good",
            Self::Warning => "tone-warning",
            Self::Danger => "tone-danger",
        }
    }
}

#[component]
pub fn Badge(#[prop(into)] text: String, #[prop(optional)] tone: Tone) -> impl IntoView {
    badge(&text, tone)
}

pub fn badge(text: &str, tone: Tone) -> Written {
    Written(html! { span class={ "badge " (tone.class()) } { (text) } })
}

#[component]
pub fn Avatar(
    name: String,
    #[prop(optional_no_strip)] picture: Option<String>,
    #[prop(optional)] kind: Kind,
    #[prop(optional)] large: bool,
) -> impl IntoView {
    avatar(&name, picture.as_deref(), kind, large)
}

fn avatar(name: &str, picture: Option<&str>, kind: Kind, is_large: bool) -> Written {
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
    moment(at, or, State::get().now.get_value())
}

pub fn moment(at: Option<Timestamp>, or: &str, now: Timestamp) -> Written {
    let Some(at) = at else { return Written(html! { span.muted { (or) } }) };
    let exact = at.to_string();
    let day = exact.get(..10).unwrap_or_default();
    let minute = exact.get(11..16).unwrap_or_default();
    Written(html! { time datetime=(exact) title={ (day) " " (minute) " UTC" } { (at.relative_to(now)) } })
}

/// Call once. The server does not know the visitor's time zone, so the browser swaps that in when it is wanted.
pub fn localise_times() {
    let localise = |event: leptos::ev::MouseEvent| {
        let time = event.target()?.dyn_into::<web_sys::HtmlElement>().ok().filter(|it| it.has_attribute("title"))?;
        let at = js_sys::Date::new(&time.get_attribute("datetime")?.into());
        time.set_title(&String::from(at.to_locale_string("default", &wasm_bindgen::JsValue::UNDEFINED)));
        Some(())
    };
    Effect::new(move || _ = window_event_listener(leptos::ev::mouseover, move |event| _ = localise(event)));
}

/// A time to the minute: in UTC, and with scripts in the browser's zone.
#[component]
pub fn Exactly(at: Timestamp) -> impl IntoView {
    let is_local = RwSignal::new(false);
    Effect::new(move || is_local.set(true));
    let text = move || {
        let minutes_behind =
            if is_local.get() { js_sys::Date::new(&(at.millis() as f64).into()).get_timezone_offset() } else { 0.0 };
        let shown = Timestamp::from_millis(at.millis() - minutes_behind as i64 * 60_000);
        let minute = shown.to_minute();
        let zone = if is_local.get() { zone() } else { "UTC".to_owned() };
        format!(
            "{} {}, {} ({zone})",
            shown.to_day(),
            minute.get(..4).unwrap_or_default(),
            minute.get(11..).unwrap_or_default()
        )
    };
    view! { <time class="exact" datetime=at.to_string()>{text}</time> }
}

/// A message, with what it has between backticks set as code.
pub fn sentence(text: &str) -> AnyView {
    let part = |(place, part): (usize, &str)| match place % 2 {
        0 => part.to_owned().into_any(),
        _ => view! { <code>{part.to_owned()}</code> }.into_any(),
    };
    text.split('`').enumerate().filter(|(_, part)| !part.is_empty()).map(part).collect_view().into_any()
}

/// The description first and the key second.
pub fn permission_label(catalog: &Catalog, key: &PermissionKey) -> AnyView {
    let description = catalog.describe(key.as_str()).to_owned();
    let key = (description != key.as_str()).then(|| view! { <code class="key">{key.to_string()}</code> });
    view! { <span class="permission-label">{description} " " {key}</span> }.into_any()
}

pub fn status_badges(member: &MemberView, now: Timestamp) -> Written {
    let (text, tone) = match (member.status, member.expires_at) {
        (Status::Archived, _) => ("Archived".to_owned(), Tone::Neutral),
        (Status::Suspended, _) => ("Suspended".to_owned(), Tone::Warning),
        _ if member.account_disabled => ("Account disabled".to_owned(), Tone::Warning),
        (_, Some(end)) if end <= now => ("Ended".to_owned(), Tone::Warning),
        (_, Some(end)) => (format!("Ends {}", end.relative_to(now)), Tone::Accent),
        (_, None) => ("Active".to_owned(), Tone::Good),
    };
    let lacks_account = member.kind == Kind::Human && !member.has_account && member.status != Status::Archived;
    Written(html! {
        span.badges {
            (badge(&text, tone))
            @if lacks_account { (badge("No account", Tone::Neutral)) }
            @if member.has_second_factor == Some(true) { (badge("Second factor", Tone::Neutral)) }
            @if let Some(twin) = twin_badge(member.twin.as_ref()) { (twin) }
        }
    })
}

#[component]
pub fn Meter(label: String, done: u64, total: u64) -> impl IntoView {
    view! { <label class="meter"><span>{label}</span> <progress value=done max=total></progress></label> }
}

pub fn twin_badge(twin: Option<&Twin>) -> Option<Written> {
    twin.map(|_| badge("Same email twice", Tone::Warning))
}
