//! Tables and their paging. The cursor lives in the address.

use leptos::prelude::*;
use maud::{Markup, html};

use super::{Written, cell};
use crate::visit::{query_fields, visit};

/// A cell's class, or else the name that stands beside it on a narrow screen.
fn class_or_label(columns: &[&'static str], place: usize) -> (Option<&'static str>, Option<&'static str>) {
    match columns.get(place) {
        Some(column) if column.starts_with('_') => (Some("tools"), None),
        _ if columns.iter().take(place).all(|column| column.starts_with('_')) => (Some("subject"), None),
        column => (None, column.copied()),
    }
}

/// For the `written` rows of a table with these columns.
pub fn written_row(columns: &[&'static str], cells: impl Iterator<Item = Markup>) -> Written {
    Written(html! {
        tr {
            @for (place, content) in cells.enumerate() {
                @let (class, label) = class_or_label(columns, place);
                td class=[class] data-label=[label] { (content) }
            }
        }
    })
}

/// On a narrow screen each row becomes a block, with the columns' names beside their cells.
/// A column whose name starts with `_` holds controls: its name is only read out.
#[component]
pub fn Table(
    #[prop(into)] label: String,
    columns: Vec<&'static str>,
    #[prop(optional)] rows: Vec<Vec<AnyView>>,
    /// In the place of `rows`, for a long list without forms.
    #[prop(optional)]
    written: Option<Vec<Written>>,
    /// Stands in the first column's head.
    #[prop(optional_no_strip)]
    corner: Option<AnyView>,
    /// Opens under the row at this place.
    #[prop(optional_no_strip)]
    detail: Option<(usize, AnyView)>,
) -> impl IntoView {
    let head = |column: &&'static str| {
        cell(Written(match column.strip_prefix('_') {
            Some(name) => html! { th.tools scope="col" { span.sr-only { (name) } } },
            None => html! { th scope="col" { (column) } },
        }))
    };
    let row = |cells: Vec<AnyView>| {
        let cells = cells.into_iter().take(columns.len()).enumerate().map(|(place, content)| {
            let (class, label) = class_or_label(&columns, place);
            view! { <td class=class data-label=label>{content}</td> }
        });
        cell(view! { <tr>{cells.collect_view()}</tr> })
    };
    let mut heads: Vec<_> = columns.iter().map(head).collect();
    if let Some((corner, first)) = corner.zip(heads.first_mut()) {
        *first = cell(view! { <th scope="col" class="tools corner">{corner}</th> });
    }
    let body = match (written, detail) {
        (Some(written), None) => cell(Written(html! { tbody { @for row in written { (row) } } })),
        (written, detail) => {
            let mut rows: Vec<_> = rows.into_iter().map(row).chain(written.into_iter().flatten().map(cell)).collect();
            if let Some((place, detail)) = detail.filter(|(place, _)| *place < rows.len()) {
                rows.insert(place + 1, cell(view! { <tr class="detail"><td colspan=columns.len()>{detail}</td></tr> }));
            }
            cell(view! { <tbody>{rows}</tbody> })
        }
    };
    view! { <div class="table"><table aria-label=label><thead><tr>{heads}</tr></thead> {body}</table></div> }
}

#[component]
pub fn Pager(next: Option<String>) -> impl IntoView {
    let path = visit().path.clone();
    let query = query_fields();
    let link = |cursor: &str, label: &'static str| {
        let query = query.clone().without(|name| name == "cursor" || name == "edit").with("cursor", cursor).to_query();
        html! { a.button href={ (path) "?" (query) } { (label) } }
    };
    let first = query.is_on("cursor").then(|| link("", "First page"));
    let next = next.map(|next| link(&next, "Next page"));
    (first.is_some() || next.is_some())
        .then(|| Written(html! { div.pager { @for link in first.into_iter().chain(next) { (link) } } }))
}
