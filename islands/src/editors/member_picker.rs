//! Picks members by searching on the server, since an organization may have 100,000.
//!
//! It never guesses. What is left typed in it counts only as an exact id or email. Otherwise the server sends the form back
//! with those who match, as choices.

use std::time::Duration;

use leptos::{html, prelude::*, task::spawn_local};
use serde::{Deserialize, Serialize};
use usher_domain::{SpaceKey, records::MemberName};

use crate::{
    Fields,
    browser::{announce, look_up},
    form::{Field, FormState, Wiring},
    names,
    ui::cell,
};

#[derive(Clone, Default, Serialize, Deserialize)]
pub enum Among {
    #[default]
    Present,
    /// With archived members.
    Ever,
    /// Those whom a manager of this space's members may add.
    ForSpace(SpaceKey),
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Picking {
    pub name: String,
    pub label: String,
    pub hint: String,
    pub is_multiple: bool,
    pub among: Among,
    /// The ids and names of those who are chosen at first.
    pub known: Vec<(String, String)>,
}

/// A function that, once typing pauses, puts the members who match into `found`.
pub fn search_members(
    address: impl Fn() -> Fields + 'static,
    found: RwSignal<Option<Vec<MemberName>>>,
) -> impl FnMut(String) {
    let latest = StoredValue::new(String::new());
    debounce(Duration::from_millis(150), move |typed: String| {
        let request = address().with("q", &typed);
        latest.try_set_value(typed.clone());
        spawn_local(async move {
            let is_asked = !typed.trim().is_empty() && request.is_on("org");
            let answer = if is_asked { look_up("/fn/members/find", &request).await } else { None };
            // Answers may arrive out of order.
            if latest.try_get_value() == Some(typed) {
                found.try_set(answer);
            }
        });
    })
}

/// The name goes along, for the page that shows the form again.
fn chip(field: String, (id, name): (String, String), kind: &'static str, is_chosen: bool) -> AnyView {
    let hidden = view! { <input type="hidden" name=names::of_member(&id) value=name.clone() /> };
    cell(
        view! { <label class="chip"><input type=kind name=field value=id checked=is_chosen /> {name} {hidden}</label> },
    )
}

pub fn member_picker(Picking { name, label, hint, is_multiple, among, known }: Picking) -> AnyView {
    let form = FormState::get();
    let field = StoredValue::new(name.clone());
    let start = form.fields.get_untracked();
    let named = |id: &str| {
        let known = known.iter().find(|it| it.0 == id).map(|it| it.1.clone());
        (id.to_owned(), known.or(start.given(&names::of_member(id))).unwrap_or_else(|| id.to_owned()))
    };
    let chosen = RwSignal::new(start.all(&name).map(named).collect::<Vec<_>>());
    let kind = if is_multiple { "checkbox" } else { "radio" };
    let offered: Vec<_> = start.all(&format!("{name}{}", names::OFFERED)).map(named).collect();
    let offered = RwSignal::new(offered);
    let found = RwSignal::new(None::<Vec<MemberName>>);
    let input = NodeRef::<html::Input>::new();
    let address = form.address().without(|name| name != "org");
    let address = match among {
        Among::Present => address,
        Among::Ever => address.with("ever", "on"),
        Among::ForSpace(space) => address.with("space", space),
    };

    let mut search = search_members(move || address.clone(), found);
    let pick = move |member: &MemberName| {
        let id = member.id.to_string();
        chosen.update(|chosen| chosen.retain(|(known, _)| is_multiple && *known != id));
        chosen.update(|chosen| chosen.push((id.clone(), member.name.clone())));
        offered.set(Vec::new());
        found.set(None);
        if let Some(input) = input.get_untracked() {
            input.set_value("");
            let _ = input.focus();
            // Once the chip is there.
            set_timeout(move || announce(&input), Duration::ZERO);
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
    let typed_name = format!("{name}{}", names::TYPED);
    let typed = form.initial(&typed_name);
    let control = Box::new(move |Wiring { id, described_by, invalid }| {
        cell(view! {
            <div class="chips">
                <For each=move || chosen.get() key=|(id, _)| id.clone() children=move |it| chip(field.get_value(), it, "checkbox", true) />
                {move || offered.get().into_iter().map(|it| chip(field.get_value(), it, kind, false)).collect_view()}
            </div>
            <input
                id=id type="text" name=typed_name value=typed placeholder="Type a name or an email" autocomplete="off"
                aria-describedby=described_by aria-invalid=invalid node_ref=input
                on:input=move |event| search(event_target_value(&event))
            />
            {move || found.get().map(suggestions)}
        })
    });
    cell(view! { <Field name label hint control /> })
}
