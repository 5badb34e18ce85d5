//! A member's role and grants, with what a change would gain and lose.

use usher_domain::{Change, Grant, Member};

use super::version::versioned;
use crate::{
    calls::members::{MemberPage, SaveAccess},
    pages::prelude::*,
};

pub fn card(MemberPage { member: view, guard_data, .. }: &MemberPage) -> AnyView {
    let Some(member) = guard_data.org().directory.member(view.id.as_str()).cloned() else { return cell(()) };
    if let Err(refusal) = guard_data.guard().check(Change::Edit { before: &member, after: &member }) {
        return cell(view! { <Callout>{sentence(&refusal.reason)}</Callout> });
    }
    let initial =
        drafts::with_grants(field("role", drafts::role_value(member.role.as_ref())), &member.grants, guard_data.now);
    let hidden = versioned(view);
    let guard_data = StoredValue::new(guard_data.clone());
    view! {
        <section class="card" aria-label="Role and permissions">
            <Form action=SaveAccess::ACTION submit="Save access" initial hidden previews=true><Editor guard_data member /></Form>
        </section>
    }
    .into_any()
}

#[component]
fn Editor(guard_data: StoredValue<GuardData>, member: Member) -> impl IntoView {
    let form = FormState::get();
    let choices = role_choices(&guard_data.read_value(), member.kind, member.role.as_ref());
    let inherited = Memo::new(move |_| {
        let guard_data = guard_data.read_value();
        let key = drafts::role(&form.fields.read()).flatten();
        key.and_then(|key| Some(guard_data.policy.role_access(guard_data.policy.role(Scope::Org, key.as_str())?)))
            .unwrap_or_default()
    });
    // The guard is asked about a grant that anyone could give, which leaves only its rule about one's own grants.
    let probe =
        Member { grants: [member.grants.clone(), vec![Grant::of(Console::Profile)]].concat(), ..member.clone() };
    let barred = guard_data
        .read_value()
        .guard()
        .check(Change::Edit { before: &member, after: &probe })
        .err()
        .map(|it| it.reason);
    view! {
        <Radios name="role" legend="Role" choices />
        <Fieldset name="grants" legend="Permissions" hint="Tick a permission to grant it on top of the role. Grants stay when the role changes.">
            <PermissionPicker guard_data purpose=Purpose::Grants inherited barred />
        </Fieldset>
        <div class="effect" aria-live="polite" tabindex="0">{move || effect(&guard_data.read_value(), &member, &form.fields.read())}</div>
    }
}

fn effect(guard_data: &GuardData, before: &Member, form: &Fields) -> AnyView {
    let grants = match drafts::grants(form, &before.grants, guard_data.now) {
        Ok(grants) => grants,
        Err(problem) => return refusal_note(&problem),
    };
    let after = Member { role: drafts::role(form).unwrap_or(before.role.clone()), grants, ..before.clone() };
    effect_of_edit(guard_data, before, &after)
}
