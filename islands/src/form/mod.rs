//! A form's inputs, and the state that they share.

mod inputs;
mod moments;
mod state;

pub use inputs::{BindingFields, Checkbox, Field, Fieldset, Input, More, Radios, Select, TextArea, Wiring};
pub use moments::SPANS;
pub(crate) use moments::{day_input, moment_input};
pub use state::{FormSeed, FormState};
