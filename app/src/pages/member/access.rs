//! A member's role and grants, with what a change would gain and lose.

use usher_domain::Change;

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
    let choices = role_choices(guard_data, member.kind, member.role.as_ref());
    let editor = Island::Access(guard_data.clone(), member);
    view! {
        <section class="card" aria-label="Role and permissions">
            <Form action=SaveAccess::ACTION submit="Save access" initial hidden previews=true>
                <Radios name="role" legend="Role" choices />
                {editor.view()}
            </Form>
        </section>
    }
    .into_any()
}
