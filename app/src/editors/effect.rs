//! Shows what someone holds, and what a change would do.

use leptos::prelude::*;
use usher_domain::{
    AccessDiff, Actor, Catalog, Change, Console, Grant, Held, Member, Org, PermissionKey, Problem, Scope, Source,
    Status, records::GuardData, text,
};

use crate::ui::{Badge, Callout, Icon, Tone, cell, icon, permission_label, sentence};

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

pub fn held_by_domain(guard_data: &GuardData, held: Vec<Held>) -> AnyView {
    listed(guard_data, held, &|_| cell(()))
}

fn listed(guard_data: &GuardData, held: Vec<Held>, why: &dyn Fn(&Held) -> AnyView) -> AnyView {
    let catalog = guard_data.policy.catalog();
    let item = |held: Held| {
        let why = why(&held);
        let limit = held.limit.map(|limit| limit.describe(&|id| guard_data.name_of(id)));
        view! {
            <li>
                {icon(Icon::Check)}
                <span>
                    {permission_label(catalog, &held.permission)}
                    {limit.map(|text| view! { " " <Badge text tone=Tone::Warning /> })}
                    " " {why}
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
        (!keys.is_empty())
            .then(|| view! { <div class=class><strong>{title}</strong> <ul>{items.collect_view()}</ul></div> })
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

/// What the member's role and grants give, whether or not they are active now.
fn access_of(guard_data: &GuardData, member: &Member) -> Vec<usher_domain::Held> {
    let active = Member { status: Status::Active, expires_at: None, account_disabled: false, ..member.clone() };
    let roster = usher_domain::Roster { members: vec![active], ..Default::default() };
    let mut held = Org { directory: &roster, ..guard_data.org() }.access(&Actor::member(&member.id), None);
    held.retain(|held| held.source != Source::Membership);
    held
}

/// What the member holds, each with where it comes from. `None` if that is nothing.
pub fn holdings(guard_data: &GuardData, member: &Member) -> Option<AnyView> {
    let catalog = guard_data.policy.catalog();
    let why = |held: &Held| {
        let giver = |grant: &&Grant| catalog.brings(&grant.permission, &held.permission) && grant.limit == held.limit;
        let Some(grant) = member
            .live_grants(guard_data.now)
            .filter(giver)
            .max_by_key(|it| (it.expires_at.is_none(), it.expires_at))
            .filter(|_| held.source == Source::Grant)
        else {
            return cell(
                view! { <span class="why">{format!("From {}", guard_data.policy.role_name(Scope::Org, held.role.as_ref().or(member.role.as_ref())))}</span> },
            );
        };
        let with =
            (grant.permission != held.permission).then(|| format!(" of “{}”", catalog.describe(&grant.permission)));
        let end = grant.expires_at.map(|end| format!(", ends {}", end.relative_to(guard_data.now)));
        cell(
            view! { <Badge text=format!("Grant{}{}", with.unwrap_or_default(), end.unwrap_or_default()) tone=Tone::Accent /> },
        )
    };
    // The navigation already shows what the console's own permissions open.
    let (console, own): (Vec<_>, Vec<_>) =
        access_of(guard_data, member).into_iter().partition(|it| it.permission.starts_with(Console::PREFIX));
    let is_open = console.iter().any(|it| it.source == Source::Grant);
    let count = text::count(console.len(), "permission");
    let own = (!own.is_empty()).then(|| listed(guard_data, own, &why));
    let console = (!console.is_empty()).then(|| {
        view! { <details class="more" open=is_open><summary>{count} " in this console"</summary> {listed(guard_data, console, &why)}</details> }
    });
    (own.is_some() || console.is_some()).then(|| cell((own, console)))
}

/// What an edit would gain and lose, what outlasts a demotion, and whether the server would refuse it.
pub fn effect_of_edit(guard_data: &GuardData, before: &Member, after: &Member) -> AnyView {
    let org = guard_data.org();
    let catalog = guard_data.policy.catalog();
    let problem = after.grants.iter().find_map(|grant| catalog.check_grant(grant).err());
    let problem = problem.or_else(|| guard_data.guard().check(Change::Edit { before, after }).err().map(Problem::from));
    let problem = problem.or_else(|| Change::Edit { before, after }.check_managed(&guard_data.policy).err());
    let diff = AccessDiff::between(&access_of(guard_data, before), &access_of(guard_data, after));
    let kept = after.grants.iter().filter(|grant| before.grants.contains(grant));
    let kept = text::list(kept.map(|grant| format!("“{}”", catalog.describe(grant.permission.as_str()))));
    let seats = after.spaces.iter().filter_map(|(space, role)| {
        Some(format!(
            "{} in {}",
            guard_data.policy.role_name(Scope::Space, Some(role)),
            guard_data.roster.spaces.get(space)?
        ))
    });
    let space = guard_data.policy.definition().space_label().to_lowercase();
    let outlasting = [
        (kept, "grants".to_owned(), "They are taken back on the member's page, under Change access.".to_owned()),
        (text::list(seats), format!("{space} roles"), format!("Change them on each {space}'s page.")),
    ];
    let is_demotion = org.level(after) < org.level(before);
    let outlasting = outlasting.into_iter().filter(|it| is_demotion && !it.0.is_empty()).map(|(list, what, advice)| {
        view! { <Callout tone=Tone::Warning>{format!("These {what} outlast the demotion: {list}. {advice}")}</Callout> }
    });
    let outlasting = outlasting.collect_view();
    cell(((!diff.is_empty()).then(|| diff_lists(catalog, &diff)), outlasting, problem.as_ref().map(refusal_note)))
}
