//! Short names for what every module here asks of the document.

use leptos::prelude::*;
pub use usher_islands::browser::{all_in, element, focus};
use wasm_bindgen::{JsCast, JsValue, closure::Closure};
use web_sys::{Element, Event};

pub fn root() -> Element {
    document().document_element().unwrap_or_else(|| JsValue::NULL.unchecked_into())
}

pub fn all(selector: &str) -> Vec<Element> {
    all_in(&root(), selector)
}

pub fn find(root: &Element, selector: &str) -> Option<Element> {
    root.query_selector(selector).ok().flatten()
}

pub fn closest(element: &Element, selector: &str) -> Option<Element> {
    element.closest(selector).ok().flatten()
}

pub fn is(element: &Element, selector: &str) -> bool {
    element.matches(selector).unwrap_or(false)
}

/// Unlike `Element::id`, this is not hidden by a form's input that is named `id`.
pub fn attribute(element: &Element, name: &str) -> String {
    element.get_attribute(name).unwrap_or_default()
}

pub fn mark(element: &Element, name: &str, is_on: bool) {
    let _ = if is_on { element.set_attribute(name, "true") } else { element.remove_attribute(name) };
}

/// Calls `handle` for each such event inside an element that matches, with that element.
pub fn on(name: &str, selector: &'static str, handle: impl Fn(&Event, Element) + 'static) {
    let listener = Closure::<dyn Fn(Event)>::new(move |event: Event| {
        let target = event.target().and_then(|it| it.dyn_into::<Element>().ok());
        if let Some(found) = target.and_then(|it| closest(&it, selector)) {
            handle(&event, found);
        }
    });
    let _ = document().add_event_listener_with_callback(name, listener.into_js_value().unchecked_ref());
}

/// The path and the query.
pub fn here() -> String {
    location().pathname().unwrap_or_default() + &location().search().unwrap_or_default()
}

pub fn path_of(address: &str) -> &str {
    address.split(['?', '#']).next().unwrap_or_default()
}
