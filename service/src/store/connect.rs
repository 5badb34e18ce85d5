//! Opens the database to serve from it.

use std::{path::Path, time::Duration};

use sea_orm::ConnectionTrait;
use tokio::time::Instant;

use super::{
    address::Address,
    faults::{self, at_start},
    file,
    lookups::Direct,
    nonces::Nonces,
    pool::{Pool, Transaction},
    queues::Queues,
    schema::{self, Contents},
    waits::WRITE_WAIT,
};
use crate::error::Result;

/// For one row by its key, such as a session or a token.
const LOOKUP_WAIT: Duration = Duration::from_secs(5);
const READ_WAIT: Duration = Duration::from_secs(15);
const CLOSE_WAIT: Duration = Duration::from_secs(5);
const RETRY_PAUSE: Duration = Duration::from_millis(50);

/// Readers have a pool of their own, so that writers who wait for a lock never starve decisions.
pub struct Db {
    pub reader: Pool,
    /// The reader's connections, for what stands before every answer.
    pub lookup: Pool,
    pub writer: Pool,
    pub queues: Queues,
    pub nonces: Nonces,
    pub write_wait: Duration,
}

impl Db {
    /// Migrates it in one transaction, which ends with `upgrade`. That is told the version that the database had.
    pub async fn open(
        address: Address,
        write_wait: Duration,
        upgrade: impl AsyncFnOnce(&Transaction, usize) -> Result<()>,
    ) -> Result<Self> {
        let writer = Self::writer(&address, write_wait).await?;
        let migrate = async {
            let tx = writer.begin_write(Instant::now() + WRITE_WAIT).await.map_err(at_start)?;
            let contents = schema::claim(&tx, address.schema()).await?;
            schema::migrate(&tx, contents.version, schema::latest()).await?;
            upgrade(&tx, contents.version).await?;
            tx.commit().await
        };
        if let Err(error) = migrate.await {
            return Self::close_pool(&writer).await.and(Err(error));
        }
        let reader = Pool::new(address.clone(), 4, READ_WAIT, false).with_direct(address.file().map(Direct::new));
        let lookup = reader.within(LOOKUP_WAIT);
        let nonces = Nonces::watch(&address, reader.clone());
        Ok(Self { reader, lookup, writer, queues: Queues::default(), nonces, write_wait })
    }

    /// A file that is another program's is left as it is.
    pub async fn writer(address: &Address, wait: Duration) -> Result<Pool> {
        address.probe(false).await?;
        let Some(path) = address.file() else { return Ok(Pool::new(address.clone(), 8, wait, false)) };
        file::create_private(&path)?;
        if file::beside(&path, "-wal").exists() {
            refuse_foreign_log(address).await?;
        }
        let writer = Pool::new(address.clone(), 1, wait, false);
        match prepare_file(&writer, &path).await {
            Ok(()) => Ok(writer),
            Err(error) => Self::close_pool(&writer).await.and(Err(error)),
        }
    }

    pub async fn close_pool(pool: &Pool) -> Result<()> {
        pool.close(CLOSE_WAIT).await
    }

    /// The writer goes last, since SQLite's last connection folds the write-ahead log into the file.
    pub async fn close(&self) -> Result<()> {
        self.nonces.close().await;
        let readers = Self::close_pool(&self.reader).await;
        if !self.is_postgres() {
            // The last connection may be another program's, such as a backup's.
            let fold = self.writer.execute_unprepared("PRAGMA busy_timeout = 2000; PRAGMA wal_checkpoint(TRUNCATE)");
            if !matches!(tokio::time::timeout(CLOSE_WAIT, fold).await, Ok(Ok(_))) {
                tracing::warn!("the write-ahead log may not be folded into the database's file");
            }
        }
        Self::close_pool(&self.writer).await.and(readers)
    }

    /// For a write that takes no lock. Its commit tells a lost answer from a refusal.
    pub async fn begin_write(&self) -> Result<Transaction> {
        Ok(self.writer.begin_write(Instant::now() + self.write_wait).await?)
    }

    pub fn is_postgres(&self) -> bool {
        self.writer.is_postgres()
    }
}

/// A connection that may write would fold another program's log into its file. Other faults are for the writer to name.
async fn refuse_foreign_log(address: &Address) -> Result<()> {
    let looker = Pool::new(address.clone().read_only(false), 1, LOOKUP_WAIT, false);
    let contents = async { Contents::of(&looker.begin_read().await?).await }.await;
    Db::close_pool(&looker).await?;
    contents.map_or(Ok(()), |contents| contents.require_room())
}

/// Makes the file private, and then turns its write-ahead log on, which is the first write.
async fn prepare_file(writer: &Pool, path: &Path) -> Result<()> {
    let contents = Contents::of(&writer.begin_read().await.map_err(at_start)?).await?;
    contents.require_room()?;
    file::make_private(path, contents.version == 0)?;
    let deadline = Instant::now() + WRITE_WAIT;
    loop {
        match writer.execute_unprepared("PRAGMA journal_mode = WAL").await {
            // The switch ignores the busy timeout, so of two processes that open a new file one is turned away.
            Err(error) if faults::is_busy(&error) && Instant::now() < deadline => tokio::time::sleep(RETRY_PAUSE).await,
            outcome => return outcome.map(drop).map_err(at_start),
        }
    }
}
