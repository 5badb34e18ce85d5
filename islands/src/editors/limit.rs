//! The editor of one permission's limit and end date.

use leptos::prelude::*;
use usher_domain::{PermissionKey, SpaceKey, records::GuardData};

use super::member_picker::{Picking, member_picker};
use crate::{
    drafts,
    form::{Checkbox, Fieldset, FormState, moment_input},
    names,
};

pub fn limit_editor(
    guard_data: StoredValue<GuardData>,
    permission: &PermissionKey,
    slot: String,
    with_end_date: bool,
) -> AnyView {
    let form = FormState::get();
    let name = |part| drafts::part(&slot, part);
    let (takes_limit, needs_limit) = guard_data.with_value(|guard_data| {
        let catalog = guard_data.policy.catalog();
        (
            catalog.takes_limit(permission.as_str()),
            catalog.spec(permission.as_str()).is_some_and(|spec| spec.needs_limit),
        )
    });
    let is_set = form.fields.with_untracked(|fields| {
        let is_typed = |part| [names::TYPED, names::OFFERED].iter().any(|end| fields.is_on(&(name(part) + end)));
        drafts::limit(fields, &slot).is_some()
            || fields.is_on(&name("until"))
            || is_typed("members")
            || is_typed("subtree")
    });
    let title = match (takes_limit, with_end_date) {
        (true, true) => "Limit and end date",
        (true, false) => "Limit",
        (false, true) => "End date",
        (false, false) => return ().into_any(),
    };
    // What is stored is summed up in one line. What was just typed, or still has to be, stays in view.
    let is_ticked = form.fields.read_untracked().has(drafts::TICKED, &slot);
    let is_open = if is_set { form.was_posted() } else { needs_limit && is_ticked };
    let summary = {
        let slot = slot.clone();
        let until = name("until");
        let now = guard_data.read_value().now;
        move || {
            let fields = form.fields.read();
            let guard_data = guard_data.read_value();
            let limit = drafts::limit(&fields, &slot).map(|it| it.in_words(&guard_data.roster));
            let limit = limit.or(needs_limit.then(|| "a limit is required".to_owned()));
            let end = fields.moment(&until, None).ok().flatten().map(|end| format!("ends {}", end.relative_to(now)));
            let parts: Vec<_> = limit.into_iter().chain(end).collect();
            if parts.is_empty() { title.to_owned() } else { format!("{title}: {}", parts.join(", ")) }
        }
    };
    let limit = takes_limit.then(|| kinds(guard_data, &slot));
    let until = name("until");
    view! {
        <details class="limit" open=is_open>
            <summary>{summary}</summary>
            <div class="form">
                {limit}
                {with_end_date.then(|| moment_input(until, "Ends".to_owned(), "Leave empty for no end.".to_owned()))}
            </div>
        </details>
    }
    .into_any()
}

fn kinds(guard_data: StoredValue<GuardData>, slot: &str) -> AnyView {
    let [own, rank, subtree, members, field] =
        ["own", "rank", "subtree", "members", "spaces"].map(|it| drafts::part(slot, it));
    let (mut spaces, label) =
        guard_data.with_value(|it| (it.roster.spaces.clone(), it.policy.definition().space_label().to_lowercase()));
    // A space that is gone or hidden stays ticked: dropping the last one unseen would lift the limit.
    for key in FormState::get().fields.read_untracked().all(&field) {
        spaces.entry(key.into()).or_insert_with(|| key.to_owned());
    }
    let in_spaces = (!spaces.is_empty()).then(|| {
        let name = field.clone();
        let tick = move |(key, label): (SpaceKey, String)| view! { <Checkbox name=field.clone() value=key.to_string() label /> };
        view! {
            <Fieldset name legend=format!("Only in these {label}s")>
                <div class="chips">{spaces.into_iter().map(tick).collect_view()}</div>
            </Fieldset>
        }
    });
    let picker = |name: String, label: &str| {
        let fields = FormState::get().fields.read_untracked();
        let named = |id: &str| Some((id.to_owned(), guard_data.read_value().org().directory.member(id)?.name.clone()));
        let known = fields.all(&name).filter_map(named).collect();
        member_picker(Picking { name, label: label.to_owned(), is_multiple: true, known, ..Picking::default() })
    };
    view! {
        <div>
            <Checkbox name=own label="Only on what they own" />
            <Checkbox name=rank label="Not on members of a higher level than theirs" />
        </div>
        <div class="form-row">
            {picker(subtree, "Only on these members and those under them")}
            {picker(members, "Only on exactly these members")}
        </div>
        {in_spaces}
    }
    .into_any()
}
