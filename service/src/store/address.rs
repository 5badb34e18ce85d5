//! Reads a database's URL, and sets up each connection to it. No message repeats a URL, which may hold a password.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use sea_orm::{
    DatabaseConnection, SqlxPostgresConnector, SqlxSqliteConnector,
    sqlx::{
        self, AssertSqlSafe, ConnectOptions, Connection, PgConnection, Row,
        pool::PoolOptions,
        postgres::PgConnectOptions,
        sqlite::{SqliteConnectOptions, SqliteSynchronous},
    },
};
use tokio::time::{Instant, sleep, timeout_at};
use url::Url;

use super::faults::cannot_open;
use crate::error::{Error, Result};

/// A database that is started together with Usher gets this long to come up.
const START_WAIT: Duration = Duration::from_secs(10);
const START_PAUSE: Duration = Duration::from_millis(250);

#[derive(Clone)]
pub enum Address {
    Sqlite(Box<SqliteConnectOptions>),
    Postgres { options: Box<PgConnectOptions>, schema: Option<String> },
}

fn unusable(detail: &str) -> Error {
    Error::invalid("database", detail)
}

impl Address {
    pub fn parse(url: &str) -> Result<Self> {
        match url.split_once("://") {
            Some(("sqlite", rest)) => Self::sqlite(url, rest),
            Some(("postgres" | "postgresql", _)) => Self::postgres(url),
            _ => Err(unusable("Give the database as sqlite://FILE or postgres://USER@HOST/NAME.")),
        }
    }

    pub fn of_file(path: &Path) -> Self {
        // SQLite would read a name that starts with `file:` as a URL.
        Self::Sqlite(Box::new(SqliteConnectOptions::new().filename(Path::new(".").join(path))))
    }

    /// The name of a file that exists is taken as it stands, whatever `?` or `%` it has.
    fn sqlite(url: &str, rest: &str) -> Result<Self> {
        if Path::new(rest).is_file() {
            return Ok(Self::of_file(Path::new(rest)));
        }
        if matches!(rest.split('?').next(), Some("" | ":memory:")) {
            return Err(unusable("Name a file, such as sqlite://usher.db."));
        }
        Ok(Self::Sqlite(Box::new(url.parse().map_err(|error: sqlx::Error| cannot_open(error))?)))
    }

    fn postgres(url: &str) -> Result<Self> {
        let unreadable = || {
            unusable(
                "The database's URL cannot be read. Write postgres://USER:PASSWORD@HOST:PORT/NAME, with any of \
                 : / ? # @ % in the password percent-encoded, and check the options after the `?`.",
            )
        };
        let mut url = Url::parse(url).map_err(|_| unreadable())?;
        // Such a password was cut short, and its rest would be taken for the name of a host or a database.
        let has_stray_password = url.path().contains('@')
            || url.path().contains("password=")
            || url.query_pairs().any(|(name, _)| name.contains('@'));
        if has_stray_password || url.fragment().is_some() {
            return Err(unreadable());
        }
        let (own, others): (Vec<_>, Vec<_>) = url.query_pairs().into_owned().partition(|(name, _)| name == "schema");
        if own.iter().any(|(_, name)| name.is_empty()) {
            return Err(unusable("Name the schema, as in ?schema=usher, or leave that option out."));
        }
        url.query_pairs_mut().clear().extend_pairs(others);
        // PgBouncer refuses a connection that asks for float digits, and Usher stores no float.
        let options = PgConnectOptions::from_url(&url).map_err(|_| unreadable())?.extra_float_digits(None);
        let schema = own.last().map(|(_, name)| format!("\"{}\"", name.replace('"', "\"\"")));
        Ok(Self::Postgres { options: Box::new(options.disable_statement_logging()), schema })
    }

    pub fn file(&self) -> Option<PathBuf> {
        match self {
            Self::Sqlite(options) => Some(options.get_filename().to_owned()),
            Self::Postgres { .. } => None,
        }
    }

    /// Which database this is, for a person: a file's absolute path, or a name and a server.
    pub fn describe(&self) -> String {
        match self {
            Self::Sqlite(options) => super::file::absolute(options.get_filename()).display().to_string(),
            Self::Postgres { options, schema } => {
                let name = options.get_database().unwrap_or(options.get_username());
                let schema = schema.as_ref().map(|schema| format!(" (schema {schema})")).unwrap_or_default();
                format!("{name}{schema} on {}:{}", options.get_host(), options.get_port())
            }
        }
    }

    /// The schema that the URL names, quoted for SQL.
    pub fn schema(&self) -> Option<&str> {
        match self {
            Self::Sqlite(_) => None,
            Self::Postgres { schema, .. } => schema.as_deref(),
        }
    }

    /// With `is_immutable`, SQLite takes no lock and makes no file beside this one.
    pub fn read_only(self, is_immutable: bool) -> Self {
        match self {
            Self::Sqlite(options) => Self::Sqlite(Box::new(options.read_only(true).immutable(is_immutable))),
            postgres => postgres,
        }
    }

