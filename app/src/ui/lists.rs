//! Tables, their filters and their paging. Filters and the cursor live in the address.

use std::time::Duration;

use leptos::{context::Provider, html, prelude::*};
use leptos_router::{
    NavigateOptions,
    hooks::{use_location, use_navigate},
};

use crate::{
    form::{FormState, read_form},
    load::query_fields,
    state::State,
};

pub fn cell(content: impl IntoView + 'static) -> AnyView {
    content.into_any()
}

/// On a narrow screen each row becomes a block, with the columns' names beside their cells.
/// A column whose name starts with `_` holds controls: its name is only read out.
#[component]
pub fn Table(#[prop(into)] label: String, columns: Vec<&'static str>, rows: Vec<Vec<AnyView>>) -> impl IntoView {
    let head = |column: &&'static str| match column.strip_prefix('_') {
        Some(name) => view! { <th scope="col" class="tools"><span class="sr-only">{name}</span></th> }.into_any(),
        None => view! { <th scope="col">{*column}</th> }.into_any(),
    };
    let first = columns.iter().position(|column| !column.starts_with('_'));
    let row = |cells: Vec<AnyView>| {
        let cells = cells.into_iter().zip(&columns).enumerate().map(|(place, (content, column))| {
            let class =
                if column.starts_with('_') { Some("tools") } else { (Some(place) == first).then_some("subject") };
            view! { <td class=class data-label=class.is_none().then_some(*column)>{content}</td> }
        });
        view! { <tr>{cells.collect_view()}</tr> }
    };
    view! {
        <div class="table">
            <table aria-label=label>
                <thead><tr>{columns.iter().map(head).collect_view()}</tr></thead>
                <tbody>{rows.into_iter().map(row).collect_view()}</tbody>
            </table>
        </div>
    }
}

/// A form that puts its fields in the address: as they are typed, or without scripts by its button.
#[component]
pub fn Filters(#[prop(default = "Search")] button: &'static str, children: Children) -> impl IntoView {
    let (state, path, query, navigate) = (State::get(), use_location().pathname, query_fields(), use_navigate());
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

#[component]
pub fn Pager(next: Option<String>) -> impl IntoView {
    let (path, query) = (use_location().pathname.get_untracked(), query_fields().get_untracked());
    let link = |cursor: &str, label: &'static str| {
        let query = query.clone().without(|name| name == "cursor").with("cursor", cursor).to_query();
        view! { <a class="button" href=format!("{path}?{query}")>{label}</a> }
    };
    let (first, next) =
        (query.is_on("cursor").then(|| link("", "First page")), next.map(|next| link(&next, "Next page")));
    (first.is_some() || next.is_some()).then(|| view! { <div class="pager">{first} {next}</div> })
}
