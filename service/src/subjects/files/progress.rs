//! What a node's imports share.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak, atomic::AtomicUsize},
};

use tokio::sync::Semaphore;
use usher_domain::OrgId;

/// An import holds its whole file in memory, so a node works on one at a time.
pub struct Imports {
    pub turn: Arc<Semaphore>,
    /// The rows written so far and in all, by organization.
    progress: Mutex<HashMap<OrgId, (Weak<AtomicUsize>, usize)>>,
}

impl Default for Imports {
    fn default() -> Self {
        Self { turn: Arc::new(Semaphore::new(1)), progress: Mutex::default() }
    }
}

impl Imports {
    pub fn counters(&self) -> MutexGuard<'_, HashMap<OrgId, (Weak<AtomicUsize>, usize)>> {
        let mut counters = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        counters.retain(|_, (done, _)| done.strong_count() > 0);
        counters
    }
}
