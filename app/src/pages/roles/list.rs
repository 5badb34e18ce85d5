//! The roles of both scopes, and a role × permission matrix for each.

use std::collections::BTreeMap;

use usher_domain::{Held, PermissionKey, Role, RoleKey};
use usher_islands::editors::by_domain;

use crate::{
    calls::roles::{RolesPage, load_roles},
    pages::prelude::*,
};

pub fn page() -> Loader {
    load::page(load_roles, |page| {
        let RolesPage { org, guard_data, .. } = page;
        let new = guard_data
            .may(Console::RolesManage)
            .then(|| view! { <a class="button primary" href=paths::org(org, "/roles/new")>"New role"</a> });
        let cards = Scope::BOTH.map(|scope| card(page, scope));
        view! {
            <Page title=super::list_title(guard_data) lead="Each member has one role. Built-in roles come from the pack, and custom ones are made here." actions=cell(new)>
                {cards}
            </Page>
        }
        .into_any()
    })
}

fn card(page: &RolesPage, scope: Scope) -> AnyView {
    let RolesPage { org, guard_data, .. } = page;
    let label = if scope == Scope::Org { "Organization" } else { guard_data.policy.definition().space_label() };
    let new = (scope == Scope::Space && guard_data.may(Console::RolesManage)).then(|| {
        view! { <a class="button" href=paths::org(org, "/roles/new?scope=space")>{format!("New {} role", label.to_lowercase())}</a> }
    });
    let title = format!("{label} roles");
    let rows = guard_data.policy.roles(scope).map(|role| row(page, scope, role)).collect::<Vec<_>>();
    let body = if rows.is_empty() {
        cell(
            view! { <Empty mark=Icon::Shield title="None yet">"Members need one of these to be part of a space."</Empty> },
        )
    } else {
        cell((
            view! { <Table label=title.clone() columns=vec!["Role", "Kind", "Level", "Members"] rows /> },
            family_tree(page, scope),
            matrix(guard_data, scope, &title),
        ))
    };
    cell(view! { <Card title actions=cell(new)>{body}</Card> })
}

fn row(page: &RolesPage, scope: Scope, role: &Role) -> Vec<AnyView> {
    let entry = page.guard_data.policy.entry(scope, role.key.as_str()).cloned().unwrap_or_default();
    let (text, tone) = match (entry.archived, entry.custom) {
        (true, _) => ("Archived", Tone::Warning),
        (_, true) => ("Custom", Tone::Accent),
        _ => ("Built-in", Tone::Neutral),
    };
    vec![
        cell(
            view! { <a href=paths::role(&page.org, scope, &role.key)>{role.name.clone()}</a> <span class="hint">{entry.spec.description}</span> },
        ),
        cell(view! { <Badge text tone /> }),
        cell(role.level),
        match page.holders(scope, &role.key) {
            count @ 1.. if scope == Scope::Org && page.guard_data.may(Console::MembersView) => {
                let label = format!("{} with the role {}", text::count(count, "member"), role.name);
                cell(
                    view! { <a class="number" href=paths::org(&page.org, format!("/members?role={}", role.key)) aria-label=label>{text::number(count)}</a> },
                )
            }
            count => cell(text::number(count)),
        },
    ]
}

/// Nothing if no role is based on another.
fn family_tree(page: &RolesPage, scope: Scope) -> Option<AnyView> {
    let mut heirs = BTreeMap::<_, Vec<_>>::new();
    let policy = &page.guard_data.policy;
    policy
        .roles(scope)
        .filter_map(|role| Some((role.ancestors.first()?, role)))
        .for_each(|(base, role)| heirs.entry(base).or_default().push(role));
    let roots = policy.roles(scope).filter(|role| role.ancestors.is_empty() && heirs.contains_key(&role.key));
    let tree = roots.map(|role| family(page, scope, &heirs, role)).collect::<Vec<_>>();
    (!tree.is_empty()).then(|| {
        cell(view! { <details class="more" open={scope == Scope::Org}><summary>"Which role is based on which"</summary> <ul class="tree slim">{tree}</ul></details> })
    })
}

fn family(page: &RolesPage, scope: Scope, heirs: &BTreeMap<&RoleKey, Vec<&Role>>, role: &Role) -> AnyView {
    let below = heirs
        .get(&role.key)
        .map(|all| view! { <ul>{all.iter().map(|heir| family(page, scope, heirs, heir)).collect_view()}</ul> });
    let base =
        role.ancestors.first().map(|base| format!("based on {}", page.guard_data.policy.role_name(scope, Some(base))));
    cell(
        view! { <li><div class="node"><a href=paths::role(&page.org, scope, &role.key)>{role.name.clone()}</a> <span class="hint">{base}</span></div> {below}</li> },
    )
}

fn matrix(guard_data: &GuardData, scope: Scope, title: &str) -> AnyView {
    /// More would not fit on any screen, and each role's own page has the same.
    const MOST_COLUMNS: usize = 24;
    let policy = &guard_data.policy;
    let catalog = guard_data.policy.catalog();
    let roles: Vec<_> =
        policy.roles(scope).filter(|role| !policy.is_archived(scope, &role.key)).take(MOST_COLUMNS).collect();
    let access: Vec<Vec<Held>> = roles.iter().map(|role| policy.role_access(role)).collect();
    let mark = |key: &PermissionKey, held: &Vec<Held>| match held.iter().find(|held| held.permission == *key) {
        None => cell(view! { <td><span class="sr-only">"No"</span></td> }),
        Some(Held { limit: None, .. }) => {
            cell(view! { <td>{icon(Icon::Check)} <span class="sr-only">"Yes"</span></td> })
        }
        Some(Held { limit: Some(limit), .. }) => {
            cell(view! { <td title=limit.in_words(&guard_data.roster)>"Limited"</td> })
        }
    };
    let row = |key: &PermissionKey| {
        view! { <tr><th scope="row">{permission_label(catalog, key)}</th> {access.iter().map(|held| mark(key, held)).collect_view()}</tr> }
    };
    let is_baseline = |key: &PermissionKey| Console::from_key(key.as_str()).is_some_and(Console::is_baseline);
    let keys =
        catalog.iter().filter(|(key, spec)| spec.scopes.contains(&scope) && !is_baseline(key)).map(|(key, _)| key);
    let groups = by_domain(catalog, keys, |key| key).into_iter().map(|(domain, keys)| {
        view! {
            <tbody>
                <tr class="group"><th scope="rowgroup" colspan=roles.len() + 1>{domain}</th></tr>
                {keys.into_iter().map(row).collect_view()}
            </tbody>
        }
    });
    let heads = roles.iter().map(|role| view! { <th scope="col">{role.name.clone()}</th> });
    view! {
        <details class="more" open={scope == Scope::Org}>
            <summary>"Compare what they may do"</summary>
            <div class="matrix" tabindex="0" role="group" aria-label=format!("{title} by permission")>
                <table><thead><tr><th scope="col">"Permission"</th> {heads.collect_view()}</tr></thead> {groups.collect_view()}</table>
            </div>
        </details>
    }
    .into_any()
}
