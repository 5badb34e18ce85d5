//! The editor of one permission's limit and end date.

use leptos::prelude::*;
use usher_domain::{PermissionKey, SpaceKey, records::GuardData};

use super::member_picker::MemberPicker;
use crate::{
    exchange::{TYPED_SUFFIX, drafts},
    form::{Checkbox, Fieldset, FormState, MomentInput},
    state::State,
};

#[component]
pub fn LimitEditor(
    guard_data: StoredValue<GuardData>,
    permission: PermissionKey,
    with_end_date: bool,
) -> impl IntoView {
    let form = FormState::get();
    let name = |part| drafts::part(&permission, part);
    let (takes_limit, needs_limit) = guard_data.with_value(|guard_data| {
        let catalog = guard_data.policy.catalog();
        (
            catalog.takes_limit(permission.as_str()),
            catalog.spec(permission.as_str()).is_some_and(|spec| spec.needs_limit),
        )
    });
    let is_set = form.fields.with_untracked(|fields| {
        let is_typed = |part| fields.is_on(&format!("{}{TYPED_SUFFIX}", name(part)));
        drafts::limit(fields, &permission).is_some()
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
    let was_posted = State::get().submission.read_value().is_some();
    let is_ticked = drafts::ticked(&form.fields.read_untracked()).contains(&permission);
    let is_open = if is_set { was_posted } else { needs_limit && is_ticked };
    let summary = {
        let permission = permission.clone();
        let until = name("until");
        let now = guard_data.read_value().now;
        move || {
            let fields = form.fields.read();
            let guard_data = guard_data.read_value();
            let limit = drafts::limit(&fields, &permission).map(|it| it.describe(&|id| guard_data.name_of(id)));
            let limit = limit.or(needs_limit.then(|| "a limit is required".to_owned()));
            let end = fields.moment(&until, None).ok().flatten().map(|end| format!("ends {}", end.relative_to(now)));
            let parts: Vec<_> = limit.into_iter().chain(end).collect();
            if parts.is_empty() { title.to_owned() } else { format!("{title}: {}", parts.join(", ")) }
        }
    };
    let limit = takes_limit.then(|| kinds(guard_data, &permission));
    let until = name("until");
    view! {
        <details class="limit" open=is_open>
            <summary>{summary}</summary>
            <div class="form">
                {limit}
                {with_end_date.then(|| view! { <MomentInput name=until label="Ends" hint="Leave empty for no end." /> })}
            </div>
        </details>
    }
    .into_any()
}

fn kinds(guard_data: StoredValue<GuardData>, permission: &PermissionKey) -> AnyView {
    let [own, rank, subtree, members, field] =
        ["own", "rank", "subtree", "members", "spaces"].map(|it| drafts::part(permission, it));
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
    view! {
        <div>
            <Checkbox name=own label="Only on what they own" />
            <Checkbox name=rank label="Not on members of a higher level than theirs" />
        </div>
        <div class="form-row">
            <MemberPicker name=subtree label="Only on these members and those under them" guard_data multiple=true />
            <MemberPicker name=members label="Only on exactly these members" guard_data multiple=true />
        </div>
        {in_spaces}
    }
    .into_any()
}
