//! On SQLite requests read on their own thread. With a write-ahead log that waits for no writer, and takes less time
//! than handing the question to sqlx's thread would.
//!
//! They share a look at whether anything at all has been committed. Only after a commit is a nonce read again.

use std::{
    path::PathBuf,
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Instant,
};

use rusqlite::{Connection, OptionalExtension};

use super::InstanceNonce;
use crate::store::{INSTANCE_LOG, lookups::open_impatient};

/// The era in which one nonce of one organization was last found. A copy knows none, since it is about to change.
#[derive(Default)]
pub struct Confirmed(AtomicU64);

impl Clone for Confirmed {
    fn clone(&self) -> Self {
        Self::default()
    }
}

pub struct Direct(Mutex<Reader>);

struct Reader {
    /// `None` once closed.
    file: Option<PathBuf>,
    line: Option<Line>,
    /// Rises whenever a look finds that something may have been committed.
    era: u64,
}

struct Line {
    connection: Connection,
    last_look: Option<Look>,
}

#[derive(Clone, Copy)]
struct Look {
    began: Instant,
    /// Means something only to the connection that read it.
    data_version: i64,
    instance_nonce: i64,
}

impl Direct {
    pub fn new(file: PathBuf) -> Self {
        Self(Mutex::new(Reader { file: Some(file), line: None, era: 0 }))
    }

    fn reader(&self) -> MutexGuard<'_, Reader> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub async fn confirm(&self, org_id: &str, nonce: i64, confirmed: &Confirmed, instance: &InstanceNonce) -> bool {
        let arrived = Instant::now();
        // The other requests that are ready arrive too, and one look serves them all.
        tokio::task::yield_now().await;
        let mut reader = self.reader();
        // A line that fails is dropped. The request then goes the pool's way, which waits and names the fault.
        let Some(mut line) = reader.line.take().or_else(|| reader.open()) else { return false };
        let Ok(has_changed) = line.look_since(arrived, instance) else { return false };
        reader.era += u64::from(has_changed);
        if confirmed.0.load(Relaxed) != reader.era {
            let Ok(found) = line.nonce_of("SELECT nonce FROM orgs WHERE id = ?", org_id).optional() else {
                return false;
            };
            confirmed.0.store(if found == Some(nonce) { reader.era } else { 0 }, Relaxed);
        }
        reader.line = Some(line);
        confirmed.0.load(Relaxed) == reader.era
    }

    pub fn close(&self) {
        let mut reader = self.reader();
        reader.file = None;
        reader.line = None;
    }
}

impl Reader {
    fn open(&self) -> Option<Line> {
        Some(Line { connection: open_impatient(self.file.as_ref()?)?, last_look: None })
    }
}

impl Line {
    /// Looks unless a look has begun since `moment`. True if this one found a change, or is the line's first.
    fn look_since(&mut self, moment: Instant, instance: &InstanceNonce) -> rusqlite::Result<bool> {
        if self.last_look.is_some_and(|last| last.began > moment) {
            return Ok(false);
        }
        let began = Instant::now();
        let data_version = self.connection.prepare_cached("PRAGMA data_version")?.query_row([], |row| row.get(0))?;
        let same = self.last_look.filter(|last| last.data_version == data_version);
        let instance_nonce = match same {
            Some(last) => last.instance_nonce,
            None => self.nonce_of("SELECT nonce FROM logs WHERE id = ?", INSTANCE_LOG)?,
        };
        self.last_look = Some(Look { began, data_version, instance_nonce });
        instance.found(began, instance_nonce);
        Ok(same.is_none())
    }

    fn nonce_of(&self, sql: &str, id: &str) -> rusqlite::Result<i64> {
        self.connection.prepare_cached(sql)?.query_row([id], |row| row.get(0))
    }
}
