//! Changes a member's role in their row of the list, with what they would gain and lose.

use usher_domain::{Change, records::MemberView};

use crate::{calls::members::SetRole, pages::prelude::*};

/// More would not fit in a row, and are chosen from a list.
const MOST_SIDE_BY_SIDE: usize = 16;

pub fn editor(guard_data: &GuardData, view: &MemberView, back: &str) -> AnyView {
    let Some(member) = guard_data.org().directory.member(&view.id).cloned() else { return cell(()) };
    let cancel = cell(view! { <a class="button" href=back.to_owned() data-noscroll="">"Cancel"</a> });
    if let Err(refusal) = guard_data.guard().check(Change::Edit { before: &member, after: &member }) {
        return cell(
            view! { <div id="role-editor" class="split"><Callout>{sentence(&refusal.reason)}</Callout> {cancel}</div> },
        );
    }
    let choices = role_choices(guard_data, member.kind, member.role.as_ref());
    let legend = format!("Role of {}", member.name);
    let initial = field("role", drafts::role_value(member.role.as_ref()));
    let hidden = field("id", &member.id).with("version", view.version).with("back", back);
    let effect = Island::RoleChange(guard_data.clone(), member);
    let picker = move || {
        if choices.len() > MOST_SIDE_BY_SIDE {
            cell(view! { <Select name="role" label=legend choices /> })
        } else {
            cell(view! { <Radios name="role" legend choices /> })
        }
    };
    cell(view! {
        <div id="role-editor">
            <Form action=SetRole::ACTION submit="Save role" initial hidden previews=true aside=cancel>{picker()} {effect.view()}</Form>
        </div>
    })
}
