//! What every page needs.

pub use leptos::prelude::*;
pub use usher_domain::{Console, Kind, Scope, records::GuardData, text};

pub(crate) use super::history::History;
pub(crate) use crate::{
    editors::*,
    exchange::{
        Fields,
        choices::{Choice, role_choices, seat_choices},
        drafts,
    },
    form::{
        Checkbox, Fieldset, Filters, Form, FormDialog, FormState, Input, MomentInput, More, Radios, Select, Selection,
        TakesForm, TextArea,
    },
    load, paths,
    ui::*,
};

pub fn field(name: &str, value: impl ToString) -> Fields {
    Fields::default().with(name, value)
}
