//! What every page needs.

pub use leptos::prelude::*;
pub use usher_domain::{Console, Kind, Scope, records::GuardData, text};
pub use usher_islands::{
    Island,
    editors::{Among, Purpose},
};

pub(crate) use super::history::History;
pub(crate) use crate::{
    exchange::{
        Fields,
        choices::{Choice, least_space_role, role_choices, seat_choices},
        drafts,
    },
    form::*,
    load::{self, Loader},
    paths,
    ui::*,
    visit::{path_fields, query_fields, set_status, visit},
};

pub fn field(name: &str, value: impl ToString) -> Fields {
    Fields::default().with(name, value)
}
