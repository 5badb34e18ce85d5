//! Inputs for a time and a day. What they send is always UTC. With scripts, what they show is the browser's zone.

use js_sys::Date;
use leptos::{html, prelude::*};

use super::{
    inputs::{Field, Wiring},
    state::FormState,
};
use crate::browser::{announce, zone};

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

pub fn moment_input(name: String, label: String, hint: String) -> AnyView {
    let initial = FormState::get().initial(&name);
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
            sent.get_untracked().into_iter().for_each(|sent| announce(&sent));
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
                <span class="actions with-scripts">{SPANS.map(preset)}</span>
            </div>
        }
        .into_any()
    });
    view! { <Field name label hint control zone=Signal::derive(move || if is_local.get() { zone() } else { "UTC".to_owned() }) /> }.into_any()
}

/// For filters. With scripts it also sends `NAME_at`: that day at this time, in the browser's zone.
pub fn day_input(name: String, label: String, time_of_day: String) -> AnyView {
    let form = FormState::get();
    let sent = NodeRef::<html::Input>::new();
    let exact = format!("{name}_at");
    let [day, moment] = [&name, &exact].map(|name| form.initial(name));
    // A day from a link, or from a browser without scripts, is one of UTC.
    let is_of_zone = RwSignal::new(day.is_empty() || !moment.is_empty());
    let send = move |event| {
        let moment = iso(Date::parse(&format!("{}T{time_of_day}", event_target_value(&event))));
        sent.get_untracked().into_iter().for_each(|sent| sent.set_value(&moment));
        is_of_zone.set(true);
    };
    // Without scripts it could not follow the day, and so is not sent.
    Effect::new(move || sent.get().into_iter().for_each(|sent| sent.set_name(&exact)));
    let own_name = name.clone();
    let control = Box::new(move |Wiring { id, .. }| {
        view! { <input id=id type="date" name=own_name value=day on:input=send /> <input type="hidden" value=moment node_ref=sent /> }.into_any()
    });
    let shown_zone = move || if form.is_hydrated.get() && is_of_zone.get() { zone() } else { "UTC".to_owned() };
    view! { <Field name label control zone=Signal::derive(shown_zone) /> }.into_any()
}
