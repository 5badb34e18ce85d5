//! The only ways to the database: a pool and its transactions, in which every wait has a bound.
//!
//! A connection that breaks or goes silent means that its server has restarted or is gone, and the others with it. So
//! the whole pool is replaced, which spares a ping before each use.

use std::{
    sync::{Arc, PoisonError, RwLock},
    time::Duration,
};

use async_trait::async_trait;
use sea_orm::{
    AccessMode, ConnectionTrait, DatabaseConnection, DatabaseTransaction, DbBackend, DbErr, ExecResult, IsolationLevel,
    QueryResult, SqliteTransactionMode, Statement, TransactionOptions, TransactionTrait,
};
use tokio::time::{Instant, timeout, timeout_at};

use super::{
    address::Address,
    faults,
    lookups::{Direct, Lookups},
};
use crate::error::Result;

/// Lets the database's own bound come first, whose error keeps the connection and says more.
const MARGIN: Duration = Duration::from_secs(1);

struct Shared {
    backend: DbBackend,
    current: RwLock<Arc<DatabaseConnection>>,
    make: Box<dyn Fn() -> DatabaseConnection + Send + Sync>,
}

#[derive(Clone)]
pub struct Pool {
    shared: Arc<Shared>,
    direct: Option<Arc<Direct>>,
    wait: Duration,
}

impl Pool {
    pub fn new(address: Address, size: u32, wait: Duration, may_be_standby: bool) -> Self {
        let make = Box::new(move || address.pool(size, wait, may_be_standby));
        let first = make();
        let shared = Shared { backend: first.get_database_backend(), current: RwLock::new(Arc::new(first)), make };
        Self { shared: Arc::new(shared), direct: None, wait: wait + MARGIN }
    }

    /// Its lookups try this way first.
    pub fn with_direct(self, direct: Option<Direct>) -> Self {
        Self { direct: direct.map(Arc::new), ..self }
    }

    /// The same connections, with less patience.
    pub fn within(&self, wait: Duration) -> Self {
        Self { wait, ..self.clone() }
    }

    pub fn current(&self) -> Arc<DatabaseConnection> {
        self.shared.current.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn is_postgres(&self) -> bool {
        self.shared.backend == DbBackend::Postgres
    }

    /// Of many requests that meet the same fault, only the first replaces the pool.
    fn renew_after(&self, error: &DbErr, used: &Arc<DatabaseConnection>) {
        if self.is_postgres() && (faults::is_lost(error) || faults::is_timeout(error)) {
            let mut current = self.shared.current.write().unwrap_or_else(PoisonError::into_inner);
            if Arc::ptr_eq(&current, used) {
                *current = Arc::new((self.shared.make)());
            }
        }
    }

    /// Tries once more after a lost connection. Outside a transaction, every statement of Usher's can be repeated.
    async fn run<T, F>(&self, deadline: Instant, work: impl Fn(Arc<DatabaseConnection>) -> F) -> Result<T, DbErr>
    where
        F: Future<Output = Result<T, DbErr>>,
    {
        let mut may_retry = true;
        loop {
            let used = self.current();
            let error = match timeout_at(deadline, work(used.clone())).await.unwrap_or(Err(faults::TIMED_OUT)) {
                Ok(done) => return Ok(done),
                Err(error) => error,
            };
            self.renew_after(&error, &used);
            if !(faults::is_lost(&error) && std::mem::take(&mut may_retry)) {
                return Err(error);
            }
        }
    }

    fn deadline(&self) -> Instant {
        Instant::now() + self.wait
    }

    async fn begin(&self, options: TransactionOptions, deadline: Instant) -> Result<Transaction, DbErr> {
        let begin = |used: Arc<DatabaseConnection>| async move { Ok((used.begin_with_options(options).await?, used)) };
        let (inner, used) = self.run(deadline, begin).await?;
        Ok(Transaction { inner, used, pool: self.clone() })
    }

    /// On SQLite this takes the write lock at once. A deferred transaction could not wait for it later.
    pub async fn begin_write(&self, deadline: Instant) -> Result<Transaction, DbErr> {
        let sqlite_transaction_mode = Some(SqliteTransactionMode::Immediate);
        self.begin(TransactionOptions { sqlite_transaction_mode, ..Default::default() }, deadline).await
    }

    /// A transaction whose reads all see the same moment.
    pub async fn begin_read(&self) -> Result<Transaction, DbErr> {
        let settings = self.is_postgres().then_some((IsolationLevel::RepeatableRead, AccessMode::ReadOnly));
        let (isolation_level, access_mode) = settings.unzip();
        self.begin(TransactionOptions { isolation_level, access_mode, ..Default::default() }, self.deadline()).await
    }

    /// Waits for the connections that are in use, too.
    pub async fn close(&self, wait: Duration) -> Result<()> {
        if let Some(direct) = &self.direct {
            direct.close();
        }
        Ok(timeout(wait, self.current().close_by_ref()).await??)
    }
}

impl Lookups for Pool {
    fn direct(&self) -> Option<&Direct> {
        self.direct.as_deref()
    }
}

#[async_trait]
impl ConnectionTrait for Pool {
    fn get_database_backend(&self) -> DbBackend {
        self.shared.backend
    }

