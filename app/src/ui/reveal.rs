//! A link or a token that is shown once.

use leptos::{html, prelude::*, task::spawn_local};
use wasm_bindgen::JsCast;
use wasm_bindgen_futures::JsFuture;

use crate::{
    document::focus,
    exchange::{Reveal, Secret},
    state::State,
};

#[component]
pub fn Revealed() -> impl IntoView {
    let reveal = State::get().reveal;
    move || match reveal.get() {
        Some(Reveal::Secret(secret)) => Some(view! { <SecretBox secret /> }),
        _ => None,
    }
}

#[component]
fn SecretBox(secret: Secret) -> impl IntoView {
    let Secret { title, value, advice, qr } = secret;
    let (input, status, is_hydrated) = (NodeRef::<html::Input>::new(), RwSignal::new(""), State::get().is_hydrated);
    input.on_load(|_| request_animation_frame(|| focus("#secret")));
    let on_copy = move |_| {
        let Some(input) = input.get_untracked() else { return };
        spawn_local(async move {
            status.try_set(if copy(&input).await { "Copied" } else { "Not copied. It is selected: copy it by hand." });
        });
    };
    let qr = qr.map(|(side, path)| {
        view! {
            <svg class="qr" role="img" aria-label="The link as a QR code" viewBox=format!("-3 -3 {0} {0}", side + 6)>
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
                    <input id="secret" class="code" readonly value=value node_ref=input on:focus=move |_| input.get_untracked().into_iter().for_each(|it| it.select()) />
                    <button type="button" class="button primary" hidden=move || !is_hydrated.get() on:click=on_copy>"Copy"</button>
                </div>
                <p class="hint" role="status">{status}</p>
            </div>
            {qr}
        </section>
    }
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
