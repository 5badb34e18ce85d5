//! What every page needs.

pub use leptos::prelude::*;
pub use usher_domain::{Console, Kind, Scope, records::Lens, text};

pub(crate) use super::history::History;
pub(crate) use crate::{
    editors::*,
    exchange::{Fields, drafts},
    form::{
        Checkbox, Choice, Fieldset, Filters, Form, FormDialog, FormState, Input, More, Radios, Select, TakesForm,
        TextArea,
    },
    load, paths,
    ui::*,
};

pub fn field(name: &str, value: impl ToString) -> Fields {
    Fields::default().with(name, value)
}
