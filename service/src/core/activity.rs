//! When members, tokens and sessions were last seen. Written in the background, and not at every sighting.

use std::{
    collections::HashMap,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU32, Ordering::Relaxed},
    },
    time::Duration,
};

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
use tokio::task::JoinHandle;
use usher_domain::{Member, MemberId, OrgId, Timestamp};

use crate::{
    error::Result,
    store::{self, Db, Pool, activity},
};

const PRECISION: Duration = Duration::from_secs(60);
const MOST_REMEMBERED: usize = 50_000;
/// An application asks about far more members than ever open the console.
const DECISION_PRECISION: i64 = 10 * 60_000;
const GATHERING: Duration = Duration::from_millis(500);
const MARKS: usize = 1 << 17;
const IDLE: Duration = Duration::from_secs(90 * 24 * 3600);

#[derive(Default)]
pub struct Activity {
    written: Mutex<HashMap<String, Timestamp>>,
    decided: Arc<Decided>,
}

/// The members whom decisions have allowed something.
struct Decided {
    /// Says without a lock that a member is noted in this period. Two who share a pair of places with a third are
    /// only noted again.
    marks: Box<[AtomicU32]>,
    unwritten: Mutex<HashMap<MemberId, (OrgId, Timestamp)>>,
}

impl Default for Decided {
    fn default() -> Self {
        Self { marks: (0..MARKS).map(|_| AtomicU32::new(0)).collect(), unwritten: Mutex::default() }
    }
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
    /// Of tokens and sessions.
    pub fn note<'a>(&self, db: &Db, ids: impl IntoIterator<Item = &'a str>, now: Timestamp) -> Noting {
        self.note_in(db, ids.into_iter().map(|id| (id, None)), now)
    }

    /// A member's id comes with their organization.
    pub fn note_in<'a>(
        &self,
        db: &Db,
        ids: impl Iterator<Item = (&'a str, Option<&'a OrgId>)>,
        now: Timestamp,
    ) -> Noting {
        let mut written = self.written.lock().unwrap_or_else(PoisonError::into_inner);
        let due = ids.filter(|(id, _)| written.get(*id).is_none_or(|last| *last + PRECISION <= now));
        let rows: Vec<_> = due
            .map(|(id, org)| activity::Model { id: id.to_owned(), at: now.millis(), org_id: org.cloned() })
            .collect();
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

    /// Nearly always one look at an array, since every allowed decision comes here.
    pub fn note_decision(&self, db: &Db, org: &OrgId, member: &MemberId, now: Timestamp) {
        // An id ends in random digits.
        let hash = member.as_bytes().last_chunk().map_or(0, |end| {
            let digits = u128::from_le_bytes(*end);
            (digits as u64 ^ ((digits >> 64) as u64).rotate_left(4)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        let hash = hash ^ hash >> 32;
        let (place, periods) = ((hash >> 40) as usize % MARKS, (now.millis() / DECISION_PRECISION) as u32);
        // The low byte comes round every two days, so the rest of the period goes into the mark too.
        let (period, mark) = (periods as u8, (hash as u32) << 8 ^ periods);
        let pair = [&self.decided.marks[place], &self.decided.marks[place ^ 1]];
        if pair.iter().any(|it| it.load(Relaxed) == mark) {
            return;
        }
        let is_current = |it: &AtomicU32| it.load(Relaxed) != 0 && it.load(Relaxed) as u8 == period;
        pair[usize::from(is_current(pair[0]))].store(mark, Relaxed);
        let mut unwritten = self.decided.unwritten();
        if unwritten.is_empty() {
            let (decided, writer) = (self.decided.clone(), db.writer.clone());
            tokio::spawn(async move {
                tokio::time::sleep(GATHERING).await;
                decided.write(&writer).await;
            });
        }
        unwritten.insert(member.clone(), (org.clone(), now));
    }

    /// Before the database is closed.
    pub async fn write_rest(&self, db: &Db) {
        self.decided.write(&db.writer).await;
    }
}

impl Decided {
    fn unwritten(&self) -> MutexGuard<'_, HashMap<MemberId, (OrgId, Timestamp)>> {
        self.unwritten.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn write(&self, writer: &Pool) {
        let row = |(id, (org, at)): (MemberId, (OrgId, Timestamp))| activity::Model {
            id: id.to_string(),
            at: at.millis(),
            org_id: Some(org),
        };
        let mut rows: Vec<_> = std::mem::take(&mut *self.unwritten()).into_iter().map(row).collect();
        // Two nodes then lock the rows in the same order.
        rows.sort_unstable_by(|one, other| one.id.cmp(&other.id));
        if store::save(writer, rows).await.is_err() {
            self.marks.iter().for_each(|mark| mark.store(0, Relaxed));
        }
    }
}

/// Someone who was never seen counts from when they joined.
pub(crate) fn is_idle(member: &Member, last_seen: Option<Timestamp>, now: Timestamp) -> bool {
    last_seen.unwrap_or_default().max(member.created_at) + IDLE <= now
}

pub(crate) async fn last_seen(db: &impl ConnectionTrait, ids: Vec<String>) -> Result<HashMap<String, Timestamp>> {
    let mut seen = HashMap::new();
    for ids in ids.chunks(store::BATCH) {
        let rows = activity::Entity::find().filter(activity::Column::Id.is_in(ids)).all(db).await?;
        seen.extend(rows.into_iter().map(|row| (row.id, store::moment(row.at))));
    }
    Ok(seen)
}
