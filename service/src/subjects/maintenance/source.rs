//! A database that is only read: the source of a backup or a copy, or logs to verify. Any released version will do.

use std::{
    path::{Path, PathBuf},
    time::SystemTime,
};

use tokio::time::Instant;
use usher_domain::{Code, records::Chain};

use super::{
    copy::{Copying, has_accounts},
    secret_key::lost_secrets,
    upgrade,
};
use crate::{
    error::{Error, Result},
    store::{
        Address, Db, LONG_WAIT, Pool, Transaction, WRITE_WAIT,
        faults::{at_start, cannot_open},
        file::{absolute, beside, make_private, require_access},
        schema::{self, Contents},
    },
    subjects::audit_log::verify_all,
    vault::{self, SecretKey, Vault},
};

pub struct Source {
    pool: Pool,
    /// As it was given, even where a copy is read in its stead.
    address: Address,
    /// A file that nobody has open is read without locks, so it must still be as it was afterwards.
    resting: Option<(PathBuf, FileState)>,
    /// Where a copy is read in the file's stead.
    _folder: Option<tempfile::TempDir>,
}

/// What a backup or a copy has written.
pub struct Copied {
    pub rows: u64,
    /// The two databases, for a person.
    pub from: String,
    pub to: String,
    pub key: CopiedKey,
    /// What the target holds under a key that is not beside it, in words.
    pub locked: Option<String>,
}

