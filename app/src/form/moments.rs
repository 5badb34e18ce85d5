//! Inputs for a time and a day. What they send is always UTC. With scripts, what they show is the browser's zone.

use js_sys::Date;
use leptos::{html, prelude::*};

use super::{
    component::FormState,
    inputs::{Field, Wiring},
};
use crate::{
    document::{query_fields, zone},
    state::State,
};

pub const SPANS: [(u32, &str); 4] = [(3_600, "1 hour"), (86_400, "1 day"), (604_800, "7 days"), (2_592_000, "30 days")];

/// `2030-01-31T09:30:00.000Z`, or nothing for what is no time.
fn iso(millis: f64) -> String {
    if millis.is_nan() { String::new() } else { Date::new(&millis.into()).to_iso_string().into() }
}

fn to_minute(millis: f64) -> String {
    iso(millis).chars().take(16).collect()
}

/// As a clock in the browser's zone shows it.
fn local_minute(millis: f64) -> String {
    to_minute(millis - Date::new(&millis.into()).get_timezone_offset() * 60_000.0)
}

#[component]
pub fn MomentInput(#[prop(into)] name: String, label: &'static str, hint: &'static str) -> impl IntoView {
    let initial = FormState::get().initial(&name);
    let is_hydrated = State::get().is_hydrated;
    let shown = NodeRef::<html::Input>::new();
    let sent = NodeRef::<html::Input>::new();
    let is_local = RwSignal::new(false);
    let own_name = StoredValue::new(name.clone());
    Effect::new(move || {
        let (Some(shown), Some(sent), false) = (shown.get(), sent.get(), is_local.get_untracked()) else { return };
        sent.set_value(&shown.value());
        shown.set_value(&local_minute(Date::parse(&format!("{}Z", shown.value()))));
        let _ = shown.remove_attribute("name");
        sent.set_name(&own_name.read_value());
        is_local.set(true);
    });
    let send = move |millis: f64| sent.get_untracked().into_iter().for_each(|sent| sent.set_value(&to_minute(millis)));
    let preset = move |(seconds, label): (u32, &'static str)| {
        let choose = move |_| {
            let (end, Some(shown)) = (Date::now() + f64::from(seconds) * 1000.0, shown.get_untracked()) else { return };
            shown.set_value(&local_minute(end));
            // Not read back from the input, which cannot tell apart the hours that a change of clocks repeats.
            send(end);
            let _ =
                shown.form().zip(web_sys::Event::new("input").ok()).map(|(form, event)| form.dispatch_event(&event));
        };
        view! { <button type="button" class="button" on:click=choose>{label}</button> }
    };
    let control = Box::new(move |Wiring { id, described_by, invalid }| {
        view! {
            <div class="moment">
                <input
                    id=id type="datetime-local" name=own_name.get_value() value=initial node_ref=shown aria-describedby=described_by
                    aria-invalid=invalid on:input=move |event| send(Date::parse(&event_target_value(&event)))
                />
                <input type="hidden" node_ref=sent />
                <span class="actions" hidden=move || !is_hydrated.get()>{SPANS.map(preset)}</span>
            </div>
        }
        .into_any()
    });
    view! { <Field name label hint control zone=Signal::derive(move || if is_local.get() { zone() } else { "UTC".to_owned() }) /> }
}

/// For filters. With scripts it also sends `NAME_at`: that day at this time, in the browser's zone.
#[component]
pub fn DayInput(name: &'static str, label: &'static str, time_of_day: &'static str) -> impl IntoView {
    let form = FormState::get();
    let is_hydrated = State::get().is_hydrated;
    let query = query_fields();
    let sent = NodeRef::<html::Input>::new();
    let exact = StoredValue::new(format!("{name}_at"));
    let send = move |event| {
        let moment = iso(Date::parse(&format!("{}T{time_of_day}", event_target_value(&event))));
        sent.get_untracked().into_iter().for_each(|sent| sent.set_value(&moment));
    };
    let day = form.initial(name);
    let control = Box::new(move |Wiring { id, .. }| {
        view! { <input id=id type="date" name=name value=day on:input=send /> <input type="hidden" name=exact.get_value() node_ref=sent /> }.into_any()
    });
    let is_local = move || is_hydrated.get() && query.with(|it| !it.is_on(name) || it.is_on(&exact.read_value()));
    view! { <Field name label control zone=Signal::derive(move || if is_local() { zone() } else { "UTC".to_owned() }) /> }
}
