//! The living part of the role editor. As it is filled in, it builds the policy that would result and asks the guard.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use usher_domain::{
    Change, Console, Held, Policy, Previewer, Result, RoleEntry, RoleKey, RoleSpec, Scope, records::GuardData, text,
};

use super::permissions::{PermissionPicker, Purpose};
use crate::{
    Fields, drafts,
    form::{BindingFields, Checkbox, Fieldset, FormState},
    ui::{Callout, cell, preview, refusal_note},
};

const EVERYTHING: &str = RoleSpec::WILDCARD;
/// Stands in for the key of a new role, whose own is checked when it is saved.
const DRAFT: &str = "draft-0";

#[derive(Clone, Serialize, Deserialize)]
pub struct RoleDraft {
    pub guard_data: GuardData,
    pub scope: Scope,
    /// `None` for a new role.
    pub key: Option<RoleKey>,
    pub has_wildcard: bool,
    /// How many members have this role, or one that is based on it.
    pub holders: usize,
}

impl RoleDraft {
    /// Whether the form has fields for skills and tools.
    pub fn binds(&self) -> bool {
        self.guard_data.may(Console::SkillsManage) && self.scope == Scope::Org
    }

    fn key(&self) -> RoleKey {
        self.key.clone().unwrap_or_else(|| DRAFT.into())
    }

    fn policy_with(&self, mut spec: RoleSpec) -> Result<Policy> {
        let Self { guard_data, scope, .. } = self;
        let policy = &guard_data.policy;
        let key = self.key();
        let old = policy.entry(*scope, key.as_str()).cloned().unwrap_or_default();
        if spec.name.trim().is_empty() {
            spec.name = "This role".to_owned();
        }
        if !self.binds() {
            (spec.skills, spec.tools) = (old.spec.skills, old.spec.tools);
        }
        let pins = guard_data.guard().pins(*scope, &key, &spec);
        spec.level = spec.level.or(old.spec.level).or_else(|| Some(policy.definition().level_of(*scope, &spec)));
        policy.with_role(*scope, &key, Some(RoleEntry { spec, pins, custom: true, ..RoleEntry::default() }))
    }

    fn inherited(&self, base: Option<RoleKey>, is_wildcard: bool) -> Vec<Held> {
        let permissions = Vec::from_iter(is_wildcard.then(|| EVERYTHING.into()));
        let policy = self.policy_with(RoleSpec { base: base.clone(), permissions, ..RoleSpec::default() }).ok();
        let listing = policy.and_then(|it| Some(it.role_listing(it.role(self.scope, self.key().as_str())?)));
        listing.into_iter().flatten().map(|held| Held { role: base.clone().filter(|_| !is_wildcard), ..held }).collect()
    }

    /// Points out a space role that the base has in every space, and this role would lack.
    fn every_space_offer(&self, form: &Fields) -> Option<String> {
        let policy = &self.guard_data.policy;
        let base = policy.role(self.scope, form.text("base")).filter(|_| !form.is_on("every_space"))?;
        let role = policy.role_name(Scope::Space, Some(base.every_space.as_ref()?));
        let label = policy.definition().space_label().to_lowercase();
        Some(format!(
            "The base, {}, is also {role} in every {label}. To give this role the same, choose {role} under “Role in every {label}”.",
            base.name
        ))
    }

    fn outcome(&self, form: &Fields) -> Result<AnyView> {
        let GuardData { policy, roster, now, .. } = &self.guard_data;
        let after = self.policy_with(drafts::new_role(form)?.spec())?;
        self.guard_data.guard().check(Change::Role { scope: self.scope, key: &self.key(), after: &after })?;
        let mut previewer = Previewer::new(policy, &after, roster, *now);
        if self.key.is_some() {
            previewer.roles();
        }
        let shown = previewer.finish(Vec::new());
        let summary = format!("Saving affects {} at once.", text::count(self.holders, "member"));
        Ok(cell((!shown.changes.is_empty()).then(|| view! { <p><strong>{summary}</strong></p> {preview(&shown)} })))
    }
}

pub fn role(draft: RoleDraft) -> AnyView {
    let form = FormState::get();
    let guard_data = StoredValue::new(draft.guard_data.clone());
    let RoleDraft { scope, has_wildcard, .. } = draft;
    let binds = draft.binds();
    let draft = StoredValue::new(draft);
    let offer = Memo::new(move |_| draft.read_value().every_space_offer(&form.fields.read()));
    let sources =
        Memo::new(move |_| form.fields.with(|it| (it.given::<RoleKey>("base"), it.has(drafts::TICKED, EVERYTHING))));
    let inherited = Memo::new(move |_| {
        let (base, is_wildcard) = sources.get();
        draft.read_value().inherited(base, is_wildcard)
    });
    let outcome =
        move || draft.read_value().outcome(&form.fields.read()).unwrap_or_else(|problem| refusal_note(&problem));
    cell(view! {
        {move || offer.get().map(|text| view! { <Callout>{text}</Callout> })}
        <Fieldset name="permissions" legend="Permissions">
            {has_wildcard.then(|| view! { <Checkbox name=drafts::TICKED value=EVERYTHING label="All of the application's permissions" hint="Later additions too, if an owner ticks this." /> })}
            <PermissionPicker guard_data purpose=Purpose::Role(scope) inherited />
        </Fieldset>
        {binds.then(|| view! { <BindingFields hint="For agents with this role, with commas between them." /> })}
        <div class="effect" aria-live="polite" tabindex="0">{outcome}</div>
    })
}
