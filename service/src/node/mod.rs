//! One running Usher: its settings, its connections to the database, and what it keeps in memory.

mod activity;
mod hasher;
mod memo;
mod transaction;
mod usher;

pub(crate) use activity::{Noting, is_idle, last_seen};
pub(crate) use memo::Memo;
pub(crate) use transaction::Tx;
pub use usher::{Clock, Settings, Shared, Usher, system_time};
