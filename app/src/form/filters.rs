//! A list's filters, which live in the address.

use std::time::Duration;

use leptos::{context::Provider, html, prelude::*};
use leptos_router::{
    NavigateOptions,
    hooks::{use_location, use_navigate},
};

use super::component::{FormState, read_form};
use crate::{document::query_fields, state::State};

/// A form that puts its fields in the address: as they are typed, or without scripts by its button.
#[component]
pub fn Filters(#[prop(default = "Search")] button: &'static str, children: Children) -> impl IntoView {
    let state = State::get();
    let path = use_location().pathname;
    let query = query_fields();
    let navigate = use_navigate();
    let form = FormState::new("filter".to_owned(), query.get_untracked(), None);
    let element = NodeRef::<html::Form>::new();
    let apply = move |()| {
        let Some(element) = element.try_get_untracked().flatten() else { return };
        let options = NavigateOptions { replace: true, scroll: false, ..NavigateOptions::default() };
        navigate(format!("{}?{}", path.get_untracked(), read_form(&element).to_query()).trim_end_matches('?'), options);
    };
    let mut apply_soon = debounce(Duration::from_millis(150), apply.clone());
    let on_submit = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        apply(());
    };
    // The address also changes by links and by Back, and the inputs must then follow it.
    Effect::new(move || {
        let (query, Some(element)) = (query.get(), element.get()) else { return };
        let controls = (0..element.length()).filter_map(|index| element.get_with_index(index.unsigned_abs()));
        for control in controls.filter(|control| Some(control) != document().active_element().as_ref()) {
            let value = control.get_attribute("name").map(|name| query.text(&name).to_owned());
            let _ = value.map(|value| js_sys::Reflect::set(&control, &"value".into(), &value.into()));
        }
    });
    view! {
        <form class="filters" method="get" role="search" node_ref=element on:input=move |_| apply_soon(()) on:submit=on_submit>
            <Provider value=form>{children()}</Provider>
            <button type="submit" class="button" class:sr-only=move || state.is_hydrated.get()>{button}</button>
        </form>
    }
}
