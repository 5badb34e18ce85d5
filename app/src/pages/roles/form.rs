//! The role editor's form. As it is filled in, it builds the policy that would result and asks the guard about it.

use usher_domain::{AccessDiff, Change, Held, Policy, Problem, RoleEntry, RoleKey, RoleSpec};

use super::{BindingFields, scope_word};
use crate::{
    calls::roles::{RolePage, SaveRole},
    pages::prelude::*,
};

const EVERYTHING: &str = RoleSpec::WILDCARD;
/// Stands in for the key and the name of a new role, whose own are checked when it is saved.
const DRAFT: &str = "draft-0";

#[component]
pub fn RoleForm(page: RolePage, spec: RoleSpec) -> impl IntoView {
    let guard_data = &page.all.guard_data;
    let entry = page.key.as_ref().and_then(|key| guard_data.policy.entry(page.scope, key.as_str()));
    let binds = guard_data.may(Console::SkillsManage) && page.scope == Scope::Org;
    let hidden = field("scope", scope_word(page.scope))
        .with_all("version", entry.map(|it| it.version))
        .with_tick("binds", binds);
    let submit = if entry.is_some() { "Save role" } else { "Create role" };
    let has_wildcard = spec.has_wildcard();
    view! {
        <section class="card">
            <Form action=SaveRole::ACTION submit initial=drafts::role_fields(&spec) hidden previews=true>
                <Settings page=page.clone() />
                <EverySpaceOffer page=page.clone() />
                <Permissions page=page.clone() has_wildcard />
                {binds.then(|| view! { <BindingFields hint="For agents with this role, with commas between them." /> })}
                <Outcome page />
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

/// Points out a space role that the base has in every space, and this role would lack.
#[component]
fn EverySpaceOffer(page: RolePage) -> impl IntoView {
    let form = FormState::get();
    let offer = Memo::new(move |_| {
        let policy = &page.all.guard_data.policy;
        let fields = form.fields.read();
        let base = policy.role(page.scope, fields.text("base")).filter(|_| !fields.is_on("every_space"))?;
        let role = policy.role_name(Scope::Space, Some(base.every_space.as_ref()?));
        let label = policy.definition().space_label().to_lowercase();
        Some(format!(
            "The base, {}, is also {role} in every {label}. To give this role the same, choose {role} under “Role in every {label}”.",
            base.name
        ))
    });
    move || offer.get().map(|text| view! { <Callout>{text}</Callout> })
}

fn key_of(page: &RolePage) -> RoleKey {
    page.key.clone().unwrap_or_else(|| DRAFT.into())
}

fn policy_with(page: &RolePage, spec: RoleSpec) -> Result<Policy, Problem> {
    let policy = &page.all.guard_data.policy;
    let key = key_of(page);
    let name = if spec.name.trim().is_empty() { "This role".to_owned() } else { spec.name.clone() };
    let old = policy.entry(page.scope, key.as_str()).cloned().unwrap_or_default();
    // Only those who may bind have fields for these.
    let (skills, tools) = if page.all.guard_data.may(Console::SkillsManage) {
        (spec.skills.clone(), spec.tools.clone())
    } else {
        (old.spec.skills, old.spec.tools)
    };
    let pins = page.all.guard_data.guard().pins(page.scope, &key, &spec);
    let level = spec.level.or(old.spec.level).unwrap_or_else(|| policy.definition().level_of(page.scope, &spec));
    let spec = RoleSpec { name, level: Some(level), skills, tools, ..spec };
    policy.with_role(page.scope, &key, Some(RoleEntry { spec, pins, custom: true, ..RoleEntry::default() }))
}

#[component]
fn Permissions(page: RolePage, has_wildcard: bool) -> impl IntoView {
    let form = FormState::get();
    let guard_data = StoredValue::new(page.all.guard_data.clone());
    let scope = page.scope;
    let sources =
        Memo::new(move |_| form.fields.with(|it| (it.given::<RoleKey>("base"), it.has(drafts::TICKED, EVERYTHING))));
    let inherited = Memo::new(move |_| {
        let (base, is_wildcard) = sources.get();
        let spec = RoleSpec {
            base: base.clone(),
            permissions: Vec::from_iter(is_wildcard.then(|| EVERYTHING.into())),
            ..RoleSpec::default()
        };
        let listing =
            policy_with(&page, spec).ok().and_then(|it| Some(it.role_listing(it.role(scope, key_of(&page).as_str())?)));
        listing
            .into_iter()
            .flatten()
            .map(|held| Held { role: base.clone().filter(|_| !is_wildcard), ..held })
            .collect::<Vec<_>>()
    });
    view! {
        <Fieldset name="permissions" legend="Permissions">
            {has_wildcard.then(|| view! { <Checkbox name=drafts::TICKED value=EVERYTHING label="All of the application's permissions" hint="Later additions too, if an owner ticks this." /> })}
            <PermissionPicker guard_data purpose=Purpose::Role(scope) inherited />
        </Fieldset>
    }
}

#[component]
fn Outcome(page: RolePage) -> impl IntoView {
    let form = FormState::get();
    view! { <div class="effect" aria-live="polite" tabindex="0">{move || outcome(&page, &form.fields.read()).unwrap_or_else(|problem| refusal_note(&problem))}</div> }
}

fn outcome(page: &RolePage, form: &Fields) -> Result<AnyView, Problem> {
    let guard_data = &page.all.guard_data;
    let scope = page.scope;
    let key = key_of(page);
    let after = policy_with(page, drafts::new_role(form)?.spec())?;
    guard_data.guard().check(Change::Role { scope, key: &key, after: &after })?;
    let access =
        |policy: &Policy| policy.role(scope, key.as_str()).map(|role| policy.role_access(role)).unwrap_or_default();
    let diff = AccessDiff::between(&access(&guard_data.policy), &access(&after));
    if page.key.is_none() || diff.is_empty() {
        return Ok(cell(()));
    }
    let affected = after.family(scope, &key).map(|role| page.all.holders(scope, &role.key)).sum();
    let summary = format!("Saving affects {} at once.", text::count(affected, "member"));
    Ok(cell((view! { <p><strong>{summary}</strong></p> }, diff_lists(after.catalog(), &diff))))
}
