//! What the inputs of one form share.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};

use crate::Fields;

/// What a form starts from, on the server and in each of its islands.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct FormSeed {
    pub id: String,
    pub fields: Fields,
    /// The field at fault, and why.
    pub message: Option<(String, String)>,
    /// What is stored now, if someone else has changed it since the form was filled in.
    pub stored: Option<Fields>,
    pub was_posted: bool,
    /// The page's path and query, for lookups.
    pub address: Fields,
}

#[derive(Clone, Copy)]
pub struct FormState {
    seed: StoredValue<FormSeed>,
    /// What the form holds now. Inputs start from it, and in an island it follows them.
    pub fields: RwSignal<Fields>,
    pub is_hydrated: RwSignal<bool>,
    /// Whether an input has shown the message. Otherwise it appears by the button.
    is_message_shown: StoredValue<bool>,
}

impl FormState {
    pub fn new(seed: FormSeed) -> Self {
        Self {
            fields: RwSignal::new(seed.fields.clone()),
            seed: StoredValue::new(seed),
            is_hydrated: RwSignal::new(false),
            is_message_shown: StoredValue::new(false),
        }
    }

    pub fn get() -> Self {
        use_context().unwrap_or_else(|| Self::new(FormSeed::default()))
    }

    pub fn seed(self) -> FormSeed {
        self.seed.get_value()
    }

    pub fn address(self) -> Fields {
        self.seed.read_value().address.clone()
    }

    pub fn was_posted(self) -> bool {
        self.seed.read_value().was_posted
    }

    pub fn element_id(self, name: &str) -> String {
        format!("{}-{name}", self.seed.read_value().id)
    }

    pub fn initial(self, name: &str) -> String {
        self.fields.read_untracked().text(name).to_owned()
    }

    /// What someone else has stored in this field meanwhile, unless the form has the same.
    pub fn stored_instead(self, name: &str) -> Option<Fields> {
        let FormSeed { stored, fields, .. } = &*self.seed.read_value();
        stored.clone().filter(|stored| stored.all(name).ne(fields.all(name)))
    }

    pub fn has_message_for(self, name: &str) -> bool {
        self.seed.read_value().message.as_ref().is_some_and(|(field, _)| field == name)
    }

    /// The message for this field, which the caller undertakes to show.
    pub fn take_message(self, name: &str) -> Option<String> {
        let (_, message) = self.seed.read_value().message.clone().filter(|(field, _)| field == name)?;
        self.is_message_shown.set_value(true);
        Some(message)
    }

    pub fn is_message_shown(self) -> bool {
        self.is_message_shown.get_value()
    }

    /// From the first moment, so that what was typed before the WebAssembly came counts too.
    #[cfg(feature = "hydrate")]
    pub(crate) fn follow(self, form: web_sys::HtmlFormElement) {
        let sync = move || {
            let read = crate::browser::read_form(&form);
            if self.fields.try_with_untracked(|known| *known != read) == Some(true) {
                self.fields.set(read);
            }
        };
        let at_input = sync.clone();
        let listener = window_event_listener(leptos::ev::input, move |_| at_input());
        on_cleanup(move || listener.remove());
        Effect::new(move || {
            sync();
            self.is_hydrated.set(true);
        });
    }
}
