//! One module a page. Its `page` function loads the data, and its `render` function shows it.

pub mod account;
pub mod admin;
pub mod audit;
pub mod check;
pub mod entry;
pub mod home;
pub mod import;
pub mod invites;
pub mod join_requests;
pub mod landing;
pub mod member;
pub mod members;
pub mod notifications;
pub mod org_home;
pub mod review;
pub mod reviews;
pub mod roles;
pub mod settings;
pub mod space;
pub mod spaces;
pub mod tokens;

mod prelude {
    pub use leptos::prelude::*;
    pub use usher_domain::{Console, Kind, Scope, records::Lens, text};

    pub(crate) use crate::{
        Fields,
        editors::*,
        form::{
            Checkbox, Choice, Fieldset, Form, FormDialog, FormState, Input, More, Radios, Select, TakesForm, TextArea,
        },
        load, paths,
        ui::*,
    };

    pub fn field(name: &str, value: impl ToString) -> Fields {
        Fields::default().with(name, value)
    }
}
