//! The editors of a member's role and grants, with the preview of what they would change.

use leptos::prelude::*;
use usher_domain::{
    Change, Console, Grant, Member, Previewer, Problem, Scope,
    records::{GuardData, MemberName},
    text,
};

use super::permissions::{PermissionPicker, Purpose};
use crate::{
    Fields, drafts,
    form::{Fieldset, FormState},
    names,
    ui::{Callout, Tone, cell, preview, refusal_note},
};

pub fn access(guard_data: GuardData, member: Member) -> AnyView {
    let form = FormState::get();
    // The guard is asked about a grant that anyone could give, which leaves only its rule about one's own grants.
    let probe =
        Member { grants: [member.grants.clone(), vec![Grant::of(Console::Profile)]].concat(), ..member.clone() };
    let barred = guard_data.guard().check(Change::Edit { before: &member, after: &probe }).err().map(|it| it.reason);
    let guard_data = StoredValue::new(guard_data);
    let inherited = Memo::new(move |_| {
        let policy = guard_data.read_value().policy.clone();
        let key = drafts::role(&form.fields.read()).flatten();
        key.and_then(|key| Some(policy.role_access(policy.role(Scope::Org, key.as_str())?))).unwrap_or_default()
    });
    let effect = move || {
        let guard_data = guard_data.read_value();
        let fields = form.fields.read();
        match drafts::grants(&fields, &member.grants, guard_data.now) {
            Ok(grants) => effect(&guard_data, &member, &Member { grants, ..with_role(&member, &fields) }),
            Err(problem) => refusal_note(&problem),
        }
    };
    cell(view! {
        <Fieldset name="grants" legend="Permissions" hint="Tick a permission to grant it on top of the role. Grants stay when the role changes.">
            <PermissionPicker guard_data purpose=Purpose::Grants inherited barred />
        </Fieldset>
        <div class="effect" aria-live="polite" tabindex="0">{effect}</div>
    })
}

pub fn role_change(guard_data: GuardData, member: Member) -> AnyView {
    let form = FormState::get();
    let shown = move || effect(&guard_data, &member, &with_role(&member, &form.fields.read()));
    cell(view! { <div class="stack" aria-live="polite">{shown}</div> })
}

fn with_role(member: &Member, form: &Fields) -> Member {
    Member { role: drafts::role(form).unwrap_or(member.role.clone()), ..member.clone() }
}

/// The preview with its digest, what outlasts a demotion, and whether the server would refuse.
fn effect(guard_data: &GuardData, before: &Member, after: &Member) -> AnyView {
    let GuardData { policy, roster, now, .. } = guard_data;
    let change = Change::Edit { before, after };
    let problem = after.grants.iter().find_map(|grant| policy.catalog().check_grant(grant).err());
    let problem = problem.or_else(|| guard_data.guard().check(change).err().map(Problem::from));
    let problem = problem.or_else(|| change.check_managed(policy).err());
    let name = MemberName { id: after.id.clone(), kind: after.kind, name: after.name.clone(), email: None };
    let mut previewer = Previewer::new(policy, policy, roster, *now);
    previewer.member(Some(before), after, Some(name));
    let shown = previewer.finish(Vec::new());
    cell((
        (!shown.is_empty()).then(|| preview(&shown)),
        view! { <input type="hidden" name=names::SEEN value=shown.digest /> },
        outlasting(guard_data, before, after),
        problem.as_ref().map(refusal_note),
    ))
}

fn outlasting(guard_data: &GuardData, before: &Member, after: &Member) -> AnyView {
    let GuardData { policy, roster, now, .. } = guard_data;
    let kept = after.live_grants(*now).filter(|grant| before.grants.contains(grant));
    let kept = text::list(kept.map(|grant| format!("“{}”", policy.catalog().describe(grant.permission.as_str()))));
    let seats = after.spaces.iter().filter_map(|(space, role)| {
        Some(format!("{} in {}", policy.role_name(Scope::Space, Some(role)), roster.spaces.get(space)?))
    });
    let space = policy.definition().space_label().to_lowercase();
    let all = [
        (kept, "grants".to_owned(), "They are taken back on the member's page, under Change access.".to_owned()),
        (text::list(seats), format!("{space} roles"), format!("Change them on each {space}'s page.")),
    ];
    let is_demotion = guard_data.org().level(after) < guard_data.org().level(before);
    let warning = |(list, what, advice): (String, String, String)| {
        view! { <Callout tone=Tone::Warning>{format!("These {what} outlast the demotion: {list}. {advice}")}</Callout> }
    };
    cell(all.into_iter().filter(|it| is_demotion && !it.0.is_empty()).map(warning).collect_view())
}
