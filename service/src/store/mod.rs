//!  Storage on sea-orm: connections, tables, and the few ways in which rows are read and written.

mod address;
mod columns;
mod connect;
pub mod faults;
pub mod file;
mod lookups;
mod nonces;
mod open_orgs;
mod pool;
mod queues;
pub mod quotas;
pub mod rows;
pub mod schema;
pub mod spellings;
mod sqlite;
pub mod tables;
mod values;
mod waits;

pub use address::Address;
pub use columns::{AppTokenKind, CredentialKind, Doubt, EntryKind, JobKind, LinkEnd, LinkPurpose};
pub use connect::Db;
pub use lookups::{Lookups, row_by, rows_by, text_of};
pub use nonces::Confirmed;
pub use open_orgs::in_open_org;
pub use pool::{Pool, Transaction};
pub use queues::Turn;
pub use tables::*;
pub use values::*;
pub use waits::{LONG_WAIT, WRITE_WAIT};
