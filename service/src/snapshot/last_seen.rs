//! When a member or a token was last noted for a decision. It lies beside them, so looking costs no lock and no search.

use std::{
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::Duration,
};

use usher_domain::Timestamp;

#[derive(Default)]
pub struct Mark(AtomicU64);

impl Mark {
    pub fn is_older_than(&self, span: Duration, now: Timestamp) -> bool {
        u128::from(now.millis().abs_diff(self.0.load(Relaxed) as i64)) >= span.as_millis()
    }

    pub fn set(&self, now: Timestamp) {
        self.0.store(now.millis() as u64, Relaxed);
    }
}
