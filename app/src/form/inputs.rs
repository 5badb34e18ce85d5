//! The inputs. Each starts from its form's fields, and shows the message that is meant for it.

use leptos::prelude::*;

use super::component::FormState;
use crate::{exchange::choices::Choice, ui::sentence};

/// What ties a control to its label, hint and message.
#[derive(Clone)]
pub struct Wiring {
    pub id: String,
    pub described_by: String,
    pub invalid: Signal<Option<&'static str>>,
}

fn wire(name: &str, hint: String) -> (Wiring, AnyView) {
    let form = FormState::get();
    let id = form.element_id(name);
    let message = form.message_for(name);
    let described_by = format!("{id}-help");
    let help = view! {
        <div id=described_by.clone() class="field-help">
            {move || message.get().map(|message| view! { <p class="field-error" role="alert">{sentence(&message)}</p> })}
            {(!hint.is_empty()).then(|| view! { <p class="hint">{sentence(&hint)}</p> })}
        </div>
    };
    (Wiring { id, described_by, invalid: Signal::derive(move || message.get().map(|_| "true")) }, help.into_any())
}

/// A label, a control, and its hint and message.
#[component]
pub fn Field(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    #[prop(optional, into)] hint: String,
    /// The label is only read out, as in a row whose column says it.
    #[prop(optional)]
    quiet: bool,
    /// The time zone, which ends the label.
    #[prop(optional)]
    zone: Option<Signal<String>>,
    control: Box<dyn FnOnce(Wiring) -> AnyView + Send>,
) -> impl IntoView {
    let (wiring, help) = wire(&name, hint);
    let id = wiring.id.clone();
    view! { <div class="field"><label for=id class:sr-only=quiet>{label} {zone.map(|zone| move || format!(" ({})", zone.get()))}</label> {control(wiring)} {help}</div> }
}

#[component]
pub fn Fieldset(
    #[prop(into)] name: String,
    #[prop(into)] legend: String,
    #[prop(optional, into)] hint: String,
    children: Children,
) -> impl IntoView {
    let (Wiring { described_by, .. }, help) = wire(&name, hint);
    view! { <fieldset class="field" aria-describedby=described_by><legend>{legend}</legend> {help} {children()}</fieldset> }
}

#[component]
pub fn Input(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    #[prop(optional, into)] hint: String,
    #[prop(default = "text")] kind: &'static str,
    #[prop(default = "off")] autocomplete: &'static str,
    #[prop(optional)] placeholder: Option<&'static str>,
    /// For a file input, the kinds of file to offer.
    #[prop(optional)]
    accept: Option<&'static str>,
    #[prop(optional)] required: bool,
    #[prop(optional)] readonly: bool,
    #[prop(optional)] quiet: bool,
) -> impl IntoView {
    let value = Some(FormState::get().initial(&name)).filter(|it| !it.is_empty());
    let own_name = name.clone();
    // Browsers refuse some real addresses in an email input, and rewrite others.
    let (kind, inputmode) = if kind == "email" { ("text", Some("email")) } else { (kind, None) };
    let control = Box::new(move |Wiring { id, described_by, invalid }| {
        view! {
            <input
                id=id type=kind name=own_name value=value inputmode=inputmode autocomplete=autocomplete
                autocapitalize=inputmode.map(|_| "none") placeholder=placeholder accept=accept required=required
                readonly=readonly aria-describedby=described_by aria-invalid=invalid
            />
        }
        .into_any()
    });
    view! { <Field name label hint quiet control /> }
}

#[component]
pub fn TextArea(
    name: &'static str,
    label: &'static str,
    #[prop(optional, into)] hint: String,
    #[prop(default = 2)] rows: u32,
    #[prop(optional)] code: bool,
) -> impl IntoView {
    // Leptos writes a textarea's children into the page unescaped. A parser drops one leading line break.
    let escaped = html_escape::encode_text(&FormState::get().initial(name)).into_owned();
    let escaped = if escaped.starts_with(['\r', '\n']) { format!("\n{escaped}") } else { escaped };
    let control = Box::new(move |Wiring { id, described_by, invalid }| {
        view! {
            <textarea id=id name=name rows=rows class:code=code aria-describedby=described_by aria-invalid=invalid inner_html=escaped></textarea>
        }
        .into_any()
    });
    view! { <Field name label hint control /> }
}

#[component]
pub fn Select(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    choices: Vec<Choice>,
    #[prop(optional, into)] hint: String,
    #[prop(optional)] quiet: bool,
) -> impl IntoView {
    let chosen = FormState::get().initial(&name);
    let own_name = name.clone();
    let options = maud::html! {
        @for Choice { value, label, withheld, .. } in choices {
            // A disabled option is not sent, and the form would then say something else than it shows.
            option value=(value) selected[value == chosen] disabled[withheld.is_some() && value != chosen] {
                (label) @if withheld.is_some() { " (you cannot give this)" }
            }
        }
    };
    let control = Box::new(move |Wiring { id, described_by, invalid }| {
        view! { <select id=id name=own_name aria-describedby=described_by aria-invalid=invalid inner_html=options.0></select> }
            .into_any()
    });
    view! { <Field name label hint quiet control /> }
}

/// Choices that each need a sentence.
#[component]
pub fn Radios(name: &'static str, #[prop(into)] legend: String, choices: Vec<Choice>) -> impl IntoView {
    let chosen = FormState::get().initial(name);
    let radio = move |Choice { value, label, description, withheld }| {
        let is_chosen = value == chosen;
        view! {
            <label class="choice">
                <input type="radio" name=name value=value checked=is_chosen disabled=withheld.is_some() && !is_chosen required />
                <span>
                    <strong>{label}</strong> <span class="hint">{description}</span>
                    {withheld.map(|why| view! { <span class="withheld">{sentence(&why)}</span> })}
                </span>
            </label>
        }
    };
    view! { <Fieldset name legend><div class="choices">{choices.into_iter().map(radio).collect_view()}</div></Fieldset> }
}

#[component]
pub fn Checkbox(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    #[prop(default = "on".to_owned(), into)] value: String,
    #[prop(optional, into)] hint: String,
    #[prop(optional)] quiet: bool,
) -> impl IntoView {
    let is_ticked = FormState::get().fields.read_untracked().has(&name, &value);
    view! {
        <label class="check">
            <input type="checkbox" name=name value=value checked=is_ticked />
            <span class:sr-only=quiet>{label} {(!hint.is_empty()).then(|| view! { <span class="hint">{hint}</span> })}</span>
        </label>
    }
}

/// Fields that most people skip, folded away. It unfolds when one of `fields` has a message.
#[component]
pub fn More(#[prop(into)] title: String, fields: &'static [&'static str], children: Children) -> impl IntoView {
    let form = FormState::get();
    let messages: Vec<_> = fields.iter().map(|name| form.message_for(name)).collect();
    // Once open, it is left to the visitor.
    let has_failed = Memo::new(move |earlier| earlier == Some(&true) || messages.iter().any(|it| it.read().is_some()));
    view! { <details class="more" open=has_failed><summary>{title}</summary> <div class="form">{children()}</div></details> }
}
