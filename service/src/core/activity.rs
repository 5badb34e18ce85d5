//! When members, tokens and sessions were last seen. Written in the background, at most once a minute for each.

use std::{
    collections::HashMap,
    sync::{Mutex, PoisonError},
    time::Duration,
};

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
use tokio::task::JoinHandle;
use usher_domain::Timestamp;

use crate::{
    error::Result,
    store::{self, Db, activity},
};

const PRECISION: Duration = Duration::from_secs(60);
const MOST_REMEMBERED: usize = 50_000;

#[derive(Default)]
pub struct Activity {
    written: Mutex<HashMap<String, Timestamp>>,
}

pub struct Noting(Option<JoinHandle<()>>);

impl Noting {
    /// Gives the write a moment, so that the caller's next request usually shows it. It never waits for a long change.
    pub async fn settle(self) {
        if let Some(task) = self.0 {
            let _ = tokio::time::timeout(Duration::from_millis(25), task).await;
        }
    }
}

impl Activity {
    pub fn note<'a>(&self, db: &Db, ids: impl IntoIterator<Item = &'a str>, now: Timestamp) -> Noting {
        let mut written = self.written.lock().unwrap_or_else(PoisonError::into_inner);
        let due = ids.into_iter().filter(|id| written.get(*id).is_none_or(|last| *last + PRECISION <= now));
        let rows: Vec<_> = due.map(|id| activity::Model { id: id.to_owned(), at: now.millis() }).collect();
        if rows.is_empty() {
            return Noting(None);
        }
        if written.len() > MOST_REMEMBERED {
            written.clear();
        }
        written.extend(rows.iter().map(|row| (row.id.clone(), now)));
        let writer = db.writer.clone();
        // A failure is logged, and is no reason to fail the request.
        Noting(Some(tokio::spawn(async move { store::save(&writer, rows).await.unwrap_or_default() })))
    }
}

pub(crate) async fn last_seen(db: &impl ConnectionTrait, ids: Vec<String>) -> Result<HashMap<String, Timestamp>> {
    let mut seen = HashMap::new();
    for ids in ids.chunks(store::BATCH) {
        let rows = activity::Entity::find().filter(activity::Column::Id.is_in(ids)).all(db).await?;
        seen.extend(rows.into_iter().map(|row| (row.id, store::moment(row.at))));
    }
    Ok(seen)
}
