//! Picks members by searching on the server, since an organization may have 100,000.

use std::time::Duration;

use leptos::{html, prelude::*, task::spawn_local};
use usher_domain::records::{GuardData, MemberName};

use crate::{
    calls::members::FindMembers,
    client::Loads,
    document::path_fields,
    exchange::{Fields, TYPED_SUFFIX},
    form::{Field, FormState, Wiring},
};

/// A function that, once typing pauses, puts the members who match into `found`.
pub fn search_members(address: Fields, found: RwSignal<Option<Vec<MemberName>>>) -> impl FnMut(String) + use<> {
    let latest = StoredValue::new(String::new());
    debounce(Duration::from_millis(150), move |typed: String| {
        let request = address.clone().with("q", &typed);
        latest.try_set_value(typed.clone());
        spawn_local(async move {
            let answer = if typed.trim().is_empty() { None } else { FindMembers::load(request).await.ok() };
            // Answers may arrive out of order.
            if latest.try_get_value() == Some(typed) {
                found.try_set(answer.and_then(|answer| answer.read().ok()).map(std::sync::Arc::unwrap_or_clone));
            }
        });
    })
}

#[component]
pub fn MemberPicker(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    /// Knows the names of those who are chosen at first.
    guard_data: StoredValue<GuardData>,
    #[prop(optional, into)] hint: String,
    #[prop(optional)] multiple: bool,
    /// Search as a manager of this space's members.
    #[prop(optional, into)]
    space: String,
) -> impl IntoView {
    let form = FormState::get();
    let field = StoredValue::new(name.clone());
    let named = |id: &str| (id.to_owned(), guard_data.read_value().name_of(&id.into()));
    let chosen = RwSignal::new(form.fields.read_untracked().all(&name).map(named).collect::<Vec<_>>());
    let found = RwSignal::new(None::<Vec<MemberName>>);
    let input = NodeRef::<html::Input>::new();
    let address = path_fields().get_untracked().with("space", space);

    let mut search = search_members(address, found);
    let pick = move |member: &MemberName| {
        let id = member.id.to_string();
        chosen.update(|chosen| chosen.retain(|(known, _)| multiple && *known != id));
        chosen.update(|chosen| chosen.push((id.clone(), member.name.clone())));
        form.fields.update(|fields| fields.push(&field.read_value(), id));
        found.set(None);
        if let Some(input) = input.get_untracked() {
            input.set_value("");
            let _ = input.focus();
        }
    };
    let suggestions = move |members: Vec<MemberName>| {
        let none = members.is_empty().then(|| view! { <li class="hint">"No member matches."</li> });
        let suggestion = |member: MemberName| {
            let name = member.name.clone();
            let email = member.email.clone();
            view! { <li><button type="button" on:click=move |_| pick(&member)>{name} " " <span class="muted">{email}</span></button></li> }
        };
        view! { <ul class="suggestions" aria-label="Matching members">{none} {members.into_iter().map(suggestion).collect_view()}</ul> }
    };
    let typed_name = format!("{name}{TYPED_SUFFIX}");
    let typed = form.initial(&typed_name);
    let control = Box::new(move |Wiring { id, described_by, invalid }| {
        view! {
            <div class="chips">
                <For each=move || chosen.get() key=|(id, _)| id.clone() let((id, name))>
                    <label class="chip"><input type="checkbox" name=field.get_value() value=id checked /> {name}</label>
                </For>
            </div>
            <input
                id=id type="text" name=typed_name value=typed placeholder="Type a name or an email" autocomplete="off"
                aria-describedby=described_by aria-invalid=invalid node_ref=input
                on:input=move |event| search(event_target_value(&event))
            />
            {move || found.get().map(suggestions)}
        }
        .into_any()
    });
    view! { <Field name label hint control /> }
}
