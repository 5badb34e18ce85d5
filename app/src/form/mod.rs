//! Forms that work the same with scripts on and off.
//!
//! A form names a server function. Hydrated, it calls that directly. Otherwise it posts to its own page, and the
//! server makes the call and renders the page with the `Submission`. Either way a failed form keeps what was typed
//! and has its message by the field, and a secret is shown without ever being stored or put in an address.

mod bulk;
mod component;
mod filters;
mod inputs;
mod moments;

pub use bulk::Selection;
pub use component::{Action, Form, FormDialog, FormState, TakesForm};
pub use filters::Filters;
pub use inputs::{Checkbox, Field, Fieldset, Input, More, Radios, Select, TextArea, Wiring};
pub use moments::{DayInput, MomentInput, SPANS};
