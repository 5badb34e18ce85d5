//! Instance-wide tokens.

use super::AdminPage;
use crate::{
    calls::tokens::load_instance_tokens,
    pages::{
        prelude::*,
        tokens::{application_field, new_token_dialog, token_table},
    },
};

pub fn page() -> Loader {
    load::page(load_instance_tokens, |(tokens, applications)| {
        let application = application_field(applications);
        let actions = new_token_dialog("instance", "New instance token", Look::Primary, move || {
            cell(view! {
                <input type="hidden" name="reach" value="all" />
                {application()}
                <Callout tone=Tone::Warning>"It can do all that you can, in every organization. For one application, prefer an organization token."</Callout>
            })
        });
        let table = token_table(
            "instance",
            tokens.items.clone(),
            None,
            applications,
            "One lets a script create organizations and manage accounts.",
        );
        let next = tokens.next_cursor.clone();
        cell(view! { <AdminPage tab="/admin/tokens" actions>{table} <Pager next /></AdminPage> })
    })
}
