//! The input for a new thing's key, which shows the one that its name would get.

use std::time::Duration;

use leptos::{prelude::*, task::spawn_local};

use crate::{
    calls::keys::LoadKey,
    client::Loads,
    document::{path_fields, query_fields},
    exchange::{KEY_OF_FIELD, MADE_KEY_FIELD},
    form::{FormState, Input},
};

/// Without scripts, its form needs a Preview button.
#[component]
pub fn KeyInput(of: &'static str, hint: &'static str) -> impl IntoView {
    let form = FormState::get();
    let made = RwSignal::new(form.initial(MADE_KEY_FIELD));
    let name = Memo::new(move |_| form.fields.read().text("name").trim().to_owned());
    let address = query_fields().get_untracked().and(path_fields().get_untracked()).with(KEY_OF_FIELD, of);
    let mut look_up = debounce(Duration::from_millis(150), move |typed: String| {
        let loading = (!typed.is_empty()).then(|| LoadKey::load(address.clone().with("name", &typed)));
        spawn_local(async move {
            let key = match loading {
                Some(loading) => loading.await.and_then(|answer| answer.read::<String>()).ok(),
                None => None,
            };
            // Answers may arrive out of order.
            if name.try_get_untracked() == Some(typed) {
                made.set(key.map(|key| key.to_string()).unwrap_or_default());
            }
        });
    });
    Effect::new(move || look_up(name.get()));
    let shown = move || {
        let key = Some(made.get()).filter(|key| !key.is_empty() && !form.fields.read().is_on("key"))?;
        Some(view! { "Left blank, it will be " <code>{key}</code> "." })
    };
    view! {
        <div class="key-field">
            <input type="hidden" name=KEY_OF_FIELD value=of />
            <Input name="key" label="Key" placeholder="Made from the name" hint />
            <p class="hint" aria-live="polite">{shown}</p>
        </div>
    }
}
