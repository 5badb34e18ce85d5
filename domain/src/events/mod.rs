//! What the audit log records: one enum of events, each with the typed change that it carries.

mod event;
mod facts;
mod meanings;
mod stored;

pub use event::{Action, Diff, Event};
pub use facts::*;
