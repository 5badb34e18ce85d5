//! Changes to an organization.

mod effect;
mod end_dates;
pub(crate) mod requests;
pub(crate) mod secrets;

pub(crate) use effect::{
    Exemption, Pending, Write, admit_to_change, by_usher, change, commit_to_instance, enter, pending, without_caller,
};