    /// It connects when it is first used. The database gives up on a statement after `wait`.
    pub fn pool(&self, size: u32, wait: Duration, may_be_standby: bool) -> DatabaseConnection {
        match self.clone() {
            Self::Sqlite(options) => {
                super::sqlite::configure();
                // FULL, so that an acknowledged change survives a power cut.
                let options =
                    options.synchronous(SqliteSynchronous::Full).busy_timeout(wait).disable_statement_logging();
                SqlxSqliteConnector::from_sqlx_sqlite_pool(pool_options(size, wait).connect_lazy_with(options))
            }
            Self::Postgres { options, schema } => {
                let pool = pool_options(size, wait).after_connect(move |connection, _| {
                    Box::pin(prepare(connection, settings(wait, schema.as_deref()), may_be_standby))
                });
                SqlxPostgresConnector::from_sqlx_postgres_pool(pool.connect_lazy_with(*options))
            }
        }
    }

    /// Fails with the cause, where a pool would only say that it has timed out.
    pub async fn probe(&self, may_be_standby: bool) -> Result<()> {
        let Self::Postgres { options, .. } = self else { return Ok(()) };
        let place = format!("{}:{}", options.get_host(), options.get_port());
        let deadline = Instant::now() + START_WAIT;
        loop {
            let silent = |_| cannot_open(format_args!("{place} does not answer"));
            match timeout_at(deadline + START_WAIT / 2, try_out(options, may_be_standby)).await.map_err(silent)? {
                Err(error) if is_starting(&error) && Instant::now() < deadline => sleep(START_PAUSE).await,
                Err(sqlx::Error::Io(error)) => return Err(cannot_open(format_args!("{place}: {error}"))),
                outcome => return outcome.map_err(|error| cannot_open(super::faults::cause_of(&error))),
            }
        }
    }
}

fn pool_options<Db: sqlx::Database>(size: u32, wait: Duration) -> PoolOptions<Db> {
    PoolOptions::new().max_connections(size).acquire_timeout(wait).test_before_acquire(false)
}

/// Locks make a change see what the last one left, which only `read committed` lets it. The idle bound frees the locks
/// of a node that has vanished in the middle of a change.
fn settings(wait: Duration, schema: Option<&str>) -> String {
    let search_path = schema.map(|schema| format!("SET search_path = {schema};")).unwrap_or_default();
    let millis = wait.as_millis();
    let idle_millis = 4 * wait.as_millis();
    format!(
        "SET default_transaction_isolation = 'read committed'; SET statement_timeout = {millis};
         SET idle_in_transaction_session_timeout = {idle_millis}; {search_path}"
    )
}

async fn prepare(connection: &mut PgConnection, settings: String, may_be_standby: bool) -> sqlx::Result<()> {
    let sql = AssertSqlSafe(settings + " SELECT pg_is_in_recovery()");
    let is_standby = sqlx::Executor::fetch_one(connection, sqlx::raw_sql(sql)).await?.try_get::<bool, _>(0)?;
    if is_standby && !may_be_standby {
        return Err(refusal("it is a read-only standby, whose answers may be stale. Point Usher at the primary"));
    }
    Ok(())
}

fn refusal(why: &str) -> sqlx::Error {
    sqlx::Error::InvalidArgument(why.to_owned())
}

fn is_starting(error: &sqlx::Error) -> bool {
    const CANNOT_CONNECT_NOW: &str = "57P03";
    match error {
        sqlx::Error::Io(error) => error.kind() == std::io::ErrorKind::ConnectionRefused,
        _ => error.as_database_error().and_then(|it| it.code()).is_some_and(|code| code == CANNOT_CONNECT_NOW),
    }
}

/// Two sessions have a server process each, for good. A pooler that lends them out by transaction shows as one that
/// changes, or that both have.
async fn try_out(options: &PgConnectOptions, may_be_standby: bool) -> sqlx::Result<()> {
    async fn process(connection: &mut PgConnection) -> sqlx::Result<i32> {
        sqlx::Executor::fetch_one(connection, sqlx::raw_sql("SELECT pg_backend_pid()")).await?.try_get(0)
    }
    let mut one = options.connect().await?;
    let mut other = options.connect().await?;
    let mut seen = Vec::new();
    for _ in 0..4 {
        seen.push((process(&mut one).await?, process(&mut other).await?));
    }
    seen.dedup();
    if !matches!(seen[..], [(one, other)] if one != other) {
        return Err(refusal(
            "it is behind a pooler in transaction mode, such as PgBouncer with pool_mode = transaction. Usher needs \
             session mode, or a direct connection",
        ));
    }
    prepare(&mut one, String::new(), may_be_standby).await?;
    one.close().await?;
    other.close().await
}
