//! What all operations of one node share.

use std::{
    ops::Deref,
    sync::{Arc, OnceLock},
    time::{SystemTime, UNIX_EPOCH},
};

use ipnet::IpNet;
use usher_domain::{
    Timestamp,
    records::{Link, SamplePerson},
};

use super::{
    activity::Activity,
    cache::Cache,
    erasure,
    hasher::Hasher,
    imports::Imports,
    memos::Memos,
    outbound::Outbound,
    readings::Readings,
    resolved,
    smtp::{MailSettings, Smtp},
    spellings,
    vault::{SecretKey, Vault},
};
use crate::{
    error::Result,
    store::{Address, Db},
};

pub type Clock = Arc<dyn Fn() -> Timestamp + Send + Sync>;

pub fn system_time() -> Timestamp {
    Timestamp::default() + SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default()
}

pub struct Settings {
    /// `sqlite://FILE` or `postgres://…`.
    pub database_url: String,
    /// What links start with, without a closing slash.
    pub public_url: String,
    pub clock: Clock,
    pub secret_key: SecretKey,
    /// Where requests may go, beside public addresses.
    pub allow_outbound: Vec<IpNet>,
    pub mail: Option<MailSettings>,
    /// About how much memory the organizations that this node holds may take.
    pub cache_megabytes: u32,
}

impl Settings {
    pub const CACHE_MEGABYTES: u32 = 512;

    pub fn new(database_url: &str, public_url: &str) -> Self {
        Self {
            database_url: database_url.to_owned(),
            public_url: public_url.trim_end_matches('/').to_owned(),
            clock: Arc::new(system_time),
            secret_key: SecretKey::default(),
            allow_outbound: Vec::new(),
            mail: None,
            cache_megabytes: Self::CACHE_MEGABYTES,
        }
    }
}

/// A handle on one instance. Clones share everything.
#[derive(Clone)]
pub struct Usher(Arc<Shared>);

pub struct Shared {
    settings: Settings,
    pub(crate) db: Db,
    pub(crate) cache: Cache,
    pub(crate) readings: Readings,
    pub(crate) hasher: Hasher,
    pub(crate) activity: Activity,
    pub(crate) imports: Imports,
    pub(crate) memos: Memos,
    /// Tells this process from the other nodes.
    pub(crate) node: i64,
    pub(crate) vault: Vault,
    pub(crate) outbound: Outbound,
    pub(crate) smtp: Option<Smtp>,
    /// A signing key takes a moment of one core, so requests that need the first wait for one maker.
    pub(crate) making_key: tokio::sync::Mutex<()>,
    pub(crate) has_work: Arc<tokio::sync::Notify>,
    /// Only `usher demo` has any.
    pub sample_people: OnceLock<Vec<SamplePerson>>,
}

impl Deref for Usher {
    type Target = Shared;

    fn deref(&self) -> &Shared {
        &self.0
    }
}

impl Usher {
    /// Connects to the database and migrates it.
    pub async fn open(settings: Settings) -> Result<Self> {
        let address = Address::parse(&settings.database_url)?;
        let smtp = settings.mail.as_ref().map(|mail| Smtp::new(mail, &settings.public_url)).transpose()?;
        let (file, outbound) = (address.file(), Outbound::new(&settings.allow_outbound));
        let db = Db::open(address).await?;
        let vault = Vault::new(&settings.secret_key, file)?;
        let cache = Cache::new(settings.cache_megabytes)?;
        let (readings, hasher, activity, imports, memos, has_work, sample_people) = Default::default();
        if spellings::are_missing(&db.reader).await? {
            let tx = db.begin_write().await?;
            spellings::fill(&tx).await?;
            tx.commit().await?;
        }
        resolved::renew_stale(&db).await?;
        erasure::finish_earlier(&db).await?;
        Ok(Self(Arc::new(Shared {
            settings,
            db,
            cache,
            readings,
            hasher,
            activity,
            imports,
            memos,
            node: crate::secret::new_nonce()?,
            vault,
            outbound,
            smtp,
            making_key: Default::default(),
            has_work,
            sample_people,
        })))
    }

    /// Fails unless the database answers.
    pub async fn ping(&self) -> Result<()> {
        Ok(sea_orm::ConnectionTrait::execute_unprepared(&self.db.lookup, "SELECT 1 FROM orgs LIMIT 1")
            .await
            .map(drop)?)
    }

    /// Waits for the database's connections to close, which also folds SQLite's write-ahead log into its file.
    pub async fn close(&self) -> Result<()> {
        self.activity.write_rest(&self.db).await;
        self.db.close().await
    }

    /// How many members and tokens that decisions have seen still wait to be written.
    pub fn unwritten_activity(&self) -> usize {
        self.activity.unwritten()
    }

    pub fn now(&self) -> Timestamp {
        (self.settings.clock)()
    }

    pub fn public_url(&self) -> &str {
        &self.settings.public_url
    }

    pub(crate) fn link(&self, page: &str, token: String) -> Link {
        Link { url: format!("{}/{page}/{token}", self.public_url()), token }
    }
}
