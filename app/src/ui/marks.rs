//! Small things inside a line: badges, avatars, times and names.

use leptos::prelude::*;
use usher_domain::{
    Catalog, Kind, PermissionKey, Status, Timestamp,
    records::{MemberView, Twin},
};

use super::icons::{Icon, icon};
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
    pub(super) fn class(self, base: &str) -> String {
        let tone = match self {
            Self::Neutral => "neutral",
            Self::Accent => "accent",
            Self::Good => "good",
            Self::Warning => "warning",
            Self::Danger => "danger",
        };
        format!("{base} tone-{tone}")
    }
}

#[component]
pub fn Badge(#[prop(into)] text: String, #[prop(optional)] tone: Tone) -> impl IntoView {
    view! { <span class=tone.class("badge")>{text}</span> }
}

#[component]
pub fn Avatar(
    name: String,
    #[prop(optional_no_strip)] picture: Option<String>,
    #[prop(optional)] kind: Kind,
    #[prop(optional)] large: bool,
) -> impl IntoView {
    let hue = name.bytes().fold(0_u8, u8::wrapping_add) % 6;
    let initial = |word: &str| word.chars().find(|letter| letter.is_alphanumeric());
    let face = match (picture, kind) {
        (Some(picture), _) => view! { <img src=picture alt="" /> }.into_any(),
        (None, Kind::Agent) => icon(Icon::Agent),
        (None, Kind::Human) => {
            name.split_whitespace().filter_map(initial).take(2).collect::<String>().to_uppercase().into_any()
        }
    };
    view! { <span class=format!("avatar hue-{hue}{}", if large { " large" } else { "" }) aria-hidden="true">{face}</span> }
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
    let title = match href {
        Some(href) => view! { <a href=href>{name.clone()}</a> }.into_any(),
        None => view! { <strong>{name.clone()}</strong> }.into_any(),
    };
    view! {
        <span class="person">
            <Avatar name picture kind />
            <span>{title} {detail.map(|detail| view! { <span class="hint">{detail}</span> })}</span>
        </span>
    }
}

/// A relative time, with the exact one on hover.
#[component]
pub fn When(#[prop(into)] at: Option<Timestamp>, #[prop(default = "Never")] or: &'static str) -> impl IntoView {
    let Some(at) = at else { return view! { <span class="muted">{or}</span> }.into_any() };
    // The server does not know the visitor's time zone, so the browser swaps that in when it is wanted.
    let localise = move |event: leptos::ev::MouseEvent| {
        let local = js_sys::Date::new(&(at.millis() as f64).into())
            .to_locale_string("default", &wasm_bindgen::JsValue::UNDEFINED);
        event_target::<web_sys::HtmlElement>(&event).set_title(&String::from(local));
    };
    let exact = format!("{} UTC", at.to_minute().replace('T', " "));
    view! { <time datetime=at.to_string() title=exact on:mouseenter=localise>{at.relative_to(State::get().now.get_value())}</time> }
        .into_any()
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
        let (minute, zone) = (shown.to_minute(), if is_local.get() { zone() } else { "UTC".to_owned() });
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

pub fn status_badges(member: &MemberView) -> AnyView {
    let now = State::get().now.get_value();
    let (text, tone) = match (member.status, member.expires_at) {
        (Status::Archived, _) => ("Archived".to_owned(), Tone::Neutral),
        (Status::Suspended, _) => ("Suspended".to_owned(), Tone::Warning),
        _ if member.account_disabled => ("Account disabled".to_owned(), Tone::Warning),
        (_, Some(end)) if end <= now => ("Ended".to_owned(), Tone::Warning),
        (_, Some(end)) => (format!("Ends {}", end.relative_to(now)), Tone::Accent),
        (_, None) => ("Active".to_owned(), Tone::Good),
    };
    let has_factor = (member.has_second_factor == Some(true)).then(|| view! { <Badge text="Second factor" /> });
    let lacks_account = member.kind == Kind::Human && !member.has_account && member.status != Status::Archived;
    view! { <span class="badges"><Badge text tone /> {lacks_account.then(|| view! { <Badge text="No account" /> })} {has_factor} {twin_badge(member.twin.as_ref())}</span> }
        .into_any()
}

#[component]
pub fn Meter(label: String, done: u64, total: u64) -> impl IntoView {
    view! { <label class="meter"><span>{label}</span> <progress value=done max=total></progress></label> }
}

pub fn twin_badge(twin: Option<&Twin>) -> AnyView {
    twin.map(|_| view! { <Badge text="Same email twice" tone=Tone::Warning /> }).into_any()
}
