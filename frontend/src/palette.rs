//! The keyboard's shortcuts: `/` focuses the page's search, and Ctrl+K opens a palette of pages and members.

use leptos::{ev, prelude::*};
use usher_domain::{records::MemberName, text::Term};
use usher_islands::{
    Fields,
    browser::fold,
    editors::search_members,
    ui::{Icon, icon},
};
use web_sys::{Element, HtmlDialogElement, HtmlElement};

use crate::dom::{self, all, attribute, element, find, focus, is};

const SEARCH: &str = "main [type=search]:not(dialog *, details:not([open]) *)";

fn dialog() -> Option<HtmlDialogElement> {
    element("#palette")
}

fn on_shortcut(event: ev::KeyboardEvent) {
    let is_typing = document().active_element().is_some_and(|it| is(&it, "input, textarea, select"));
    let is_slash = event.key() == "/" && !is_typing && element::<Element>("dialog[open]").is_none();
    let is_palette = event.key() == "k" && (event.ctrl_key() || event.meta_key());
    let open = || dialog().is_some_and(|dialog| dialog.open() || dialog.show_modal().is_ok());
    if is_slash && focus(SEARCH) || (is_slash || is_palette) && open() {
        event.prevent_default();
    }
}

/// The frame's own links, each with its address, name and mark.
fn places() -> Vec<(String, String, String)> {
    let mut places: Vec<(String, String, String)> = Vec::new();
    for link in all(".sidebar a").into_iter().chain(all(".topbar .menu-list a")) {
        let texts = std::iter::successors(link.first_child(), web_sys::Node::next_sibling);
        let name = texts.filter_map(|node| node.node_value()).collect();
        let mark = find(&link, "svg").map_or(icon(Icon::Grid).0.0, |it| it.outer_html());
        let place = (attribute(&link, "href"), name, mark);
        if !places.iter().any(|known| (&known.0, &known.1) == (&place.0, &place.1)) {
            places.push(place);
        }
    }
    places
}

fn org() -> String {
    element::<Element>(".shell").map(|shell| attribute(&shell, "data-members-of")).unwrap_or_default()
}

fn palette() -> impl IntoView {
    let typed = RwSignal::new(None::<String>);
    let members = RwSignal::new(None::<Vec<MemberName>>);
    let mut search = search_members(|| Fields::default().with("org", org()), members);
    let results = move || {
        let Some(wanted) = typed.get().map(|typed| Term::of_folded(&fold(&typed))) else { return String::new() };
        let pages = places().into_iter().filter(|(_, name, _)| wanted.is_in(&[&fold(name)]));
        let person = |it: MemberName| (format!("/orgs/{}/members/{}", org(), it.id), it.name, icon(Icon::Person).0.0);
        let links = Vec::from_iter(pages.chain(members.get().into_iter().flatten().map(person)));
        let list = maud::html! {
            @if links.is_empty() { p.hint { "Nothing matches." } }
            @for (href, name, mark) in links { a href=(href) { (maud::PreEscaped(mark)) (name) } }
        };
        list.0
    };
    let on_input = move |event: ev::Event| {
        typed.set(Some(event_target_value(&event)));
        search(event_target_value(&event));
    };
    // It gets the focus whenever it opens, and the page behind it may be another by then.
    let on_focus = move |event: ev::FocusEvent| {
        if typed.get_untracked().is_none() {
            event_target::<web_sys::HtmlInputElement>(&event).set_value("");
            typed.set(Some(String::new()));
        }
    };
    let on_close = move |_: ev::Event| {
        typed.set(None);
        members.set(None);
    };
    view! {
        <dialog id="palette" aria-label="Jump to a page or a member" on:keydown=steer on:click=close_after_click on:close=on_close>
            <input type="search" aria-label="Page or member" placeholder="Type a page or a member" autocomplete="off" on:input=on_input on:focus=on_focus />
            <div class="places" inner_html=results></div>
        </dialog>
    }
}

/// Arrows move through the links, and Enter in the field follows the first.
fn steer(event: ev::KeyboardEvent) {
    let is_in_field = element::<Element>("#palette input:focus").is_some();
    match (event.key().as_str(), is_in_field) {
        ("Enter", true) => element::<HtmlElement>("#palette a").into_iter().for_each(|link| link.click()),
        ("ArrowDown", true) => _ = focus("#palette a"),
        ("ArrowDown", false) => _ = focus("#palette a:focus + a"),
        ("ArrowUp", false) => _ = focus("#palette a:has(+ a:focus), #palette:has(a:first-of-type:focus) input"),
        _ => return,
    }
    event.prevent_default();
}

/// On a link, or on the backdrop.
fn close_after_click(event: ev::MouseEvent) {
    if dom::is(&event_target(&event), "dialog, a, a *") {
        dialog().into_iter().for_each(|dialog| dialog.close());
    }
}

/// This also starts Leptos's executor.
pub fn mount() {
    leptos::mount::mount_to_body(palette);
    let _ = window_event_listener(ev::keydown, on_shortcut);
}
