//! Organizations with the same definition share one policy in memory. Most keep their pack's as it came.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak},
};

use sha2::{Digest, Sha256};
use usher_domain::Policy;

use crate::{error::Result, store};

/// What a resolved policy takes for each byte of its definition.
const GROWTH: usize = 12;

/// By the hash of the definition.
#[derive(Default)]
pub struct Policies(Mutex<HashMap<[u8; 32], Weak<Policy>>>);

impl Policies {
    fn known(&self) -> MutexGuard<'_, HashMap<[u8; 32], Weak<Policy>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// With an estimate of the bytes that it adds, which are none if another organization has it.
    pub fn resolve(&self, definition: &str) -> Result<(Arc<Policy>, usize)> {
        let hash = Sha256::digest(definition).into();
        if let Some(shared) = self.known().get(&hash).and_then(Weak::upgrade) {
            return Ok((shared, 0));
        }
        let policy = Arc::new(store::from_json(definition)?);
        let mut known = self.known();
        if known.len() == known.capacity() {
            known.retain(|_, policy| policy.strong_count() > 0);
        }
        known.insert(hash, Arc::downgrade(&policy));
        Ok((policy, GROWTH * definition.len()))
    }
}