    async fn execute_raw(&self, statement: Statement) -> Result<ExecResult, DbErr> {
        let statement = &statement;
        self.run(self.deadline(), |db| async move { db.execute_raw(statement.clone()).await }).await
    }

    async fn execute_unprepared(&self, sql: &str) -> Result<ExecResult, DbErr> {
        self.run(self.deadline(), |db| async move { db.execute_unprepared(sql).await }).await
    }

    async fn query_one_raw(&self, statement: Statement) -> Result<Option<QueryResult>, DbErr> {
        let statement = &statement;
        self.run(self.deadline(), |db| async move { db.query_one_raw(statement.clone()).await }).await
    }

    async fn query_all_raw(&self, statement: Statement) -> Result<Vec<QueryResult>, DbErr> {
        let statement = &statement;
        self.run(self.deadline(), |db| async move { db.query_all_raw(statement.clone()).await }).await
    }
}

/// Dropping it rolls back.
pub struct Transaction {
    inner: DatabaseTransaction,
    used: Arc<DatabaseConnection>,
    pool: Pool,
}

impl Transaction {
    /// For migrations, which take no other type. The caller bounds their time.
    pub(super) fn unbounded(&self) -> &DatabaseTransaction {
        &self.inner
    }

    async fn run<T>(&self, work: impl Future<Output = Result<T, DbErr>>) -> Result<T, DbErr> {
        bounded(&self.pool, &self.used, work).await
    }

    pub async fn commit(self) -> Result<()> {
        bounded(&self.pool, &self.used, self.inner.commit()).await.map_err(faults::of_commit)
    }
}

async fn bounded<T>(
    pool: &Pool,
    used: &Arc<DatabaseConnection>,
    work: impl Future<Output = Result<T, DbErr>>,
) -> Result<T, DbErr> {
    timeout(pool.wait, work).await.unwrap_or(Err(faults::TIMED_OUT)).inspect_err(|error| pool.renew_after(error, used))
}

/// It must see its own moment and its own writes.
impl Lookups for Transaction {
    fn direct(&self) -> Option<&Direct> {
        None
    }
}

#[async_trait]
impl ConnectionTrait for Transaction {
    fn get_database_backend(&self) -> DbBackend {
        self.pool.shared.backend
    }

    async fn execute_raw(&self, statement: Statement) -> Result<ExecResult, DbErr> {
        self.run(self.inner.execute_raw(statement)).await
    }

    async fn execute_unprepared(&self, sql: &str) -> Result<ExecResult, DbErr> {
        self.run(self.inner.execute_unprepared(sql)).await
    }

    async fn query_one_raw(&self, statement: Statement) -> Result<Option<QueryResult>, DbErr> {
        self.run(self.inner.query_one_raw(statement)).await
    }

    async fn query_all_raw(&self, statement: Statement) -> Result<Vec<QueryResult>, DbErr> {
        self.run(self.inner.query_all_raw(statement)).await
    }
}
