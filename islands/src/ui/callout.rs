//! A note that stands out from its page.

use leptos::prelude::*;
use usher_domain::Problem;

use super::{
    icons::{Icon, icon},
    marks::{Tone, sentence},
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

/// Says, before the button is pressed, that the server would refuse.
pub fn refusal_note(problem: &Problem) -> AnyView {
    let detail = sentence(&problem.detail);
    view! { <Callout tone=Tone::Warning><strong>"This cannot be saved as it is. "</strong> {detail}</Callout> }
        .into_any()
}
