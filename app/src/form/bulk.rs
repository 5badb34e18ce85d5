//! The boxes that choose rows for a bulk form. They stand outside it, so that a row can have forms of its own.

use leptos::{ev, prelude::*};
use maud::html;
use wasm_bindgen::JsCast;

use super::component::{Action, submission_of};
use crate::{
    document::element,
    exchange::{ALL_FIELD, Fields, SHOWN_FIELD},
    state::State,
    ui::Written,
};

pub struct Selection {
    form: String,
    name: &'static str,
    /// What was ticked when the form failed without scripts.
    sent: Fields,
}

impl Selection {
    pub fn new(action: Action, name: &'static str) -> Self {
        let form = action.form_id("");
        Self { sent: submission_of(&form).map(|it| it.fields).unwrap_or_default(), form, name }
    }

    /// For the form: what "all" means without scripts.
    pub fn shown(values: impl IntoIterator<Item = impl ToString>) -> Fields {
        Fields::default().with_all(SHOWN_FIELD, values)
    }

    pub fn tick(&self, value: &str, whom: &str) -> Written {
        Written(html! {
            label.check.tick {
                input type="checkbox" form=(self.form) name=(self.name) value=(value)
                    checked[self.sent.has(self.name, value)] aria-label={ "Select " (whom) };
            }
        })
    }

    pub fn all(&self) -> AnyView {
        let form = self.form.clone();
        let is_hydrated = State::get().is_hydrated;
        let boxes = format!("[form='{form}'][name='{}']", self.name);
        let own = format!("{form}-all");
        let id = own.clone();
        let unticked = format!("{boxes}:not(:checked)");
        Effect::new(move || {
            let own = format!("[id='{own}']");
            let unticked = unticked.clone();
            let listener = window_event_listener(ev::change, move |_| {
                let is_whole = element::<web_sys::Element>(&unticked).is_none();
                element::<web_sys::HtmlInputElement>(&own).into_iter().for_each(|it| it.set_checked(is_whole));
            });
            on_cleanup(move || listener.remove());
        });
        let tick_each = move |event: ev::Event| {
            let Ok(all) = document().query_selector_all(&boxes) else { return };
            let each =
                (0..all.length()).filter_map(|place| all.item(place)?.dyn_into::<web_sys::HtmlInputElement>().ok());
            each.for_each(|it| it.set_checked(event_target_checked(&event)));
        };
        view! {
            <label class="check tick all">
                <input id=id type="checkbox" form=form name=move || (!is_hydrated.get()).then_some(ALL_FIELD) checked=self.sent.is_on(ALL_FIELD) on:change=tick_each />
                <span>"Select all"</span>
            </label>
        }
        .into_any()
    }
}
