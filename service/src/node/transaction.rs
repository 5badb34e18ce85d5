//! Begins write transactions, and takes their locks: the instance's first, and then each organization's.
//!
//! A writer waits for at most `Settings::write_wait` in all. It never waits long for an organization while it holds anything that
//! another organization's writers, or a sign-in, would need.

use std::{
    sync::{Arc, atomic::AtomicUsize},
    time::Duration,
};

use sea_orm::{
    ColumnTrait, ConnectionTrait, DbBackend, DbErr, EntityTrait, ExprTrait, QueryFilter, Statement, sea_query::Expr,
};
use tokio::time::Instant;
use usher_domain::{OrgId, Timestamp};

use super::usher::Usher;
use crate::{
    error::Result,
    snapshot::Snapshot,
    store::{INSTANCE_LOG, Transaction, Turn, faults, log, org},
};

/// How long the holder of the instance's lock waits for an organization's.
const BRIEF_WAIT: Duration = Duration::from_millis(100);

/// A write transaction.
pub(crate) struct Tx {
    pub db: Transaction,
    pub usher: Usher,
    pub now: Timestamp,
    /// Counts members and events in whole batches, for the progress of a long change.
    pub written: Arc<AtomicUsize>,
    deadline: Instant,
    turns: Vec<Turn>,
    bell: std::sync::OnceLock<Bell>,
}

/// Wakes this node's worker when it is dropped, which is after the commit that queued a job.
struct Bell(Arc<tokio::sync::Notify>);

impl Drop for Bell {
    fn drop(&mut self) {
        self.0.notify_one();
    }
}

impl Tx {
    fn new(usher: &Usher, db: Transaction, deadline: Instant, turns: Vec<Turn>) -> Self {
        let now = usher.now();
        Self { db, usher: usher.clone(), now, written: Arc::default(), deadline, turns, bell: Default::default() }
    }

    async fn begin(usher: &Usher, deadline: Instant, turns: Vec<Turn>) -> Result<Self> {
        Ok(Self::new(usher, usher.db.writer.begin_write(deadline).await?, deadline, turns))
    }

    /// For a preview. It takes no lock, and is never committed.
    pub(crate) async fn to_read(usher: &Usher) -> Result<Self> {
        Ok(Self::new(usher, usher.db.reader.begin_read().await?, Instant::now(), Vec::new()))
    }

    /// For a change to this organization alone.
    pub(crate) async fn in_org(usher: &Usher, org: &str) -> Result<Self> {
        let deadline = Instant::now() + usher.db.write_wait;
        Self::begin(usher, deadline, vec![usher.db.queues.org(org, deadline).await?]).await
    }

    /// For changes to accounts, or that must not race with one.
    pub(crate) async fn in_instance(usher: &Usher) -> Result<Self> {
        Self::in_instance_and(usher, &[]).await
    }

    /// The same, for a change that goes on in the organizations with these keys. If one is locked, it lets go of
    /// everything, waits for that one, and begins again.
    pub(crate) async fn in_instance_and(usher: &Usher, orgs: &[&str]) -> Result<Self> {
        let deadline = Instant::now() + usher.db.write_wait;
        let mut own_turn = match orgs {
            [only] => Some(usher.db.queues.org(only, deadline).await?),
            _ => None,
        };
        loop {
            let mut tx = Self::begin(usher, deadline, vec![usher.db.queues.instance(deadline).await?]).await?;
            tx.wait_for_locks_until(deadline).await?;
            let unchanged = log::Entity::update_many().col_expr(log::Column::Seq, Expr::col(log::Column::Seq));
            unchanged.filter(log::Column::Id.eq(INSTANCE_LOG)).exec(&tx.db).await?;
            let Some(locked) = tx.first_locked(orgs).await? else {
                tx.turns.extend(own_turn.take());
                return Ok(Self { now: usher.now(), ..tx });
            };
            drop(tx);
            let turn = if own_turn.is_none() { Some(usher.db.queues.org(locked, deadline).await?) } else { None };
            Self::begin(usher, deadline, Vec::from_iter(turn)).await?.hold(locked).await?;
        }
    }

    /// Wakes this node's worker after the commit.
    pub fn ring(&self) {
        self.bell.get_or_init(|| Bell(self.usher.has_work.clone()));
    }

    /// Also lifts [`Self::confine_to`], since a change to an account goes from one organization to the next.
    async fn wait_for_locks_until(&self, deadline: Instant) -> Result<()> {
        // To PostgreSQL, 0 is for ever.
        let millis = deadline.saturating_duration_since(Instant::now()).as_millis().max(1);
        let sql = "SELECT set_config('lock_timeout', $1, true), set_config('usher.writing', '', true)";
        Ok(self.on_postgres(sql, &millis.to_string()).await?)
    }

    async fn on_postgres(&self, sql: &str, value: &str) -> Result<(), DbErr> {
        if self.usher.db.is_postgres() {
            self.db.execute_raw(Statement::from_sql_and_values(DbBackend::Postgres, sql, [value.into()])).await?;
        }
        Ok(())
    }

    /// SQLite has one lock for everything, which the transaction holds already.
    async fn lock_row(&self, org: &str) -> Result<(), DbErr> {
        self.on_postgres("SELECT FROM orgs WHERE key = $1 FOR NO KEY UPDATE", org).await
    }

    /// Waits for the organization's lock, and changes nothing.
    pub async fn hold(&self, org: &str) -> Result<()> {
        self.wait_for_locks_until(self.deadline).await?;
        Ok(self.lock_row(org).await?)
    }

    /// Locks them all, or else names one that somebody holds. The transaction is then spoilt.
    async fn first_locked<'a>(&self, orgs: &[&'a str]) -> Result<Option<&'a str>> {
        if orgs.is_empty() {
            return Ok(None);
        }
        self.wait_for_locks_until(Instant::now() + BRIEF_WAIT).await?;
        for org in orgs {
            match self.lock_row(org).await {
                Err(error) if faults::is_busy(&error) => return Ok(Some(org)),
                outcome => outcome?,
            }
        }
        self.wait_for_locks_until(self.deadline).await.map(|()| None)
    }

    /// Bumps the revision and returns the organization as it was. A transaction locks each organization only once.
    /// A deleted organization is not found.
    pub async fn lock(&mut self, column: org::Column, value: &str) -> Result<Option<Arc<Snapshot>>> {
        self.lock_where(column.eq(value).and(org::Column::DeletedAt.is_null())).await
    }

    /// For a restore, and for a change to an account, which a restore must not undo.
    pub async fn lock_even_if_deleted(&mut self, column: org::Column, value: &str) -> Result<Option<Arc<Snapshot>>> {
        self.lock_where(column.eq(value)).await
    }

    async fn lock_where(&mut self, condition: Expr) -> Result<Option<Arc<Snapshot>>> {
        self.wait_for_locks_until(self.deadline).await?;
        let bump = org::Entity::update_many().col_expr(org::Column::Revision, Expr::col(org::Column::Revision).add(1));
        let Some(row) = bump.filter(condition).exec_with_returning(&self.db).await?.pop() else {
            return Ok(None);
        };
        self.confine_to(&row.id).await?;
        self.now = self.usher.now();
        Ok(Some(self.usher.snapshots.cache.catch_up(&self.db, org::Model { revision: row.revision - 1, ..row }).await?))
    }

    /// On PostgreSQL, row-level security then keeps this transaction from writing any other organization's rows.
    pub async fn confine_to(&self, org_id: &OrgId) -> Result<()> {
        Ok(self.on_postgres("SELECT set_config('usher.writing', $1, true)", org_id).await?)
    }
}
