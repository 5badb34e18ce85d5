//! Buttons, dialogs and the toast.

use leptos::prelude::*;

use super::{Icon, cell, icon, sentence};
use crate::visit::{Aftermath, visit};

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
    let own_id = id.clone();
    let closed = id.clone();
    let labelled_by = heading.clone();
    view! {
        <button type="button" class=look.class() commandfor=id command="show-modal">{label}</button>
        <dialog id=own_id open=is_open aria-labelledby=labelled_by>
            <h2 id=heading>{title}</h2>
            {children()}
            <button type="button" class="icon-button dialog-close" aria-label="Close" commandfor=closed command="close">
                {icon(Icon::Close)}
            </button>
        </dialog>
    }
}

pub fn toasts() -> AnyView {
    let Aftermath { notice, alert, .. } = &visit().aftermath;
    cell(view! {
        <div class="toasts" role="status">
            {alert.as_ref().map(|text| view! { <p class="toast lasting">{icon(Icon::Alert)} <span>{sentence(text)}</span></p> })}
            {notice.clone().map(|text| view! { <p class="toast">{icon(Icon::Check)} {text}</p> })}
        </div>
    })
}
