//! Keeps snapshots, and never hands out a stale one.
//!
//! A request is answered only from a read of the organization's nonce that started after the request arrived, so it
//! sees every change that was acknowledged before, on any node. A revision's number would not do: after a failover or a
//! restore it can come round again.

use std::{
    collections::HashMap,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use sea_orm::{ConnectionTrait, EntityTrait, Statement};
use tokio::{sync::oneshot, time::timeout};

use crate::{
    Error, Result, Usher,
    snapshot::Snapshot,
    store::{self, nonce, org},
};

/// The cache holds about this many members and resources, and drops the organizations that were used longest ago.
const BUDGET: usize = 300_000;
/// What an organization's policy weighs, in members.
const ORG_WEIGHT: usize = 200;

/// Far more than the largest organization takes to load. A database that has gone silent must not hold its requests for good.
const LOAD_WAIT: Duration = Duration::from_secs(120);

type Answer = Result<Option<Arc<Snapshot>>>;

#[derive(Default)]
pub struct Cache {
    slots: Mutex<HashMap<String, Slot>>,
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
    fn slots(&self) -> MutexGuard<'_, HashMap<String, Slot>> {
        self.slots.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn latest(&self, key: &str) -> Option<Arc<Snapshot>> {
        self.slots().get(key)?.latest.clone()
    }

    /// The latest, which counts as used.
    fn take_up(&self, key: &str) -> Option<Arc<Snapshot>> {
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
    async fn catch_up_from(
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
        for earlier in [&staged, &cached].into_iter().flatten().filter(|it| it.id() == row.id) {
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

    fn forget(&self, key: &str) {
        if let Some(slot) = self.slots().get_mut(key) {
            (slot.latest, slot.staged) = (None, None);
        }
    }

    /// Takes the waiting requests, or notes that the reading has stopped if there are none.
    fn next_batch(&self, key: &str) -> Option<Vec<oneshot::Sender<Answer>>> {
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

fn evict(slots: &mut HashMap<String, Slot>) {
    let mut total: usize = slots.values().map(Slot::weight).sum();
    while total > BUDGET && slots.len() > 1 {
        let idle = slots.iter().filter(|(_, slot)| !slot.is_reading);
        let Some(oldest) = idle.min_by_key(|(_, slot)| slot.last_used).map(|(key, _)| key.clone()) else { return };
        total -= slots.remove(&oldest).map_or(0, |slot| slot.weight());
    }
}

pub async fn org_row(db: &impl ConnectionTrait, key: &str) -> Result<Option<org::Model>> {
    // Written out, because building the statement would cost more than running it.
    let sql = "SELECT id, key, name, revision, policy_revision, created_at, nonce FROM orgs WHERE key = $1";
    let statement = Statement::from_sql_and_values(db.get_database_backend(), sql, [key.into()]);
    Ok(org::Entity::find().from_raw_sql(statement).one(db).await?)
}

impl Usher {
    pub fn cached_organizations(&self) -> usize {
        self.cache.slots().len()
    }

    /// The organization with every change that was acknowledged before this call.
    pub(crate) async fn snapshot(&self, key: &str) -> Answer {
        match self.cache.take_up(key) {
            Some(cached) if self.db.revisions.confirm(cached.id(), cached.row.nonce).await => Ok(Some(cached)),
            _ => self.refresh(key).await,
        }
    }

    /// The requests that find the same snapshot missing or outdated share its loading.
    async fn refresh(&self, key: &str) -> Answer {
        let (sender, answer) = oneshot::channel();
        let was_reading = {
            let mut slots = self.cache.slots();
            let slot = slots.entry(key.to_owned()).or_default();
            slot.waiting.push(sender);
            slot.last_used = self.cache.ticks.fetch_add(1, Ordering::Relaxed);
            std::mem::replace(&mut slot.is_reading, true)
        };
        if !was_reading {
            // A task of its own, so that a request that is dropped does not take the others' read with it.
            tokio::spawn(self.clone().serve_waiting(key.to_owned()));
        }
        answer.await.map_err(Error::internal)?
    }

    async fn serve_waiting(self, key: String) {
        while let Some(mut batch) = self.cache.next_batch(&key) {
            let answer = timeout(LOAD_WAIT, self.read_fresh(&key)).await.unwrap_or_else(|late| Err(late.into()));
            if answer.is_err() {
                // An error need not be fresh, so those who came meanwhile wait for no second one.
                batch.extend(self.cache.slots().get_mut(&key).into_iter().flat_map(|slot| slot.waiting.drain(..)));
            }
            for request in batch {
                // The request may have gone.
                let _ = request.send(answer.clone());
            }
        }
    }

    async fn read_fresh(&self, key: &str) -> Answer {
        let cached = self.cache.latest(key);
        let Some(row) = org_row(&self.db.lookup, key).await? else {
            self.cache.forget(key);
            return Ok(None);
        };
        if cached.as_ref().is_some_and(|cached| cached.has_content_of(&row)) {
            return Ok(cached);
        }
        let (cached, db) = (self.cache.latest(key), self.db.reader.begin_read().await?);
        let Some(row) = org_row(&db, key).await? else { return Ok(None) };
        self.cache.catch_up_from(&db, row, cached).await.map(Some)
    }

    pub(crate) async fn snapshot_by_id(&self, id: &str) -> Answer {
        match org::Entity::find_by_id(id).one(&self.db.lookup).await? {
            Some(row) => self.snapshot_of(&row).await,
            None => Ok(None),
        }
    }

    /// For a row that this request has just read, which is as good as a confirmation.
    pub(crate) async fn snapshot_of(&self, row: &org::Model) -> Answer {
        match self.cache.take_up(&row.key) {
            Some(cached) if cached.has_content_of(row) => Ok(Some(cached)),
            _ => Ok(self.refresh(&row.key).await?.filter(|snapshot| snapshot.id() == row.id)),
        }
    }
}
