//! A note that stands out from its page.

use leptos::prelude::*;

use super::{
    icons::{Icon, icon},
    marks::Tone,
};

#[component]
pub fn Callout(#[prop(optional)] tone: Tone, children: Children) -> impl IntoView {
    let mark = match tone {
        Tone::Warning | Tone::Danger => Icon::Alert,
        Tone::Good => Icon::Check,
        Tone::Neutral | Tone::Accent => Icon::Info,
    };
    view! { <div class=format!("callout {}", tone.class())>{icon(mark)} <div>{children()}</div></div> }
}
