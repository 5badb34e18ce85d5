//! What pages and server functions exchange: a form's fields, what they are read as, and the answer.

pub mod choices;
pub mod drafts;
mod fields;
mod outcome;

pub use fields::{ALL_FIELD, Fields, SHOWN_FIELD};
pub use outcome::{Answer, Done, Failure, ImportPreview, Links, Reveal, Secret, Submission};

/// The path of the server function.
pub const ACTION_FIELD: &str = "_action";
/// Which of the page's forms this is.
pub const FORM_FIELD: &str = "_form";
/// Asks for the page again with what was typed, and changes nothing. Without scripts, this is the live guard.
pub const PREVIEW_FIELD: &str = "_preview";
/// Ends the name of a picker's text input. The server looks up whatever is left in one.
pub const TYPED_SUFFIX: &str = "~typed";
/// What a form's key is for: `org`, `space` or `role`.
pub const KEY_OF_FIELD: &str = "_key_of";
/// The key that the form's name would get.
pub const MADE_KEY_FIELD: &str = "_made_key";
/// The visitor has changed what a preview was made from, and wants a new one.
pub const EDITED_FIELD: &str = "_edited";
