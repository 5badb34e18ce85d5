//! The input for a new thing's key, and what follows from a key as it is typed.

use std::time::Duration;

use leptos::{prelude::*, task::spawn_local};

use crate::{
    browser::look_up,
    form::{FormState, Input},
    names,
    ui::{Copyable, cell},
};

/// It shows the key that the form's name would get.
pub fn key_input(of: String, hint: String) -> AnyView {
    let form = FormState::get();
    let made = RwSignal::new(form.initial(names::MADE_KEY));
    let name = Memo::new(move |_| form.fields.read().text("name").trim().to_owned());
    let address = form.address().with(names::KEY_OF, &of);
    let mut ask = debounce(Duration::from_millis(150), move |typed: String| {
        let request = address.clone().with("name", &typed);
        spawn_local(async move {
            let key = if typed.is_empty() { None } else { look_up("/fn/key/load", &request).await };
            // Answers may arrive out of order.
            if name.try_get_untracked() == Some(typed) {
                made.set(key.unwrap_or_default());
            }
        });
    });
    Effect::new(move || ask(name.get()));
    let shown = move || {
        let key = Some(made.get()).filter(|key| !key.is_empty() && !form.fields.read().is_on("key"))?;
        Some(view! { "Left blank, it will be " <code>{key}</code> "." })
    };
    cell(view! {
        <div class="key-field">
            <input type="hidden" name=names::KEY_OF value=of />
            <Input name="key" label="Key" placeholder="Made from the name" hint />
            <p class="hint" aria-live="polite">{shown}</p>
        </div>
    })
}

pub fn redirect_uri(public_url: String) -> AnyView {
    let fields = FormState::get().fields;
    let value = Signal::derive(move || format!("{public_url}/sso/{}/callback", fields.read().text("key").trim()));
    cell(view! { <Copyable id="redirect-uri" label="Redirect URI, for the provider" value /> })
}
