//! A member's identifiers and reporting line.

use usher_domain::Change;

use super::version::versioned;
use crate::{
    calls::{
        invites::CreateInvite,
        members::{ConfirmEmail, MemberPage, MergeMember, SaveDetails},
    },
    pages::prelude::*,
};

/// Whether the visitor holds the permission, and the guard lets them change this member at all.
pub fn may_change(MemberPage { member, guard_data, .. }: &MemberPage, permission: Console) -> bool {
    let member = guard_data.org().directory.member(member.id.as_str());
    guard_data.may(permission)
        && member.is_some_and(|it| guard_data.guard().check(Change::Edit { before: it, after: it }).is_ok())
}

/// What waits for someone to act.
pub fn prompts(page: &MemberPage) -> AnyView {
    let member = &page.member;
    let confirm = may_change(page, Console::MembersManage).then(
        || view! { <Form action=ConfirmEmail::ACTION submit="Confirm email" hidden=versioned(member) inline=true /> },
    );
    let listed = member.listed.clone().map(|listed| {
        let href = paths::member(&page.org, &listed.id);
        let title = format!("Is {} the listed {}?", member.name, listed.name);
        let merge = may_change(page, Console::MembersRemove).then(|| view! {
            <FormDialog action=MergeMember::ACTION label="This is that member" title submit="Merge them" hidden=field("into", &listed.id)>
                <p>"They get that member's role, spaces and grants. This membership is archived, with its tokens. Anyone can type an email, so make sure first."</p>
            </FormDialog>
        });
        view! { <Callout tone=Tone::Warning><div class="split"><p>"They typed the email of " <a href=href>{listed.name}</a> ", who has no account yet."</p> {merge}</div></Callout> }
    });
    let unconfirmed = (member.email.is_some() && !member.email_confirmed && member.listed.is_none()).then(|| {
        let why = "They typed this email themselves, and nobody has confirmed that it is theirs. Until then, applications cannot find them by it.";
        view! { <Callout tone=Tone::Warning><div class="split"><p>{why}</p> {confirm}</div></Callout> }
    });
    let invite = may_change(page, Console::InvitesManage).then(|| {
        view! { <Form action=CreateInvite::ACTION submit="Make a personal invite" hidden=field("member", &member.id) inline=true /> }
    });
    let lacks_account = (member.kind == Kind::Human && !member.has_account).then(|| {
        let why =
            "This member has no account, so they cannot sign in. Whoever accepts their personal invite becomes them.";
        view! { <Callout tone=Tone::Accent><div class="split"><p>{why}</p> {invite}</div></Callout> }
    });
    let advice = "Each is found by their exact spelling. If they are one person, archive one.";
    let twin = member.twin.as_ref().map(|twin| twin_note(twin, paths::member(&page.org, &twin.id), advice));
    let other_address = member
        .account_email
        .clone()
        .map(|email| view! { <Callout>"Their account has another address: " <strong>{email}</strong></Callout> });
    cell((twin, listed, unconfirmed, other_address, lacks_account))
}

pub fn card(page: &MemberPage) -> AnyView {
    let MemberPage { member, guard_data, .. } = page;
    let may_edit = may_change(page, Console::MembersManage);
    let facts = [
        member.reports_to.as_ref().filter(|_| !may_edit).map(|id| ("Reports to", cell(guard_data.name_of(id)))),
        member.external_id.clone().filter(|_| !may_edit).map(|id| ("External id", cell(id))),
        Some(("Member id", cell(view! { <code>{member.id.to_string()}</code> }))),
        Some(("Joined", cell(view! { <When at=member.created_at /> }))),
        Some(("Last active", cell(view! { <When at=member.last_active_at /> }))),
    ];
    let facts = facts.into_iter().flatten().collect();
    let form = may_edit.then(|| form(page));
    cell(view! { <Card title="Details"><Facts facts /> {form}</Card> })
}

fn form(MemberPage { member, guard_data, .. }: &MemberPage) -> AnyView {
    let initial = field("name", &member.name)
        .with_all("email", &member.email)
        .with_all("external_id", &member.external_id)
        .with_all("reports_to", &member.reports_to);
    let has_account = member.has_account;
    let known = Vec::from_iter(member.reports_to.iter().map(|id| (id.to_string(), guard_data.name_of(id))));
    view! {
        <Form action=SaveDetails::ACTION submit="Save details" look=Look::Plain initial hidden=versioned(member)>
            <div class="form-row">
                <Input name="name" label="Name" readonly=has_account required=true hint=if has_account { "They choose it themselves." } else { "" } />
                <Input name="email" label="Email" kind="email" hint="Applications can ask about them by it. It is not their sign-in." />
                <Input name="external_id" label="External id" hint="Their id in your application." />
                <MemberPicker name="reports_to" label="Reports to" known />
            </div>
        </Form>
    }
    .into_any()
}
