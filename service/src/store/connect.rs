//! Opens and migrates the database.

use std::time::{Duration, Instant};

use sea_orm::{
    AccessMode, ConnectOptions, ConnectionTrait, Database, DatabaseConnection, DatabaseTransaction, DbBackend, DbErr,
    IsolationLevel, RuntimeErr, SqliteTransactionMode, TransactionOptions, TransactionTrait,
    sqlx::sqlite::{SqliteJournalMode, SqliteSynchronous},
};
use usher_domain::Code;
use usher_migrations::{Migrator, MigratorTrait};

use super::revisions::Revisions;
use crate::{Error, Result};

/// A writer may wait this long behind another, such as a large import.
const WRITE_WAIT: Duration = Duration::from_secs(30);
pub const READ_WAIT: Duration = Duration::from_secs(3);
const RETRY_PAUSE: Duration = Duration::from_millis(50);
/// Any number that all nodes share.
const MIGRATION_LOCK: i64 = 0x7573_6865;

/// Readers have a pool of their own, so that writers who wait for a lock never starve decisions.
pub struct Db {
    pub reader: DatabaseConnection,
    pub writer: DatabaseConnection,
    pub revisions: Revisions,
}

impl Db {
    pub async fn open(url: &str) -> Result<Self> {
        let writers = if let Some(file) = url.strip_prefix("sqlite://") {
            create_private_file(file.split('?').next().unwrap_or(file))?;
            1
        } else if url.starts_with("postgres://") || url.starts_with("postgresql://") {
            8
        } else {
            return Err(Error::invalid("database", "Give the database as sqlite://FILE or postgres://USER@HOST/NAME."));
        };
        let writer = pool(url, writers, WRITE_WAIT).await.map_err(cannot_open)?;
        let reader = pool(url, 4, READ_WAIT).await.map_err(cannot_open)?;
        let db = Self { revisions: Revisions::watch(reader.clone()), reader, writer };
        db.migrate().await?;
        Ok(db)
    }

    /// The writer goes last, since SQLite's last connection folds the write-ahead log into the file.
    pub async fn close(&self) -> Result<()> {
        self.revisions.close().await;
        self.reader.close_by_ref().await?;
        Ok(self.writer.close_by_ref().await?)
    }

    pub fn is_postgres(&self) -> bool {
        self.writer.get_database_backend() == DbBackend::Postgres
    }

    /// On SQLite this takes the write lock at once. A deferred transaction could not wait for it later.
    pub async fn begin_write(&self) -> Result<DatabaseTransaction> {
        let sqlite_transaction_mode = Some(SqliteTransactionMode::Immediate);
        Ok(self.writer.begin_with_options(TransactionOptions { sqlite_transaction_mode, ..Default::default() }).await?)
    }

    /// A transaction whose reads all see the same moment.
    pub async fn begin_read(&self) -> Result<DatabaseTransaction> {
        let settings = self.is_postgres().then_some((IsolationLevel::RepeatableRead, AccessMode::ReadOnly));
        let (isolation, access) = settings.unzip();
        Ok(self.reader.begin_with_config(isolation, access).await?)
    }

    /// In one transaction under a lock, so that nodes that start together migrate once.
    async fn migrate(&self) -> Result<()> {
        let tx = self.begin_write().await?;
        if self.is_postgres() {
            tx.execute_unprepared(&format!("SELECT pg_advisory_xact_lock({MIGRATION_LOCK})")).await?;
        }
        let known: Vec<String> = Migrator::migrations().iter().map(|migration| migration.name().to_owned()).collect();
        let applied = Migrator::get_migration_models(&tx).await.map_err(cannot_open)?;
        if let Some(newer) = applied.iter().find(|row| !known.contains(&row.version)) {
            let detail = format!(
                "This database was written by a newer Usher (it has the migration {}). Upgrade Usher, or restore a \
                 backup from before the upgrade.",
                newer.version
            );
            return Err(Error::new(Code::Conflict, detail));
        }
        Migrator::up(&tx, None).await.map_err(cannot_open)?;
        Ok(tx.commit().await?)
    }
}

async fn pool(url: &str, size: u32, wait: Duration) -> Result<DatabaseConnection, DbErr> {
    let mut options = ConnectOptions::new(url);
    options.max_connections(size).acquire_timeout(wait).sqlx_logging(false).test_before_acquire(false);
    // FULL, so that an acknowledged change survives a power cut.
    options.map_sqlx_sqlite_opts(|sqlite| {
        sqlite.journal_mode(SqliteJournalMode::Wal).synchronous(SqliteSynchronous::Full).busy_timeout(WRITE_WAIT)
    });
    let started = Instant::now();
    loop {
        match Database::connect(options.clone()).await {
            // A switch to WAL ignores the busy timeout, so of two processes that open a new file one is turned away.
            Err(error) if is_busy(&error) && started.elapsed() < WRITE_WAIT => tokio::time::sleep(RETRY_PAUSE).await,
            outcome => return outcome,
        }
    }
}

fn is_busy(error: &DbErr) -> bool {
    const SQLITE_BUSY: &str = "5";
    let DbErr::Conn(RuntimeErr::SqlxError(cause)) = error else { return false };
    cause.as_database_error().and_then(|cause| cause.code()).is_some_and(|code| code == SQLITE_BUSY)
}

fn cannot_open(error: impl std::fmt::Display) -> Error {
    Error::new(Code::Unavailable, format!("The database cannot be opened: {error}. Check --database."))
}

/// The file holds password hashes, so other users of the machine may not read it.
fn create_private_file(path: &str) -> Result<()> {
    if path.is_empty() || path == ":memory:" {
        return Err(Error::invalid("database", "Name a file, such as sqlite://usher.db."));
    }
    let mut options = std::fs::OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    // Never opens a file that exists: closing it would drop the locks that SQLite holds on it in this process.
    match options.write(true).create_new(true).open(path) {
        Err(error) if error.kind() != std::io::ErrorKind::AlreadyExists => Err(cannot_open(format!("{path}: {error}"))),
        _ => Ok(()),
    }
}
