//! Buttons, dialogs and the toast.

use std::time::Duration;

use leptos::prelude::*;

use super::{
    icons::{Icon, icon},
    marks::sentence,
};
use crate::{document::element, state::State};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Look {
    #[default]
    Plain,
    Primary,
    /// Leads to something that cannot be undone.
    Danger,
    /// Does it.
    Destroy,
}

impl Look {
    pub fn class(self) -> &'static str {
        match self {
            Self::Plain => "button",
            Self::Primary => "button primary",
            Self::Danger => "button danger",
            Self::Destroy => "button destroy",
        }
    }
}

/// A button and the dialog that it opens. The browser does the opening, so it needs no script.
#[component]
pub fn Dialog(
    id: String,
    label: String,
    title: String,
    look: Look,
    is_open: bool,
    children: Children,
) -> impl IntoView {
    let heading = format!("{id}-title");
    let selector = StoredValue::new(format!("[id='{id}']"));
    let dialog = move || element::<web_sys::HtmlDialogElement>(&selector.read_value());
    // These two stand in for `command` in browsers from before it.
    let open = move |_: leptos::ev::MouseEvent| {
        let _ = dialog().filter(|dialog| !dialog.open()).map(|dialog| dialog.show_modal());
    };
    let close = move |event: leptos::ev::MouseEvent| {
        if event_target::<web_sys::Element>(&event).closest("[command='close']").is_ok_and(|found| found.is_some()) {
            dialog().into_iter().for_each(|dialog| dialog.close());
        }
    };
    let own_id = id.clone();
    let closed = id.clone();
    let labelled_by = heading.clone();
    view! {
        <button type="button" class=look.class() commandfor=id command="show-modal" on:click=open>{label}</button>
        <dialog id=own_id open=is_open aria-labelledby=labelled_by on:click=close>
            <h2 id=heading>{title}</h2>
            {children()}
            <button type="button" class="icon-button dialog-close" aria-label="Close" commandfor=closed command="close">
                {icon(Icon::Close)}
            </button>
        </dialog>
    }
}

#[component]
pub fn Toast() -> impl IntoView {
    let State { notice, alert, .. } = State::get();
    Effect::new(move |timer: Option<Option<TimeoutHandle>>| {
        timer.flatten().inspect(|timer| timer.clear());
        notice.get().and_then(|_| set_timeout_with_handle(move || notice.set(None), Duration::from_secs(5)).ok())
    });
    view! {
        <div class="toasts" role="status">
            {move || alert.get().map(|text| view! { <p class="toast lasting">{icon(Icon::Alert)} <span>{sentence(&text)}</span></p> })}
            {move || notice.get().map(|text| view! { <p class="toast">{icon(Icon::Check)} {text}</p> })}
        </div>
    }
}
