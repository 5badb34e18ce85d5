//! What all operations of one node share.

use std::{
    ops::Deref,
    sync::{Arc, Mutex, OnceLock, PoisonError},
    time::{Duration, SystemTime, UNIX_EPOCH},
};

use ipnet::IpNet;
use usher_domain::{
    Code, Timestamp,
    records::{Link, SamplePerson},
};

use super::{activity::Activity, hasher::Hasher};
use crate::{
    Error,
    error::Result,
    mail::{MailSettings, Smtp},
    outbound::Outbound,
    secret,
    snapshot::{CacheFigures, Snapshots, resolved},
    store::{Address, Db, Transaction, WRITE_WAIT},
    vault::{SecretKey, Vault},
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
    /// How long a change waits behind others before it is refused.
    pub write_wait: Duration,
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
            write_wait: WRITE_WAIT,
        }
    }
}

/// A handle on one instance. Clones share everything.
#[derive(Clone)]
pub struct Usher(Arc<Shared>);

pub struct Shared {
    settings: Settings,
    pub(crate) db: Arc<Db>,
    pub(crate) snapshots: Snapshots,
    pub(crate) hasher: Hasher,
    pub(crate) activity: Activity,
    /// Tells this process from the other nodes.
    pub(crate) node: i64,
    pub(crate) vault: Vault,
    pub(crate) outbound: Outbound,
    pub(crate) smtp: Option<Smtp>,
    pub(crate) has_work: Arc<tokio::sync::Notify>,
    states: Mutex<ureq::http::Extensions>,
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
    /// Connects to the database and migrates it. `upgrade` runs in the migrations' transaction, with the version that
    /// the database had.
    pub(crate) async fn start(
        settings: Settings,
        upgrade: impl AsyncFnOnce(&Transaction, usize) -> Result<()>,
    ) -> Result<Self> {
        let address = Address::parse(&settings.database_url)?;
        let smtp = settings.mail.as_ref().map(|mail| Smtp::new(mail, &settings.public_url)).transpose()?;
        let file = address.file();
        let db = Arc::new(Db::open(address, settings.write_wait, upgrade).await?);
        let vault = Vault::new(&settings.secret_key, file)?;
        resolved::renew_stale(&db).await?;
        Ok(Self(Arc::new(Shared {
            snapshots: Snapshots::new(db.clone(), settings.cache_megabytes)?,
            db,
            hasher: Hasher::default(),
            activity: Activity::default(),
            node: secret::new_nonce()?,
            vault,
            outbound: Outbound::new(&settings.allow_outbound),
            smtp,
            has_work: Arc::default(),
            states: Mutex::default(),
            sample_people: OnceLock::new(),
            settings,
        })))
    }

    /// This node's one value of the type, made on first use. A module keeps its caches and locks here.
    pub(crate) fn state<T: Default + Send + Sync + 'static>(&self) -> Arc<T> {
        self.states.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert_default::<Arc<T>>().clone()
    }

    pub fn cache_figures(&self) -> CacheFigures {
        self.snapshots.cache.figures()
    }

    /// Fails with what to set, unless this node can send mail.
    pub fn require_mail(&self) -> Result<()> {
        match self.smtp {
            Some(_) => self.vault.require(),
            None => Err(Error::new(
                Code::Conflict,
                "This Usher sends no mail. Whoever runs it can set `--smtp-url` and `--mail-from`.",
            )),
        }
    }

    pub fn sends_mail(&self) -> bool {
        self.smtp.is_some() && self.vault.require().is_ok()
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
