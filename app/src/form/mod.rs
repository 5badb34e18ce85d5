//! Forms that work the same with scripts on and off.
//!
//! A form names a server function. Hydrated, it calls that directly. Otherwise it posts to its own page, and the
//! server makes the call and renders the page with the [`Submission`]. Either way a failed form keeps what was typed
//! and has its message by the field, and a secret is shown without ever being stored or put in an address.

mod component;
mod fields;
mod inputs;
mod outcome;

pub use component::{Form, FormDialog, FormState, TakesForm, read_form};
pub use fields::Fields;
pub use inputs::{Checkbox, Choice, Field, Fieldset, Input, More, Radios, Select, TextArea, Wiring};
pub use outcome::{Answer, Done, Failure, ImportPreview, Reveal, Secret, Submission};

/// The path of the server function.
pub const ACTION_FIELD: &str = "_action";
/// Which of the page's forms this is.
pub const FORM_FIELD: &str = "_form";
/// Asks for the page again with what was typed, and changes nothing. Without scripts, this is the live guard.
pub const PREVIEW_FIELD: &str = "_preview";
