//! Custom Roles.

pub mod editor;
mod form;
pub mod list;

use usher_domain::Bindings;

use super::prelude::*;

pub fn binding_facts(bindings: &Bindings) -> Vec<(&'static str, AnyView)> {
    let badges = |names: &std::collections::BTreeSet<String>| {
        if names.is_empty() {
            cell(view! { <span class="muted">"None"</span> })
        } else {
            cell(
                view! { <span class="badges">{names.iter().map(|name| view! { <Badge text=name.clone() /> }).collect_view()}</span> },
            )
        }
    };
    vec![("Skills", badges(&bindings.skills)), ("Tools", badges(&bindings.tools))]
}

fn list_title(guard_data: &GuardData) -> &'static str {
    if guard_data.may(Console::RolesManage) { "Custom Roles" } else { "Roles" }
}

fn scope_word(scope: Scope) -> &'static str {
    if scope == Scope::Space { "space" } else { "" }
}
