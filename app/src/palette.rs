//! The keyboard's shortcuts: `/` focuses the page's search, and Ctrl+K opens a palette of pages and members.

use leptos::{ev, prelude::*};
use usher_domain::{Console, records::MemberName, text::Term};

use crate::{
    calls::shell::Surroundings,
    document::{element, focus, fold},
    editors::search_members,
    exchange::Fields,
    navigation::destinations,
    paths,
    state::State,
    ui::{Icon, icon},
};

fn dialog() -> Option<web_sys::HtmlDialogElement> {
    element("#palette")
}

fn open() {
    let _ = dialog().filter(|dialog| !dialog.open()).map(|dialog| dialog.show_modal());
}

/// Call once.
pub fn listen() {
    Effect::new(|| {
        let listener = window_event_listener(ev::keydown, |event| {
            let is_typing =
                document().active_element().is_some_and(|it| it.matches("input, textarea, select").unwrap_or(false));
            let is_slash = event.key() == "/" && !is_typing && element::<web_sys::Element>("dialog[open]").is_none();
            if is_slash
                && element::<web_sys::Element>("main [type=search]:not(dialog *, details:not([open]) *)").is_some()
            {
                focus("main [type=search]:not(dialog *, details:not([open]) *)");
            } else if is_slash || (event.key() == "k" && (event.ctrl_key() || event.meta_key())) {
                open();
            } else {
                return;
            }
            event.prevent_default();
        });
        on_cleanup(move || listener.remove());
    });
}

/// Each with its address, name and mark.
fn places(Surroundings { me, frame, .. }: &Surroundings) -> Vec<(String, String, Icon)> {
    let here = frame.as_ref().map(|frame| destinations(me, Some(frame))).unwrap_or_default();
    let pages = here.into_iter().chain(destinations(me, None).into_iter().skip(usize::from(frame.is_some())));
    let orgs = me.orgs.iter().map(|org| (paths::org(&org.key, ""), org.name.clone(), Icon::Grid));
    pages.map(|to| (to.href, to.label, to.icon)).chain(orgs).collect()
}

pub fn palette(surroundings @ Surroundings { frame, .. }: &Surroundings) -> AnyView {
    // It cannot open without scripts, so the server leaves its list out.
    let places = if cfg!(feature = "ssr") { Vec::new() } else { places(surroundings) };
    let org = frame.as_ref().filter(|frame| frame.may(Console::MembersView)).map(|frame| frame.org.key.clone());
    let typed = RwSignal::new(String::new());
    let members = RwSignal::new(None::<Vec<MemberName>>);
    let is_hydrated = State::get().is_hydrated;
    let mut search = org.as_ref().map(|org| search_members(Fields::default().with("org", org), members));
    let results = move || {
        let wanted = Term::of_folded(&fold(&typed.read()));
        let org = org.clone().unwrap_or_default();
        let pages = places.iter().filter(|(_, label, _)| is_hydrated.get() && wanted.is_in(&[&fold(label)])).cloned();
        let people = members.get().into_iter().flatten().map(|it| (paths::member(&org, &it.id), it.name, Icon::Person));
        let links: Vec<_> =
            pages.chain(people).map(|(href, label, mark)| view! { <a href=href>{icon(mark)} {label}</a> }).collect();
        view! { {links.is_empty().then(|| view! { <p class="hint">"Nothing matches."</p> })} {links} }
    };
    let on_input = move |event: ev::Event| {
        typed.set(event_target_value(&event));
        search.iter_mut().for_each(|search| search(typed.get_untracked()));
    };
    view! {
        <button type="button" class="button jump" hidden=move || !is_hydrated.get() on:click=|_| open()>
            {icon(Icon::Search)} <span>"Jump to"</span> <kbd>"Ctrl K"</kbd>
        </button>
        <dialog id="palette" aria-label="Jump to a page or a member" on:keydown=steer on:click=close_after_click>
            <input type="search" aria-label="Page or member" placeholder="Type a page or a member" autocomplete="off" on:input=on_input />
            <div class="places">{results}</div>
        </dialog>
    }
    .into_any()
}

/// Arrows move through the links, and Enter in the field follows the first.
fn steer(event: ev::KeyboardEvent) {
    let is_in_field = element::<web_sys::Element>("#palette input:focus").is_some();
    match (event.key().as_str(), is_in_field) {
        ("Enter", true) => element::<web_sys::HtmlElement>("#palette a").into_iter().for_each(|link| link.click()),
        ("ArrowDown", true) => focus("#palette a"),
        ("ArrowDown", false) => focus("#palette a:focus + a"),
        ("ArrowUp", false) => focus("#palette a:has(+ a:focus), #palette:has(a:first-of-type:focus) input"),
        _ => return,
    }
    event.prevent_default();
}

/// On a link, or on the backdrop.
fn close_after_click(event: ev::MouseEvent) {
    if event_target::<web_sys::Element>(&event).matches("dialog, a, a *").unwrap_or(false) {
        dialog().into_iter().for_each(|dialog| dialog.close());
    }
}
