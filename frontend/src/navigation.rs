//! Follows links, filters and the browser's history within the console, without loading the page anew.

use std::{
    cell::{Cell, RefCell},
    time::Duration,
};

use leptos::{ev, prelude::*, task::spawn_local};
use usher_islands::{
    browser::{fetch, read_form},
    names,
};
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{Element, Event, HtmlAnchorElement, MouseEvent, RequestInit};

use crate::{
    dom::{self, here, path_of},
    page::{Page, Step},
};

const TYPING_PAUSE: Duration = Duration::from_millis(150);

thread_local! {
    /// Counts the pages that were asked for. Only the last is shown.
    static TURN: Cell<u32> = Cell::default();
    /// The address of the page that is shown, which after Back is not yet the browser's.
    static SHOWN: RefCell<String> = RefCell::new(here());
    static TYPING: Cell<Option<TimeoutHandle>> = Cell::default();
}

#[derive(Clone)]
pub enum Cause {
    Link {
        scrolls: bool,
    },
    Filter,
    /// With how far that page was scrolled.
    History(f64),
    /// The form with this id.
    Form(String),
}

fn is_inside(address: &str) -> bool {
    let path = path_of(address);
    ["/", "/account", "/security", "/admin"].contains(&path)
        || path.starts_with("/orgs/")
        || path.starts_with("/admin/")
}

/// Keeps any page that is still on its way from being shown.
pub fn next_turn() -> u32 {
    TYPING.take().inspect(|timer| timer.clear());
    TURN.replace(TURN.get() + 1) + 1
}

pub async fn go(address: String, cause: Cause) {
    let turn = next_turn();
    dom::mark(&dom::root(), "data-loading", true);
    let answer = if is_inside(&address) { fetch(&address, &RequestInit::new()).await } else { None };
    if turn != TURN.get() {
        return;
    }
    let page = answer.as_ref().and_then(|(_, html)| Page::parse(html)).filter(Page::fits);
    match answer.zip(page) {
        Some(((response, _), page)) => {
            let origin = location().origin().unwrap_or_default();
            let redirected = response.redirected().then(|| response.url().replacen(&origin, "", 1));
            arrive(&page, &redirected.unwrap_or(address), &cause);
        }
        // Loading it in full would cost the visitor what the page still holds.
        None if is_inside(&address)
            && dom::element::<Element>(".secret").is_some()
            && !matches!(cause, Cause::History(_)) =>
        {
            crate::page::alert("The page could not be loaded. Copy your secret, and then reload.");
        }
        None => drop(location().assign(&address)),
    }
    dom::mark(&dom::root(), "data-loading", false);
}

pub fn arrive(page: &Page, address: &str, cause: &Cause) {
    let view = address.split('#').next().unwrap_or_default();
    let before = SHOWN.replace(view.to_owned());
    let step = match cause {
        _ if path_of(&before) != path_of(view) => Step::Elsewhere,
        Cause::Filter => Step::Filtered,
        Cause::Form(id) if before == view => Step::Sent(id),
        _ => Step::Beside,
    };
    if let Ok(history) = window().history() {
        let _ = match cause {
            Cause::History(_) => Ok(()),
            _ if step == Step::Filtered || before == view => {
                history.replace_state_with_url(&JsValue::NULL, "", Some(address))
            }
            _ => history
                .replace_state(&window().scroll_y().unwrap_or_default().into(), "")
                .and_then(|()| history.push_state_with_url(&JsValue::NULL, "", Some(address))),
        };
    }
    if step == Step::Elsewhere || matches!(cause, Cause::Link { scrolls: true }) {
        window().scroll_to_with_x_and_y(0.0, 0.0);
    }
    page.show(step);
    if let Cause::History(scrolled) = cause {
        window().scroll_to_with_x_and_y(0.0, *scrolled);
    }
}

fn follow(event: &Event, link: Element) {
    let click = event.unchecked_ref::<MouseEvent>();
    let anchor = link.unchecked_ref::<HtmlAnchorElement>();
    let address = anchor.pathname() + &anchor.search() + &anchor.hash();
    let is_modified = click.ctrl_key() || click.meta_key() || click.shift_key() || click.alt_key();
    if is_modified || location().origin().ok() != Some(anchor.origin()) || !is_inside(&address) {
        return;
    }
    event.prevent_default();
    spawn_local(go(address, Cause::Link { scrolls: !link.has_attribute("data-noscroll") }));
}

fn filter(form: &Element) {
    let is_unasked = |name: &str| name.starts_with(&names::of_member(""));
    let query = read_form(form.unchecked_ref()).without(is_unasked).to_query();
    spawn_local(go(format!("{}?{query}", path_of(&here())).trim_end_matches('?').to_owned(), Cause::Filter));
}

pub fn listen() {
    SHOWN.set(here());
    dom::on("click", "a[href]:not([href^='#'], [download], [target], [rel=external], .dismiss)", follow);
    dom::on("submit", "#filter", |event, form| {
        event.prevent_default();
        filter(&form);
    });
    dom::on("input", "#filter", |_, form| {
        next_turn();
        dom::mark(&dom::root(), "data-loading", true);
        TYPING.set(set_timeout_with_handle(move || filter(&form), TYPING_PAUSE).ok());
    });
    let _ = window_event_listener(ev::popstate, |event| {
        if SHOWN.with_borrow(|shown| *shown != here()) {
            spawn_local(go(here(), Cause::History(event.state().as_f64().unwrap_or_default())));
        }
    });
}
