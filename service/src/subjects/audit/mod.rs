//! Reading, checking and undoing what the audit logs hold. `core::audit` writes them.

pub mod csv;
mod list;
mod undo;
pub mod verify;