/// What became of Usher's own key file.
pub enum CopiedKey {
    /// The source has none beside it.
    Absent,
    /// It is now at this path too.
    Beside(PathBuf),
    /// It is only at this path: it was declined, or the target is no file.
    LeftAt(PathBuf),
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
            let place = absolute(&file);
            let detail =
                format!("there is no database at {}. Run this in Usher's folder, or give --database.", place.display());
            return Err(Error::new(Code::NotFound, detail));
        }
        address.probe(true).await?;
        let given = address.clone();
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
            address: given,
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
        if self.resting.as_ref().is_some_and(|(file, state)| state_of(file) != *state) {
            Err(Error::new(Code::Conflict, "Another program opened the database meanwhile. Try again."))
        } else {
            Ok(())
        }
    }

    pub async fn verify_all_logs(&self) -> Result<Vec<Chain>> {
        let chains = verify_all(&self.begin().await?.0).await;
        self.require_rest().and(chains)
    }

    /// Writes a new SQLite file of the source's own version, which the Usher that wrote the source can open too.
    pub async fn back_up(&self, file: &Path, with_key: bool) -> Result<Copied> {
        let target = Address::of_file(file);
        let unwritable =
            |error| Error::new(Code::Invalid, format!("{} cannot be written: {error}.", target.describe()));
        if file.exists() {
            return Err(Error::new(
                Code::Conflict,
                format!("{} exists already. Give a new file's name.", target.describe()),
            ));
        }
        self.require_claimed().await?;
        self.key_to_carry(&target, with_key)?;
        // Written under another name, so that a file of this name is always a whole backup.
        let folder = file.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
        let work = tempfile::tempdir_in(folder).map_err(unwritable)?;
        let partial = work.path().join("backup.db");
        let rows = self.write_to(&Address::of_file(&partial), false).await?;
        let Some(rows) = rows.filter(|_| !beside(&partial, "-wal").exists()) else {
            return Err(Error::new(Code::Conflict, "The backup was not closed cleanly. Try again."));
        };
        let copied = self.finish(rows, &target, with_key).await?;
        std::fs::rename(partial, file).map_err(unwritable)?;
        Ok(copied)
    }

    /// Fills an empty database of either kind, and brings it to this version.
    pub async fn copy_to(&self, url: &str, with_key: bool) -> Result<Copied> {
        let target = Address::parse(url)?;
        self.require_claimed().await?;
        self.key_to_carry(&target, with_key)?;
        let rows = self.upgrade_into(&target).await?;
        self.finish(rows, &target, with_key).await
    }

    /// An instance without an account is what `usher serve` makes when it is started in the wrong folder.
    async fn require_claimed(&self) -> Result<()> {
        if has_accounts(&self.begin().await?.0).await? {
            return Ok(());
        }
        let detail = format!(
            "Nobody has claimed the instance in {}, so it holds nothing to keep. Run this in Usher's folder, or give \
             --database.",
            self.address.describe()
        );
        Err(Error::new(Code::Conflict, detail))
    }

    /// Usher's own key file. A key that the operator gave is the operator's to keep.
    fn own_key(&self) -> Option<PathBuf> {
        self.address.file().map(|file| vault::file_beside(&file)).filter(|key| key.exists())
    }

    /// Where the key belongs beside the target, and its content. Fails if another key is there.
    fn key_to_carry(&self, target: &Address, with_key: bool) -> Result<Option<(PathBuf, Vec<u8>)>> {
        let Some((own, target)) = self.own_key().zip(target.file()).filter(|_| with_key) else { return Ok(None) };
        let read = |key: &Path| {
            std::fs::read(key).map_err(|error| {
                let detail = format!(
                    "The key file {} cannot be read: {error}. Add --without-key to leave it out.",
                    key.display()
                );
                Error::new(Code::Invalid, detail)
            })
        };
        let material = read(&own)?;
        let place = vault::file_beside(&target);
        if place.exists() && read(&place)?.trim_ascii() != material.trim_ascii() {
            let detail = format!("{} holds another secret key. Move it away, or add --without-key.", place.display());
            return Err(Error::new(Code::Conflict, detail));
        }
        Ok(Some((place, material)))
    }

    /// Puts the key beside the target. This follows the rows, since a server makes its key on first need.
    async fn finish(&self, rows: u64, target: &Address, with_key: bool) -> Result<Copied> {
        let key = match self.key_to_carry(target, with_key)? {
            Some((place, material)) => {
                let written = vault::make(&place, &material).map_err(|error| {
                    Error::new(Code::Invalid, format!("The key file {} cannot be written: {error}.", place.display()))
                });
                written.and_then(|()| make_private(&place, true))?;
                CopiedKey::Beside(place)
            }
            None => self.own_key().map_or(CopiedKey::Absent, CopiedKey::LeftAt),
        };
        // A key file that is damaged opens nothing.
        let vault = Vault::new(&SecretKey::Beside, target.file()).or_else(|_| Vault::new(&SecretKey::Beside, None))?;
        let locked = lost_secrets(&self.begin().await?.0, &vault).await?;
        Ok(Copied { rows, from: self.address.describe(), to: target.describe(), key, locked })
    }

    async fn upgrade_into(&self, target: &Address) -> Result<u64> {
        if let Some(rows) = self.write_to(target, true).await? {
            return Ok(rows);
        }
        // A server has been started on the target, so the rows are migrated on their way.
        let folder = tempfile::tempdir().map_err(Error::internal)?;
        let between = Address::of_file(&folder.path().join("usher.db"));
        self.write_to(&between, true).await?;
        let too_new = || Error::internal("a copy's target is newer than its source");
        Self::at(between).await?.write_to(target, true).await?.ok_or_else(too_new)
    }

    /// In one transaction. `None` if the target's empty tables are of a later version than the source's.
    async fn write_to(&self, target: &Address, upgrades: bool) -> Result<Option<u64>> {
        let (from, contents) = self.begin().await?;
        let writer = Db::writer(target, LONG_WAIT).await?;
        let write = async {
            let to = writer.begin_write(Instant::now() + WRITE_WAIT).await.map_err(at_start)?;
            let copy = Copying { from: &from, to: &to };
            let present = schema::claim(&to, target.schema()).await?.version;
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
                upgrade::finish(&to, contents.version).await?;
                copy.resolve().await?;
            }
            to.commit().await.map(|()| Some(rows))
        };
        let written = Box::pin(write).await;
        Db::close_pool(&writer).await.and(written)
    }
}
