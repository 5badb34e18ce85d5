//! One role's page: the editor for a custom role, and a description for any that the visitor cannot edit.

use usher_domain::{Change, Problem, Role, RoleEntry, RoleKey, RoleSpec, requests::UNSET};

use super::{binding_facts, form::RoleForm, list_title, scope_word};
use crate::{
    calls::roles::{ArchiveRole, DeleteRole, RolePage, SaveRoleBindings, load_role},
    pages::prelude::*,
};

pub fn page() -> Loader {
    load::page(load_role, render)
}

fn render(page: &RolePage) -> AnyView {
    let guard_data = &page.all.guard_data;
    let scope = page.scope;
    let back = (paths::org(&page.all.org, "/roles"), list_title(guard_data).to_owned());
    let find = |key: &Option<RoleKey>| {
        key.as_ref().and_then(|key| {
            guard_data.policy.role(scope, key.as_str()).zip(guard_data.policy.entry(scope, key.as_str()))
        })
    };
    let kind = if scope == Scope::Org {
        "role".to_owned()
    } else {
        format!("{} role", guard_data.policy.definition().space_label().to_lowercase())
    };
    let Some((role, entry)) = find(&page.key) else {
        let copy = find(&page.copy_of)
            .map(|(role, entry)| RoleSpec { name: format!("Copy of {}", role.name), ..entry.spec.clone() });
        let form = view! { <RoleForm page=page.clone() spec=copy.unwrap_or_default() /> };
        return cell(view! { <Page title=format!("New {kind}") back>{form}</Page> });
    };
    let refusal = guard_data.guard().check(Change::Role { scope, key: &role.key, after: &guard_data.policy }).err();
    let may_manage = guard_data.may(Console::RolesManage);
    let duplicate = may_manage.then(|| {
        let query = field("from", &role.key).with("scope", scope_word(scope)).to_query();
        view! { <a class="button" href=paths::org(&page.all.org, format!("/roles/new?{query}"))>"Duplicate"</a> }
    });
    let holders = text::count(page.all.holders(scope, &role.key), "member");
    let lead = format!("{} {kind} · {holders}", if entry.custom { "Custom" } else { "Built-in" });
    let archived = entry.archived.then(|| view! { <Callout tone=Tone::Warning>"This role is archived. Its holders keep it, but nobody else can be given it."</Callout> });
    let pinned = (entry.pins != Default::default()).then(|| view! { <Callout>"This role is pinned, because someone other than an owner defined it. It gets no permission that a pack or its base gains later."</Callout> });
    let hidden = field("scope", scope_word(scope)).with("version", entry.version);
    let body = if entry.custom && may_manage && refusal.is_none() {
        cell((view! { <RoleForm page=page.clone() spec=entry.spec.clone() /> }, retirement(page, role, entry, hidden)))
    } else {
        let may_bind = guard_data.may(Console::SkillsManage) && refusal.is_none();
        let why = refusal.filter(|_| entry.custom && may_manage).map(|it| sentence(&Problem::from(it).detail));
        cell((
            why.map(|why| view! { <Callout>{why}</Callout> }),
            description(page, role, entry),
            bindings(role, entry, may_bind.then_some(hidden)),
        ))
    };
    cell(view! { <Page title=role.name.clone() lead back actions=cell(duplicate)>{archived} {pinned} {body}</Page> })
}

fn description(RolePage { all, scope, .. }: &RolePage, role: &Role, entry: &RoleEntry) -> AnyView {
    let policy = &all.guard_data.policy;
    let name = |scope, key| cell(policy.role_name(scope, Some(key)).to_owned());
    let facts = [
        Some(("Key", cell(view! { <code>{role.key.to_string()}</code> }))),
        Some(("Level", cell(role.level))),
        entry.spec.base.as_ref().map(|base| ("Based on", name(*scope, base))),
        role.every_space.as_ref().map(|key| ("In every space", name(Scope::Space, key))),
        role.lower_only.then(|| ("Gives and changes", cell("Only lower roles"))),
        (!entry.spec.aliases.is_empty()).then(|| ("Also known as", cell(text::list(&entry.spec.aliases)))),
    ];
    let facts = facts.into_iter().flatten().collect();
    let held = policy.role_access(role);
    let held = if held.is_empty() {
        cell(view! { <p class="muted">"It gives no permissions."</p> })
    } else {
        held_by_domain(&all.guard_data, held)
    };
    cell(view! { <Card title="What it may do" lead=entry.spec.description.clone()><Facts facts /> {held}</Card> })
}

/// `editable` is the hidden part of the form, for a visitor who may bind.
fn bindings(role: &Role, entry: &RoleEntry, editable: Option<Fields>) -> Option<AnyView> {
    let initial = drafts::role_fields(&entry.spec);
    let form = editable.map(|hidden| {
        view! {
            <Form action=SaveRoleBindings::ACTION submit="Save skills and tools" look=Look::Plain initial hidden>
                <BindingFields hint="With commas between them." />
            </Form>
        }
    });
    let facts = binding_facts(&role.bindings);
    (form.is_some() || !role.bindings.is_empty())
        .then(|| cell(view! { <Card title="Skills and tools" lead="Each agent with this role has these at its next run."><Facts facts /> {form}</Card> }))
}

fn retirement(RolePage { all, scope, .. }: &RolePage, role: &Role, entry: &RoleEntry, hidden: Fields) -> AnyView {
    let guard_data = &all.guard_data;
    let holders = all.holders(*scope, &role.key);
    let mut heirs = match scope {
        Scope::Org => role_choices(guard_data, Kind::Human, None),
        Scope::Space => {
            let roles = guard_data.policy.roles(*scope).filter(|it| !guard_data.policy.is_archived(*scope, &it.key));
            roles.map(|it| Choice::new(&it.key, &it.name)).chain([Choice::new(UNSET, "No role there")]).collect()
        }
    };
    heirs.retain(|choice| choice.value != role.key.as_str());
    // The least comes first.
    heirs.reverse();
    heirs.insert(0, Choice::new("", if holders == 0 { "Nobody has it" } else { "Choose a role" }));
    let (verb, advice) = if entry.archived {
        ("Restore", "It can be given again.")
    } else {
        ("Archive", "It is hidden from pickers. Its holders keep it.")
    };
    let archiving = hidden.clone().with_tick("archived", !entry.archived);
    let title = format!("Delete the role {}?", role.name);
    view! {
        <Card title="Retire this role">
            <Setting title=verb hint=advice>
                <Form action=ArchiveRole::ACTION submit=verb hidden=archiving inline=true />
            </Setting>
            <Setting title="Delete" hint="Its holders move to another role.">
                <FormDialog action=DeleteRole::ACTION label="Delete" title submit="Delete role" hidden look=Look::Danger>
                    <p>{format!("It is held by {}. Its open invites are revoked.", text::count(holders, "member"))}</p>
                    <Select name="reassign_to" label="Move its holders to" choices=heirs />
                </FormDialog>
            </Setting>
        </Card>
    }
    .into_any()
}
