//! The role editor's form.

use usher_domain::RoleSpec;
use usher_islands::editors::RoleDraft;

use super::scope_word;
use crate::{
    calls::roles::{RolePage, SaveRole},
    pages::prelude::*,
};

#[component]
pub fn RoleForm(page: RolePage, spec: RoleSpec) -> impl IntoView {
    let RolePage { all, scope, key, .. } = &page;
    let policy = &all.guard_data.policy;
    let entry = key.as_ref().and_then(|key| policy.entry(*scope, key.as_str()));
    let holders =
        key.iter().flat_map(|key| policy.family(*scope, key)).map(|role| all.holders(*scope, &role.key)).sum();
    let draft = RoleDraft {
        guard_data: all.guard_data.clone(),
        scope: *scope,
        key: key.clone(),
        has_wildcard: spec.has_wildcard(),
        holders,
    };
    let hidden = field("scope", scope_word(*scope))
        .with_all("version", entry.map(|it| it.version))
        .with_tick("binds", draft.binds());
    let submit = if entry.is_some() { "Save role" } else { "Create role" };
    view! {
        <section class="card">
            <Form action=SaveRole::ACTION submit initial=drafts::role_fields(&spec) hidden previews=true>
                <Settings page />
                {Island::Role(draft).view()}
            </Form>
        </section>
    }
}

#[component]
fn Settings(page: RolePage) -> impl IntoView {
    let policy = &page.all.guard_data.policy;
    let scope = page.scope;
    let present = FormState::get().fields.get_untracked();
    let choices = |scope, name: &str, none: &str, is_fit: &dyn Fn(&usher_domain::Role) -> bool| -> Vec<Choice> {
        let is_offered = |role: &&usher_domain::Role| {
            present.text(name) == role.key.as_str() || (is_fit(role) && !policy.is_archived(scope, &role.key))
        };
        let roles = policy.roles(scope).filter(is_offered).map(|role| Choice::new(&role.key, &role.name));
        [Choice::new("", none)].into_iter().chain(roles).collect()
    };
    let bases = choices(scope, "base", "None", &|role| {
        page.key.as_ref().is_none_or(|key| role.key != *key && !role.ancestors.contains(key))
    });
    let every_space = (scope == Scope::Org).then(|| {
        let label = policy.definition().space_label().to_lowercase();
        let choices = choices(Scope::Space, "every_space", "None", &|_| true);
        view! { <Select name="every_space" label=format!("Role in every {label}") choices hint=format!("Without being added to each {label}. It is not taken from the base.") /> }
    });
    let levels = text::list(policy.roles(scope).take(6).map(|role| format!("{} is {}", role.name, role.level)));
    let if_empty = if page.key.is_none() { "Left empty, it is copied from the base. " } else { "" };
    let level_hint = if levels.is_empty() { levels } else { format!("{if_empty}{levels}.") };
    let key = page.key.is_none().then(|| view! { <KeyInput of="role" hint="For the API. It never changes." /> });
    view! {
        <div class="form-row"><Input name="name" label="Name" required=true /> {key}</div>
        <TextArea name="description" label="Description" hint="Shown wherever someone picks a role." />
        <div class="form-row">
            <Select name="base" label="Based on" choices=bases hint="It follows that role as it changes, unless it is pinned." />
            <Input name="level" label="Level" kind="number" hint=level_hint />
            {every_space}
        </div>
        <Checkbox name="lower_only" label="Gives and changes only lower roles" hint="For managers, who should not make or touch their peers." />
    }
}
