//! Writes the audit logs: one for each organization, and one for the instance. `subjects::audit_log` reads them.

mod entry;
pub(crate) mod lanes;
mod log;
pub(crate) mod personal;

pub(crate) use entry::LogEntry;
pub(crate) use log::{ANYONE, append, append_in, chained_hash, full_view, stale, view};
