//! Keeps snapshots, and never hands out a stale one.
//!
//! A request is answered only from a read of the organization's revision that started after the request arrived, so
//! it sees every change that was acknowledged before, on any node.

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
    Error, Result, Usher, audit,
    snapshot::Snapshot,
    store::{READ_WAIT, event, log, org},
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
    /// A large change's result, with the head that its log has if it was committed.
    staged: Option<(Arc<Snapshot>, log::Model)>,
    waiting: Vec<oneshot::Sender<Answer>>,
    is_reading: bool,
    last_used: u64,
}

impl Slot {
    fn weight(&self) -> usize {
        self.staged.as_ref().map(|staged| &staged.0).or(self.latest.as_ref()).map_or(0, |org| weight(org))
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
        let cached = self.latest(&row.key).filter(|cached| cached.row.id == row.id);
        // A writer may have put a later revision here meanwhile, which serves as well.
        if let Some(cached) = cached.as_ref().filter(|cached| cached.row.revision >= row.revision) {
            return Ok(cached.clone());
        }
        let staged =
            self.slots().get_mut(&row.key).and_then(|slot| slot.staged.take_if(|it| it.0.row.revision <= row.revision));
        let mut known = cached.clone();
        if let Some((staged, head)) = staged.filter(|(staged, _)| staged.row.id == row.id)
            && event::Entity::find_by_id(audit::event_id(&head))
                .one(db)
                .await?
                .is_some_and(|event| event.hash == head.hash)
        {
            known = Some(staged);
        }
        let snapshot = Arc::new(Snapshot::load(db, row, known.as_deref()).await?);
        let mut slots = self.slots();
        let slot = slots.entry(snapshot.row.key.clone()).or_default();
        if slot.latest.as_ref().is_none_or(|it| it.row.id != snapshot.row.id || it.row.revision < snapshot.row.revision)
        {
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
    pub fn stage(&self, snapshot: Snapshot, head: log::Model) {
        let mut slots = self.slots();
        if let Some(slot) = slots.get_mut(&snapshot.row.key) {
            slot.staged = Some((Arc::new(snapshot), head));
            slot.last_used = self.ticks.fetch_add(1, Ordering::Relaxed);
            evict(&mut slots);
        }
    }

    /// Drops a snapshot that is ahead of the database, as it is after a restore.
    pub fn forget_beyond(&self, key: &str, revision: i64) {
        if let Some(slot) = self.slots().get_mut(key) {
            slot.latest.take_if(|cached| cached.row.revision > revision);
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
    let sql = "SELECT id, key, name, revision, policy_revision, created_at FROM orgs WHERE key = $1";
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
            Some(cached) if self.db.revisions.confirm(cached.id(), cached.row.revision).await => Ok(Some(cached)),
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
        while let Some(batch) = self.cache.next_batch(&key) {
            let answer = timeout(LOAD_WAIT, self.read_fresh(&key)).await.unwrap_or_else(|late| Err(late.into()));
            for request in batch {
                // The request may have gone.
                let _ = request.send(answer.clone());
            }
        }
    }

    async fn read_fresh(&self, key: &str) -> Answer {
        let cached = self.cache.latest(key);
        let row = timeout(READ_WAIT, org_row(&self.db.reader, key)).await??;
        match (cached, &row) {
            (Some(cached), Some(row)) if cached.row == *row => return Ok(Some(cached)),
            (Some(cached), Some(row)) if cached.row.revision <= row.revision => {}
            _ => self.cache.forget_beyond(key, row.as_ref().map_or(0, |row| row.revision)),
        }
        if row.is_none() {
            return Ok(None);
        }
        let db = self.db.begin_read().await?;
        let Some(row) = org_row(&db, key).await? else { return Ok(None) };
        let snapshot = self.cache.catch_up(&db, row).await?;
        db.commit().await?;
        Ok(Some(snapshot))
    }

    pub(crate) async fn snapshot_by_id(&self, id: &str) -> Answer {
        match org::Entity::find_by_id(id).one(&self.db.reader).await? {
            Some(row) => self.snapshot_of(&row).await,
            None => Ok(None),
        }
    }

    /// For a row that this request has just read, which is as good as a confirmation.
    pub(crate) async fn snapshot_of(&self, row: &org::Model) -> Answer {
        match self.cache.take_up(&row.key) {
            Some(cached) if cached.row == *row => Ok(Some(cached)),
            _ => Ok(self.refresh(&row.key).await?.filter(|snapshot| snapshot.id() == row.id)),
        }
    }
}
