//! One component for each recurring thing, so that no page styles its own.

mod dialog;
mod history;
mod icons;
mod layout;
mod lists;
mod marks;
mod reveal;

pub use dialog::{Dialog, Look, Toast};
pub use history::History;
pub use icons::{Icon, icon};
pub use layout::{Callout, Card, Empty, ErrorPage, Facts, Page, Tabs};
use leptos::prelude::document;
pub use lists::{Filters, Pager, Table, cell};
pub use marks::{Avatar, Badge, Meter, Person, Tone, When, permission_label, sentence, status_badges};
pub use reveal::Revealed;
use wasm_bindgen::JsCast;

pub fn element<T: JsCast>(selector: &str) -> Option<T> {
    document().query_selector(selector).ok().flatten()?.dyn_into().ok()
}

/// Only for the browser.
pub fn focus(selector: &str) {
    let _ = element::<web_sys::HtmlElement>(selector).map(|element| element.focus());
}
