//! What the islands and the console's scripts ask of the browser. Only `fold` is also for the server.

use leptos::prelude::*;
use serde::de::DeserializeOwned;
use usher_domain::text;
use wasm_bindgen::{JsCast, JsValue};
use wasm_bindgen_futures::JsFuture;
use web_sys::{Element, HtmlFormElement, RequestInit, Response};

use crate::Fields;

pub fn element<T: JsCast>(selector: &str) -> Option<T> {
    document().query_selector(selector).ok().flatten()?.dyn_into().ok()
}

/// Those inside `root` that match.
pub fn all_in(root: &Element, selector: &str) -> Vec<Element> {
    let Ok(found) = root.query_selector_all(selector) else { return Vec::new() };
    (0..found.length()).filter_map(|place| Some(found.item(place)?.unchecked_into())).collect()
}

/// Whether there was such an element.
pub fn focus(selector: &str) -> bool {
    element::<web_sys::HtmlElement>(selector).is_some_and(|element| element.focus().is_ok())
}

/// `text::fold`, with the browser's own tables where it runs in one.
pub fn fold(typed: &str) -> String {
    #[cfg(target_arch = "wasm32")]
    return text::fold_decomposed(&String::from(js_sys::JsString::from(typed).normalize("NFKD")));
    #[cfg(not(target_arch = "wasm32"))]
    text::fold(typed)
}

/// The name of the time zone.
pub fn zone() -> String {
    let options = js_sys::Intl::DateTimeFormat::new(&js_sys::Array::new(), &js_sys::Object::new()).resolved_options();
    let name = js_sys::Reflect::get(&options, &"timeZone".into()).ok().and_then(|name| name.as_string());
    name.map_or("local time".to_owned(), |name| name.replace('_', " "))
}

/// What the form would send, without its files.
pub fn read_form(form: &HtmlFormElement) -> Fields {
    let entries = web_sys::FormData::new_with_form(form).ok().and_then(|data| js_sys::try_iter(&data).ok().flatten());
    let pair = |entry| {
        let entry = js_sys::Array::from(&entry);
        entry.get(0).as_string().zip(entry.get(1).as_string())
    };
    entries.into_iter().flatten().flatten().filter_map(pair).collect()
}

/// Tells the form around this element of a change that a script has made.
pub fn announce(element: &Element) {
    let options = web_sys::EventInit::new();
    options.set_bubbles(true);
    let _ = web_sys::Event::new_with_event_init_dict("input", &options).map(|event| element.dispatch_event(&event));
}

/// `None` if no whole answer came.
pub async fn fetch(address: &str, request: &RequestInit) -> Option<(Response, String)> {
    let response: Response = JsFuture::from(window().fetch_with_str_and_init(address, request)).await.ok()?.into();
    let text = JsFuture::from(response.text().ok()?).await.ok()?.as_string()?;
    Some((response, text))
}

/// Calls one of the server functions that only look something up.
pub async fn look_up<T: DeserializeOwned>(path: &str, at: &Fields) -> Option<T> {
    let request = RequestInit::new();
    request.set_method("POST");
    request.set_body(&JsValue::from(format!("{{\"at\":{}}}", serde_json::to_string(at).ok()?)));
    let (_, text) = fetch(path, &request).await.filter(|(response, _)| response.ok())?;
    serde_json::from_str(&text).ok()
}
