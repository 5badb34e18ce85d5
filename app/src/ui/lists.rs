//! Tables and their paging. The cursor lives in the address.

use leptos::prelude::*;
use leptos_router::hooks::use_location;

use crate::document::query_fields;

pub fn cell(content: impl IntoView + 'static) -> AnyView {
    content.into_any()
}

/// On a narrow screen each row becomes a block, with the columns' names beside their cells.
/// A column whose name starts with `_` holds controls: its name is only read out.
#[component]
pub fn Table(
    #[prop(into)] label: String,
    columns: Vec<&'static str>,
    rows: Vec<Vec<AnyView>>,
    /// Stands in the first column's head.
    #[prop(optional_no_strip)]
    corner: Option<AnyView>,
    /// Opens under the row at this place.
    #[prop(optional_no_strip)]
    detail: Option<(usize, AnyView)>,
) -> impl IntoView {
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
        view! { <tr>{cells.collect_view()}</tr> }.into_any()
    };
    let (mut heads, mut rows): (Vec<_>, Vec<_>) =
        (columns.iter().map(head).collect(), rows.into_iter().map(row).collect());
    if let Some((corner, first)) = corner.zip(heads.first_mut()) {
        *first = view! { <th scope="col" class="tools corner">{corner}</th> }.into_any();
    }
    if let Some((place, detail)) = detail.filter(|(place, _)| *place < rows.len()) {
        rows.insert(place + 1, view! { <tr class="detail"><td colspan=columns.len()>{detail}</td></tr> }.into_any());
    }
    view! {
        <div class="table">
            <table aria-label=label>
                <thead><tr>{heads}</tr></thead>
                <tbody>{rows}</tbody>
            </table>
        </div>
    }
}

#[component]
pub fn Pager(next: Option<String>) -> impl IntoView {
    let (path, query) = (use_location().pathname.get_untracked(), query_fields().get_untracked());
    let link = |cursor: &str, label: &'static str| {
        let query = query.clone().without(|name| name == "cursor" || name == "edit").with("cursor", cursor).to_query();
        view! { <a class="button" href=format!("{path}?{query}")>{label}</a> }
    };
    let (first, next) =
        (query.is_on("cursor").then(|| link("", "First page")), next.map(|next| link(&next, "Next page")));
    (first.is_some() || next.is_some()).then(|| view! { <div class="pager">{first} {next}</div> })
}
