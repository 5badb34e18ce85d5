//! Adds a person without an account, or an agent.

use crate::{
    calls::members::{AddMember, load_new_member},
    pages::prelude::*,
};

pub fn page() -> Loader {
    load::page(load_new_member, |(org, kind, choices, default)| {
        let (word, title, lead) = match kind {
            Kind::Human => (
                "human",
                "Add person",
                "They are a member at once, and can sign in after you send them a personal invite.",
            ),
            Kind::Agent => ("agent", "Add agent", "An agent has a role, as a person does. You can give it a key next."),
        };
        let is_person = *kind == Kind::Human;
        let choices = choices.clone();
        let initial = field("role", default);
        cell(view! {
            <Page title lead back=(paths::org(org, "/members"), "Access & Members".to_owned())>
                <section class="card">
                    <Form action=AddMember::ACTION submit=title hidden=field("kind", word) initial>
                        <div class="form-row">
                            <Input name="name" label="Name" required=true />
                            {is_person.then(|| view! { <Input name="email" label="Email" kind="email" /> })}
                            <Select name="role" label="Role" choices />
                        </div>
                    </Form>
                </section>
            </Page>
        })
    })
}
