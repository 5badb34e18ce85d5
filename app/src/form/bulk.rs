//! The boxes that choose rows for a bulk form. They stand outside it, so that a row can have forms of its own.

use leptos::prelude::*;
use maud::html;
use usher_islands::{Fields, names};

use super::component::{Action, submission_of};
use crate::ui::{Written, cell};

pub struct Selection {
    form: String,
    name: &'static str,
    /// What was ticked when the form was sent.
    sent: Fields,
}

impl Selection {
    pub fn new(action: Action, name: &'static str) -> Self {
        let form = action.form_id("");
        Self { sent: submission_of(&form).map(|it| it.fields).unwrap_or_default(), form, name }
    }

    /// For the form: what "all" means without scripts.
    pub fn shown(values: impl IntoIterator<Item = impl ToString>) -> Fields {
        Fields::default().with_all(names::SHOWN, values)
    }

    /// For the form. Scripts count the selection there, and add those who were ticked before a search.
    pub fn tally() -> Written {
        Written(html! { span.tally.with-scripts role="status" {} })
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
        cell(Written(html! {
            label.check.tick.all {
                input type="checkbox" form=(self.form) name=(names::ALL) checked[self.sent.is_on(names::ALL)];
                span { "Select all" }
            }
        }))
    }
}
