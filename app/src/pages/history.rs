//! Audit events, as sentences, with their before and after.

use leptos::prelude::*;
use serde_json::Value;
use usher_domain::{events::Action, records::EventView};

use crate::{
    calls::audit::UndoChange,
    exchange::Fields,
    form::{Form, TakesForm},
    ui::{Badge, Facts, Tone, When, cell},
};

#[component]
pub fn History(events: Vec<EventView>, #[prop(optional)] undoable: Vec<i64>) -> impl IntoView {
    let item = |event: EventView| {
        let undo = undoable.contains(&event.seq).then(|| {
            let hidden = Fields::default().with("seq", event.seq);
            view! { <Form action=UndoChange::ACTION key=event.seq.to_string() submit="Undo" hidden inline=true /> }
        });
        let details = details(&event);
        let is_refusal = event.is(Action::GuardRefused);
        let EventView { actor, summary, at, .. } = event;
        let marks = [
            is_refusal.then(|| ("Refused".to_owned(), Tone::Warning)),
            actor.instance_admin.then(|| ("As instance admin".to_owned(), Tone::Accent)),
            actor.token_name.map(|name| (format!("Token: {name}"), Tone::Neutral)),
        ];
        let marks = marks.into_iter().flatten().map(|(text, tone)| view! { " " <Badge text tone /> });
        view! {
            <li>
                <details>
                    <summary><strong>{actor.name}</strong> " " {summary} "." {marks.collect_view()}</summary>
                    {details}
                </details>
                {undo}
                <span class="hint"><When at /></span>
            </li>
        }
    };
    view! { <ol class="history">{events.into_iter().map(item).collect_view()}</ol> }
}

fn details(EventView { seq, action, before, after, .. }: &EventView) -> AnyView {
    let fields = after.as_object().or(before.as_object()).into_iter().flat_map(|fields| fields.keys());
    let line = |field: &String| match (before.get(field).map(plain), after.get(field).map(plain)) {
        (Some(old), Some(new)) => Some(format!("{field}: {old} → {new}")),
        (old, new) => old.or(new).filter(|value| value != "none").map(|value| format!("{field}: {value}")),
    };
    let lines: Vec<_> = fields.filter_map(line).map(|line| view! { <p>{line}</p> }).collect();
    let facts =
        [Some(("Event", cell(format!("{seq}, {action}")))), (!lines.is_empty()).then(|| ("Fields", cell(lines)))];
    cell(view! { <Facts facts={facts.into_iter().flatten().collect()} /> })
}

fn plain(value: &Value) -> String {
    let parts: Vec<_> = match value {
        Value::Null => Vec::new(),
        Value::Bool(is_true) => return if *is_true { "yes" } else { "no" }.to_owned(),
        Value::Number(number) => return number.as_i64().unwrap_or_default().to_string(),
        Value::String(text) => Vec::from_iter(Some(text.clone()).filter(|text| !text.is_empty())),
        Value::Array(items) => items.iter().map(plain).collect(),
        Value::Object(fields) if fields.len() == 1 && fields.contains_key("permission") => {
            vec![plain(&value["permission"])]
        }
        Value::Object(fields) => fields.iter().map(|(name, value)| format!("({name} {})", plain(value))).collect(),
    };
    if parts.is_empty() { "none".to_owned() } else { parts.join(if value.is_object() { " " } else { ", " }) }
}
