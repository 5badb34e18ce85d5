//! Hands out snapshots, and never a stale one.
//!
//! A request is answered only from a read of the organization's nonce that started after the request arrived, so it
//! sees every change that was acknowledged before, on any node. A revision's number would not do: after a failover or a
//! restore it can come round again.

use std::{sync::Arc, time::Duration};

use sea_orm::EntityTrait;
use tokio::{sync::oneshot, time::timeout};

use super::{
    cache::Cache,
    readings::{Answer, Readings},
};
use crate::{
    error::{Error, Result},
    store::{self, Db, Lookups, org},
};

/// Far more than the largest organization takes to load. A database that has gone silent must not hold its requests for good.
const LOAD_WAIT: Duration = Duration::from_secs(120);

async fn org_row(db: &impl Lookups, key: &str) -> Result<Option<org::Model>> {
    store::row_by::<org::Entity>(db, "key = $1 AND deleted_at IS NULL", key).await
}

/// The organizations that this node holds in memory. Clones share them.
#[derive(Clone)]
pub struct Snapshots {
    db: Arc<Db>,
    pub cache: Arc<Cache>,
    readings: Arc<Readings>,
}

impl Snapshots {
    pub fn new(db: Arc<Db>, megabytes: u32) -> Result<Self> {
        Ok(Self { db, cache: Arc::new(Cache::new(megabytes)?), readings: Arc::default() })
    }

    /// The organization with every change that was acknowledged before this call. A deleted one is not found.
    pub(crate) async fn by_key(&self, key: &str) -> Answer {
        match self.cache.take_up(key).filter(|cached| !cached.row.is_deleted()) {
            Some(cached) if self.db.nonces.confirm(cached.id(), cached.row.nonce, &cached.confirmed).await => {
                Ok(Some(cached))
            }
            _ => Box::pin(self.refresh(key)).await,
        }
    }

    /// The requests that find the same snapshot missing or outdated share its loading.
    async fn refresh(&self, key: &str) -> Answer {
        let (sender, answer) = oneshot::channel();
        if self.readings.join(key, sender) {
            // A task of its own, so that a request that is dropped does not take the others' read with it.
            tokio::spawn(self.clone().serve_waiting(key.to_owned()));
        }
        answer.await.map_err(Error::internal)?
    }

    async fn serve_waiting(self, key: String) {
        while let Some(mut batch) = self.readings.next_batch(&key) {
            let answer = timeout(LOAD_WAIT, self.read_fresh(&key)).await.unwrap_or_else(|late| Err(late.into()));
            if answer.is_err() {
                // An error need not be fresh, so those who came meanwhile wait for no second one.
                batch.extend(self.readings.take_waiting(&key));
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
        let cached = self.cache.latest(key);
        let db = self.db.reader.begin_read().await?;
        let Some(row) = org_row(&db, key).await? else { return Ok(None) };
        self.cache.catch_up_from(&db, row, cached).await.map(Some)
    }

    pub(crate) async fn by_id(&self, id: &str) -> Answer {
        match org::Entity::find_by_id(id).one(&self.db.lookup).await? {
            Some(row) => self.of_row(&row).await,
            None => Ok(None),
        }
    }

    /// For what goes on after a deletion: the events that wait for webhooks, and the export of the log.
    pub(crate) async fn even_if_deleted(&self, id: &str) -> Answer {
        let Some(row) = org::Entity::find_by_id(id).one(&self.db.lookup).await? else { return Ok(None) };
        if let Some(open) = self.of_row(&row).await? {
            return Ok(Some(open));
        }
        let cached = self.cache.latest(&row.key);
        let db = self.db.reader.begin_read().await?;
        let Some(row) = org::Entity::find_by_id(id).one(&db).await? else { return Ok(None) };
        self.cache.catch_up_from(&db, row, cached).await.map(Some)
    }

    /// For a row that this request has just read, which is as good as a confirmation.
    pub(crate) async fn of_row(&self, row: &org::Model) -> Answer {
        if row.is_deleted() {
            return Ok(None);
        }
        match self.cache.take_up(&row.key) {
            Some(cached) if cached.has_content_of(row) => Ok(Some(cached)),
            _ => Ok(self.refresh(&row.key).await?.filter(|snapshot| *snapshot.id() == row.id)),
        }
    }
}
