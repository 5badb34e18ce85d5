//! The page as a whole: its address, its status and its elements.

use leptos::prelude::*;
use leptos_router::hooks::{use_location, use_params_map};
use usher_domain::{Code, text};
use wasm_bindgen::JsCast;

use crate::exchange::Fields;

/// The parts of the path that the route names, such as `org`.
pub fn path_fields() -> Memo<Fields> {
    let params = use_params_map();
    Memo::new(move |_| params.get().into_iter().map(|(name, value)| (name.into_owned(), value)).collect())
}

pub fn query_fields() -> Memo<Fields> {
    let search = use_location().search;
    Memo::new(move |_| Fields::from_query(search.read().trim_start_matches('?').as_bytes()))
}

/// Gives the page's HTML its true status.
pub fn set_status(code: Code) {
    #[cfg(feature = "ssr")]
    if let Some((response, status)) = use_context::<leptos_axum::ResponseOptions>().zip(code.status().try_into().ok()) {
        response.set_status(status);
    }
    #[cfg(not(feature = "ssr"))]
    let _ = code;
}

pub fn element<T: JsCast>(selector: &str) -> Option<T> {
    document().query_selector(selector).ok().flatten()?.dyn_into().ok()
}

/// Only for the browser.
pub fn focus(selector: &str) {
    let _ = element::<web_sys::HtmlElement>(selector).map(|element| element.focus());
}

/// `text::fold`, with the browser's own tables where it runs in one.
pub fn fold(typed: &str) -> String {
    #[cfg(target_arch = "wasm32")]
    return text::fold_decomposed(&String::from(js_sys::JsString::from(typed).normalize("NFKD")));
    #[cfg(not(target_arch = "wasm32"))]
    text::fold(typed)
}

/// The name of the browser's time zone. Only for the browser.
pub fn zone() -> String {
    let options = js_sys::Intl::DateTimeFormat::new(&js_sys::Array::new(), &js_sys::Object::new()).resolved_options();
    let name = js_sys::Reflect::get(&options, &"timeZone".into()).ok().and_then(|name| name.as_string());
    name.map_or("local time".to_owned(), |name| name.replace('_', " "))
}
