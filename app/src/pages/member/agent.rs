//! An agent's skills, tools and keys.

use super::{details::may_change, version::versioned};
use crate::{
    calls::members::{MemberPage, SaveBindings},
    pages::{
        prelude::*,
        roles::binding_facts,
        tokens::{new_token_dialog, token_table},
    },
};

pub fn cards(page: &MemberPage) -> Option<AnyView> {
    let MemberPage { member, guard_data, keys, .. } = page;
    let agent = guard_data.org().directory.member(member.id.as_str()).filter(|it| it.kind == Kind::Agent)?;
    let facts = binding_facts(&guard_data.org().runtime(agent));
    let form = may_change(page, Console::SkillsManage).then(|| {
        let initial = field("skills", drafts::joined(&member.skills)).with("tools", drafts::joined(&member.tools));
        view! {
            <Form action=SaveBindings::ACTION submit="Save skills and tools" look=Look::Plain initial hidden=versioned(member)>
                <BindingFields hint="On top of its role's, with commas between them." />
            </Form>
        }
    });
    let keys = keys.clone().map(|keys| {
        let rotate = (!keys.is_empty()).then(|| view! { <Checkbox name="rotate" label="Revoke its other keys" /> });
        let actions = new_token_dialog("keys", "New key", Look::Plain, move || cell(rotate));
        let table =
            token_table("keys", keys, Some(guard_data), &[], "Give it a key, so that it can call the API as itself.");
        view! { <Card title="Keys" lead="A key holds whatever the agent holds." actions>{table}</Card> }
    });
    let bindings =
        view! { <Card title="Skills and tools" lead="What it has at its next run."><Facts facts /> {form}</Card> };
    Some(cell((bindings, keys)))
}
