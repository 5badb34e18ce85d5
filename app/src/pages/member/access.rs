//! A member's role and grants, with what a change would gain and lose.

use usher_domain::{AccessDiff, Actor, Change, Grant, Member, Org, Problem, Source, Status};

use super::version::versioned;
use crate::{
    calls::members::{MemberPage, SaveAccess},
    pages::prelude::*,
};

pub fn card(MemberPage { member: view, lens, .. }: &MemberPage) -> AnyView {
    let Some(member) = lens.org().directory.member(view.id.as_str()).cloned() else { return cell(()) };
    let refusal = lens.guard().check(Change::Edit { before: &member, after: &member }).err();
    if !lens.may(Console::MembersManage) || refusal.is_some() {
        let why =
            refusal.filter(|_| lens.may(Console::MembersManage)).map(|it| view! { <Callout>{it.reason}</Callout> });
        let held = access_of(lens, &member);
        let held = if held.is_empty() {
            cell(view! { <p class="muted">"No permissions."</p> })
        } else {
            held_by_domain(lens, held)
        };
        let lead = if view.grants.is_some() { "" } else { "Grants are shown only to those who manage members." };
        return cell(view! { <Card title=format!("Role: {}", view.role_name) lead>{why} {held}</Card> });
    }
    let initial =
        drafts::with_grants(field("role", drafts::role_value(member.role.as_ref())), &member.grants, lens.now);
    let (hidden, lens) = (versioned(view), StoredValue::new(lens.clone()));
    view! {
        <Card title="Role and permissions">
            <Form action=SaveAccess::ACTION submit="Save access" initial hidden previews=true><Editor lens member /></Form>
        </Card>
    }
    .into_any()
}

/// What the member's role and grants give, whether or not they are active now.
fn access_of(lens: &Lens, member: &Member) -> Vec<usher_domain::Held> {
    let active = Member { status: Status::Active, expires_at: None, account_disabled: false, ..member.clone() };
    let roster = usher_domain::Roster { members: vec![active], ..Default::default() };
    let mut held = Org { directory: &roster, ..lens.org() }.access(&Actor::member(&member.id), None);
    held.retain(|held| held.source != Source::Membership);
    held
}

#[component]
fn Editor(lens: StoredValue<Lens>, member: Member) -> impl IntoView {
    let form = FormState::get();
    let choices = role_choices(&lens.read_value(), member.kind, member.role.as_ref());
    let inherited = Memo::new(move |_| {
        let (lens, key) = (lens.read_value(), drafts::role(&form.fields.read()).flatten());
        key.and_then(|key| Some(lens.policy.role_access(lens.policy.role(Scope::Org, key.as_str())?)))
            .unwrap_or_default()
    });
    // The guard is asked about a grant that anyone could give, which leaves only its rule about one's own grants.
    let probe =
        Member { grants: [member.grants.clone(), vec![Grant::of(Console::Profile)]].concat(), ..member.clone() };
    let barred =
        lens.read_value().guard().check(Change::Edit { before: &member, after: &probe }).err().map(|it| it.reason);
    view! {
        <Radios name="role" legend="Role" choices />
        <Fieldset name="grants" legend="Permissions" hint="Tick a permission to grant it on top of the role. Grants stay when the role changes.">
            <PermissionPicker lens purpose=Purpose::Grants inherited barred />
        </Fieldset>
        <div class="effect" aria-live="polite" tabindex="0">{move || effect(&lens.read_value(), &member, &form.fields.read())}</div>
    }
}

fn effect(lens: &Lens, before: &Member, form: &Fields) -> AnyView {
    let (org, catalog) = (lens.org(), lens.policy.catalog());
    let grants = match drafts::grants(form, &before.grants, lens.now) {
        Ok(grants) => grants,
        Err(problem) => return refusal_note(&problem),
    };
    let after = Member { role: drafts::role(form).unwrap_or(before.role.clone()), grants, ..before.clone() };
    let problem = after.grants.iter().find_map(|grant| catalog.check_grant(grant).err());
    let problem =
        problem.or_else(|| lens.guard().check(Change::Edit { before, after: &after }).err().map(Problem::from));
    let diff = AccessDiff::between(&access_of(lens, before), &access_of(lens, &after));
    let kept = after.grants.iter().filter(|grant| before.grants.contains(grant));
    let kept = text::list(kept.map(|grant| format!("“{}”", catalog.describe(grant.permission.as_str()))));
    let seats = after.spaces.iter().filter_map(|(space, role)| {
        Some(format!("{} in {}", lens.policy.role_name(Scope::Space, Some(role)), lens.roster.spaces.get(space)?))
    });
    let space = lens.policy.definition().space_label().to_lowercase();
    let outlasting = [
        (kept, "grants".to_owned(), "Untick them to take them back too.".to_owned()),
        (text::list(seats), format!("{space} roles"), format!("Change them on each {space}'s page.")),
    ];
    let is_demotion = org.level(&after) < org.level(before);
    let outlasting = outlasting.into_iter().filter(|it| is_demotion && !it.0.is_empty()).map(|(list, what, advice)| {
        view! { <Callout tone=Tone::Warning>{format!("These {what} outlast the demotion: {list}. {advice}")}</Callout> }
    });
    let outlasting = outlasting.collect_view();
    cell(((!diff.is_empty()).then(|| diff_lists(catalog, &diff)), outlasting, problem.as_ref().map(refusal_note)))
}
