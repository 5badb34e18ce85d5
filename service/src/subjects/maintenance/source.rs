//! A database that is only read: the source of a backup or a copy, or logs to verify. Any released version will do.

use std::{
    path::{Path, PathBuf},
    time::SystemTime,
};

use tokio::time::Instant;
use usher_domain::{Code, records::Chain};

use super::copy::Copying;
use crate::{
    error::{Error, Result},
    store::{
        Address, Db, LONG_WAIT, Pool, Transaction, WRITE_WAIT,
        faults::{at_start, cannot_open},
        file::{beside, require_access},
        schema::{self, Contents},
    },
    subjects::audit::verify::verify_all,
};

pub struct Source {
    pool: Pool,
    /// A file that nobody has open is read without locks, so it must still be as it was afterwards.
    resting: Option<(PathBuf, FileState)>,
    /// Where a copy is read in the file's stead.
    _folder: Option<tempfile::TempDir>,
}

/// When it was last written, and whether it has a write-ahead log.
type FileState = (Option<SystemTime>, bool);

fn state_of(file: &Path) -> FileState {
    (file.metadata().and_then(|it| it.modified()).ok(), beside(file, "-wal").exists())
}

impl Source {
    /// Fails unless the database is Usher's.
    pub async fn open(url: &str) -> Result<Self> {
        Self::at(Address::parse(url)?).await
    }

    async fn at(mut address: Address) -> Result<Self> {
        if let Some(file) = address.file().filter(|file| !file.is_file()) {
            let detail =
                format!("there is no database at {}. Run this in Usher's folder, or give --database.", file.display());
            return Err(Error::new(Code::NotFound, detail));
        }
        address.probe(true).await?;
        let mut folder = None;
        if let Some(file) = address.file() {
            require_access(&file, false)?;
            // A log without its index, as in a copy made after a crash, cannot be read without writing beside it.
            if beside(&file, "-wal").exists() && !beside(&file, "-shm").exists() {
                let copy = folder.insert(tempfile::tempdir().map_err(cannot_open)?).path().join("usher.db");
                for suffix in ["", "-wal"] {
                    std::fs::copy(beside(&file, suffix), beside(&copy, suffix)).map_err(cannot_open)?;
                }
                address = Address::of_file(&copy);
            }
        }
        // Any other way of reading it would leave SQLite's two side files behind, and fail in a read-only folder.
        let resting = address.file().map(|file| (file.clone(), state_of(&file))).filter(|(_, state)| !state.1);
        let source = Self {
            pool: Pool::new(address.read_only(resting.is_some()), 1, LONG_WAIT, true),
            resting,
            _folder: folder,
        };
        source.begin().await?;
        Ok(source)
    }

    async fn begin(&self) -> Result<(Transaction, Contents)> {
        let tx = self.pool.begin_read().await.map_err(at_start)?;
        let contents = Contents::of(&tx).await?;
        contents.require_ushers()?;
        Ok((tx, contents))
    }

    fn require_rest(&self) -> Result<()> {
        match self.resting.as_ref().is_some_and(|(file, state)| state_of(file) != *state) {
            true => Err(Error::new(Code::Conflict, "Another program opened the database meanwhile. Try again.")),
            false => Ok(()),
        }
    }

    pub async fn verify_all_logs(&self) -> Result<Vec<Chain>> {
        let chains = verify_all(&self.begin().await?.0).await;
        self.require_rest().and(chains)
    }

    /// Writes a new SQLite file of the source's own version, which the Usher that wrote the source can open too.
    /// Returns the number of rows.
    pub async fn back_up(&self, file: &Path) -> Result<u64> {
        self.write_to(&Address::of_file(file), false).await?.ok_or_else(|| Error::internal("a backup's file is in use"))
    }

    /// Fills an empty database of either kind, and brings it to this version. Returns the number of rows.
    pub async fn copy_to(&self, url: &str) -> Result<u64> {
        let target = Address::parse(url)?;
        if let Some(rows) = self.write_to(&target, true).await? {
            return Ok(rows);
        }
        // A server has been started on the target, so the rows are migrated on their way.
        let folder = tempfile::tempdir().map_err(Error::internal)?;
        let between = Address::of_file(&folder.path().join("usher.db"));
        self.write_to(&between, true).await?;
        let too_new = || Error::internal("a copy's target is newer than its source");
        Self::at(between).await?.write_to(&target, true).await?.ok_or_else(too_new)
    }

    /// In one transaction. `None` if the target's empty tables are of a later version than the source's.
    async fn write_to(&self, target: &Address, upgrades: bool) -> Result<Option<u64>> {
        let (from, contents) = self.begin().await?;
        let writer = Db::writer(target, LONG_WAIT).await?;
        let write = async {
            let to = writer.begin_write(Instant::now() + WRITE_WAIT).await.map_err(at_start)?;
            let (copy, present) =
                (Copying { from: &from, to: &to }, schema::claim(&to, target.schema()).await?.version);
            if present > 0 {
                copy.require_unclaimed_target().await?;
            }
            if present > contents.version {
                return Ok(None);
            }
            schema::migrate(&to, present, contents.version).await?;
            let rows = copy.tables(&contents.tables).await;
            let rows = self.require_rest().and(rows)?;
            if upgrades {
                schema::migrate(&to, contents.version, schema::latest()).await?;
                copy.resolve().await?;
            }
            to.commit().await.map(|()| Some(rows))
        };
        let written = Box::pin(write).await;
        Db::close_pool(&writer).await.and(written)
    }
}
