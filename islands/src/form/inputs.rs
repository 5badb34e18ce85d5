//! The inputs. Each starts from its form's fields, and shows the message that is meant for it.

use leptos::prelude::*;

use super::state::FormState;
use crate::{choices::Choice, ui::sentence};

/// What ties a control to its label, hint and message.
#[derive(Clone)]
pub struct Wiring {
    pub id: String,
    pub described_by: String,
    pub invalid: Option<&'static str>,
}

/// `label_of` has the words for a value of the field.
fn stored_instead(name: &str, label_of: impl Fn(&str) -> String) -> Option<String> {
    let stored = usher_domain::text::list(FormState::get().stored_instead(name)?.all(name).map(label_of));
    Some(format!("Saved now: {}", if stored.is_empty() { "nothing" } else { &stored }))
}

fn stored_choice(name: &str, choices: &[Choice]) -> Option<String> {
    stored_instead(name, |value| choices.iter().find(|it| it.value == value).map_or(value, |it| &it.label).to_owned())
}

fn wire(name: &str, hint: String, stored: Option<String>) -> (Wiring, AnyView) {
    let form = FormState::get();
    let id = form.element_id(name);
    let message = form.take_message(name);
    let invalid = message.as_ref().map(|_| "true");
    let described_by = format!("{id}-help");
    let help = view! {
        <div id=described_by.clone() class="field-help">
            {message.map(|message| view! { <p class="field-error" role="alert">{sentence(&message)}</p> })}
            {stored.map(|stored| view! { <p class="withheld">{stored}</p> })}
            {(!hint.is_empty()).then(|| view! { <p class="hint">{sentence(&hint)}</p> })}
        </div>
    };
    (Wiring { id, described_by, invalid }, help.into_any())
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
    /// What someone else has saved in it meanwhile.
    #[prop(optional_no_strip)]
    stored: Option<String>,
    control: Box<dyn FnOnce(Wiring) -> AnyView + Send>,
) -> impl IntoView {
    let (wiring, help) = wire(&name, hint, stored);
    let id = wiring.id.clone();
    view! { <div class="field"><label for=id class:sr-only=quiet>{label} {zone.map(|zone| move || format!(" ({})", zone.get()))}</label> {control(wiring)} {help}</div> }
}

#[component]
pub fn Fieldset(
    #[prop(into)] name: String,
    #[prop(into)] legend: String,
    #[prop(optional, into)] hint: String,
    #[prop(optional_no_strip)] stored: Option<String>,
    children: Children,
) -> impl IntoView {
    let (Wiring { described_by, .. }, help) = wire(&name, hint, stored);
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
    let stored = stored_instead(&name, str::to_owned);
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
    view! { <Field name label hint quiet stored control /> }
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
    view! { <Field name label hint stored=stored_instead(name, str::to_owned) control /> }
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
    let stored = stored_choice(&name, &choices);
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
    view! { <Field name label hint quiet stored control /> }
}

/// Choices that each need a sentence.
#[component]
pub fn Radios(name: &'static str, #[prop(into)] legend: String, choices: Vec<Choice>) -> impl IntoView {
    let chosen = FormState::get().initial(name);
    let stored = stored_choice(name, &choices);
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
    view! { <Fieldset name legend stored><div class="choices">{choices.into_iter().map(radio).collect_view()}</div></Fieldset> }
}

#[component]
pub fn Checkbox(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    #[prop(default = "on".to_owned(), into)] value: String,
    #[prop(optional, into)] hint: String,
    #[prop(optional)] quiet: bool,
) -> impl IntoView {
    let form = FormState::get();
    let is_ticked = form.fields.read_untracked().has(&name, &value);
    let is_other_now = form.stored_instead(&name).is_some_and(|stored| stored.has(&name, &value) != is_ticked);
    let stored = is_other_now.then_some(if is_ticked { "Saved now: off" } else { "Saved now: on" });
    view! {
        <label class="check">
            <input type="checkbox" name=name value=value checked=is_ticked />
            <span class:sr-only=quiet>
                {label} {stored.map(|stored| view! { <span class="withheld">{stored}</span> })}
                {(!hint.is_empty()).then(|| view! { <span class="hint">{hint}</span> })}
            </span>
        </label>
    }
}

/// Fields that most people skip, folded away. It unfolds when one of `fields` has a message.
#[component]
pub fn More(#[prop(into)] title: String, fields: &'static [&'static str], children: Children) -> impl IntoView {
    let form = FormState::get();
    let has_failed = fields.iter().any(|name| form.has_message_for(name));
    view! { <details class="more" open=has_failed><summary>{title}</summary> <div class="form">{children()}</div></details> }
}

#[component]
pub fn BindingFields(hint: &'static str) -> impl IntoView {
    view! {
        <div class="form-row">
            <Input name="skills" label="Skills" placeholder="code-review, triage" hint />
            <Input name="tools" label="Tools" placeholder="github, linear" hint />
        </div>
    }
}
