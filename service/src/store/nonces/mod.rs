//! Confirms that an organization has not changed. Every decision asks this, so each database has its cheapest way.

mod direct;
mod shared;

use std::{
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
    time::Instant,
};

pub use direct::Confirmed;
use direct::Direct;
use shared::Shared;

use super::{address::Address, pool::Pool};

/// The instance's nonce, with the time at which its read began. PostgreSQL reads it along once someone has asked.
#[derive(Default)]
struct InstanceNonce {
    is_wanted: AtomicBool,
    latest: Mutex<Option<(Instant, i64)>>,
}

impl InstanceNonce {
    fn is_wanted(&self) -> bool {
        self.is_wanted.load(Ordering::Relaxed)
    }

    fn latest(&self) -> MutexGuard<'_, Option<(Instant, i64)>> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn found(&self, began: Instant, nonce: i64) {
        let mut latest = self.latest();
        *latest = (*latest).max(Some((began, nonce)));
    }
}

enum Reader {
    Sqlite(Box<Direct>),
    Postgres(Shared),
}

pub struct Nonces {
    instance: Arc<InstanceNonce>,
    reader: Reader,
}

impl Nonces {
    pub fn watch(address: &Address, pool: Pool) -> Self {
        let instance = Arc::<InstanceNonce>::default();
        let reader = match address.file() {
            Some(file) => Reader::Sqlite(Direct::new(file).into()),
            None => Reader::Postgres(Shared::start(pool, instance.clone())),
        };
        Self { instance, reader }
    }

    /// The instance's nonce, if a read that began after `moment` has found it.
    pub fn of_instance_since(&self, moment: Instant) -> Option<i64> {
        if !self.instance.is_wanted() {
            self.instance.is_wanted.store(true, Ordering::Relaxed);
        }
        self.instance.latest().filter(|(began, _)| *began > moment).map(|(_, nonce)| nonce)
    }

    /// Whether a read that began after this call found that nonce. A fault of the database confirms nothing.
    pub async fn confirm(&self, org_id: &str, nonce: i64, confirmed: &Confirmed) -> bool {
        match &self.reader {
            Reader::Sqlite(reader) => reader.confirm(org_id, nonce, confirmed, &self.instance).await,
            Reader::Postgres(reader) => reader.read(org_id).await == Some(nonce),
        }
    }

    /// Returns once the connections are closed.
    pub async fn close(&self) {
        match &self.reader {
            Reader::Sqlite(reader) => reader.close(),
            Reader::Postgres(reader) => reader.close().await,
        }
    }
}
