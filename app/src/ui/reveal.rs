//! What a form answers only once: a token, links, or whom a bulk action left out.

use leptos::{prelude::*, task::spawn_local};
use usher_domain::{records::Refused, text};
use wasm_bindgen::JsCast;
use wasm_bindgen_futures::JsFuture;

use super::{
    callout::Callout,
    marks::{Tone, sentence},
};
use crate::{
    document::{element, focus},
    exchange::{Links, Reveal, Secret},
    state::State,
};

#[component]
pub fn Revealed() -> impl IntoView {
    let reveal = State::get().reveal;
    move || match reveal.get() {
        Some(Reveal::Secret(secret)) => Some(secret_box(secret)),
        Some(Reveal::Values { title, values }) => Some(values_box(title, values)),
        Some(Reveal::Links(links)) => Some(links_box(links)),
        Some(Reveal::RecoveryCodes(codes)) => Some(codes_box(&codes)),
        Some(Reveal::Refused { others, refused }) => Some(refusals(others, &refused)),
        _ => None,
    }
}

fn focus_when_shown(selector: &'static str) {
    Effect::new(move || request_animation_frame(move || focus(selector)));
}

fn select_all(event: leptos::ev::FocusEvent) {
    event_target::<web_sys::HtmlInputElement>(&event).select();
}

fn copy_button(selector: String, label: &'static str, class: &'static str, status: RwSignal<&'static str>) -> AnyView {
    let is_hydrated = State::get().is_hydrated;
    let on_copy = move |_| {
        // A text area has the two methods that are used.
        let Some(input) = element::<web_sys::Element>(&selector).map(JsCast::unchecked_into) else { return };
        spawn_local(async move {
            status.try_set(if copy(&input).await { "Copied" } else { "Not copied. It is selected: copy it by hand." });
        });
    };
    view! { <button type="button" class=class hidden=move || !is_hydrated.get() on:click=on_copy>{label}</button> }
        .into_any()
}

fn secret_box(Secret { title, value, advice, qr }: Secret) -> AnyView {
    let status = RwSignal::new("");
    focus_when_shown("#secret");
    let label = if value.contains("://") { "The link as a QR code" } else { "The key as a QR code" };
    let qr = qr.map(|(side, path)| {
        view! {
            <svg class="qr" role="img" aria-label=label viewBox=format!("-3 -3 {0} {0}", side + 6)>
                <path d=path />
            </svg>
        }
    });
    view! {
        <section class="card secret">
            <div>
                <h2><label for="secret">{title}</label></h2>
                <p class="hint">{advice}</p>
                <div class="secret-row">
                    <input id="secret" class="code" readonly value=value on:focus=select_all />
                    {copy_button("#secret".to_owned(), "Copy", "button primary", status)}
                </div>
                <p class="hint" role="status">{status}</p>
            </div>
            {qr}
        </section>
    }
    .into_any()
}

fn values_box(title: String, values: Vec<(String, String)>) -> AnyView {
    focus_when_shown("#values-title");
    let one = |(place, (label, value)): (usize, (String, String))| view! { <Copyable id=format!("value-{place}") label value /> };
    view! {
        <section class="card secret">
            <div>
                <h2 id="values-title" tabindex="-1">{title}</h2>
                <p class="hint">"Copy them now. A secret is not shown again."</p>
                {values.into_iter().enumerate().map(one).collect_view()}
            </div>
        </section>
    }
    .into_any()
}

fn links_box(Links { each, csv, refused }: Links) -> AnyView {
    const MOST_LISTED: usize = 20;
    let status = RwSignal::new("");
    let title = text::count(each.len(), "invite link");
    focus_when_shown("#links-title");
    let all: String = each.iter().map(|(email, link)| format!("{email} {link}\n")).collect();
    let row = |(place, (email, link)): (usize, &(String, String))| {
        let id = format!("link-{place}");
        view! {
            <li class="secret-row">
                <label class="truncate" for=id.clone()>{email.clone()}</label>
                <input id=id.clone() class="code" readonly value=link.clone() on:focus=select_all />
                {copy_button(format!("#{id}"), "Copy", "button", status)}
            </li>
        }
    };
    let rows = (each.len() <= MOST_LISTED)
        .then(|| view! { <ul class="links">{each.iter().enumerate().map(row).collect_view()}</ul> });
    let refused = (!refused.is_empty()).then(|| refusals("The others have their links.".to_owned(), &refused));
    view! {
        <section class="card secret">
            <div>
                <h2 id="links-title" tabindex="-1">{title}</h2>
                <p class="hint">"Each works only for its address. Copy or download them now: they are not shown again."</p>
                {refused} {rows}
                <textarea id="links" class="code" aria-label="All the links" rows="3" readonly inner_html=html_escape::encode_text(&all).into_owned() on:focus=select_all></textarea>
                <div class="actions">
                    {copy_button("#links".to_owned(), "Copy all", "button primary", status)}
                    <a class="button" download="invites.csv" href=format!("data:text/csv;base64,{csv}")>"Download CSV"</a>
                    <p class="hint" role="status">{status}</p>
                </div>
            </div>
        </section>
    }
    .into_any()
}

fn codes_box(codes: &[String]) -> AnyView {
    let status = RwSignal::new("");
    let all = codes.join("\n");
    focus_when_shown("#secret");
    let file = format!("data:text/plain,{}", codes.join("%0A"));
    view! {
        <section class="card secret">
            <div>
                <h2><label for="secret">"Your recovery codes"</label></h2>
                <p class="hint">"Each gets you in once if you lose your app or passkey. Keep them somewhere safe: they are not shown again."</p>
                <textarea id="secret" class="code" rows=codes.len() readonly inner_html=all></textarea>
                <div class="actions">
                    {copy_button("#secret".to_owned(), "Copy", "button primary", status)}
                    <a class="button" download="usher-recovery-codes.txt" href=file>"Download"</a>
                    <p class="hint" role="status">{status}</p>
                </div>
            </div>
        </section>
    }
    .into_any()
}

/// A value to paste into another system.
#[component]
pub fn Copyable(
    #[prop(into)] id: String,
    #[prop(into)] label: String,
    #[prop(into)] value: Signal<String>,
) -> impl IntoView {
    let status = RwSignal::new("");
    view! {
        <div class="field">
            <label for=id.clone()>{label}</label>
            <div class="secret-row">
                <input id=id.clone() class="code" readonly value=value on:focus=select_all />
                {copy_button(format!("#{id}"), "Copy", "button", status)}
            </div>
            <p class="hint" role="status">{status}</p>
        </div>
    }
}

fn refusals(others: String, refused: &[Refused]) -> AnyView {
    let line = |it: &Refused| view! { <li><strong>{it.name.clone()}</strong> ": " {sentence(&it.problem.detail)}</li> };
    let count = refused.len();
    let lines = refused.iter().map(line).collect_view();
    view! { <div role="alert"><Callout tone=Tone::Warning>{format!("{count} left out. {others}")} <ul>{lines}</ul></Callout></div> }.into_any()
}

/// Whether the text really reached the clipboard. On plain HTTP there is no `navigator.clipboard`.
async fn copy(input: &web_sys::HtmlInputElement) -> bool {
    let clipboard = window().navigator().clipboard();
    if !clipboard.is_undefined() && JsFuture::from(clipboard.write_text(&input.value())).await.is_ok() {
        return true;
    }
    input.select();
    document().dyn_into::<web_sys::HtmlDocument>().is_ok_and(|document| document.exec_command("copy").unwrap_or(false))
}
