//! The roles of both scopes, and a role × permission matrix for each.

use usher_domain::{Held, PermissionKey, Role};

use crate::{
    calls::roles::{LoadRoles, RolesPage},
    pages::prelude::*,
};

pub fn page() -> AnyView {
    load::page::<LoadRoles>(|page| {
        let RolesPage { org, lens, .. } = page;
        let new = lens
            .may(Console::RolesManage)
            .then(|| view! { <a class="button primary" href=paths::org(org, "/roles/new")>"New role"</a> });
        let cards = Scope::BOTH.map(|scope| card(page, scope));
        view! {
            <Page title=super::list_title(lens) lead="Each member has one role. Built-in roles come from the pack, and custom ones are made here." actions=cell(new)>
                {cards}
            </Page>
        }
        .into_any()
    })
}

fn card(page: &RolesPage, scope: Scope) -> AnyView {
    let RolesPage { org, lens, .. } = page;
    let label = if scope == Scope::Org { "Organization" } else { lens.policy.definition().space_label() };
    let new = (scope == Scope::Space && lens.may(Console::RolesManage)).then(|| {
        view! { <a class="button" href=paths::org(org, "/roles/new?scope=space")>{format!("New {} role", label.to_lowercase())}</a> }
    });
    let (title, rows) =
        (format!("{label} roles"), lens.policy.roles(scope).map(|role| row(page, scope, role)).collect::<Vec<_>>());
    let body = match rows.is_empty() {
        true => cell(
            view! { <Empty mark=Icon::Shield title="None yet">"Members need one of these to be part of a space."</Empty> },
        ),
        false => cell((
            view! { <Table label=title.clone() columns=vec!["Role", "Kind", "Level", "Members"] rows /> },
            matrix(lens, scope, &title),
        )),
    };
    cell(view! { <Card title actions=cell(new)>{body}</Card> })
}

fn row(page: &RolesPage, scope: Scope, role: &Role) -> Vec<AnyView> {
    let entry = page.lens.policy.entry(scope, role.key.as_str()).cloned().unwrap_or_default();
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
        cell(page.holders(scope, &role.key)),
    ]
}

fn matrix(lens: &Lens, scope: Scope, title: &str) -> AnyView {
    /// More would not fit on any screen, and each role's own page has the same.
    const MOST_COLUMNS: usize = 24;
    let (policy, catalog) = (&lens.policy, lens.policy.catalog());
    let roles: Vec<_> =
        policy.roles(scope).filter(|role| !policy.is_archived(scope, &role.key)).take(MOST_COLUMNS).collect();
    let access: Vec<Vec<Held>> = roles.iter().map(|role| policy.role_access(role)).collect();
    let mark = |key: &PermissionKey, held: &Vec<Held>| match held.iter().find(|held| held.permission == *key) {
        None => cell(view! { <td><span class="sr-only">"No"</span></td> }),
        Some(Held { limit: None, .. }) => {
            cell(view! { <td>{icon(Icon::Check)} <span class="sr-only">"Yes"</span></td> })
        }
        Some(Held { limit: Some(limit), .. }) => {
            cell(view! { <td title=limit.describe(&|id| lens.name_of(id))>"Limited"</td> })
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
