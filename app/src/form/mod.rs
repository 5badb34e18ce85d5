//! Forms that work the same with scripts on and off.
//!
//! A form names a server function, and posts to its own page. The server makes the call, and redirects or draws the page
//! with the outcome. A failed form then keeps what was typed and has its message by the field, and a secret is shown
//! without ever being stored or put in an address. Scripts only fetch that same answer, and put it in place.

mod bulk;
mod component;
mod confirmation;
mod filters;
mod islands;

pub use bulk::Selection;
pub use component::{Action, Form, FormDialog, TakesForm};
pub use confirmation::confirmation;
pub use filters::Filters;
pub use islands::{DayInput, KeyInput, MemberPicker, MomentInput, PermissionPicker};
pub use usher_islands::form::{
    BindingFields, Checkbox, Fieldset, FormState, Input, More, Radios, SPANS, Select, TextArea,
};
