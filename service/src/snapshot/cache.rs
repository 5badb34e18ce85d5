//! Keeps snapshots within a budget of memory, and brings them up to date.

use std::sync::{
    Arc, Mutex, PoisonError,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use quick_cache::{DefaultHashBuilder, OptionsBuilder, Weighter, sync::DefaultLifecycle};
use sea_orm::{ConnectionTrait, EntityTrait};
use usher_domain::OrgKey;

use super::{org::Snapshot, policies::Policies};
use crate::{
    error::{Error, Result},
    store::{self, nonce, org},
};

/// Only sizes the cache's memory of what it has dropped.
const USUAL_BYTES: u64 = 50_000;

/// What a node's cache holds, and how it has done since the start.
#[derive(Clone, Copy, Debug)]
pub struct CacheFigures {
    pub organizations: usize,
    /// An estimate.
    pub bytes: u64,
    /// Reads that found their organization in memory, be it to catch up.
    pub hits: u64,
    /// Times that an organization was loaded whole.
    pub misses: u64,
    pub evictions: u64,
}

#[derive(Clone, Default)]
struct Slot {
    latest: Option<Arc<Snapshot>>,
    /// A large change's result, which may not have been committed.
    staged: Option<Arc<Snapshot>>,
}

/// No organization counts for more than `most`. One that is larger than the budget would otherwise be loaded for
/// every request, or push out all others.
#[derive(Clone)]
struct Scales {
    most: u64,
}

impl Weighter<OrgKey, Slot> for Scales {
    fn weight(&self, _: &OrgKey, slot: &Slot) -> u64 {
        slot.bytes().min(self.most)
    }
}

impl Slot {
    fn bytes(&self) -> u64 {
        self.staged.iter().chain(&self.latest).map(|org| org.bytes() as u64).max().unwrap_or(0)
    }
}

pub struct Cache {
    /// It keeps those that are used often, so a sweep over all organizations does not empty it.
    slots: quick_cache::sync::Cache<OrgKey, Slot, Scales>,
    /// Held from reading a slot to replacing it.
    updating: Mutex<()>,
    policies: Policies,
    hits: AtomicU64,
    misses: AtomicU64,
    evictions: AtomicU64,
}

impl Cache {
    pub fn new(megabytes: u32) -> Result<Self> {
        let budget = u64::from(megabytes.max(1)) << 20;
        // Each shard would get only its share of the budget.
        let mut options = OptionsBuilder::new();
        let options =
            options.shards(1).weight_capacity(budget).estimated_items_capacity((budget / USUAL_BYTES) as usize);
        let options = options.build().map_err(Error::internal)?;
        let scales = Scales { most: budget * 2 / 5 };
        let slots = quick_cache::sync::Cache::with_options(
            options,
            scales,
            DefaultHashBuilder::default(),
            DefaultLifecycle::default(),
        );
        let (updating, policies, hits, misses, evictions) = Default::default();
        Ok(Self { slots, updating, policies, hits, misses, evictions })
    }

    pub fn latest(&self, key: &str) -> Option<Arc<Snapshot>> {
        self.slots.peek(key)?.latest
    }

    /// The latest, which counts as used.
    pub fn take_up(&self, key: &str) -> Option<Arc<Snapshot>> {
        self.slots.get(key)?.latest.inspect(|_| _ = self.hits.fetch_add(1, Relaxed))
    }

    /// The organization as of `row`, which `db` must see as committed.
    pub async fn catch_up(&self, db: &impl ConnectionTrait, row: org::Model) -> Result<Arc<Snapshot>> {
        let cached = self.take_up(&row.key);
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
        let staged = self.slots.peek(&row.key).and_then(|slot| slot.staged);
        let mut known = None;
        for earlier in [&staged, &cached].into_iter().flatten().filter(|it| *it.id() == row.id) {
            if let Some(point) = nonce::Entity::find_by_id(store::nonce_id(&earlier.row)).one(db).await? {
                known = Some((&**earlier, point.revision));
                break;
            }
        }
        self.misses.fetch_add(known.is_none().into(), Relaxed);
        let snapshot = Arc::new(Snapshot::load(db, &self.policies, row, known).await?);
        self.update(&snapshot.row.key, |slot| {
            slot.staged.take_if(|staged| staged.row.revision <= snapshot.row.revision);
            // Another request may have put a later one here meanwhile.
            let is_outdated = |it: &Arc<Snapshot>| {
                cached.as_ref().is_some_and(|cached| Arc::ptr_eq(cached, it)) || it.row.revision < snapshot.row.revision
            };
            if slot.latest.as_ref().is_none_or(is_outdated) {
                slot.latest = Some(snapshot.clone());
            }
        });
        Ok(snapshot)
    }

    /// Saves readers the loading of a large change that is about to commit, which would hold up decisions.
    pub fn stage(&self, mut snapshot: Snapshot) {
        snapshot.members.drop_lists_if_small();
        self.update(&snapshot.key(), |slot| slot.staged = Some(Arc::new(snapshot)));
    }

    fn update(&self, key: &OrgKey, edit: impl FnOnce(&mut Slot)) {
        let _updating = self.updating.lock().unwrap_or_else(PoisonError::into_inner);
        let known = self.slots.peek(key);
        let without_evictions = self.slots.len() + usize::from(known.is_none());
        let mut slot = known.unwrap_or_default();
        edit(&mut slot);
        self.slots.insert(key.clone(), slot);
        self.evictions.fetch_add(without_evictions.saturating_sub(self.slots.len()) as u64, Relaxed);
    }

    pub fn forget(&self, key: &str) {
        let _updating = self.updating.lock().unwrap_or_else(PoisonError::into_inner);
        self.slots.remove(key);
    }

    pub fn figures(&self) -> CacheFigures {
        CacheFigures {
            organizations: self.slots.len(),
            bytes: self.slots.iter().map(|(_, slot)| slot.bytes()).sum(),
            hits: self.hits.load(Relaxed),
            misses: self.misses.load(Relaxed),
            evictions: self.evictions.load(Relaxed),
        }
    }
}
