//! Puts a page from the server in the place of the one that is shown.
//!
//! Nothing of the old page is carried over, with two exceptions. Secrets stay while the path does. And in the same view, a
//! form stays that the visitor has begun to fill in.

use std::{any::Any, cell::RefCell};

use leptos::prelude::*;
use usher_islands::ui::{Icon, icon, in_zone};
use wasm_bindgen::JsCast;
use web_sys::{DomParser, Element, HtmlDialogElement, HtmlElement, SupportedType};

use crate::{
    dom::{self, all, all_in, attribute, closest, find, focus, is},
    patch::{Kept, patch},
    selection,
};

thread_local! {
    static ISLANDS: RefCell<Vec<(Element, Box<dyn Any>)>> = RefCell::default();
}

pub struct Page(pub Element);

/// How the new page relates to the old.
#[derive(Clone, Copy, PartialEq)]
pub enum Step<'a> {
    Elsewhere,
    /// Another view under the same path, such as a tab or the next page of a list.
    Beside,
    Filtered,
    /// The form with this id was sent.
    Sent(&'a str),
}

impl Page {
    pub fn parse(html: &str) -> Option<Self> {
        let parsed = DomParser::new().ok()?.parse_from_string(html, SupportedType::TextHtml).ok()?;
        Some(Self(parsed.document_element()?))
    }

    /// False for a page of the lobby, or of another release.
    pub fn fits(&self) -> bool {
        attribute(&self.0, "data-build") == attribute(&dom::root(), "data-build")
    }

    pub fn by_id(&self, id: &str) -> Option<Element> {
        self.0.owner_document()?.get_element_by_id(id).filter(|it| self.0.contains(Some(it)))
    }

    pub fn show(&self, step: Step<'_>) {
        let (Some(old), Some(new)) = (dom::element::<Element>(".shell"), find(&self.0, ".shell")) else { return };
        let focused = document().active_element().map(|it| attribute(&it, "id")).unwrap_or_default();
        let secret = find(&new, ".secret :is([data-secret], h2[tabindex])");
        let secrets = if step == Step::Elsewhere { Vec::new() } else { all("#revealed > .secret") };
        let kept = self.forms_to_keep(step);
        document().set_title(&find(&self.0, "title").and_then(|it| it.text_content()).unwrap_or_default());
        self.show_toasts();
        patch(&old, &new, &kept);
        add_secrets(secrets);
        selection::carry_over(step != Step::Elsewhere);
        bring_to_life();

        let has_focus = document().active_element().is_some_and(|it| !is(&it, "body, #main"));
        if let Some(secret) = secret {
            let _ = secret.unchecked_into::<HtmlElement>().focus();
        } else if !(has_focus
            || focus("main [aria-invalid], main [autofocus], #role-editor :is(input:checked, select, a)"))
        {
            let again = document().get_element_by_id(&focused).filter(|_| step != Step::Elsewhere);
            let button = if let Step::Sent(id) = step { document().get_element_by_id(id) } else { None };
            let next = again.or(button.and_then(|form| find(&form, "[type=submit]")));
            next.into_iter().chain(dom::element("#main")).find(focus_in_place);
        }
    }

    fn forms_to_keep(&self, step: Step<'_>) -> Vec<Kept> {
        let sent = match step {
            Step::Elsewhere | Step::Beside => return Vec::new(),
            Step::Filtered => None,
            Step::Sent(id) => Some(id),
        };
        let begun = "form[data-start]:is([data-edited], :has([aria-busy]), :focus-within, dialog[open] > *), #filter:focus-within";
        let mut kept = Vec::new();
        for form in all(begun).into_iter().filter(|it| sent != Some(&attribute(it, "id"))) {
            let Some(newer) = self.by_id(&attribute(&form, "id")) else { continue };
            let version = |form| find(form, "[name=version]");
            // Otherwise it keeps its version, and is refused as stale.
            if attribute(&form, "data-start") == attribute(&newer, "data-start") {
                let _ = version(&form).zip(version(&newer)).map(|(old, new)| old.replace_with_with_node_1(&new));
            } else if step == Step::Filtered {
                // It is about the rows of the former filter.
                continue;
            }
            kept.push(closest(&form, "dialog").zip(closest(&newer, "dialog")).unwrap_or((form, newer)));
        }
        kept
    }

    /// For an answer whose page is not shown.
    pub fn show_only_its_news(&self) {
        let shown = all("#revealed > .secret");
        if let Some(place) = dom::element::<Element>("#revealed") {
            place.set_inner_html(&self.by_id("revealed").map(|it| it.inner_html()).unwrap_or_default());
        }
        add_secrets(shown);
        self.show_toasts();
    }

    /// The live region itself stays, or nothing would be read out.
    fn show_toasts(&self) {
        toast(&find(&self.0, ".toasts").map(|it| it.inner_html()).unwrap_or_default());
    }
}

fn focus_in_place(element: &Element) -> bool {
    let options = web_sys::FocusOptions::new();
    options.set_prevent_scroll(true);
    let _ = element.unchecked_ref::<HtmlElement>().focus_with_options(&options);
    document().active_element().as_ref() == Some(element)
}

fn toast(html: &str) {
    let _ = dom::element::<Element>(".toasts").map(|place| place.set_inner_html(html));
}

pub fn alert(text: &str) {
    toast(&maud::html! { p.toast.lasting { (icon(Icon::Alert)) span { (text) } } }.0);
}

/// After the new ones, unless one of those replaces it.
fn add_secrets(earlier: Vec<Element>) {
    let Some(place) = dom::element::<Element>("#revealed") else { return };
    let topics = Vec::from_iter(all_in(&place, "[data-topic]").iter().map(|it| attribute(it, "data-topic")));
    for secret in earlier.iter().filter(|it| !topics.contains(&attribute(it, "data-topic"))) {
        let _ = place.append_child(secret);
    }
}

pub fn bring_to_life() {
    ISLANDS.with_borrow_mut(|islands| islands.retain(|(element, _)| element.is_connected()));
    for element in all("[data-island]") {
        let island = usher_islands::hydrate(&element);
        ISLANDS.with_borrow_mut(|islands| islands.extend(Some(element).zip(island)));
    }
    // The server can only send a dialog open, and not modal.
    for dialog in all("dialog[open]:not(:modal)") {
        dom::mark(&dialog, "open", false);
        let _ = dialog.unchecked_into::<HtmlDialogElement>().show_modal();
    }
    for time in all("time.exact") {
        time.set_text_content(attribute(&time, "datetime").parse().ok().map(in_zone).as_deref());
    }
    selection::show();
}

pub fn listen() {
    // The server does not know the visitor's time zone.
    dom::on("mouseover", "time[title]", |_, time| {
        let _ = attribute(&time, "datetime").parse().map(|at| time.set_attribute("title", &in_zone(at)));
    });
    dom::on("click", ".secret .dismiss", |event, button| {
        event.prevent_default();
        closest(&button, ".secret").iter().for_each(Element::remove);
        focus("#main");
    });
}
