//! What pages and server functions exchange: a form's fields, and the answer.

mod fields;
mod outcome;

pub use fields::ReadFields;
pub use outcome::{Answer, Done, Failure, ImportPreview, Links, Reveal, Secret, Submission};
pub use usher_islands::{Fields, choices, drafts, names};
