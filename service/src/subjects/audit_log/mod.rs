//! Reading, checking and undoing what the audit logs hold. `crate::audit` writes them.

pub(crate) mod csv;
mod list;
mod undo;
mod verify;

pub(crate) use list::list_in;
pub use list::{list, list_instance};
pub use undo::undo;
pub use verify::verify;
pub(crate) use verify::verify_all;
