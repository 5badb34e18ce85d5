//! Keeps the snapshots that were used last, and brings them up to date.

use std::{
    collections::HashMap,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU64, Ordering},
    },
};

use sea_orm::{ConnectionTrait, EntityTrait};
use tokio::sync::oneshot;
use usher_domain::OrgKey;

use super::snapshot::Snapshot;
use crate::{
    error::Result,
    store::{self, nonce, org},
};

/// The cache holds about this many members and resources, and drops the organizations that were used longest ago.
const BUDGET: usize = 300_000;
/// What an organization's policy weighs, in members.
const ORG_WEIGHT: usize = 200;

pub type Answer = Result<Option<Arc<Snapshot>>>;

#[derive(Default)]
pub struct Cache {
    slots: Mutex<HashMap<OrgKey, Slot>>,
    ticks: AtomicU64,
}

#[derive(Default)]
struct Slot {
    latest: Option<Arc<Snapshot>>,
    /// A large change's result, which may not have been committed.
    staged: Option<Arc<Snapshot>>,
    waiting: Vec<oneshot::Sender<Answer>>,
    is_reading: bool,
    last_used: u64,
}

impl Slot {
    fn weight(&self) -> usize {
        self.staged.as_ref().or(self.latest.as_ref()).map_or(0, |org| weight(org))
    }
}

fn weight(org: &Snapshot) -> usize {
    ORG_WEIGHT + org.members.count() + org.resources.values().map(imbl::OrdMap::len).sum::<usize>()
}

impl Cache {
    fn slots(&self) -> MutexGuard<'_, HashMap<OrgKey, Slot>> {
        self.slots.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn latest(&self, key: &str) -> Option<Arc<Snapshot>> {
        self.slots().get(key)?.latest.clone()
    }

    /// The latest, which counts as used.
    pub fn take_up(&self, key: &str) -> Option<Arc<Snapshot>> {
        let mut slots = self.slots();
        let slot = slots.get_mut(key)?;
        slot.last_used = self.ticks.fetch_add(1, Ordering::Relaxed);
        slot.latest.clone()
    }

    /// The organization as of `row`, which `db` must see as committed.
    pub async fn catch_up(&self, db: &impl ConnectionTrait, row: org::Model) -> Result<Arc<Snapshot>> {
        let cached = self.latest(&row.key);
        self.catch_up_from(db, row, cached).await
    }

    /// `cached` is from before `row` was read. If it is not part of the database's history, that has been rewritten.
    pub async fn catch_up_from(
        &self,
        db: &impl ConnectionTrait,
        row: org::Model,
        cached: Option<Arc<Snapshot>>,
    ) -> Result<Arc<Snapshot>> {
        if let Some(cached) = cached.as_ref().filter(|cached| cached.row == row) {
            return Ok(cached.clone());
        }
        let staged = self.slots().get(&row.key).and_then(|slot| slot.staged.clone());
        let mut known = None;
        for earlier in [&staged, &cached].into_iter().flatten().filter(|it| *it.id() == row.id) {
            if let Some(point) = nonce::Entity::find_by_id(store::nonce_id(&earlier.row)).one(db).await? {
                known = Some((&**earlier, point.revision));
                break;
            }
        }
        let snapshot = Arc::new(Snapshot::load(db, row, known).await?);
        let mut slots = self.slots();
        let slot = slots.entry(snapshot.row.key.clone()).or_default();
        slot.staged.take_if(|staged| staged.row.revision <= snapshot.row.revision);
        // Another request may have put a later one here meanwhile.
        let is_outdated = |it: &Arc<Snapshot>| {
            cached.as_ref().is_some_and(|cached| Arc::ptr_eq(cached, it)) || it.row.revision < snapshot.row.revision
        };
        if slot.latest.as_ref().is_none_or(is_outdated) {
            slot.latest = Some(snapshot.clone());
            slot.last_used = self.ticks.fetch_add(1, Ordering::Relaxed);
        }
        // Weighing all of them is left until this one has grown by a step.
        if cached.is_none_or(|cached| weight(&cached) / ORG_WEIGHT < weight(&snapshot) / ORG_WEIGHT) {
            evict(&mut slots);
        }
        Ok(snapshot)
    }

    /// Saves readers the loading of a large change that is about to commit, which would hold up decisions.
    pub fn stage(&self, snapshot: Snapshot) {
        let mut slots = self.slots();
        if let Some(slot) = slots.get_mut(&snapshot.row.key) {
            slot.staged = Some(Arc::new(snapshot));
            slot.last_used = self.ticks.fetch_add(1, Ordering::Relaxed);
            evict(&mut slots);
        }
    }

    pub fn forget(&self, key: &str) {
        if let Some(slot) = self.slots().get_mut(key) {
            (slot.latest, slot.staged) = (None, None);
        }
    }

    pub fn count(&self) -> usize {
        self.slots().len()
    }

    /// Whether nobody is reading the organization yet, so that the caller must.
    pub fn join_queue(&self, key: &str, request: oneshot::Sender<Answer>) -> bool {
        let mut slots = self.slots();
        let slot = slots.entry(key.into()).or_default();
        slot.waiting.push(request);
        slot.last_used = self.ticks.fetch_add(1, Ordering::Relaxed);
        !std::mem::replace(&mut slot.is_reading, true)
    }

    pub fn take_waiting(&self, key: &str) -> Vec<oneshot::Sender<Answer>> {
        self.slots().get_mut(key).map(|slot| std::mem::take(&mut slot.waiting)).unwrap_or_default()
    }

    /// Takes the waiting requests, or notes that the reading has stopped if there are none.
    pub fn next_batch(&self, key: &str) -> Option<Vec<oneshot::Sender<Answer>>> {
        let mut slots = self.slots();
        let slot = slots.get_mut(key)?;
        if !slot.waiting.is_empty() {
            return Some(std::mem::take(&mut slot.waiting));
        }
        slot.is_reading = false;
        if slot.latest.is_none() {
            slots.remove(key);
        }
        None
    }
}

fn evict(slots: &mut HashMap<OrgKey, Slot>) {
    let mut total: usize = slots.values().map(Slot::weight).sum();
    while total > BUDGET && slots.len() > 1 {
        let idle = slots.iter().filter(|(_, slot)| !slot.is_reading);
        let Some(oldest) = idle.min_by_key(|(_, slot)| slot.last_used).map(|(key, _)| key.clone()) else { return };
        total -= slots.remove(&oldest).map_or(0, |slot| slot.weight());
    }
}
