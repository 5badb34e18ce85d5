//! Small things inside a line: badges, times, messages and values to copy.

use leptos::prelude::*;
use maud::html;
use usher_domain::{Catalog, PermissionKey, Timestamp};

use super::written::Written;
use crate::browser::zone;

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

pub fn cell(content: impl IntoView + 'static) -> AnyView {
    content.into_any()
}

#[component]
pub fn Badge(#[prop(into)] text: String, #[prop(optional)] tone: Tone) -> impl IntoView {
    badge(&text, tone)
}

pub fn badge(text: &str, tone: Tone) -> Written {
    Written(html! { span class={ "badge " (tone.class()) } { (text) } })
}

/// To the minute: in UTC on the server, and in a browser in its own zone.
pub fn in_zone(at: Timestamp) -> String {
    let (minutes_behind, zone) = if cfg!(target_arch = "wasm32") {
        (js_sys::Date::new(&(at.millis() as f64).into()).get_timezone_offset() as i64, zone())
    } else {
        (0, "UTC".to_owned())
    };
    let shown = Timestamp::from_millis(at.millis() - minutes_behind * 60_000);
    let minute = shown.to_minute();
    let [year, time] = [minute.get(..4), minute.get(11..)].map(Option::unwrap_or_default);
    format!("{} {year}, {time} ({zone})", shown.to_day())
}

pub fn exactly(at: Timestamp) -> Written {
    Written(html! { time.exact datetime=(at) { (in_zone(at)) } })
}

/// A message, with what it has between backticks set as code.
pub fn sentence(text: &str) -> AnyView {
    let part = |(place, part): (usize, &str)| match place % 2 {
        0 => part.to_owned().into_any(),
        _ => view! { <code>{part.to_owned()}</code> }.into_any(),
    };
    text.split('`').enumerate().filter(|(_, part)| !part.is_empty()).map(part).collect_view().into_any()
}

pub(super) fn described(description: &str, key: &PermissionKey) -> Written {
    Written(html! {
        span.permission-label { (description) " " @if description != key.as_str() { code.key { (key) } } }
    })
}

/// The description first and the key second.
pub fn permission_label(catalog: &Catalog, key: &PermissionKey) -> AnyView {
    cell(described(catalog.describe(key.as_str()), key))
}

#[component]
pub fn Meter(label: String, done: u64, total: u64) -> impl IntoView {
    view! { <label class="meter"><span>{label}</span> <progress value=done max=total></progress></label> }
}

/// Copies the input with this id, and reports in the nearest `role="status"`.
pub fn copy_button(id: &str, label: &str, class: &str) -> Written {
    Written(html! { button type="button" class={ (class) " with-scripts" } data-copy=(id) { (label) } })
}

/// A value to paste into another system.
#[component]
pub fn Copyable(
    #[prop(into)] id: String,
    #[prop(into)] label: String,
    #[prop(into)] value: Signal<String>,
) -> impl IntoView {
    let button = copy_button(&id, "Copy", "button");
    view! {
        <div class="field">
            <label for=id.clone()>{label}</label>
            <div class="secret-row"><input id=id.clone() class="code" readonly value=value /> {button}</div>
            <p class="hint" role="status"></p>
        </div>
    }
}
