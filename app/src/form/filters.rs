//! A list's filters, which live in the address.

use leptos::{context::Provider, prelude::*};
use usher_islands::form::{FormSeed, FormState};

use crate::visit::visit;

/// A form that puts its fields in the address: as they are typed, or without scripts by its button.
#[component]
pub fn Filters(#[prop(default = "Search")] button: &'static str, children: Children) -> impl IntoView {
    let visit = visit();
    let (fields, address) = (visit.query.clone(), visit.path_fields.clone());
    let form = FormState::new(FormSeed { id: "filter".to_owned(), fields, address, ..FormSeed::default() });
    view! {
        <form id="filter" class="filters" method="get" role="search">
            <Provider value=form>{children()}</Provider>
            <button type="submit" class="button without-scripts">{button}</button>
        </form>
    }
}
