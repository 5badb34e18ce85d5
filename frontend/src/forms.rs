//! Sends forms as the browser would, and shows their answers.

use leptos::{prelude::*, task::spawn_local};
use usher_islands::{
    Fields,
    browser::{fetch, read_form},
    names,
};
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{
    Element, Event, FormData, Headers, HtmlDialogElement, HtmlInputElement, RequestInit, Response, UrlSearchParams,
};

use crate::{
    dom::{self, all, all_in, attribute, closest, find, here},
    navigation::{self, Cause},
    page::{self, Page},
    selection,
};

/// The key in the tab's storage for a form whose session had ended.
const DRAFT: &str = "usher-draft";

/// What only a browser without scripts needs.
const LEFT_OUT: [&str; 4] = [names::ONCE, names::KEPT, names::ALL, names::SHOWN];

fn encoded(fields: &Fields) -> Option<JsValue> {
    let body = UrlSearchParams::new().ok()?;
    fields.iter().for_each(|(name, value)| body.append(name, value));
    Some(body.into())
}

async fn post(address: &str, body: Option<JsValue>) -> Option<(Response, String)> {
    let headers = Headers::new().ok()?;
    headers.set(names::SCRIPT_HEADER, "on").ok()?;
    let request = RequestInit::new();
    request.set_method("POST");
    request.set_headers(&headers);
    request.set_body(&body?);
    fetch(address, &request).await
}

fn submit(event: &Event, form: Element) {
    event.prevent_default();
    let Some(button) = find(&form, "[type=submit]").filter(|it| !it.has_attribute("aria-busy")) else { return };
    dom::mark(&button, "aria-busy", true);
    let fields = read_form(form.unchecked_ref()).without(|name| LEFT_OUT.contains(&name));
    let body = if form.has_attribute("enctype") {
        let data = FormData::new_with_form(form.unchecked_ref()).ok();
        data.inspect(|data| LEFT_OUT.iter().for_each(|name| data.delete(name))).map(Into::into)
    } else {
        encoded(&fields)
    };
    spawn_local(async move {
        send(&fields, body).await;
        dom::mark(&button, "aria-busy", false);
    });
}

async fn send(fields: &Fields, body: Option<JsValue>) {
    let address = here();
    let id = fields.text(names::FORM);
    let answer = post(&address, body).await;
    let header = |name| answer.as_ref()?.0.headers().get(name).ok().flatten();
    let page = answer.as_ref().and_then(|(_, html)| Page::parse(html)).filter(|it| find(&it.0, ".toasts").is_some());
    let has_left = dom::path_of(&address) != dom::path_of(&here());
    if let Some(next) = header("location") {
        if header(names::ENDED_HEADER).is_some() {
            keep_draft(&address, fields);
        }
        selection::forget(id);
        // Those who have moved on stay where they are.
        let next = if has_left || next == address { here() } else { next };
        return navigation::go(next, Cause::Form(id.to_owned())).await;
    }
    let (Some((response, _)), Some(page)) = (&answer, page) else {
        close_dialogs();
        return page::alert(
            "Usher cannot be reached. Check your connection, and reload to see whether this was saved.",
        );
    };
    // Such a failure says nothing new about the page, which may hold the only copy of what was typed.
    let is_passing = matches!(response.status(), 413 | 422 | 500..) && page.by_id(id).is_none();
    if address != here() || is_passing || !page.fits() {
        close_dialogs();
        page.show_only_its_news();
    } else if let Some(dialog) = page.by_id("confirmation") {
        close_dialogs();
        all("#confirmation").iter().for_each(Element::remove);
        let _ = dom::element::<Element>("#main").map(|main| main.append_child(&dialog));
        page::bring_to_life();
    } else {
        let sent = document().get_element_by_id(id);
        let again = page.by_id(id).filter(|form| form.has_attribute("data-edited"));
        if response.ok() {
            selection::forget(id);
        } else if response.status() == 409 {
            selection::forget_version();
        }
        navigation::arrive(&page, &address, &Cause::Form(id.to_owned()));
        sent.zip(again).into_iter().for_each(|(sent, again)| hand_back(&sent, &again));
    }
}

/// A message would be hidden behind one.
fn close_dialogs() {
    all("dialog[open]").into_iter().for_each(|dialog| dialog.unchecked_into::<HtmlDialogElement>().close());
}

/// The server never sends a password or a file back.
fn hand_back(sent: &Element, again: &Element) {
    let inputs = |form| all_in(form, "[type=password], [type=file]");
    for old in inputs(sent) {
        let Some(new) = inputs(again).into_iter().find(|it| attribute(it, "name") == attribute(&old, "name")) else {
            continue;
        };
        let [old, new] = [old, new].map(JsCast::unchecked_into::<HtmlInputElement>);
        match old.files() {
            Some(files) => new.set_files(Some(&files)),
            None => new.set_value(&old.value()),
        }
    }
}

fn keep_draft(address: &str, fields: &Fields) {
    let draft =
        fields.clone().without(|name| name.contains("password") || name == "client_secret").with("_at", address);
    let _ = window().session_storage().ok().flatten().map(|storage| storage.set_item(DRAFT, &draft.to_query()));
}

/// Back from signing in, the form is filled in as it was. The server refuses that for another account.
pub fn restore_draft() {
    let Some(storage) = window().session_storage().ok().flatten() else { return };
    let Some(draft) = storage.get_item(DRAFT).ok().flatten().map(|it| Fields::from_query(it.as_bytes())) else {
        return;
    };
    let _ = storage.remove_item(DRAFT);
    if draft.text("_at") == here() {
        let draft = draft.with(names::PREVIEW, "on");
        spawn_local(async move { send(&draft, encoded(&draft)).await });
    }
}

pub fn listen() {
    // A form with an `action` of its own answers with a file.
    dom::on("submit", "form[method=post]:not([action])", submit);
    // A quick server answers between the two clicks of a double click, so being busy is not enough.
    dom::on("click", "[type=submit]", |event, _| {
        if event.unchecked_ref::<web_sys::MouseEvent>().detail() > 1 {
            event.prevent_default();
        }
    });
    dom::on("input", "input, select, textarea", |_, control| {
        let owner = document().get_element_by_id(&attribute(&control, "form"));
        let Some(form) = owner.or(closest(&control, "form")) else { return };
        dom::mark(&form, "data-edited", true);
        if let Some(button) = find(&form, "[data-if-edited]") {
            button.set_text_content(Some(&attribute(&button, "data-if-edited")));
        }
    });
}
