//! The parts of an upgrade that need the service's rules, and so cannot be migrations.

use crate::{
    error::Result,
    store::Transaction,
    subjects::{applications, erasure},
};

/// Runs in the transaction that has migrated a database from `version`.
pub(super) async fn finish(tx: &Transaction, version: usize) -> Result<()> {
    erasure::finish_earlier(tx, version).await?;
    applications::stamp_stored(tx, version).await
}
