//! When members, tokens and sessions were last seen. Written in the background, and not at every sighting.

use std::{
    collections::{HashMap, VecDeque},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use sea_orm::{
    ColumnTrait, EntityTrait, IntoActiveModel,
    sea_query::{Expr, OnConflict, Query},
};
use tokio::task::JoinHandle;
use usher_domain::{Member, OrgId, Timestamp, records::TokenKind};

use crate::{
    error::{Error, Result},
    snapshot::{CachedMember, Mark, Token},
    store::{self, Db, Lookups, Pool, activity},
};

const PRECISION: Duration = Duration::from_secs(60);
const MOST_REMEMBERED: usize = 50_000;
/// An application asks about far more members than ever open the console.
const DECISION_PRECISION: Duration = Duration::from_secs(10 * 60);
const GATHERING: Duration = Duration::from_millis(500);
/// After a start, nearly every decision is about someone new. Written as they come, those would take as long as the
/// decisions, and hold up changes.
const ROWS_AT_ONCE: usize = 1_000;
/// Under two minutes' writing. Whoever finds the queue full is noted at a later decision.
const MOST_QUEUED: usize = 200_000;
const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(10);
const IDLE: Duration = Duration::from_secs(90 * 24 * 3600);

#[derive(Default)]
pub struct Activity {
    written: Mutex<HashMap<String, Timestamp>>,
    gathered: Arc<Gathered>,
}

/// The sightings of decisions, which are written together.
#[derive(Default)]
struct Gathered(Mutex<Queue>);

#[derive(Default)]
struct Queue {
    rows: VecDeque<activity::Model>,
    has_writer: bool,
    /// When a token's use was last written by itself.
    last_alone: Option<Instant>,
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

    /// Every allowed decision comes here.
    pub fn note_decision(&self, db: &Db, org: &OrgId, member: &CachedMember, now: Timestamp) {
        if member.seen.is_older_than(DECISION_PRECISION, now) {
            let row = activity::Model { id: member.id.to_string(), at: now.millis(), org_id: Some(org.clone()) };
            self.gathered.add(db, row, &member.seen);
        }
    }

    /// Of a token that asks for a decision. True if it is the caller's to write, as it is on a quiet node, so that the
    /// next request shows it.
    pub fn gather_token(&self, db: &Db, token: &Token, now: Timestamp) -> bool {
        // It is read anew for each request, and so keeps no mark.
        if token.row.kind == TokenKind::Personal {
            return true;
        }
        if !token.seen.is_older_than(PRECISION, now) {
            return false;
        }
        let mut queue = self.gathered.queue();
        if queue.last_alone.is_none_or(|last| last.elapsed() > GATHERING) {
            queue.last_alone = Some(Instant::now());
            token.seen.set(now);
            return true;
        }
        drop(queue);
        self.gathered.add(
            db,
            activity::Model { id: token.row.id.to_string(), at: now.millis(), org_id: None },
            &token.seen,
        );
        false
    }

    pub fn unwritten(&self) -> usize {
        self.gathered.queue().rows.len()
    }

    /// Before the database is closed.
    pub async fn write_rest(&self, db: &Db) {
        let rows = std::mem::take(&mut self.gathered.queue().rows);
        // A failure is logged.
        let _ = write_latest(&db.writer, rows.into()).await;
    }
}

impl Gathered {
    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn add(self: &Arc<Self>, db: &Db, row: activity::Model, mark: &Mark) {
        let mut queue = self.queue();
        if queue.rows.len() >= MOST_QUEUED {
            return;
        }
        mark.set(store::moment(row.at));
        queue.rows.push_back(row);
        if !std::mem::replace(&mut queue.has_writer, true) {
            tokio::spawn(self.clone().write_all(db.writer.clone()));
        }
    }

    async fn write_all(self: Arc<Self>, writer: Pool) {
        loop {
            tokio::time::sleep(GATHERING).await;
            let Some(rows) = self.queue().next_rows() else { return };
            if write_latest(&writer, rows.clone()).await.is_err() {
                self.queue().rows.extend(rows);
                tokio::time::sleep(PAUSE_AFTER_FAILURE).await;
            }
        }
    }
}

impl Queue {
    fn next_rows(&mut self) -> Option<Vec<activity::Model>> {
        if self.rows.is_empty() {
            *self = Self { last_alone: self.last_alone, ..Self::default() };
            return None;
        }
        Some(self.rows.drain(..ROWS_AT_ONCE.min(self.rows.len())).collect())
    }
}

/// A row may have waited, so it never replaces a later one.
async fn write_latest(writer: &Pool, mut rows: Vec<activity::Model>) -> Result<()> {
    // Two nodes then lock the rows in the same order. One statement may name a row only once.
    rows.sort_unstable_by(|one, other| one.id.cmp(&other.id).then(other.at.cmp(&one.at)));
    rows.dedup_by(|one, other| one.id == other.id);
    let mut if_later = OnConflict::column(activity::Column::Id);
    if_later.update_columns([activity::Column::At, activity::Column::OrgId]);
    if_later.action_and_where(Expr::cust("excluded.at > activity.at"));
    for rows in rows.chunks(ROWS_AT_ONCE) {
        let rows = rows.iter().cloned().map(IntoActiveModel::into_active_model);
        activity::Entity::insert_many(rows).on_conflict(if_later.clone()).exec_without_returning(writer).await?;
    }
    Ok(())
}

/// Someone who was never seen counts from when they joined.
pub(crate) fn is_idle(member: &Member, last_seen: Option<Timestamp>, now: Timestamp) -> bool {
    last_seen.unwrap_or_default().max(member.created_at) + IDLE <= now
}

/// The database answers with one text. Handing over a row for each id takes longer than finding them.
pub(crate) async fn last_seen(db: &impl Lookups, ids: Vec<String>) -> Result<HashMap<String, Timestamp>> {
    let mut seen = HashMap::with_capacity(ids.len());
    for ids in ids.chunks(store::BATCH) {
        let query = Query::select()
            .expr(Expr::cust("string_agg(at || ' ' || id, ',')"))
            .from(activity::Entity)
            .and_where(activity::Column::Id.is_in(ids))
            .take();
        for entry in store::text_of(db, &query).await?.iter().flat_map(|all| all.split(',')) {
            let (at, id) = entry.split_once(' ').ok_or_else(|| Error::internal("an id has a comma"))?;
            seen.insert(id.to_owned(), store::moment(at.parse().map_err(Error::internal)?));
        }
    }
    Ok(seen)
}
