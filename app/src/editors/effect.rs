//! Shows what someone holds, and what a change would do.

use leptos::prelude::*;
use usher_domain::{AccessDiff, Catalog, Held, PermissionKey, Problem, Source, records::Lens};

use crate::ui::{Badge, Callout, Icon, Tone, icon, permission_label, sentence};

/// Groups by the permissions' domains, in the order in which those first appear.
pub fn by_domain<T>(
    catalog: &Catalog,
    items: impl Iterator<Item = T>,
    key: fn(&T) -> &PermissionKey,
) -> Vec<(String, Vec<T>)> {
    let mut groups: Vec<(String, Vec<T>)> = Vec::new();
    for item in items {
        let domain = catalog.spec(key(&item).as_str()).map(|spec| spec.domain.as_str()).filter(|it| !it.is_empty());
        let domain = domain.unwrap_or("General");
        match groups.iter_mut().find(|(known, _)| known == domain) {
            Some((_, group)) => group.push(item),
            None => groups.push((domain.to_owned(), vec![item])),
        }
    }
    groups
}

pub fn held_by_domain(lens: &Lens, held: Vec<Held>) -> AnyView {
    let catalog = lens.policy.catalog();
    let item = |held: Held| {
        let limit = held.limit.map(|limit| limit.describe(&|id| lens.name_of(id)));
        view! {
            <li>
                {icon(Icon::Check)}
                <span>
                    {permission_label(catalog, &held.permission)}
                    {limit.map(|text| view! { " " <Badge text tone=Tone::Warning /> })}
                    {(held.source == Source::Grant).then(|| view! { " " <Badge text="Grant" tone=Tone::Accent /> })}
                </span>
            </li>
        }
    };
    let groups = by_domain(catalog, held.into_iter(), |held| &held.permission).into_iter();
    let group = |(domain, held): (String, Vec<Held>)| view! { <div><h3>{domain}</h3> <ul>{held.into_iter().map(item).collect_view()}</ul></div> };
    view! { <div class="held">{groups.map(group).collect_view()}</div> }.into_any()
}

pub fn diff_lists(catalog: &Catalog, diff: &AccessDiff) -> AnyView {
    let list = |title: &'static str, class: &'static str, keys: &[PermissionKey]| {
        let items = keys.iter().map(|key| view! { <li>{permission_label(catalog, key)}</li> });
        (!keys.is_empty()).then(|| view! { <div class=class><h3>{title}</h3> <ul>{items.collect_view()}</ul></div> })
    };
    view! { <div class="diff">{list("Gains", "gains", &diff.gained)} {list("Loses", "loses", &diff.lost)}</div> }
        .into_any()
}

/// Says, before the button is pressed, that the server would refuse.
pub fn refusal_note(problem: &Problem) -> AnyView {
    let detail = sentence(&problem.detail);
    view! { <Callout tone=Tone::Warning><strong>"This cannot be saved as it is. "</strong> {detail}</Callout> }
        .into_any()
}
